"""A slope solver that takes its pore pressures and ponds from flow in time, at a stated time or where F is least.

A search at one step gives F, and its derivatives by the pressures and ponds. Those make a linear model of that slide at
every other step, for next to nothing. So searches are made only at the steps whose water is most unlike, and then
wherever the models foretell a lower F.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Generic, Self

import numpy as np

from ..arrays import Floats
from ..errors import SectionError, SolverError
from ..gradient import Gradient, PointValues
from ..section.section import Section
from ..seepage.flow import Flow
from ..solution import Mechanism, Solution, Solver
from .accuracy import in_other_steps
from .flow import Snapshot
from .harm import Harm
from .history import History
from .peak import between_steps
from .solver import TransientSeepage, described, to_the_end

# After the unlike steps, at most this many more are searched, where the models foretell an F lower by this share.
_MOST_FORETOLD, _WORTH_SEARCHING = 8, 2e-4
# A costly solver leaves the screening solver's time only for this share of F, and at most this many times.
_WORTH_SOLVING, _MOST_SOLVES = 1e-3, 3
# F is traced through time at this many steps, by a quick solver and by a costly one.
_MANY_TIMES, _FEW_TIMES = 40, 10
_PRESSURE, _PONDING = ("water", "pressure"), ("water", "ponding")


@dataclass(frozen=True, eq=False)
class _Held(Snapshot):
    """Water that hands back the derivatives by its pressures and ponds as they are."""

    def pull_back(self, by_pressure: PointValues, by_ponding: PointValues) -> Gradient:
        return Gradient(pointwise={_PRESSURE: by_pressure, _PONDING: by_ponding})


@dataclass(frozen=True, eq=False)
class _Trial(Generic[Mechanism]):
    """The slope solved at one instant."""

    solution: Solution[Mechanism]
    water: Snapshot

    @classmethod
    def at(
        cls, slope: Solver[Mechanism], section: Section, history: History, gradients: bool = True
    ) -> "_Trial[Mechanism]":
        water = _Held.of(history, section.water_unit_weight)
        wet = replace(section, water=water, boundaries=water.section.boundaries)
        return cls(slope.solve(wet, gradients=gradients), water)

    def foretold(self, history: History) -> Floats:
        """This slide's F at each step of a history on the same grid, to first order."""
        water, pointwise = self.water, self.solution.gradient.pointwise
        change = np.zeros(len(history.steps))
        if _PRESSURE in pointwise:
            nodes, weights = water.stencil(pointwise[_PRESSURE].points)
            by_head = water.grid.gathered(nodes, pointwise[_PRESSURE].values[:, None] * weights)
            read = np.flatnonzero(by_head)
            change += (history.heads_at(read) - water.state.head[read]) @ by_head[read]
            change += self._by_ponds(history, pointwise[_PONDING])
        return self.solution.value + water.unit_weight * change

    def _by_ponds(self, history: History, by_ponding: PointValues) -> Floats:
        ponds, boundaries = self.water.ponds, history.problem.section.boundaries
        if not any(boundaries[pond.boundary].series for pond in ponds.each):
            return np.zeros(len(history.steps))
        depths = [
            replace(
                ponds, each=tuple(each._replace(head=boundaries[each.boundary].at(time).head) for each in ponds.each)
            ).over(by_ponding.points)[1]
            for time in history.times.tolist()
        ]
        return np.asarray((depths - ponds.over(by_ponding.points)[1]) @ by_ponding.values)

    def gradient(self) -> Gradient:
        """With the derivatives by the water carried back through time."""
        pointwise = dict(self.solution.gradient.pointwise)
        if _PRESSURE not in pointwise:
            return self.solution.gradient
        by_water = Flow.pull_back(self.water, pointwise.pop(_PRESSURE), pointwise.pop(_PONDING))
        return Gradient(self.solution.gradient.totals, pointwise) + by_water


@dataclass(frozen=True)
class WithTransientFlow(Generic[Mechanism]):
    """`screening` is a quicker slope solver, which finds about when F is least, for `slope` to solve there."""

    slope: Solver[Mechanism]
    flow: TransientSeepage
    screening: Solver[Any] | None = None

    def check(self, section: Section) -> None:
        self.flow.check(section)
        self.slope.check(section)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Mechanism]:
        self.flow.check(section)
        history, is_frozen = self.flow.history(section), self.flow.mesh is not None
        if history.problem.time.at is None:
            trial, searches = self._least(section, history)
        else:
            trial, searches = _Trial.at(self.slope, section, history, gradients or not is_frozen), 1
        error = None
        if not is_frozen:
            other, ratio = in_other_steps(trial.water.history)
            error = ratio * abs(float(trial.foretold(other)[-1]) - trial.solution.value)
        solution = replace(
            trial.solution,
            gradient=trial.gradient() if gradients else Gradient(),
            diagnostics={**trial.solution.diagnostics, "searches": searches},
        )
        return described(solution, history, trial.water, error, solution.value)

    def wetted(self, section: Section, time: float | None = None) -> Section:
        """The section with its water and its boundaries as they are at this time, by default that of its F."""
        history = self.flow.history(section)
        if time is None and history.problem.time.at is None:
            time = self._least(section, history)[0].water.time
        water = Snapshot.of(history if time is None else history.until(time), section.water_unit_weight)
        return replace(section, water=water, boundaries=water.section.boundaries)

    def through_time(self, section: Section) -> tuple[Floats, Floats]:
        """Times up to the end, which include the worst, and F at each."""
        history = self.flow.history(section := to_the_end(section))
        worst, times = self._least(section, history)[0], history.times
        # Steps are short where much happens, so half of the times are spread by step, and half by the clock.
        place = np.arange(len(times)) / len(times) + times / times[-1]
        chosen = np.searchsorted(place, np.linspace(0, place[-1], _FEW_TIMES if self.screening else _MANY_TIMES))
        factors = {worst.water.time: worst.solution.value}
        for time in set(times[chosen].tolist()) - set(factors):
            factors[time] = _Trial.at(self.slope, section, history.until(time), False).solution.value
        found = np.array(sorted(factors.items()))
        return found[:, 0], found[:, 1]

    def _least(self, section: Section, history: History) -> tuple[_Trial[Mechanism], int]:
        harm = Harm.of(section, history)
        unlike = harm.unlike_steps()
        if self.screening is not None:
            # A screening solver that cannot take this section leaves the whole search to the solver itself.
            with suppress(SolverError, SectionError):
                unlike = [_Search(self.screening, section, history).over(unlike).best]
        own = _Search(self.slope, section, history)
        if self.screening is None or len(unlike) > 1:
            return own.over(unlike).polished(_WORTH_SEARCHING / 10), own.count
        # Screening may miss a deep slide on a seam, which is worst when the most soil is under pressure.
        own.over([*unlike, *harm.deeper_than(unlike[0])], _MOST_SOLVES, _WORTH_SOLVING)
        return own.polished(_WORTH_SEARCHING), own.count


class _Search(Generic[Mechanism]):
    """The steps that one solver has searched, each with its slide's model."""

    def __init__(self, slope: Solver[Mechanism], section: Section, history: History) -> None:
        self.slope, self.section, self.history, self.count = slope, section, history, 0
        self.trials: dict[int, _Trial[Mechanism]] = {}
        self.models: dict[int, Floats] = {}

    @property
    def best(self) -> int:
        return min(self.trials, key=lambda index: self.trials[index].solution.value)

    def visit(self, index: int) -> None:
        self.trials[index] = self._solved(float(self.history.times[index]))
        self.models[index] = self.trials[index].foretold(self.history)

    def over(self, steps: list[int], most: int = _MOST_FORETOLD, worth: float = _WORTH_SEARCHING) -> Self:
        """Search these steps, and then up to `most` more where F is foretold to be lower by the share `worth`."""
        for index in steps:
            self.visit(index)
        for _ in range(most):
            foretold = self._envelope()
            index = int(foretold.argmin())
            if index in self.trials or foretold[index] >= (1 - worth) * self.trials[self.best].solution.value:
                break
            self.visit(index)
        return self

    def polished(self, worth: float) -> _Trial[Mechanism]:
        """The best trial, or a better one between two steps."""
        best, model, times = self.trials[self.best], self.models[self.best], self.history.times
        around = np.arange(max(self.best - 1, 0), min(self.best + 2, len(times)))
        index = int(around[model[around].argmin()])
        wanted = between_steps(self.history, model, index) or [float(times[index])] * (index not in self.trials)
        for time in wanted:
            nearest = np.argsort(np.abs(times - time))[:3]
            foretold = np.polyfit(times[nearest] - time, model[nearest], len(nearest) - 1)[-1]
            if foretold < (1 - worth) * best.solution.value:
                best = min(best, self._solved(time), key=lambda trial: trial.solution.value)
        return best

    def _solved(self, time: float) -> _Trial[Mechanism]:
        self.count += 1
        return _Trial.at(self.slope, self.section, self.history.until(time))

    def _envelope(self) -> Floats:
        """The least of the models. Each is raised by as much as it fell below F at the steps searched since."""
        known, times = sorted(self.trials), self.history.times
        factors = np.array([self.trials[index].solution.value for index in known])
        raised = [
            model + np.interp(times, times[known], np.maximum(factors - model[known], 0.0))
            for model in self.models.values()
        ]
        return np.asarray(np.min(raised, axis=0))
