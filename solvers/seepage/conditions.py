"""A section's boundaries, turned into conditions at the nodes of a grid."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..errors import SolverError
from ..section.section import Section
from .grid import Grid
from .outline import noise

# The share of a node's conductance that ties it to the outline. This much made outputs smoothest in the water level.
_EDGE_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Waterline:
    """The first nodes above the waterlines, each tied to its water's head by a spring.

    The spring stiffens without bound as the water rises to the node, so nothing jumps when the node goes under.
    `stiffness` is a share of the node's conductance, and `stiffening` is its slope by the water's head.
    """

    nodes: Integers
    boundary: Integers
    head: Floats
    stiffness: Floats
    stiffening: Floats


@dataclass(frozen=True, eq=False)
class Conditions:
    """Heads are measured from `datum`. No node's head is above its `greatest_head`, and a `prescribed` one's equals it.

    `head_boundary` is the boundary that prescribes a node's head, or −1. `supply` is the inflow of rain and fluxes.
    `stagnant` nodes are those that no water reaches; in steady flow they take the highest head.
    """

    datum: float
    elevation: Floats
    prescribed: Flags
    greatest_head: Floats
    head_boundary: Integers
    supply: Floats
    waterline: Waterline
    stagnant: Flags

    @classmethod
    def of(cls, section: Section, grid: Grid, *, steady: bool = True) -> "Conditions":
        datum = section.geometry.bounds[1]
        y = grid.points[:, 1] - datum
        heads = boundary_heads(section) - datum
        under = y[grid.boundary_edges] <= heads[grid.boundary, None] + noise(section.geometry)
        head_boundary = np.full(len(y), -1)
        for index in np.argsort(heads, kind="stable"):
            head_boundary[grid.boundary_edges[under & (grid.boundary == index)[:, None]]] = index
        greatest_head = np.full(len(y), np.inf)
        outlets = grid.boundary_edges[_is_open(section, grid)]
        greatest_head[outlets] = y[outlets]
        greatest_head[head_boundary >= 0] = heads[head_boundary[head_boundary >= 0]]
        for index, boundary in enumerate(section.boundaries):
            if boundary.kind == "pressure":
                nodes = grid.boundary_edges[grid.boundary == index]
                head_boundary[nodes], greatest_head[nodes] = index, y[nodes] + boundary.pressure_head
        rates = np.array([each.intensity if each.kind == "rain" else each.flux for each in section.boundaries])
        supply = grid.gathered(grid.boundary_edges, np.repeat(rates[grid.boundary] * fed_lengths(section, grid) / 2, 2))
        stagnant = (
            _stagnant(grid, head_boundary >= 0, supply, greatest_head) if steady else np.zeros(len(y), dtype=bool)
        )
        for label in np.unique(grid.compartment[stagnant]):
            here = grid.compartment == label
            head_boundary[here] = heads.argmax() if heads.max() <= greatest_head[here].min() else -1
            greatest_head[here] = min(heads.max(), greatest_head[here].min())
        waterline = _waterline(grid, y, heads, under, head_boundary)
        return cls(datum, y, (head_boundary >= 0) | stagnant, greatest_head, head_boundary, supply, waterline, stagnant)


def boundary_heads(section: Section) -> Floats:
    """The head of each boundary, or −∞ if it gives none."""
    return np.array([each.head if each.kind == "head" else -np.inf for each in section.boundaries], dtype=float)


def edges_of_kind(section: Section, grid: Grid, kind: str) -> Flags:
    return np.asarray(np.array([boundary.kind == kind for boundary in section.boundaries])[grid.boundary])


def fed_lengths(section: Section, grid: Grid) -> Floats:
    """The length over which each boundary edge takes its inflow: its own for a flux, and its width for rain."""
    widths = np.maximum(grid.points[grid.boundary_edges[:, 0], 0] - grid.points[grid.boundary_edges[:, 1], 0], 0.0)
    return np.asarray(
        edges_of_kind(section, grid, "flux") * grid.boundary_lengths + edges_of_kind(section, grid, "rain") * widths
    )


def _is_open(section: Section, grid: Grid) -> Flags:
    """The edges where no pressure can build: heads, exits, and ground under rain, where the excess runs off."""
    faces_up = grid.points[grid.boundary_edges[:, 0], 0] - grid.points[grid.boundary_edges[:, 1], 0] > noise(
        section.geometry
    )
    is_fed = np.array([boundary.flux > 0 for boundary in section.boundaries])[grid.boundary]
    return np.asarray(~edges_of_kind(section, grid, "flux") | (faces_up & is_fed))


def _stagnant(grid: Grid, prescribed: Flags, supply: Floats, greatest_head: Floats) -> Flags:
    """The nodes of compartments with no head and no flux."""
    stagnant = np.zeros(len(prescribed), dtype=bool)
    for label in np.flatnonzero(np.bincount(grid.compartment, prescribed) == 0):
        here = grid.compartment == label
        if not supply[here].any():
            stagnant |= here
        elif supply[here].sum() <= 0 or np.isinf(greatest_head[here]).all():
            raise SolverError("there is no steady flow: no head boundary is under water to balance the given flux")
    return stagnant


def _waterline(grid: Grid, y: Floats, heads: Floats, under: Flags, head_boundary: Integers) -> Waterline:
    """An edge with the share s under water gains s/(1 − s) of its conductance when cut short at the waterline."""
    crossed = under.any(axis=1) & (head_boundary[grid.boundary_edges] < 0).any(axis=1)
    wet, dry = grid.boundary_edges[crossed][under[crossed]], grid.boundary_edges[crossed][~under[crossed]]
    boundary, rise = grid.boundary[crossed], y[dry] - y[wet]
    s = np.maximum((heads[boundary] - y[wet]) / rise, 0.0)
    stiffening = _EDGE_SHARE / (1 - s) ** 2 / rise
    return Waterline(dry, boundary, heads[boundary], _EDGE_SHARE * s / (1 - s), stiffening)
