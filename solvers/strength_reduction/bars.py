"""Reinforcement as rigid-plastic bars that take only tension, and slip through the soil where their bond is spent."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Flags, Floats
from ..gradient import Gradient
from ..mesh.mesh import Mesh
from ..section.capacity import LIMITS, PLATE, PULL_OUT, RUPTURE, Capacity
from ..section.section import Section
from ..solution import MemberForce
from .bar_mesh import BarMesh, Layout, bar_mesh

# A plate's width, as a share of its member's length: by default, and at least.
_USUAL_PLATE, _NARROWEST_PLATE = 0.05, 1e-3
# A bar may take this share of its capacity in compression, or one with a loose end would leave its force no room.
_COMPRESSION = 1e-5
# No capacity is taken as more than this many times the force at which something else must give way.
_AMPLE = 2.0
# A member is at a limit if it gives way at more than this share of the slide's speed, or is that near rupture.
_GIVING = 0.01
NOT_AT_A_LIMIT = "none"


def bars_on(mesh: Mesh, section: Section) -> BarMesh:
    layouts = []
    for member in section.reinforcement:
        width = _USUAL_PLATE * member.length if member.plate_width is None else member.plate_width
        (x0, y0), (x1, y1) = member.line
        layouts.append(Layout(((x0, y0), (x1, y1)), max(width, _NARROWEST_PLATE * member.length)))
    return bar_mesh(mesh, tuple(layouts))


@dataclass(frozen=True, eq=False)
class Bars:
    """Each of the mesh's links holds up to its `capacity`, which is `is_own` unless another limit makes it idle."""

    mesh: BarMesh
    members: tuple[Capacity, ...]
    capacity: Floats
    is_own: Flags
    is_factored: Flags

    @classmethod
    def of(cls, section: Section, mesh: BarMesh, greatest: float) -> "Bars":
        """No soil could hold a force of `greatest`."""
        members = tuple(Capacity(section, index) for index in range(len(section.reinforcement)))
        given, capacity = np.empty((2, 2, len(mesh.member)))
        for index, each in enumerate(members):
            here = mesh.member == index
            bond = each.bond(mesh.start[here], mesh.end[here]) if each.member.can_pull_out else np.inf
            bond = np.where(mesh.in_soil[here], bond, 0.0)
            given[0, here] = np.where(mesh.start[here] == 0, min(each.plate, each.rupture), each.rupture)
            given[1, here], ample = bond, _AMPLE * min(each.rupture, float(bond.sum()), greatest)
            capacity[:, here] = np.minimum(given[:, here], ample)
        is_factored = np.array([each.member.is_factored for each in members])[mesh.member]
        return cls(mesh, members, capacity.ravel(), (capacity == given).ravel(), np.tile(is_factored, 2))

    @property
    def operator(self) -> Any:
        return self.mesh.operator

    @property
    def least(self) -> Floats:
        """The least force of each link, as a share of its capacity. Bond holds both ways."""
        return np.repeat([-_COMPRESSION, -1.0], len(self.mesh.member))

    def reduced(self, factor: float) -> Floats:
        return np.asarray(self.capacity / np.where(self.is_factored, factor, 1.0))

    def pull_back(self, by_capacity: Floats) -> Gradient:
        mesh, gradient = self.mesh, Gradient()
        by_tension, by_bond = (by_capacity * self.is_own).reshape(2, -1)
        for index, each in enumerate(self.members):
            here = mesh.member == index
            by_plate = float(by_tension[here][0]) * (each.plate < each.rupture)
            by_rupture, by_pieces = float(by_tension[here].sum()) - by_plate, (by_bond * mesh.in_soil)[here]
            gradient += each.pull_back(by_rupture, by_plate, mesh.start[here], mesh.end[here], by_pieces)
        return gradient

    def forces(self, shares: Floats, velocity: Floats, speed: float) -> tuple[MemberForce, ...]:
        """Each member's force before any division by F, from its links' `shares` and the slide's `speed`."""
        mesh, found = self.mesh, []
        force = (shares * self.capacity).reshape(2, -1)
        moved = (self.operator @ velocity).reshape(2, -1)
        for index, each in enumerate(self.members):
            here = mesh.member == index
            tension, (stretching, slipping) = force[0, here], (force * moved)[:, here]
            work = np.zeros(len(LIMITS))
            work[RUPTURE] = stretching[int(each.plate < each.rupture) :].sum()
            work[PULL_OUT] = slipping[moved[1, here] < 0].sum()
            work[PLATE] = stretching.sum() + slipping.sum() - work.sum()
            at, limit = int(tension.argmax()), int(work.argmax())
            if work.sum() > _GIVING * speed * tension[at] > 0:
                at, name = _where_limited(limit, stretching, moved[:, here]), LIMITS[limit]
            else:
                name = LIMITS[RUPTURE] if tension[at] > (1 - _GIVING) * each.rupture else NOT_AT_A_LIMIT
            x, y = each.member.points_at(mesh.start[here][at : at + 1])[0].tolist()
            found.append(MemberForce(index, max(float(tension[at]), 0.0), name, (x, y)))
        return tuple(found)


def _where_limited(limit: int, stretching: Floats, moved: Floats) -> int:
    """The piece at whose start a member stretches most, or where the length that slips through the soil ends."""
    if limit == RUPTURE:
        return int(stretching.argmax())
    slip, least = moved[1], _GIVING * np.abs(moved).max()
    if limit == PULL_OUT:
        return int((slip < -least).argmax())
    return min(int(np.flatnonzero(slip > least).max(initial=-1)) + 1, len(slip) - 1)
