"""The first-order reliability method, with a look for design points other than the first one found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .estimate import MAX_CALLS, Estimate
from .half_spaces import union_bounds
from .limit_state import Floats, LimitState
from .normal import pf_of
from .search import EXACT_STEP, SAME_POINT, DesignPoint, Ending, run_together, search

STARTS = 6
ROUNDS = 4
MOST_SCOUTS = 1024
# Scouts take this share of the calls, so that an expensive model spends most of them on searching.
SCOUTING_SHARE = 0.05
# The first start is this far off the origin, where symmetry often gives no gradient, or leads to a saddle.
NUDGE = 0.1
# A design point that is less likely than this, beside the nearest, is dropped.
NEGLIGIBLE = 1e-3
# The user is told when the other design points add this share to Pf.
NOTABLE = 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class FormResult(Estimate):
    """Pf = Φ(−β) at the nearest design point, which comes first. `reason` says why there is none.

    Pf is 0 or 1 if no point tried was across the surface, and NaN if the search did not converge. `crossings` are then
    the nearest points seen across it.
    """

    design_points: tuple[DesignPoint, ...] = ()
    reason: str | None = None
    crossings: tuple[Floats, ...] = ()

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
    if g.dimension == 0:
        return _without_design_point(at_origin, Ending.LEVEL, np.empty((0, 0)), 1)
    nudge = rng.standard_normal(g.dimension)
    first = [search(start, step) for start in (NUDGE * nudge / np.linalg.norm(nudge), *hints)]
    outcomes, calls = run_together(g, first, max_calls - 1)
    calls += 1
    found = _distinct([point for _, point in outcomes if point], at_origin)
    count = min(MOST_SCOUTS, int(SCOUTING_SHARE * (max_calls - calls))) if starts > 1 else 0
    scouts = _scouts(rng, g.dimension, count, found)
    values = g.evaluate(scouts).values if count else np.empty(0)
    calls += count
    across = scouts[values > 0] if at_origin <= 0 else scouts[values <= 0]
    if not found and not len(across):
        # Nothing has crossed, so go downhill from the scouts that came closest.
        closest = [scouts[row] for row in np.argsort(np.abs(values))[: starts - 1] if np.isfinite(values[row])]
        more, spent = run_together(g, [search(start, step) for start in closest], max_calls - calls)
        found, calls = _distinct([point for _, point in more if point], at_origin), calls + spent
    untried = across
    for _ in range(ROUNDS):
        chosen, untried = _next_starts(untried, found, starts)
        more, spent = run_together(g, [search(start, step, found) for start in chosen], max_calls - calls)
        before, calls = found, calls + spent
        found = _distinct([*found, *(point for _, point in more if point)], at_origin)
        if all(point in before for point in found):
            break
    if not found:
        return _without_design_point(at_origin, outcomes[0][0], across, calls)
    pf = pf_of(found[0].beta)
    return FormResult(pf, (pf, pf), calls, _warnings(found, across), design_points=tuple(found))


def _scouts(rng: np.random.Generator, dimension: int, count: int, found: Sequence[DesignPoint]) -> Floats:
    """Normal points, widened until any plane about as far as the design point has a few per cent of them beyond it."""
    spread = np.full(count, abs(found[0].beta) / 2 + 0.5) if found else rng.uniform(1.0, 4.0, count)
    return np.maximum(spread, 1.0)[:, None] * rng.standard_normal((count, dimension))


def _distinct(points: Sequence[DesignPoint], at_origin: float) -> list[DesignPoint]:
    """The nearest first, without repeats, remote ones, or the far shore of a region, which faces the wrong way."""
    kept: list[DesignPoint] = []
    facing = [point for point in points if not point.beta * np.sign(at_origin) < -1e-3]
    for point in sorted(facing, key=lambda point: round(abs(point.beta), 3)):
        remote = bool(kept) and pf_of(abs(point.beta)) < NEGLIGIBLE * pf_of(abs(kept[0].beta))
        if not remote and all(np.linalg.norm(point.point - other.point) > SAME_POINT for other in kept):
            kept.append(point)
    return kept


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
        return union_bounds(points)[1]
    return 1 - union_bounds([DesignPoint(-point.alpha, -point.beta, point.slope) for point in points])[1]


def _warnings(found: Sequence[DesignPoint], across: Floats) -> tuple[str, ...]:
    warnings = []
    pf, together = pf_of(found[0].beta), _pf_of_all(found)
    if abs(together - pf) > NOTABLE * pf:
        warnings.append(
            f"FORM found {len(found)} design points. Its Pf and SORM's are for the nearest alone; "
            f"to first order, all of them give {together:.3g}."
        )
    nearest = float(np.linalg.norm(across, axis=1).min(initial=np.inf))
    if nearest < abs(found[0].beta) - SAME_POINT:
        warnings.append(
            f"FORM's design point is not the nearest: the limit state is crossed within {nearest:.3g} of the origin, "
            "but no search converged there."
        )
    return tuple(warnings)


def _without_design_point(at_origin: float, ending: Ending, across: Floats, calls: int) -> FormResult:
    one_sided = ending in (Ending.LEVEL, Ending.ESCAPED, Ending.SHORT) and not len(across) and not math.isnan(at_origin)
    if one_sided:
        pf = float(at_origin <= 0)
        reason = f"no design point: {'every' if pf else 'no'} point that the search reached fails"
        return FormResult(pf, (pf, pf), calls, (f"FORM found {reason}.",), reason=reason)
    cause = "it reached only the far side of a region" if ending is Ending.CONVERGED else ending.value
    reason = f"no design point was found: {cause}"
    crossings = tuple(across[np.argsort(np.linalg.norm(across, axis=1))[:STARTS]])
    warning = f"FORM has not converged, and {reason}."
    return FormResult(math.nan, (0.0, 1.0), calls, (warning,), reason=reason, crossings=crossings)
