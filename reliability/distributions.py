"""From a distribution's name and parameters to the distribution, or to the reason why there is none."""

import math
from collections.abc import Callable
from difflib import get_close_matches
from typing import Literal

from .errors import VariableError
from .families import Beta, Distribution, Exponential, Gamma, Gumbel, Lognormal, Normal, Truncated, Uniform, Weibull

__all__ = ["KINDS", "Distribution", "distribution"]

_BY_MOMENTS: dict[str, Callable[[float, float], Distribution]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "gumbel": Gumbel,
    "weibull": Weibull,
    "gamma": Gamma,
}
_POSITIVE = ("lognormal", "weibull", "gamma", "exponential")
KINDS = (*_BY_MOMENTS, "uniform", "exponential", "beta")

# Bounds that keep less of the parent than this are a mistake of units or sign.
LEAST_MASS = 1e-30
# The skewed families square their COV, which must not overflow.
MOST_COV = 1e100


def distribution(
    kind: Literal["normal", "lognormal", "gumbel", "weibull", "gamma", "uniform", "exponential", "beta"] | str,
    *,
    mean: float | None = None,
    std: float | None = None,
    cov: float | None = None,
    lower: float | None = None,
    upper: float | None = None,
) -> Distribution:
    """Make a distribution from its mean and spread, as a study file does.

    Args:
        kind: normal, lognormal, gumbel (of largest values), weibull, gamma, uniform, exponential or beta.
        mean: Needed by all but the uniform.
        std: The standard deviation.
        cov: In its place, the standard deviation over the absolute mean.
        lower, upper: The range of a uniform or beta variable. They truncate any other, whose `mean` and `std` then
            describe the parent.

    Returns:
        The distribution. Impossible parameters raise `VariableError`.

    Example:
        >>> from geobeta.reliability import distribution
        >>> distribution("lognormal", mean=10, cov=0.3)
        Lognormal(mean=10.0, std=3.0)
    """
    if kind not in KINDS:
        near = get_close_matches(kind, KINDS, n=1)
        hint = f"did you mean '{near[0]}'?" if near else f"use one of {', '.join(KINDS)}"
        raise VariableError(f"unknown distribution '{kind}'; {hint}", "distribution")
    _check_finite(mean=mean, std=std, cov=cov)
    start, end = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    if not start < end:
        raise VariableError(f"lower ({start:g}) must be less than upper ({end:g})", "lower")
    if kind in ("uniform", "beta") and math.isinf(end - start):
        missing = "lower" if math.isinf(start) else "upper"
        raise VariableError(f"a {kind} distribution needs both lower and upper", missing)
    if kind == "uniform":
        _refuse("a uniform distribution takes only lower and upper", mean=mean, std=std, cov=cov)
        return Uniform.between(start, end)
    if mean is None:
        raise VariableError(f"the {kind} distribution needs a mean", "mean")
    if kind in _POSITIVE and mean <= 0:
        raise VariableError(f"the mean of the {kind} distribution must be positive, not {mean:g}", "mean")
    if kind == "exponential":
        _refuse("an exponential distribution takes only a mean, which is also its std", std=std, cov=cov)
        return _truncated(Exponential(float(mean), float(mean)), start, end)
    spread = _standard_deviation(mean, std, cov)
    if kind in _POSITIVE and spread > MOST_COV * mean:
        raise VariableError(f"its COV must be at most {MOST_COV:g}", "std" if cov is None else "cov")
    if kind == "beta":
        return _beta(float(mean), spread, start, end, "std" if cov is None else "cov")
    return _truncated(_BY_MOMENTS[kind](float(mean), spread), start, end)


def _check_finite(**parameters: float | None) -> None:
    for name, value in parameters.items():
        if value is not None and not math.isfinite(value):
            raise VariableError(f"{name} must be a finite number, not {value}", name)


def _refuse(cause: str, **parameters: float | None) -> None:
    for name, value in parameters.items():
        if value is not None:
            raise VariableError(cause, name)


def _standard_deviation(mean: float, std: float | None, cov: float | None) -> float:
    if std is not None and cov is not None:
        raise VariableError("give cov or std, not both", "cov")
    name, value = ("std", std) if cov is None else ("cov", cov)
    if value is None:
        raise VariableError("the mean needs a cov or a std beside it", "cov")
    if value <= 0:
        raise VariableError(f"{name} must be positive, not {value:g}; write a constant as a plain number", name)
    if cov is not None and mean == 0:
        raise VariableError("cov has no meaning with a mean of zero; give std", "cov")
    return float(value if cov is None else value * abs(mean))


def _beta(mean: float, std: float, lower: float, upper: float, spread_key: str) -> Beta:
    if not lower < mean < upper:
        raise VariableError(f"the mean ({mean:g}) must lie between lower ({lower:g}) and upper ({upper:g})", "mean")
    widest = math.sqrt((mean - lower) * (upper - mean))
    if std >= widest:
        cause = f"with this mean and range, the standard deviation must be below {widest:.4g}, and it is {std:.4g}"
        raise VariableError(cause, spread_key)
    return Beta(mean, std, lower, upper)


def _truncated(parent: Distribution, lower: float, upper: float) -> Distribution:
    if lower <= parent.support[0] and upper >= parent.support[1]:
        return parent
    truncated = Truncated(parent, lower, upper)
    if not truncated.mass > LEAST_MASS:
        cause = f"a variable of mean {parent.mean:g} and std {parent.std:g} never lies between {lower:g} and {upper:g}"
        raise VariableError(cause, "lower" if lower > parent.mean else "upper")
    return truncated
