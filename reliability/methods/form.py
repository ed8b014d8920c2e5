"""The first-order reliability method, with a look for design points other than the first one found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ..design_point import DesignPoint
from ..estimate import MAX_CALLS, Estimate
from ..half_spaces import union_pf
from ..limit_state import Floats, LimitState
from ..normal import pf_of
from ..search import EXACT_STEP, SAME_POINT, Outcome, Termination
from ..sensitivity import NamedPoint
from .multi_start import ROUNDS, STARTS, MultiStart, next_starts, scatter_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

FEW_TRIAL_POINTS, MOST_TRIAL_POINTS = 10, 1024
# Trial points take this share of the calls, so that an expensive model spends most of them on searching.
TRIAL_SHARE = 0.1
# The first start is this far off the origin, where symmetry often gives no gradient, or leads to a saddle.
START_OFFSET = 0.1
# The user is told when the other design points add this share to Pf.
NOTABLE = 0.1
# Ends each warning that also bears on sampling about the design points.
MISSED_REGIONS = "A Pf that rests on its search may be too low: check it by subset simulation."


@dataclass(frozen=True, eq=False, kw_only=True)
class FormResult(Estimate):
    """What `form` returns: an `Estimate` with Pf = Φ(−β) at the nearest design point.

    Attributes:
        pf, interval, calls, warnings, notes, method: As for `Estimate`. Pf is 0 or 1 if no point tried was across the
            limit state.
        design_points: Every one found, in standard normal space, the nearest first.
        nearest: The first of them by variable, which `design_point`, `alpha` and `sensitivities` read.
        reason: Why there is none, if so.
        unconverged_points: Failing points where a search stopped short, as at a corner. They guide sampling.

    Example:
        >>> from geobeta.reliability import Variables, distribution, form
        >>> r, s = distribution("normal", mean=20, std=3), distribution("normal", mean=10, std=4)
        >>> form(lambda r, s: r - s, Variables({"r": r, "s": s})).sensitivities().round(2)
           design_value  alpha  importance
        r          16.4   -0.6        0.36
        s          16.4    0.8        0.64
    """

    design_points: tuple[DesignPoint, ...] = field(default=(), repr=False)
    reason: str | None = None
    unconverged_points: tuple[Floats, ...] = field(default=(), repr=False)
    nearest: NamedPoint | None = None

    @property
    def converged(self) -> bool:
        return bool(self.design_points)

    @property
    def beta(self) -> float:
        return self.design_points[0].beta if self.design_points else super().beta

    @property
    def pf_of_all_points(self) -> float:
        """The first-order Pf with every design point counted."""
        return _pf_of_all(self.design_points) if self.design_points else self.pf

    @property
    def design_point(self) -> dict[str, float]:
        """Each variable's physical value at the nearest design point. It is empty if there is none."""
        return dict(self.nearest.values) if self.nearest else {}

    @property
    def alpha(self) -> dict[str, float]:
        """That point in standard normal space over β, so that a strength's α is negative. The α² sum to 1."""
        return dict(self.nearest.alpha) if self.nearest else {}

    def sensitivities(self) -> "DataFrame":
        """A row for each variable: its `design_value`, its `alpha`, and its `importance`, which is α² corrected for
        correlations (Der Kiureghian's γ²).
        """
        from pandas import DataFrame

        importance = {name: gamma**2 for name, gamma in self.nearest.influence.items()} if self.nearest else {}
        return DataFrame({"design_value": self.design_point, "alpha": self.alpha, "importance": importance})

    def plot(self, axes: "Axes | None" = None) -> "Figure":
        """Each variable's α as a bar, on new axes or on `axes`."""
        from ..plots import bars

        return bars(self.alpha, "α", axes)

    def _details(self) -> "list[DataFrame]":
        return [self.sensitivities()] if self.nearest else []


def form(
    g: LimitState,
    seed: int = 0,
    *,
    starts: int = STARTS,
    step: float = EXACT_STEP,
    max_calls: int = MAX_CALLS,
    hints: Sequence[Floats] = (),
) -> FormResult:
    """Search from near the origin and from `hints`, then from scattered points whose failure is not yet explained.

    `starts` searches share each batch, and with 1 nothing is scattered. `step` is the step of differences in standard
    normal space: about 0.001 for an iterative solver, and 0.1 for an output rounded to three or four digits.
    """
    rng = np.random.default_rng(seed)
    at_origin = float(g.evaluate(np.zeros((1, g.dimension))).values[0])
    state = MultiStart(g, step, max_calls, at_origin)
    if g.dimension == 0:
        return _without_design_point(replace(state, outcomes=(Outcome(Termination.SHORT),)), np.empty(0))
    offset = rng.standard_normal(g.dimension)
    state = state.searching([START_OFFSET * offset / np.linalg.norm(offset), *hints])
    count = min(MOST_TRIAL_POINTS, int(TRIAL_SHARE * (max_calls - state.calls))) if starts > 1 else 0
    trial_points = scatter_points(rng, g.dimension, count, state.found)
    values = g.evaluate(trial_points).values if count else np.empty(0)
    state = replace(state, calls=state.calls + count)
    untried = across = trial_points[values > 0] if at_origin <= 0 else trial_points[values <= 0]
    if not state.found and not len(across):
        # Nothing has crossed, so go downhill from the trial points that came closest.
        state = state.searching([trial_points[row] for row in np.argsort(np.abs(values))[: starts - 1]])
    for _ in range(ROUNDS):
        known = state.found
        chosen, untried = next_starts(untried, known, starts)
        state = state.searching(chosen)
        if all(point in known for point in state.found):
            break
    if not state.found:
        return _without_design_point(state, values)
    pf = pf_of(state.found[0].beta)
    warnings = _warnings(state.found, across)
    if starts > 1 and (
        count < FEW_TRIAL_POINTS or any(outcome.termination is Termination.CALLS for outcome in state.outcomes)
    ):
        warnings += (f"FORM had too few calls to look properly for other design points. {MISSED_REGIONS}",)
    return FormResult(
        pf, (pf, pf), state.calls, warnings, design_points=state.found, unconverged_points=state.unconverged_points
    )


def _pf_of_all(points: Sequence[DesignPoint]) -> float:
    if points[0].beta >= 0:
        return union_pf(points)
    return 1 - union_pf([DesignPoint(-point.alpha, -point.beta, point.slope) for point in points])


def _warnings(found: Sequence[DesignPoint], across: Floats) -> tuple[str, ...]:
    warnings = []
    pf, together = pf_of(found[0].beta), _pf_of_all(found)
    if abs(together - pf) > NOTABLE * pf:
        warnings.append(
            f"FORM found {len(found)} design points. Its Pf and SORM's are for the nearest alone; "
            f"to first order, all of them give {together:.3g}."
        )
    # Good and Turing's argument: where several regions were each seen only once, others were not seen at all.
    hits = [np.sum(np.sign(point.beta) * (across @ point.alpha - point.beta) > 0) for point in found]
    if len(found) > STARTS and np.sum(np.array(hits) <= 1) > 1:
        warnings.append(f"There are probably more design points than FORM found. {MISSED_REGIONS}")
    nearest = float(np.linalg.norm(across, axis=1).min(initial=np.inf))
    if nearest < abs(found[0].beta) - SAME_POINT:
        warnings.append(
            f"FORM's design point is not the nearest: the limit state is crossed within {nearest:.3g} of the origin, "
            f"but no search converged there. {MISSED_REGIONS}"
        )
    return tuple(warnings)


def _without_design_point(state: MultiStart, at_trial_points: Floats) -> FormResult:
    termination, values = state.outcomes[0].termination, np.append(at_trial_points, state.at_origin)
    one_sided = (np.all(values > 0) and not state.unconverged_points) or np.all(values <= 0)
    # An output that is level at the start but not elsewhere is stepped, and says nothing about what lies beyond.
    constant = (
        termination is Termination.FLAT and len(at_trial_points) > 0 and np.all(at_trial_points == state.at_origin)
    )
    if one_sided and (constant or termination in (Termination.DIVERGED, Termination.SHORT)):
        pf = float(state.at_origin <= 0)
        reason = f"no design point: {'every' if pf else 'no'} point that the search reached fails"
        return FormResult(pf, (pf, pf), state.calls, (f"FORM found {reason}.",), reason=reason)
    reason = "it reached only the far side of a region" if termination is Termination.CONVERGED else termination.value
    warning = f"FORM has not converged, and gives no number: {reason}."
    return FormResult(
        math.nan, (0.0, 1.0), state.calls, (warning,), reason=reason, unconverged_points=state.unconverged_points
    )
