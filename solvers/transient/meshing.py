"""Meshes for flow in time: fitted to where the water changes in coarse solves, with thin rows under the boundaries."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Point
from ..mesh.mesh import Mesh
from ..section.section import Section
from ..seepage.fitting import grid_on
from ..seepage.grid import Grid, nodal_mean
from ..seepage.laminated import is_laminated, laminated_mesh
from ..seepage.meshing import AREA_FOR_SIZE, local_size, mesh_of
from ..seepage.sizes import sharpened, size_field
from ..seepage.solver import suited_grid
from .history import History
from .rows import FED, bends, with_rows
from .storage import saturations

# The elements at a fineness of one, before rows and tips are added.
_ELEMENTS = 1600
# A sharp surface is placed only to a share of an element, so it gets this many times as many.
_FOR_SHARP_SURFACE = 2.0
# This share of them is spread evenly, for the flows that the typical ones do not foretell.
_EVEN_SHARE = 0.3
# How much smaller elements are at a tip, and where an output is read, and how fast they grow from each.
_TIP, _TIP_GROWTH, _FOCUS, _FOCUS_GROWTH = 1 / 4, 0.5, 1 / 4, 0.3
# The error of a coarse solve is gauged at this many of its steps.
_GAUGED_STEPS = 12
# Rain's front is where saturation gains this share of what it does at the ground, under this share of the ground.
_FRONT, _MOST_GROUND = 0.1, 0.75
# No element is to have more than this many times the mean density.
_MOST_DENSITY = 12.0


def fitted_grid(
    first: Grid, section: Section, histories: Sequence[History], focus: Sequence[Point], fineness: float
) -> Grid:
    """A grid that spreads the error of these flows evenly. They were solved on `first`, or on grids like it."""
    domain, elements, even = first.domain, _ELEMENTS * fineness, first.areas / first.areas.sum()
    if is_laminated(domain.geometry):
        return suited_grid(laminated_mesh(domain, len(even) * fineness), section)
    if any(section.materials[index].specific_yield for index in np.unique(first.mesh.material)):
        elements *= _FOR_SHARP_SURFACE
    shares = np.zeros(len(even))
    for history in histories:
        grid = history.problem.grid
        here = first.locator.locate(grid.centroids)[0]
        shares += (1 - _EVEN_SHARE) * np.bincount(here, _error_shares(history), len(even)) / len(histories)
    shares = np.minimum(shares, _MOST_DENSITY * even)
    shares += (1 - shares.sum()) * even
    fitted = size_field(first, np.sqrt(first.areas / (AREA_FOR_SIZE * elements * shares)))
    tips = [*domain.tips, *bends(section, domain)]
    size = sharpened(fitted, tips, _TIP * fitted(np.array(tips)), _TIP_GROWTH)
    size = sharpened(size, focus, _FOCUS * local_size(domain, elements), _FOCUS_GROWTH / np.sqrt(fineness))
    wetted = max(map(_wetted_depth, histories), default=0.0)
    return suited_grid(with_rows(Grid.of(mesh_of(domain, size), domain), section, wetted, fineness), section)


def carried_grid(mesh: Mesh, section: Section) -> Grid:
    """The frozen mesh on this section. One that had to be made anew has lost its rows, and gets them again."""
    grid = grid_on(mesh, section)
    if grid.mesh.triangles is mesh.triangles or is_laminated(section.geometry):
        return grid
    return suited_grid(with_rows(grid, section), section)


def _wetted_depth(history: History) -> float:
    """How far rain wets the soil under most of the ground, at right angles to it."""
    problem, grid, storage = history.problem, history.problem.grid, history.problem.storage
    edges = grid.boundary_edges[np.array([each.kind in FED for each in problem.section.boundaries])[grid.boundary]]
    if not len(edges):
        return 0.0
    wettest = saturations(storage, history.heads_at().max(axis=0) - problem.elevation)
    gain = (wettest - saturations(storage, history.steps[0].head - problem.elevation))[storage.cell]
    start, end = grid.points[edges.T]
    inward = (end - start)[:, ::-1] * [-1, 1] / np.hypot(*(end - start).T)[:, None]
    depths = problem.elevation.max() * np.geomspace(1e-3, 1, 60)
    points = ((start + end)[:, None] / 2 + depths[:, None] * inward[:, None]).reshape(-1, 2)
    triangle, weights = grid.locator.locate(points)
    gains = ((gain[triangle] * weights).sum(axis=1) * (weights.min(axis=1) >= -1e-9)).reshape(len(edges), -1)
    reached = depths[(gains <= _FRONT * gains[:, :1]).argmax(axis=1)] * (gains[:, 0] > 0)
    return float(np.quantile(reached, _MOST_GROUND))


def _error_shares(history: History) -> Floats:
    """Each element's share of the error: half by the pressure in saturated soil, and half by the saturation."""
    problem, grid = history.problem, history.problem.grid
    chosen = np.unique(np.linspace(0, len(history.steps) - 1, _GAUGED_STEPS).round().astype(int))
    pressures = [history.steps[index].head - problem.elevation for index in chosen]
    heads = np.array([np.maximum(each, 0.0)[grid.corners] for each in pressures])
    contents = np.array([saturations(problem.storage, each)[problem.storage.cell] for each in pressures])
    shares = np.zeros(len(grid.corners))
    for fields in (heads, np.concatenate([contents[:1] * 0, contents[1:] - contents[0]])):
        errors = np.sqrt(grid.areas * np.max([_roughness(grid, each) for each in fields], axis=0))
        shares += errors / (errors.sum() + 1e-6 * np.abs(fields).max() * np.sqrt(len(errors)) or 1.0) / 2
    return shares


def _roughness(grid: Grid, at_corners: Floats) -> Floats:
    """The squared gap between each element's gradient and a smoothed one (Zienkiewicz and Zhu 1987)."""
    slope = np.einsum("tc,tcd->dt", at_corners, grid.runs) / (2 * grid.areas)
    corners = grid.corners + len(grid.points) * grid.mesh.material[:, None]
    gaps = [nodal_mean(corners, part, grid.areas[:, None])[corners] - part for part in slope[:, :, None]]
    return np.asarray(np.square(gaps).mean(axis=2).sum(axis=0))
