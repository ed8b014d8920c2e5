"""The first-order reliability method, with a look for design points other than the first one found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .batching import run_together
from .design_point import DesignPoint
from .estimate import MAX_CALLS, Estimate
from .half_spaces import union_pf
from .limit_state import Floats, LimitState
from .normal import pf_of
from .search import EXACT_STEP, SAME_POINT, Ending, Outcome, search

# Searches that share a batch, and the most rounds of them, each from failures that no design point yet explains.
STARTS, ROUNDS = 6, 8
FEW_SCOUTS, MOST_SCOUTS = 10, 1024
# Scouts take this share of the calls, so that an expensive model spends most of them on searching.
SCOUTING_SHARE = 0.1
# The first start is this far off the origin, where symmetry often gives no gradient, or leads to a saddle.
NUDGE = 0.1
# A design point that is less likely than this, beside the nearest, is dropped.
NEGLIGIBLE = 1e-3
# The user is told when the other design points add this share to Pf.
NOTABLE = 0.1
# Ends each warning that also bears on sampling about the design points.
MISSED_REGIONS = "A Pf that rests on its search may be too low: check it by subset simulation."


@dataclass(frozen=True, eq=False, kw_only=True)
class FormResult(Estimate):
    """Pf = Φ(−β) at the nearest design point, which comes first. `reason` says why there is none.

    Pf is 0 or 1 if no point tried was across the surface, and NaN if the search did not converge. `leads` are failing
    points where a search stopped short, which are worth sampling around.
    """

    design_points: tuple[DesignPoint, ...] = ()
    reason: str | None = None
    leads: tuple[Floats, ...] = ()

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
    survey = _Survey(g, step, max_calls, at_origin)
    if g.dimension == 0:
        return _without_design_point(replace(survey, outcomes=(Outcome(Ending.SHORT),)), np.empty(0))
    nudge = rng.standard_normal(g.dimension)
    survey = survey.searching([NUDGE * nudge / np.linalg.norm(nudge), *hints])
    count = min(MOST_SCOUTS, int(SCOUTING_SHARE * (max_calls - survey.calls))) if starts > 1 else 0
    scouts = _scouts(rng, g.dimension, count, survey.found)
    values = g.evaluate(scouts).values if count else np.empty(0)
    survey = replace(survey, calls=survey.calls + count)
    untried = across = scouts[values > 0] if at_origin <= 0 else scouts[values <= 0]
    if not survey.found and not len(across):
        # Nothing has crossed, so go downhill from the scouts that came closest.
        survey = survey.searching([scouts[row] for row in np.argsort(np.abs(values))[: starts - 1]])
    for _ in range(ROUNDS):
        known = survey.found
        chosen, untried = _next_starts(untried, known, starts)
        survey = survey.searching(chosen)
        if all(point in known for point in survey.found):
            break
    if not survey.found:
        return _without_design_point(survey, values)
    pf = pf_of(survey.found[0].beta)
    warnings = _warnings(survey.found, across)
    if starts > 1 and (count < FEW_SCOUTS or any(outcome.ending is Ending.CALLS for outcome in survey.outcomes)):
        warnings += (f"FORM had too few calls to look properly for other design points. {MISSED_REGIONS}",)
    return FormResult(pf, (pf, pf), survey.calls, warnings, design_points=survey.found, leads=survey.leads)


@dataclass(frozen=True, eq=False)
class _Survey:
    """The searches made so far."""

    g: LimitState
    step: float
    max_calls: int
    at_origin: float
    outcomes: tuple[Outcome, ...] = ()
    found: tuple[DesignPoint, ...] = ()
    calls: int = 1

    def searching(self, starts: Sequence[Floats]) -> "_Survey":
        searches = [search(start, self.step, self.found) for start in starts]
        outcomes, calls = run_together(self.g, searches, self.max_calls - self.calls, Outcome(Ending.CALLS))
        found = _distinct([*self.found, *(outcome.design for outcome in outcomes if outcome.design)], self.at_origin)
        return replace(self, outcomes=(*self.outcomes, *outcomes), found=found, calls=self.calls + calls)

    @property
    def leads(self) -> tuple[Floats, ...]:
        stranded = [outcome.stranded for outcome in self.outcomes if outcome.stranded is not None]
        return () if self.at_origin <= 0 else tuple(sorted(stranded, key=lambda point: float(point @ point))[:STARTS])


def _scouts(rng: np.random.Generator, dimension: int, count: int, found: Sequence[DesignPoint]) -> Floats:
    """Normal points, widened until any plane about as far as the design point has a few per cent of them beyond it."""
    scouts = rng.standard_normal((count, dimension))
    if not found or not count:
        return scouts * rng.uniform(1.0, 4.0, (count, 1))
    reach = abs(found[0].beta) + 1
    scouts *= max(reach / 2, 1.0)
    # In a few dimensions most would still fall short, so three in four are pushed out. The first looks behind.
    pushed = np.arange(count) % 4 < 3
    scouts[pushed] *= np.maximum(reach / np.linalg.norm(scouts[pushed], axis=1, keepdims=True), 1.0)
    scouts[0] = -math.copysign(reach, found[0].beta) * found[0].alpha
    return scouts


def _distinct(points: Sequence[DesignPoint], at_origin: float) -> tuple[DesignPoint, ...]:
    """The nearest first, without repeats, remote ones, or the far shore of a region, which faces the wrong way."""
    kept: list[DesignPoint] = []
    facing = [point for point in points if not point.beta * np.sign(at_origin) < -1e-3]
    for point in sorted(facing, key=lambda point: round(abs(point.beta), 4)):
        remote = bool(kept) and pf_of(abs(point.beta)) < NEGLIGIBLE * pf_of(abs(kept[0].beta))
        if not remote and all(np.linalg.norm(point.point - other.point) > SAME_POINT for other in kept):
            kept.append(point)
    return tuple(kept)


def _next_starts(across: Floats, found: Sequence[DesignPoint], count: int) -> tuple[list[Floats], Floats]:
    """Of the points beyond no known tangent plane: by turns the nearest, and the one in the newest direction."""
    for known in found:
        across = across[np.sign(known.beta) * (across @ known.alpha - known.beta) < -1e-3]
    radii = np.linalg.norm(across, axis=1)
    directions = across / radii[:, None]
    likeness = np.full(len(across), -1.0)
    for known in found:
        likeness = np.maximum(likeness, np.sign(known.beta) * directions @ known.alpha)
    rows = []
    for turn in range(min(count, len(across))):
        rows.append(int(np.argmin(likeness if turn % 2 else radii)))
        likeness = np.maximum(likeness, directions @ directions[rows[-1]])
        radii[rows[-1]] = likeness[rows[-1]] = np.inf
    return list(across[rows]), np.delete(across, rows, axis=0)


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
    sightings = [np.sum(np.sign(point.beta) * (across @ point.alpha - point.beta) > 0) for point in found]
    if len(found) > STARTS and np.sum(np.array(sightings) <= 1) > 1:
        warnings.append(f"There are probably more design points than FORM found. {MISSED_REGIONS}")
    nearest = float(np.linalg.norm(across, axis=1).min(initial=np.inf))
    if nearest < abs(found[0].beta) - SAME_POINT:
        warnings.append(
            f"FORM's design point is not the nearest: the limit state is crossed within {nearest:.3g} of the origin, "
            f"but no search converged there. {MISSED_REGIONS}"
        )
    return tuple(warnings)


def _without_design_point(survey: _Survey, at_scouts: Floats) -> FormResult:
    ending, values = survey.outcomes[0].ending, np.append(at_scouts, survey.at_origin)
    one_sided = (np.all(values > 0) and not survey.leads) or np.all(values <= 0)
    # An output that is level at the start but not elsewhere is stepped, and says nothing about what lies beyond.
    constant = ending is Ending.LEVEL and len(at_scouts) > 0 and np.all(at_scouts == survey.at_origin)
    if one_sided and (constant or ending in (Ending.ESCAPED, Ending.SHORT)):
        pf = float(survey.at_origin <= 0)
        reason = f"no design point: {'every' if pf else 'no'} point that the search reached fails"
        return FormResult(pf, (pf, pf), survey.calls, (f"FORM found {reason}.",), reason=reason)
    reason = "it reached only the far side of a region" if ending is Ending.CONVERGED else ending.value
    warning = f"FORM has not converged, and gives no number: {reason}."
    return FormResult(math.nan, (0.0, 1.0), survey.calls, (warning,), reason=reason, leads=survey.leads)
