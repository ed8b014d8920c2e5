"""Derivatives of anything computed from the last state of a history, by one sweep back through its steps.

Each step costs one solve with its transposed Jacobian, however many inputs there are. The steps keep their shares of
the intervals between the knots, so they move with the times of a series.
"""

import numpy as np

from ..arrays import Floats
from ..gradient import Gradient, Key, PointValues
from ..section.water import WaterTable
from ..seepage.adjoint import Adjoint, by_permeability, nudged_curves
from ..seepage.darcy import potential_drops
from ..seepage.retention import Retention
from ..seepage.state import State
from .history import History
from .problem import Problem
from .step import Instant
from .storage import curve_numbers, saturations, stored
from .timing import by_series

# A curve's drops and saturations are differenced by this share of α and of n − 1.
_CURVE_STEP = 1e-6


def pull_back(
    history: History, by_head: Floats, by_outflow: Floats, by_node_conductance: Floats, by_pond: Floats
) -> Gradient:
    """From derivatives by three quantities at the nodes, and by each boundary's pond, to those by every input."""
    problem, steps, nothing = history.problem, history.steps, np.zeros(len(by_head))
    soils, by_value = _Soils(problem), np.zeros((len(steps), len(by_pond)))
    by_value[-1] = by_pond
    by_time, by_water, by_earlier = np.zeros(len(steps)), nothing, nothing
    for index in range(len(steps) - 1, 0, -1):
        state, memory = history.state(index), steps[index].memory
        assert isinstance(state, Instant)
        adjoint = Adjoint.of(state, by_head + by_water * state.capacity, by_outflow, by_node_conductance)
        by_gain = adjoint.by_sent / state.tau
        soils.add(state, adjoint, by_water + by_gain)
        by_value[index] += adjoint.by_value
        np.add.at(by_time, [index, index - 1, max(index - 2, 0)], _by_times(history, index, state, by_gain))
        by_water, by_earlier = by_earlier - (1 + memory) * by_gain, memory * by_gain
        by_head = by_outflow = by_node_conductance = nothing
    start = problem.start
    by_head = by_head + by_water * stored(problem.storage, start.head - problem.elevation)[1]
    if problem.time.initial is None:
        adjoint = Adjoint.of(start, by_head, by_outflow, by_node_conductance)
        soils.add(start, adjoint, by_water)
        by_value[0] += adjoint.by_value
        return soils.gradient() + by_series(history, by_value, by_time)
    soils.add(start, None, by_water)
    return soils.gradient() + by_series(history, by_value, by_time) + _by_initial(problem, by_head * ~problem.drained)


def _by_times(history: History, index: int, state: Instant, by_gain: Floats) -> Floats:
    """By the ends t, t₁ and t₂ of a step and of the two before it, through τ = Δt − ρ·Δt₁ and through ρ(Δt/Δt₁)."""
    memory, by_tau = history.steps[index].memory, -float(by_gain @ state.filling)
    if not memory:
        return np.array([by_tau, -by_tau, 0.0])
    earlier, last, step = history.steps[index - 2 : index + 1]
    before = last.time - earlier.time
    ratio = (step.time - last.time) / before
    by_memory = -float(by_gain @ (last.water - earlier.water)) - by_tau * before
    by_ratio = by_memory * 2 * ratio * (1 + ratio) / (1 + 2 * ratio) ** 2
    by_span, by_before = by_tau + by_ratio / before, -by_tau * memory - by_ratio * ratio / before
    return np.array([by_span, by_before - by_span, -by_before])


def _by_initial(problem: Problem, by_head: Floats) -> Gradient:
    initial = problem.time.initial
    assert initial is not None
    if initial.table is None:
        name = "pressure_head" if initial.head is None else "head"
        return Gradient({("time", "initial", name): float(by_head.sum())})
    no_ponds = PointValues(np.empty((0, 2)), np.empty(0))
    totals = WaterTable(initial.table, 1.0).pull_back(PointValues(problem.grid.points, by_head), no_ponds).totals
    return Gradient({("time", "initial", *key[1:]): total for key, total in totals.items() if key[1] == "table"})


class _Soils:
    """The derivatives by the soils' numbers, summed over the steps."""

    def __init__(self, problem: Problem) -> None:
        self.problem, storage, materials = problem, problem.storage, problem.section.materials
        self.by_conductance = np.zeros(len(problem.equations.network.conductance))
        self.by_pores, self.by_elastic = np.zeros(len(storage.pores)), np.zeros(len(storage.elastic))
        self.nudges = []
        for name in ("alpha", "n"):
            curves, sizes = nudged_curves(materials, name, _CURVE_STEP)
            if sizes.any():
                nudged = storage._replace(curves=curve_numbers(curves))
                self.nudges.append((name, sizes, Retention.of(curves), nudged, np.zeros(len(materials))))

    def add(self, state: State, adjoint: Adjoint | None, by_water: Floats) -> None:
        storage, network = self.problem.storage, state.equations.network
        pressure, by_cell = state.head - self.problem.elevation, by_water[storage.node]
        saturation = saturations(storage, pressure)
        self.by_pores += by_cell * saturation
        self.by_elastic += by_water * np.maximum(pressure, 0.0)
        if adjoint:
            self.by_conductance += adjoint.by_conductance
        for _, _, (alpha, tables), nudged, change in self.nudges:
            wetter = storage.pores * (saturations(nudged, pressure) - saturation)
            change += np.bincount(storage.material, by_cell * wetter, len(change))
            if adjoint:
                faster = potential_drops(network._replace(alpha=alpha, tables=tables), state.head)[0] - state.drop
                change += np.bincount(network.material, adjoint.by_drop * faster, len(change))

    def gradient(self) -> Gradient:
        grid, materials = self.problem.grid, self.problem.section.materials
        by_porosity = self.by_pores[self.problem.storage.cell].sum(axis=1) * grid.areas / 3
        by_specific = self.by_elastic[grid.corners].sum(axis=1) * grid.areas / 3
        totals: dict[Key, float] = {}
        pointwise: dict[Key, PointValues] = {}
        for index, material in enumerate(materials):
            here, curve = grid.mesh.material == index, ("materials", index, material.curve_key)
            pointwise["materials", index, "specific_storage"] = PointValues(grid.centroids[here], by_specific[here])
            if material.curve:
                totals[*curve, "saturated"] = float(by_porosity[here].sum())
                totals[*curve, "residual"] = -totals[*curve, "saturated"]
            else:
                pointwise["materials", index, "specific_yield"] = PointValues(grid.centroids[here], by_porosity[here])
            for name, sizes, _, _, change in self.nudges:
                if sizes[index]:
                    totals[*curve, name] = float(change[index] / sizes[index])
        return (
            by_permeability(self.problem.equations, self.by_conductance)
            + Gradient(totals)
            + Gradient.of_points(pointwise)
        )
