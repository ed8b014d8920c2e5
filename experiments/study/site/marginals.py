"""Choose a distribution for one column of test results, and say how well it fits."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ....reliability.distributions import Distribution, distribution
from ....reliability.errors import VariableError
from ....solvers.arrays import Floats

# How much lower a family's AIC must be for it to displace the normal and the lognormal. Small samples of those two
# often favour another by 2 or 3. A uniform variable has no tails, so it must be beyond doubt. A beta distribution
# is not tried, because its bounds are knowledge of the soil that tests do not give.
_HANDICAPS = {"lognormal": 0, "normal": 0, "gamma": 5, "weibull": 5, "gumbel": 5, "exponential": 5, "uniform": 10}
# These resolve a p-value of 0.05 to ±0.01.
_RESAMPLES = 499
# With more values than this, the test rejects departures that are too small to matter, and is slow.
_MOST_TESTED = 1_000


@dataclass(frozen=True)
class Candidate:
    """`parameters` are the keys of a study's variable. `p_value` is that of the Anderson-Darling statistic."""

    kind: str
    parameters: dict[str, float]
    aic: float
    anderson_darling: float
    p_value: float

    @property
    def distribution(self) -> Distribution:
        return distribution(self.kind, **self.parameters)


def candidates(values: Floats) -> list[Candidate]:
    """Each family that can hold the values, best first. The values must not all be equal."""
    fitted = (_candidate(kind, values) for kind in _HANDICAPS)
    return sorted(filter(None, fitted), key=lambda candidate: candidate.aic + _HANDICAPS[candidate.kind])


def _candidate(kind: str, values: Floats) -> Candidate | None:
    parameters = _rounded(_estimates(kind, values), float(values.std()))
    try:
        densities = distribution(kind, **parameters).pdf(values)
    except VariableError:
        return None
    if kind not in ("normal", "gumbel", "uniform") and values.min() <= 0:
        return None
    # A density that underflows belongs to a wild value, which counts heavily against the family but leaves it usable.
    aic = 2 * len(parameters) - 2 * float(np.log(np.maximum(densities, np.finfo(float).tiny)).sum())
    return Candidate(kind, parameters, aic, *_goodness(kind, values))


def _estimates(kind: str, values: Floats) -> dict[str, float]:
    """The sample's own moments, so that the study states the mean and spread that the laboratory reports."""
    if kind == "uniform":
        # The extremes fall short of the bounds by one gap, on average.
        gap = float(np.ptp(values)) / (len(values) - 1)
        return {"lower": float(values.min()) - gap, "upper": float(values.max()) + gap}
    mean = float(values.mean())
    return {"mean": mean} if kind == "exponential" else {"mean": mean, "std": float(values.std(ddof=1))}


def _rounded(parameters: dict[str, float], spread: float) -> dict[str, float]:
    """To the fourth digit of the spread."""
    return {name: round(value, 3 - math.floor(math.log10(spread))) for name, value in parameters.items()}


def _goodness(kind: str, values: Floats) -> tuple[float, float]:
    """A² and its p-value. Tables of A² assume known parameters, so each simulated sample is fitted afresh instead."""
    random = np.random.default_rng(0)
    tested = (
        values if len(values) <= _MOST_TESTED else np.quantile(values, (np.arange(_MOST_TESTED) + 0.5) / _MOST_TESTED)
    )
    observed = _anderson_darling(kind, tested)
    simulated = distribution(kind, **_estimates(kind, values)).from_standard(
        random.standard_normal((_RESAMPLES, len(tested)))
    )
    worse = sum(_anderson_darling(kind, sample) >= observed for sample in simulated)
    return observed, (worse + 1) / (_RESAMPLES + 1)


def _anderson_darling(kind: str, values: Floats) -> float:
    """A² = −n − Σ (2i − 1) [ln F(xᵢ) + ln(1 − F(xₙ₊₁₋ᵢ))] / n, over the sorted values, with F fitted to them."""
    try:
        z = distribution(kind, **_estimates(kind, values)).to_standard(np.sort(values))
    except VariableError:
        return math.inf
    count = len(values)
    return float(-count - np.arange(1, 2 * count, 2) @ (special.log_ndtr(z) + special.log_ndtr(-z[::-1])) / count)
