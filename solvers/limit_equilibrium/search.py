"""The search for the critical circle, and what every search shares."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from ..arrays import Floats, Integers
from .circles import arcs_between, end_pairs, leaders, rate
from .descent import descend
from .layout import Layout
from .problem import Arc, Problem
from .tabulation import FINAL_PIECES
from .trials import place


@dataclass(frozen=True, eq=False)
class Family:
    """Slides that one search covers: those that go one way, and that reach the tension crack or stay above it."""

    layout: Layout
    problem: Problem

    def with_pieces(self, pieces: int) -> "Family":
        return self if pieces == self.problem.pieces else Family(self.layout, self.problem._replace(pieces=pieces))

    def with_method(self, method: int) -> "Family":
        return Family(self.layout, self.problem._replace(method=method))

    def coarse(self) -> "Family":
        return self.with_pieces(_FIELD_PIECES if self.layout.fine else _SCAN_PIECES)


@dataclass(frozen=True, eq=False)
class Found:
    """A trial surface with its F."""

    factor: float
    family: Family
    trial: Floats
    holds: Integers

    def lowered(self, first_step: float, last_step: float, pieces: int | None = None, bar: float = np.inf) -> "Found":
        family = self.family.with_pieces(pieces) if pieces else self.family
        trial, holds = self.trial.copy(), self.holds.copy()
        return Found(descend(family.problem, trial, holds, first_step, last_step, bar), family, trial, holds)

    def surface(self) -> tuple[Floats, Arc]:
        vertices, arc = place(self.family.problem, self.trial, self.holds)
        return self.family.problem.line[:vertices].copy(), arc


# A scan lowers at most this many mechanisms, if their F is within this ratio of the least.
_MOST_MECHANISMS, _WORTH_LOWERING = 24, 2.0
# Circles of one kind whose ends and sag differ by less than this share of their span are one mechanism. A field has
# more of them, closer together.
_NEIGHBOURLY, _NEIGHBOURLY_IN_A_FIELD = 0.3, 0.15
# Slices in a scan. A field needs more, to see the soil's own variation.
_SCAN_PIECES, _FIELD_PIECES = 16, 40
# Steps of the descent, as shares of a slide's length: from the scan's spacing, to where F is within about 1e-3 of its
# minimum, and then 1e-7.
FIRST_STEP, ROUGH_STEP, LAST_STEP = 0.06, 5e-3, 1e-4
# A roughly lowered mechanism within this ratio of the best may still win, as coarse slices can be 2% out.
CONTENDER = 1.04
_MOST_CONTENDERS = 4


def by_factor(found: list[Found]) -> list[Found]:
    return sorted((one for one in found if one.factor < np.inf), key=attrgetter("factor"))


def mechanisms(family: Family, trials: Floats, holds: Integers, most: int, within: float) -> list[Found]:
    """Rate trial circles in place, and return those that are better than all their neighbours."""
    factors, kinds = rate(family.problem, trials, holds)
    near = _NEIGHBOURLY_IN_A_FIELD if family.layout.fine else _NEIGHBOURLY
    chosen = leaders(trials, factors, kinds, factors.argsort(), within, near)[:most].tolist()
    return [Found(factors[index], family, trials[index], holds[index]) for index in chosen]


def scan(family: Family) -> tuple[Floats, Integers]:
    return arcs_between(family.problem, end_pairs(family.layout, family.problem.ends))


def distinct(found: list[Found], near: float) -> list[Found]:
    """The best of each group of surfaces whose ends and F differ by less than this share."""
    kept: list[Found] = []
    for one in by_factor(found):
        reach = near * abs(one.trial[-1] - one.trial[0])
        if not any(
            other.family.layout is one.family.layout
            and max(abs(other.trial[0] - one.trial[0]), abs(other.trial[-1] - one.trial[-1])) <= reach
            and one.factor <= other.factor * (1 + near)
            and (len(one.trial) > 3 or abs(other.trial[1] - one.trial[1]) <= reach / 2)
            for other in kept
        ):
            kept.append(one)
    return kept


def rough_circles(families: list[Family]) -> list[Found]:
    """The local minima among circles, the best first."""
    seeds = []
    for coarse in map(Family.coarse, families):
        seeds += mechanisms(coarse, *scan(coarse), _MOST_MECHANISMS, _WORTH_LOWERING)
    seeds = by_factor(seeds)
    close = [seed for seed in seeds[:_MOST_MECHANISMS] if seed.factor <= _WORTH_LOWERING * seeds[0].factor]
    return distinct([seed.lowered(FIRST_STEP, ROUGH_STEP) for seed in close], near=0.03)


def settled(rough: list[Found]) -> list[Found]:
    """The same list, with the surfaces that may win lowered all the way on finer slices."""
    count = sum(one.factor <= CONTENDER * rough[0].factor for one in rough[:_MOST_CONTENDERS])
    fine = [one.lowered(2 * ROUGH_STEP, LAST_STEP, FINAL_PIECES) for one in rough[:count]]
    # One that has lost its solution stays in the list, so that its loss is reported.
    kept = [new if new.factor < np.inf else old for new, old in zip(fine, rough, strict=False)]
    return by_factor(kept) + rough[count:]
