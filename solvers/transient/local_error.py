"""The error of one step in time, as a share of the change that the whole flow makes."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..seepage.conditions import edges_of_kind, fed_lengths
from .history import Step
from .problem import Problem

# Changes of pressure below this share of the section's height, and of water content below this, need no accuracy.
_SLIGHT_PRESSURE, _SLIGHT_CONTENT = 3e-2, 1e-7
# As a front passes, each node fills in a burst that no output follows. So water in pores counts for this share.
_PORE_WEIGHT = 0.35


class LocalError:
    """It measures the water stored, and the pressure where the soil is saturated, against their largest changes yet."""

    def __init__(self, problem: Problem, first: Step, until: float) -> None:
        storage = self.storage = problem.storage
        self.elevation, self.weights = problem.elevation, storage.volume / storage.volume.sum()
        self.start = self._measures(first)
        room = np.maximum(storage.in_pores(np.ones(1)) - first.water, 0.0).sum()
        water = max(_SLIGHT_CONTENT * storage.volume.sum(), min(_least_infiltration(problem, until), room / 2))
        self.scales = np.array([water, _SLIGHT_PRESSURE * self.elevation.max()])

    def of(self, step: Step, smooth: Sequence[Step]) -> float:
        """From how far the step ends from the polynomial through the `smooth` ones before it (Milne's device)."""
        gap, known = self._measures(step), smooth[-3 if step.memory else -2 :]
        self.scales = np.maximum(self.scales, self._sizes(*(gap - self.start), pore_weight=1.0))
        if len(known) < 2:
            return 0.0
        for one in known:
            others = (other.time for other in known if other is not one)
            gap -= math.prod((step.time - time) / (one.time - time) for time in others) * self._measures(one)
        tau = step.time - known[-1].time - step.memory * (known[-1].time - known[-2].time)
        sizes = self._sizes(*gap, pore_weight=_PORE_WEIGHT)
        return float((sizes / self.scales).max()) * tau / (step.time - known[0].time)

    def _measures(self, step: Step) -> Floats:
        return np.array([step.water, np.maximum(step.head - self.elevation, 0.0)])

    def _sizes(self, *measures: Floats, pore_weight: float) -> Floats:
        water, pressure = measures
        elastic = self.storage.elastic * pressure
        volume = pore_weight * np.abs(water - elastic).sum() + np.abs(elastic).sum()
        return np.array([volume, math.sqrt(self.weights @ (pressure * pressure))])


def _least_infiltration(problem: Problem, until: float) -> float:
    """The rain beyond its first intensity that even the tightest soil would take. Early steps are judged against it."""
    section, grid, equations = problem.section, problem.grid, problem.equations
    widths = fed_lengths(section, grid) * edges_of_kind(section, grid, "rain")
    tightest, total = float((equations.permeability * equations.ratio).min()), 0.0
    for index, boundary in enumerate(section.boundaries):
        if boundary.kind == "rain" and (series := boundary.series):
            times = np.clip([0.0, *series.times, until], 0.0, until)
            taken = np.minimum([series.values[0], *series.values, series.values[-1]], tightest)
            total += widths[grid.boundary == index].sum() * np.trapezoid(np.maximum(taken - taken[0], 0.0), times)
    return total
