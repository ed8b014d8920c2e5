"""The reliability methods as a script calls them. Each is `analyse` with one method named, as `run --method` is."""

from dataclasses import replace
from typing import TypeVar

from .analysis import METHODS, Analysis, analyse
from .estimate import Estimate
from .functions import Model, as_limit_state
from .interval_constants import TARGET_COV
from .methods.form import FormResult
from .methods.sorm import SormResult
from .sampled import SamplingResult
from .variables import Variables

Result = TypeVar("Result", bound=Estimate)


def form(
    limit_state: Model,
    variables: Variables | None = None,
    *,
    seed: int = 0,
    max_calls: int | None = None,
    step: float | None = None,
) -> FormResult:
    """The first-order reliability method: Pf = Φ(−β), for the distance β to the nearest design point.

    Args:
        limit_state: A limit state, or a function of the variables by keyword that fails at or below zero.
        variables: Needed with a plain function.
        seed: For the starting points of the search for further design points.
        max_calls: The most evaluations. By default, the limit state's own `max_calls`.
        step: Of differences in standard normal space, where there are no gradients. By default, the limit state's own.

    Returns:
        Pf, β, the design point and α. It raises `AnalysisError` if the search does not converge.

    Example:
        >>> from geobeta.reliability import Variables, distribution, form
        >>> r, s = distribution("normal", mean=20, std=3), distribution("normal", mean=10, std=4)
        >>> result = form(lambda r, s: r - s, Variables({"r": r, "s": s}))
        >>> print(f"β = {result.beta:.2f} at r = {result.design_point['r']:.1f}")
        β = 2.00 at r = 16.4
    """
    analysis = _analysed("form", limit_state, variables, seed, max_calls, step=step)
    return replace(_first_order(analysis), warnings=analysis.warnings, notes=analysis.notes)


def sorm(
    limit_state: Model,
    variables: Variables | None = None,
    *,
    seed: int = 0,
    max_calls: int | None = None,
    step: float | None = None,
) -> SormResult:
    """The second-order reliability method: FORM, corrected for the curvatures at its design point.

    Args:
        limit_state, variables, seed, max_calls, step: As for `form`, which runs first and is counted in the calls.

    Returns:
        Breitung's Pf, with Hohenbichler's and Tvedt's. It raises `AnalysisError` if FORM does not converge, or if
        the surface is too curved for the formula.

    Example:
        >>> from geobeta.reliability import Variables, distribution, sorm
        >>> z = distribution("normal", mean=0, std=1)
        >>> result = sorm(lambda x, y: 3 - x + 0.5 * y**2, Variables({"x": z, "y": z}))
        >>> print(f"{result.pf / result.first_order.pf:.2f}")
        0.50
    """
    analysis = _analysed("sorm", limit_state, variables, seed, max_calls, step=step)
    return replace(_result(analysis, "sorm", SormResult), first_order=_first_order(analysis))


def monte_carlo(
    limit_state: Model,
    variables: Variables | None = None,
    *,
    seed: int = 0,
    max_calls: int | None = None,
    target_cov: float = TARGET_COV,
    samples: int | None = None,
    latin: bool = False,
) -> SamplingResult:
    """Monte Carlo: the share of random samples that fail. It needs about 1/(Pf · COV²) calls.

    Args:
        limit_state: A limit state, or a function of the variables by keyword that fails at or below zero.
        variables: Needed with a plain function.
        seed: The same seed gives the same samples.
        max_calls: The most evaluations. By default, the limit state's own `max_calls`.
        target_cov: Sampling stops once the standard error of Pf is this share of it.
        samples: Spend this many calls on sampling, in place of `max_calls` and `target_cov`.
        latin: Draw Latin hypercubes. The interval is then on the wide side.

    Returns:
        Pf, with its exact binomial interval.

    Example:
        >>> from geobeta.reliability import Variables, distribution, monte_carlo
        >>> variables = Variables({"x": distribution("uniform", lower=0, upper=1)})
        >>> result = monte_carlo(lambda x: x - 0.25, variables, samples=1000, latin=True)
        >>> result.pf, result.calls
        (0.25, 1000)
    """
    analysis = _analysed("mcs", limit_state, variables, seed, max_calls, target_cov, samples, latin=latin)
    return _result(analysis, "mcs", SamplingResult)


def importance_sampling(
    limit_state: Model,
    variables: Variables | None = None,
    *,
    seed: int = 0,
    max_calls: int | None = None,
    target_cov: float = TARGET_COV,
    samples: int | None = None,
    step: float | None = None,
) -> SamplingResult:
    """Importance sampling around FORM's design points, and with ample calls, around subset simulation's failures.

    Args:
        limit_state, variables, seed, max_calls, target_cov, samples: As for `monte_carlo`.
        step: As for `form`, which runs first and is counted in the calls.

    Returns:
        Pf, with its interval. If there was no failure to aim at, it is subset simulation's upper bound.

    Example:
        >>> from geobeta.reliability import Variables, distribution, importance_sampling
        >>> variables = Variables({"x": distribution("normal", mean=5, std=1)})
        >>> print(f"{importance_sampling(lambda x: x, variables, max_calls=5000).beta:.1f}")
        5.0
    """
    analysis = _analysed("is", limit_state, variables, seed, max_calls, target_cov, samples, step)
    return _result(analysis, analysis.recommended_method, SamplingResult)


def subset_simulation(
    limit_state: Model,
    variables: Variables | None = None,
    *,
    seed: int = 0,
    max_calls: int | None = None,
    target_cov: float = TARGET_COV,
    samples: int | None = None,
) -> SamplingResult:
    """Subset simulation: Pf as a product of conditional probabilities of 0.1. It needs no design point.

    Args:
        limit_state, variables, seed, max_calls, target_cov, samples: As for `monte_carlo`. Only whole runs are
            made, so some of `samples` may be left.

    Returns:
        Pf, with an interval that includes the correlation between levels.

    Example:
        >>> from geobeta.reliability import Variables, distribution, subset_simulation
        >>> variables = Variables({"x": distribution("normal", mean=4, std=1)})
        >>> print(f"{subset_simulation(lambda x: x, variables, samples=20_000).beta:.0f}")
        4
    """
    analysis = _analysed("subset", limit_state, variables, seed, max_calls, target_cov, samples)
    return _result(analysis, "subset", SamplingResult)


def _analysed(
    method: str,
    model: Model,
    variables: Variables | None,
    seed: int,
    max_calls: int | None,
    target_cov: float = TARGET_COV,
    samples: int | None = None,
    step: float | None = None,
    *,
    latin: bool = False,
) -> Analysis:
    g = as_limit_state(model, variables)
    if step is not None and not step > 0:
        raise ValueError(f"the step of differences must be positive, not {step:g}")
    analysis = analyse(
        g,
        g.variables,
        g.threshold,
        [method],
        seed=seed,
        max_calls=g.max_calls if max_calls is None else int(max_calls),
        target_cov=target_cov,
        samples=None if samples is None else int(samples),
        latin=latin,
        step=step or g.difference_step,
    )
    warnings = tuple(dict.fromkeys((*analysis.warnings, *g.warnings)))
    return replace(analysis, warnings=warnings, notes=(*analysis.notes, *g.notes))


def _first_order(analysis: Analysis) -> FormResult:
    found = analysis.methods["form"]
    assert isinstance(found, FormResult)
    return replace(found, method=METHODS["form"], nearest=next(iter(analysis.design_points), None))


def _result(analysis: Analysis, method: str, kind: type[Result]) -> Result:
    """The method's own result, with the calls and messages of the whole analysis."""
    own = analysis.methods[method]
    assert isinstance(own, kind)
    return replace(own, calls=analysis.calls, warnings=analysis.warnings, notes=analysis.notes, method=METHODS[method])
