"""The search for the critical circle, and what every search shares."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from ..arrays import Floats, Integers
from .circles import arcs_between, best_of_each_mechanism, end_pairs, evaluate
from .descent import descend
from .problem import FINAL_SLICES, Arc, Problem
from .stratigraphy import Stratigraphy
from .trials import place


@dataclass(frozen=True, eq=False)
class Family:
    """Slides that one search covers: those that go one way, and that reach the tension crack or stay above it."""

    strata: Stratigraphy
    problem: Problem

    def with_slice_count(self, slice_count: int) -> "Family":
        return (
            self
            if slice_count == self.problem.slice_count
            else Family(self.strata, self.problem._replace(slice_count=slice_count))
        )

    def with_method(self, method: int) -> "Family":
        return Family(self.strata, self.problem._replace(method=method))

    def coarse(self) -> "Family":
        return self.with_slice_count(_FIELD_SLICES if self.strata.is_varied else _SCAN_SLICES)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A trial surface with its F."""

    factor: float
    family: Family
    trial: Floats
    constraints: Integers

    def minimized(
        self, first_step: float, last_step: float, slice_count: int | None = None, bar: float = np.inf
    ) -> "Candidate":
        family = self.family.with_slice_count(slice_count) if slice_count else self.family
        trial, constraints = self.trial.copy(), self.constraints.copy()
        return Candidate(
            descend(family.problem, trial, constraints, first_step, last_step, bar), family, trial, constraints
        )

    def surface(self) -> tuple[Floats, Arc]:
        vertices, arc = place(self.family.problem, self.trial, self.constraints)
        return self.family.problem.line[:vertices].copy(), arc


# A scan minimizes at most this many mechanisms, if their F is within this ratio of the least.
_MOST_MECHANISMS, _WORTH_MINIMIZING = 24, 2.0
# Circles of one kind whose ends and sag differ by less than this share of their span are one mechanism. A field has
# more of them, closer together.
_SAME_MECHANISM, _SAME_IN_A_FIELD = 0.3, 0.15
# Slices in a scan. A field needs more, to see the soil's own variation.
_SCAN_SLICES, _FIELD_SLICES = 16, 40
# Steps of the descent, as shares of a slide's length: from the scan's spacing, to where F is within about 1e-3 of its
# minimum, and then 1e-7.
FIRST_STEP, ROUGH_STEP, LAST_STEP = 0.06, 5e-3, 1e-4
# A roughly minimized mechanism within this ratio of the best may still win, as coarse slices can be 2% out.
NEAR_CRITICAL = 1.04
_MOST_REFINED = 4


def by_factor(found: list[Candidate]) -> list[Candidate]:
    return sorted((one for one in found if one.factor < np.inf), key=attrgetter("factor"))


def mechanisms(family: Family, trials: Floats, constraints: Integers, most: int, within: float) -> list[Candidate]:
    """Evaluate trial circles in place, and return those that are better than all their neighbours."""
    factors, kinds = evaluate(family.problem, trials, constraints)
    near = _SAME_IN_A_FIELD if family.strata.is_varied else _SAME_MECHANISM
    chosen = best_of_each_mechanism(trials, factors, kinds, factors.argsort(), within, near)[:most].tolist()
    return [Candidate(factors[index], family, trials[index], constraints[index]) for index in chosen]


def scan(family: Family) -> tuple[Floats, Integers]:
    return arcs_between(family.problem, end_pairs(family.strata, family.problem.ends))


def distinct(found: list[Candidate], near: float) -> list[Candidate]:
    """The best of each group of surfaces whose ends and F differ by less than this share."""
    kept: list[Candidate] = []
    for one in by_factor(found):
        reach = near * abs(one.trial[-1] - one.trial[0])
        if not any(
            other.family.strata is one.family.strata
            and max(abs(other.trial[0] - one.trial[0]), abs(other.trial[-1] - one.trial[-1])) <= reach
            and one.factor <= other.factor * (1 + near)
            and (len(one.trial) > 3 or abs(other.trial[1] - one.trial[1]) <= reach / 2)
            for other in kept
        ):
            kept.append(one)
    return kept


def rough_circles(families: list[Family]) -> list[Candidate]:
    """The local minima among circles, the best first."""
    seeds = []
    for coarse in map(Family.coarse, families):
        seeds += mechanisms(coarse, *scan(coarse), _MOST_MECHANISMS, _WORTH_MINIMIZING)
    seeds = by_factor(seeds)
    close = [seed for seed in seeds[:_MOST_MECHANISMS] if seed.factor <= _WORTH_MINIMIZING * seeds[0].factor]
    return distinct([seed.minimized(FIRST_STEP, ROUGH_STEP) for seed in close], near=0.03)


def refined_circles(rough: list[Candidate]) -> list[Candidate]:
    """The same list, with the surfaces that may win fully minimized on finer slices."""
    count = sum(one.factor <= NEAR_CRITICAL * rough[0].factor for one in rough[:_MOST_REFINED])
    fine = [one.minimized(2 * ROUGH_STEP, LAST_STEP, FINAL_SLICES) for one in rough[:count]]
    # One that has lost its solution stays in the list, so that its loss is reported.
    kept = [new if new.factor < np.inf else old for new, old in zip(fine, rough, strict=False)]
    return by_factor(kept) + rough[count:]
