"""FORM's searches from several starts, and the choice of those starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..batching import run_together
from ..design_point import DesignPoint
from ..limit_state import Floats, LimitState
from ..normal import pf_of
from ..search import SAME_POINT, Outcome, Termination, search

# Searches that share a batch, and the most rounds of them, each from failures that no design point yet explains.
STARTS, ROUNDS = 6, 8
# A design point that is less likely than this, beside the nearest, is dropped.
NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class MultiStart:
    """The searches made so far."""

    g: LimitState
    step: float
    max_calls: int
    at_origin: float
    outcomes: tuple[Outcome, ...] = ()
    found: tuple[DesignPoint, ...] = ()
    calls: int = 1

    def searching(self, starts: Sequence[Floats]) -> "MultiStart":
        searches = [search(start, self.step, self.found) for start in starts]
        outcomes, calls = run_together(self.g, searches, self.max_calls - self.calls, Outcome(Termination.CALLS))
        found = _distinct([*self.found, *(outcome.design for outcome in outcomes if outcome.design)], self.at_origin)
        return replace(self, outcomes=(*self.outcomes, *outcomes), found=found, calls=self.calls + calls)

    @property
    def unconverged_points(self) -> tuple[Floats, ...]:
        unconverged_point = [
            outcome.unconverged_point for outcome in self.outcomes if outcome.unconverged_point is not None
        ]
        return (
            ()
            if self.at_origin <= 0
            else tuple(sorted(unconverged_point, key=lambda point: float(point @ point))[:STARTS])
        )


def scatter_points(rng: np.random.Generator, dimension: int, count: int, found: Sequence[DesignPoint]) -> Floats:
    """Normal points, widened until any plane about as far as the design point has a few per cent of them beyond it."""
    trial_points = rng.standard_normal((count, dimension))
    if not found or not count:
        return trial_points * rng.uniform(1.0, 4.0, (count, 1))
    reach = abs(found[0].beta) + 1
    trial_points *= max(reach / 2, 1.0)
    # In a few dimensions most would still fall short, so three in four are pushed out. The first looks behind.
    pushed = np.arange(count) % 4 < 3
    trial_points[pushed] *= np.maximum(reach / np.linalg.norm(trial_points[pushed], axis=1, keepdims=True), 1.0)
    trial_points[0] = -math.copysign(reach, found[0].beta) * found[0].alpha
    return trial_points


def _distinct(points: Sequence[DesignPoint], at_origin: float) -> tuple[DesignPoint, ...]:
    """The nearest first, without repeats, remote ones, or the far side of a region, which faces the wrong way."""
    kept: list[DesignPoint] = []
    facing = [point for point in points if not point.beta * np.sign(at_origin) < -1e-3]
    for point in sorted(facing, key=lambda point: round(abs(point.beta), 4)):
        remote = bool(kept) and pf_of(abs(point.beta)) < NEGLIGIBLE * pf_of(abs(kept[0].beta))
        if not remote and all(np.linalg.norm(point.point - other.point) > SAME_POINT for other in kept):
            kept.append(point)
    return tuple(kept)


def next_starts(across: Floats, found: Sequence[DesignPoint], count: int) -> tuple[list[Floats], Floats]:
    """Of the points beyond no known tangent plane: by turns the nearest, and the one in the newest direction."""
    for known in found:
        across = across[np.sign(known.beta) * (across @ known.alpha - known.beta) < -1e-3]
    radii = np.linalg.norm(across, axis=1)
    directions = across / radii[:, None]
    cosines = np.full(len(across), -1.0)
    for known in found:
        cosines = np.maximum(cosines, np.sign(known.beta) * directions @ known.alpha)
    rows = []
    for turn in range(min(count, len(across))):
        rows.append(int(np.argmin(cosines if turn % 2 else radii)))
        cosines = np.maximum(cosines, directions @ directions[rows[-1]])
        radii[rows[-1]] = cosines[rows[-1]] = np.inf
    return list(across[rows]), np.delete(across, rows, axis=0)
