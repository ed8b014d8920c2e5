"""Series and parallel systems of limit states that share their variables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from .analysis import Analysis, analyse
from .design_point import DesignPoint
from .errors import AnalysisError
from .estimate import MAX_CALLS
from .interval_constants import TARGET_COV
from .limit_state import Evaluation, Floats, LimitState
from .methods.form import FormResult
from .sampled import SamplingResult, WeightedPoints
from .search import EXACT_STEP
from .variables import Variables


@dataclass(frozen=True, eq=False)
class System:
    """A series system fails if any part does, and a parallel one if all do. It is itself a limit state.

    Each margin is divided by its entry in `scales`, which changes no sign, but lets parts in different units compete.
    """

    parts: Mapping[str, LimitState]
    kind: Literal["series", "parallel"] = "series"
    scales: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.kind not in ("series", "parallel"):
            raise AnalysisError(f"a system is 'series' or 'parallel', not '{self.kind}'")
        if len({part.dimension for part in self.parts.values()}) != 1:
            raise AnalysisError("a system needs at least one part, and all its parts must have the same variables")

    @property
    def dimension(self) -> int:
        return next(iter(self.parts.values())).dimension

    @property
    def has_gradients(self) -> bool:
        return all(part.has_gradients for part in self.parts.values())

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        """An undefined part leaves the system undefined, unless another part settles the matter."""
        evaluations = self._evaluations(points, gradients and self.has_gradients)
        margins = np.array([evaluation.values for evaluation in evaluations])
        governing = self._governing(margins), np.arange(len(points))
        values = margins[governing]
        settled = values <= 0 if self.kind == "series" else values > 0
        values[np.isnan(margins).any(axis=0) & ~settled] = np.nan
        slopes = [evaluation.gradients for evaluation in evaluations if evaluation.gradients is not None]
        return Evaluation(values, np.array(slopes)[governing] if len(slopes) == len(evaluations) else None)

    def shares(self, failures: WeightedPoints) -> dict[str, float]:
        """Each part's share of Pf. In series, a failure is split evenly among the parts that fail; in parallel, it
        goes to the part that came nearest to holding. This evaluates the parts at each point.
        """
        if not len(failures.weights):
            return dict.fromkeys(self.parts, 0.0)
        margins = np.array([evaluation.values for evaluation in self._evaluations(failures.points, False)])
        responsible = ~(margins > 0) if self.kind == "series" else np.eye(len(margins))[:, self._governing(margins)]
        shares = responsible / np.maximum(responsible.sum(axis=0), 1) @ failures.weights
        return dict(zip(self.parts, shares.tolist(), strict=True))

    def _governing(self, margins: Floats) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
        signed = margins if self.kind == "series" else -margins
        return np.asarray(np.argmin(np.where(np.isnan(signed), np.inf, signed), axis=0))

    def _evaluations(self, points: Floats, gradients: bool) -> list[Evaluation]:
        scaled = []
        for name, part in self.parts.items():
            found, scale = part.evaluate(points, gradients=gradients), self.scales.get(name, 1.0)
            scaled.append(
                Evaluation(found.values / scale, None if found.gradients is None else found.gradients / scale)
            )
        return scaled


@dataclass(frozen=True, eq=False)
class SystemAnalysis:
    """The whole and each part, with the parts' `shares` of Pf. `calls` counts the evaluations of every part."""

    system: Analysis
    parts: Mapping[str, Analysis]
    shares: Mapping[str, float]
    calls: int


def analyse_system(
    system: System,
    variables: Variables,
    *,
    seed: int = 0,
    max_calls: int = MAX_CALLS,
    target_cov: float = TARGET_COV,
    step: float = EXACT_STEP,
) -> SystemAnalysis:
    """Analyse each part, then the whole from the parts' design points. Each analysis may take `max_calls`."""

    def run(g: LimitState, hints: list[Floats]) -> Analysis:
        return analyse(g, variables, seed=seed, max_calls=max_calls, target_cov=target_cov, step=step, hints=hints)

    parts = {name: run(part, []) for name, part in system.parts.items()}
    designs = {name: _design_points(analysis) for name, analysis in parts.items()}
    # In units of its slope, each margin is about the distance to its own surface.
    scaled = replace(system, scales={name: points[0].slope for name, points in designs.items() if points})
    whole = run(scaled, [design.point for points in designs.values() for design in points])
    failures = whole.recommended.failures if isinstance(whole.recommended, SamplingResult) else None
    counted = _thinned(failures, max(max_calls // 10, 1)) if failures else None
    calls = sum(analysis.calls for analysis in parts.values())
    calls += len(parts) * (whole.calls + (len(counted.weights) if counted else 0))
    shares = scaled.shares(counted) if counted else {}
    return SystemAnalysis(whole, parts, shares, calls)


def _thinned(failures: WeightedPoints, most: int) -> WeightedPoints:
    weights = failures.weights[:most]
    return WeightedPoints(failures.points[:most], weights / weights.sum())


def _design_points(analysis: Analysis) -> tuple[DesignPoint, ...]:
    first_order = analysis.methods["form"]
    return first_order.design_points if isinstance(first_order, FormResult) else ()
