"""The score of a surrogate against direct Monte Carlo, on the same samples."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING

import numpy as np

from ..reliability.display import Tabular
from ..reliability.errors import AnalysisError, VariableError
from ..reliability.estimate import Estimate
from ..reliability.functions import Model, as_limit_state
from ..reliability.limit_state import Floats, LimitState
from ..reliability.normal import beta_of
from ..reliability.physical import PhysicalLimitState
from ..reliability.sampled import binomial_interval
from ..reliability.variables import Variables

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Samples are drawn and solved this many at a time, so that memory does not grow with their number.
CHUNK = 10_000
# Sets these samples apart from those that the same seed gives any other method.
STREAM = 0xD1EC


@dataclass(frozen=True)
class Score:
    """A surrogate on the direct samples. Errors are its figure less theirs; `pf_error` is a share of their Pf."""

    pf: float
    pf_error: float
    beta_error: float
    misclassified: int
    rmse: float

    @staticmethod
    def of(predicted: Floats, actual: Floats) -> "Score":
        """From the two margins at each sample. A sample that the model failed to solve is left out."""
        solved = ~np.isnan(actual)
        if not solved.any():
            return Score(math.nan, math.nan, math.nan, 0, math.nan)
        predicted, actual = predicted[solved], actual[solved]
        pf, theirs = float(np.mean(predicted <= 0)), float(np.mean(actual <= 0))
        return Score(
            pf=pf,
            pf_error=pf / theirs - 1 if theirs else math.nan,
            beta_error=beta_of(pf) - beta_of(theirs),
            misclassified=int(np.sum((predicted <= 0) != (actual <= 0))),
            rmse=float(np.sqrt(np.mean((predicted - actual) ** 2))),
        )


@dataclass(frozen=True, kw_only=True)
class ScoreResult(Score, Tabular):
    """What `score` returns: a surrogate beside the model, on the same samples.

    Attributes:
        pf: The share of the samples that the surrogate calls failures.
        pf_error: That share over the model's, less 1. It is NaN if no sample failed.
        beta_error: The surrogate's β less the model's.
        misclassified: The samples on whose failure the two disagree.
        rmse: The root mean square error of the margin g.
        direct: Pf by direct Monte Carlo, with its interval.
        calls: The evaluations of the model.
        predicted, actual: The surrogate's g and the model's, at each sample.
        warnings, notes: What could change the score, and what else is worth knowing.

    Example:
        >>> from geobeta.reliability import FunctionLimitState, Variables, distribution
        >>> from geobeta.surrogate import score
        >>> variables = Variables({"x": distribution("normal", mean=1, std=1)})
        >>> result = score(FunctionLimitState(lambda x: 2 * x, variables), lambda x: x, samples=200)
        >>> result.to_frame()[["misclassified", "calls"]]
                   misclassified  calls
        surrogate              0    200
    """

    direct: Estimate
    calls: int
    predicted: Floats = field(repr=False, compare=False)
    actual: Floats = field(repr=False, compare=False)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def plot(self, axes: "Axes | None" = None) -> "Figure":
        """The surrogate's margin against the model's, on new axes or on `axes`."""
        from ..reliability.plots import parity

        return parity({"direct samples": (self.actual, self.predicted)}, axes)

    def _summary(self) -> tuple[str, dict[str, object]]:
        own = {each.name: getattr(self, each.name) for each in fields(Score)}
        return "surrogate", {**own, "direct_pf": self.direct.pf, "calls": self.calls}


def score(
    surrogate: LimitState, model: Model, variables: Variables | None = None, *, samples: int = 1000, seed: int = 0
) -> ScoreResult:
    """Run direct Monte Carlo on a model, and compare a surrogate with it on the same samples.

    Args:
        surrogate: The surrogate, as a limit state with the model's variables and margin.
        model: The real limit state, or a function of the variables by keyword that fails at or below zero.
        variables: For a plain function. By default, the surrogate's.
        samples: The calls of the model. About 100/Pf of them give 100 failures.
        seed: The samples are those of `run --direct` with this seed.

    Returns:
        The errors in Pf, β and g, with direct Monte Carlo's own estimate.

    Example:
        >>> from geobeta.reliability import FunctionLimitState, Variables, distribution
        >>> from geobeta.surrogate import score
        >>> variables = Variables({"x": distribution("normal", mean=1, std=1)})
        >>> print(f"{score(FunctionLimitState(lambda x: x + 0.1, variables), lambda x: x).rmse:.2f}")
        0.10
    """
    if not isinstance(surrogate, LimitState):
        raise TypeError("the surrogate must be a limit state: make one with SurrogateLimitState(model, variables)")
    if samples < 1:
        raise ValueError(f"a score needs at least one sample, not {samples}")
    own = surrogate.variables if isinstance(surrogate, PhysicalLimitState) else None
    g = as_limit_state(model, variables or (None if isinstance(model, PhysicalLimitState) else own))
    if surrogate.dimension != g.dimension or own not in (None, g.variables):
        raise VariableError("the surrogate and the model must have the same variables, in the same order")
    pairs = [
        (surrogate.evaluate(points).values, g.evaluate(points).values)
        for points in direct_samples(seed, int(samples), g.dimension)
    ]
    predicted, actual = np.concatenate(pairs, axis=1)
    if np.isnan(predicted).any() or np.isnan(actual).all():
        raise AnalysisError("there is no score: the surrogate is undefined at a sample, or the model at every one")
    warnings = []
    if failed := int(np.isnan(actual).sum()):
        warnings.append(
            f"The model gave no value at {failed:,} of {len(actual):,} samples, which the score leaves out."
        )
    if not (actual <= 0).any():
        warnings.append("No direct sample failed, so the score says little about Pf. Use more samples.")
    return ScoreResult(
        **asdict(Score.of(predicted, actual)),
        direct=direct_estimate(actual),
        calls=len(actual),
        predicted=predicted,
        actual=actual,
        warnings=(*warnings, *g.warnings),
        notes=g.notes,
    )


def direct_estimate(margins: Floats) -> Estimate:
    """A failed solve counts as a failure, except in the lower bound."""
    count, failures = len(margins), int((margins <= 0).sum())
    at_most = failures + int(np.isnan(margins).sum())
    interval = binomial_interval(failures, count)[0], binomial_interval(at_most, count)[1]
    return Estimate(at_most / count, interval, count, method="direct Monte Carlo")


def direct_samples(seed: int, count: int, dimension: int) -> Iterator[Floats]:
    """The first samples of a seed are the same for any count, so a longer run reuses a shorter one's solves."""
    generator = np.random.default_rng([seed, STREAM])
    for start in range(0, count, CHUNK):
        yield generator.standard_normal((min(CHUNK, count - start), dimension))
