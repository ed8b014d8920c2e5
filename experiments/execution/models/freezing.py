"""Fix one mesh or one family of surfaces for all samples, so that the output is smooth and each solve is quick."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, cast

import numpy as np

from ....reliability.errors import AnalysisError
from ....reliability.interval_constants import MESH_REFINEMENT, REFINEMENT_IN_TIME
from ....solvers.arrays import Floats
from ....solvers.section.section import Section
from ...study.relevance import has_flow
from ...study.solvers import SLOPE_THRESHOLD, MeshSolver, section_adapter, slope_adapter
from .fingerprints import digest, model_fingerprint
from .inputs import Inputs
from .ledger import Ledger
from .physics import PhysicsTask
from .pilot_samples import REACH, sections_at, typical_points, weakened
from .probes import Probe, mesh_arrays, mesh_from, probe
from .session import Session

if TYPE_CHECKING:
    from ....solvers.seepage.solver import Seepage

PILOT_ELEMENTS = 900
FROZEN_ELEMENTS = 1600
# The error allowed in F: of a solve that only guides a mesh, of a sample, and of a sample that is differenced.
_ROUGH, _FINE, _SMOOTH = 2e-3, 1e-4, 2e-6
# Samples of a flow in time get this share of the elements of one solve, at a third of the cost. The bias is measured.
_FINENESS_IN_TIME = 0.5
# Design points are sought no farther out than this.
_FARTHEST = 6.0
# A mechanism whose β is this much above the least holds a few percent of Pf at most.
_BETA_MARGIN = 1.5
_MOST_DESIGN_POINTS = 3
# Every mechanism that was seen gets this much of the mesh, beside 1 for the likeliest.
_LEAST_WEIGHT = 0.15


@dataclass(frozen=True, eq=False)
class Basis:
    """What the frozen solvers are fitted to: `typical` points, and for strength reduction, weighted `probes`."""

    typical: Floats
    probes: tuple[Probe, ...] = ()
    weights: tuple[float, ...] = ()
    # A curve asks for the same finer flow meshes at several levels, and may have no store to keep them in.
    flows: "dict[str, Seepage]" = field(default_factory=dict, repr=False)


def find_basis(
    task: PhysicsTask, settings: Sequence[Inputs], gradients: bool, session: Session, ledger: Ledger
) -> Basis:
    """`settings` are the inputs at each value of the free parameters that the mesh must serve."""
    basis = Basis(typical_points(task, settings))
    if not task.fits_mesh:
        return basis
    task = with_frozen_flow(task, basis, session, ledger)
    means = settings[0].at_means
    solver = _mesh_solver(task, means).on_first_mesh(task.section(means), FROZEN_ELEMENTS).within(_ROUGH)
    coarse = task.with_slope(solver, "first mesh", means, FROZEN_ELEMENTS)
    for inputs in dict.fromkeys([settings[0], settings[-1]]):
        probes, weights = _pilots(coarse, inputs, gradients, session, ledger)
        basis = replace(basis, probes=(*basis.probes, *probes), weights=(*basis.weights, *weights))
    return basis


def _pilots(
    coarse: PhysicsTask, inputs: Inputs, gradients: bool, session: Session, ledger: Ledger
) -> tuple[list[Probe], list[float]]:
    """Each soil is weakened in turn. Where that leaves the likeliest design points unvisited, they are solved too."""
    weak = weakened(coarse, inputs)
    first = _solved(
        probe(coarse, inputs.points(weak) if len(weak) else inputs.at_means[None], gradients, session, ledger)
    )
    aims, weights = _likeliest(first, inputs)
    visited = inputs.standard(np.array([each.point for each in first]))
    is_visited = np.linalg.norm(aims[:, None] - visited, axis=2).min(axis=1) <= REACH
    # A slide that the least depth holds needs a second solve to find its trial surface.
    if is_visited.all() and not any(each.collapse and len(each.collapse.trial_surface) for each in first):
        return first, weights
    pilot = with_mesh_for(coarse, first, weights, PILOT_ELEMENTS, _ROUGH)
    second = _solved(probe(pilot, inputs.points(aims), gradients, session, ledger))
    return [*second, *first], [*_likeliest(second, inputs)[1], *[_LEAST_WEIGHT] * len(first)]


def freeze(task: PhysicsTask, basis: Basis, session: Session, ledger: Ledger, fineness: float = 1.0) -> PhysicsTask:
    """`fineness` multiplies the number of elements in each mesh."""
    task = with_frozen_flow(task, basis, session, ledger, fineness)
    model = task.tables.model
    if task.fits_mesh:
        is_exact = basis.probes[0].outcome.gradient is not None and not task.chain_rule.by_differences
        elements = round(FROZEN_ELEMENTS * fineness)
        return with_mesh_for(task, basis.probes, basis.weights, elements, _FINE if is_exact else _SMOOTH)
    # Samples with a flow each get the full search.
    if model.is_slope and not task.solver_varies and not task.flow:
        sampler = slope_adapter(model).sampling_solver(model, sections_at(task, basis.typical))
        return task.with_slope(sampler, basis.typical) if sampler else task
    return task


def with_mesh_for(
    task: PhysicsTask, probes: Sequence[Probe], weights: Sequence[float], elements: int, tolerance: float = _FINE
) -> PhysicsTask:
    solver = _mesh_solver(task, probes[0].point)
    collapses = [each.collapse for each in probes if each.collapse]
    adapted = solver.adapted_to(task.section(probes[0].point), collapses, elements, weights).within(tolerance)
    return task.with_slope(adapted, [each.key for each in probes], list(weights), elements, tolerance)


def with_frozen_flow(
    task: PhysicsTask, basis: Basis, session: Session, ledger: Ledger, fineness: float = 1.0
) -> PhysicsTask:
    if task.tables.time:
        fineness = round(_FINENESS_IN_TIME * REFINEMENT_IN_TIME ** math.log(fineness, MESH_REFINEMENT), 6)
    how = digest(model_fingerprint(task.tables, task.inputs), basis.typical, fineness)
    if not has_flow(task.tables) or task.frozen_as[1] == digest(how):
        return task
    if how not in basis.flows:
        basis.flows[how] = _frozen_flow(task, basis.typical, fineness, f"flow-mesh/{how}", session, ledger)
    return task.with_flow(basis.flows[how], how)


def distinct_flows(task: PhysicsTask, points: Floats) -> list[Section]:
    from ....solvers.seepage.inputs import hydraulic_part

    solver = section_adapter(task.tables.model).flow_solver(task.tables, task.inputs.values(points[0]))
    return list(dict.fromkeys(map(hydraulic_part, sections_at(task, points, solver.check_flow))))


def _mesh_solver(task: PhysicsTask, point: Floats) -> MeshSolver:
    model = task.tables.model
    return cast(MeshSolver, slope_adapter(model).slope_solver(model, task.inputs.values(point)))


def _frozen_flow(
    task: PhysicsTask, typical: Floats, fineness: float, key: str, session: Session, ledger: Ledger
) -> "Seepage":
    model, sections = task.tables.model, distinct_flows(task, typical)
    solver = section_adapter(model).flow_solver(task.tables, task.inputs.values(typical[0]))
    ledger.points += len(sections)
    if session.store and (record := session.store.recall(key)):
        return solver.on_mesh(mesh_from(record[0], sections[0].geometry), fineness)
    frozen = solver.frozen(sections, fineness)
    ledger.calls += len(sections)
    if session.store and frozen.mesh:
        session.store.keep(key, mesh_arrays(frozen.mesh), {})
    return frozen


def _solved(probes: list[Probe]) -> list[Probe]:
    if not any(each.collapse for each in probes):
        raise AnalysisError(f"no sample could be solved to fit a mesh: {probes[0].outcome.failure}")
    return [each for each in probes if each.collapse]


def _design_points(probes: list[Probe], inputs: Inputs) -> tuple[Floats, Floats]:
    """Where each probe's mechanism would fail if ln F were linear, and the β of that point."""
    standard = inputs.standard(np.array([each.point for each in probes])).clip(-_FARTHEST, _FARTHEST)
    outputs = np.array([each.outcome.value for each in probes])
    margins = SLOPE_THRESHOLD.margin(outputs)
    if probes[0].outcome.gradient is None:
        return standard, margins / max(float(np.ptp(margins)), 1e-9)
    slopes = inputs.pull_back(standard, np.array([each.outcome.gradient for each in probes]))
    slopes = np.nan_to_num(slopes * SLOPE_THRESHOLD.slope(outputs)[:, None])
    steepness = np.linalg.norm(slopes, axis=1).clip(min=1e-12)
    betas = ((margins - (slopes * standard).sum(axis=1)) / steepness).clip(-_FARTHEST, _FARTHEST)
    # With no slope, as where F is zero, a probe says nothing about where the limit state lies.
    return -(betas / steepness)[:, None] * slopes, np.where(steepness > 1e-9, np.abs(betas), _FARTHEST)


def _likeliest(probes: list[Probe], inputs: Inputs) -> tuple[Floats, list[float]]:
    """The distinct design points that matter, and each probe's share of a mesh.

    A design point's share goes to the probe that is nearest to it. It falls with β far more gently than Pf does, so
    that the mesh's bias is about the same for each mechanism.
    """
    aims, betas = _design_points(probes, inputs)
    distances = np.linalg.norm(aims - inputs.standard(np.array([each.point for each in probes])), axis=1)
    weights, chosen, free = np.full(len(probes), _LEAST_WEIGHT), list[int](), betas <= betas.min() + _BETA_MARGIN
    while free.any() and len(chosen) < _MOST_DESIGN_POINTS:
        least = int(np.where(free, betas, np.inf).argmin())
        alike = free & (np.linalg.norm(aims - aims[least], axis=1) <= 1)
        chosen.append(int(np.where(alike, distances, np.inf).argmin()))
        weights[chosen[-1]], free = np.exp((betas.min() - betas[least]) / 2), free & ~alike
    return aims[chosen], [round(each, 3) for each in weights.tolist()]
