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
class Shore:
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
    """Heads are measured from `datum`. A `held` node has the head `ceiling`, and an open one at most that.

    `holder` is the boundary that holds a node, or −1. `supply` is the inflow that flux boundaries offer.
    `stagnant` nodes are those that no water reaches; they are held at the level of the highest head.
    """

    datum: float
    elevation: Floats
    held: Flags
    ceiling: Floats
    holder: Integers
    supply: Floats
    shore: Shore
    stagnant: Flags

    @classmethod
    def of(cls, section: Section, grid: Grid) -> "Conditions":
        datum = section.geometry.bounds[1]
        y = grid.points[:, 1] - datum
        heads = boundary_heads(section) - datum
        under = y[grid.rim] <= heads[grid.boundary, None] + noise(section.geometry)
        holder = np.full(len(y), -1)
        for index in np.argsort(heads, kind="stable"):
            holder[grid.rim[under & (grid.boundary == index)[:, None]]] = index
        ceiling = np.full(len(y), np.inf)
        outlets = grid.rim[_is_open(section, grid)]
        ceiling[outlets] = y[outlets]
        ceiling[holder >= 0] = heads[holder[holder >= 0]]
        fluxes = np.array([each.flux if each.kind == "flux" else 0.0 for each in section.boundaries])
        supply = grid.gathered(grid.rim, np.repeat(fluxes[grid.boundary] * grid.rim_lengths / 2, 2))
        stagnant = _stagnant(grid, holder >= 0, supply, ceiling)
        for label in np.unique(grid.compartment[stagnant]):
            here = grid.compartment == label
            holder[here] = heads.argmax() if heads.max() <= ceiling[here].min() else -1
            ceiling[here] = min(heads.max(), ceiling[here].min())
        shore = _shore(grid, y, heads, under, holder)
        return cls(datum, y, (holder >= 0) | stagnant, ceiling, holder, supply, shore, stagnant)


def boundary_heads(section: Section) -> Floats:
    """The head of each boundary, or −∞ if it gives none."""
    return np.array([each.head if each.kind == "head" else -np.inf for each in section.boundaries], dtype=float)


def rim_of_kind(section: Section, grid: Grid, kind: str) -> Flags:
    return np.asarray(np.array([boundary.kind == kind for boundary in section.boundaries])[grid.boundary])


def _is_open(section: Section, grid: Grid) -> Flags:
    """The edges where no pressure can build: heads, exits, and ground under rain, where the excess runs off."""
    faces_up = grid.points[grid.rim[:, 0], 0] - grid.points[grid.rim[:, 1], 0] > noise(section.geometry)
    is_fed = np.array([boundary.flux > 0 for boundary in section.boundaries])[grid.boundary]
    return np.asarray(~rim_of_kind(section, grid, "flux") | (faces_up & is_fed))


def _stagnant(grid: Grid, held: Flags, supply: Floats, ceiling: Floats) -> Flags:
    """The nodes of compartments with no head and no flux."""
    stagnant = np.zeros(len(held), dtype=bool)
    for label in np.flatnonzero(np.bincount(grid.compartment, held) == 0):
        here = grid.compartment == label
        if not supply[here].any():
            stagnant |= here
        elif supply[here].sum() <= 0 or np.isinf(ceiling[here]).all():
            raise SolverError("there is no steady flow: no head boundary is under water to balance the given flux")
    return stagnant


def _shore(grid: Grid, y: Floats, heads: Floats, under: Flags, holder: Integers) -> Shore:
    """An edge with the share s under water gains s/(1 − s) of its conductance when cut short at the waterline."""
    crossed = under.any(axis=1) & (holder[grid.rim] < 0).any(axis=1)
    wet, dry = grid.rim[crossed][under[crossed]], grid.rim[crossed][~under[crossed]]
    boundary, rise = grid.boundary[crossed], y[dry] - y[wet]
    s = np.maximum((heads[boundary] - y[wet]) / rise, 0.0)
    stiffening = _EDGE_SHARE / (1 - s) ** 2 / rise
    return Shore(dry, boundary, heads[boundary], _EDGE_SHARE * s / (1 - s), stiffening)
