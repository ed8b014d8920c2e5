"""Where pore pressures and ponded water come from."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Integers, Point
from ..gradient import Gradient, Key, PointValues
from .geometry import Geometry
from .thinning import MOST_DENSE_VERTICES, Thinning, thinned
from .tiling import SNAP_SHARE

# A piece of a table that is steeper than this is a step.
_STEP_SLOPE = 20.0
# A point is on a vertical face if it misses by this share of the section's width, which covers a mesh's rounding,
# and lies below the face's top by this share of its height.
_ON_FACE, _BELOW_TOP = 1e-9, 1e-4


class PoreWater(Protocol):
    """A water table or a flow solution, as the slope solvers see it."""

    def pressure(self, points: Floats) -> Floats:
        """Pore pressure at points in the section. It is negative above the free surface, never merely zero."""

    def ponding(self, points: Floats) -> Floats:
        """The pressure, zero or more, of the water that stands on points of the ground."""

    def level(self, x: Floats) -> Floats:
        """The elevation of the free surface, or of the pond where there is one."""

    def pull_back(self, by_pressure: PointValues, by_ponding: PointValues) -> Gradient:
        """Turn an output's derivatives by `pressure` and `ponding` into derivatives by this water's own inputs."""


class Face(NamedTuple):
    """A vertical face of the ground, below `top` and within `reach` of `x`. The open side is that of `outward`, ±1."""

    x: float
    top: float
    reach: float
    outward: float


@dataclass(frozen=True)
class WaterTable:
    """Hydrostatic water below a line that runs one way along x. The line runs on level past its ends.

    It may step vertically. Exactly at a step the higher level holds, so a solver must read each side from within it.
    Water on one of the `faces` stands at the level of the open side. `over` finds those.
    """

    line: tuple[Point, ...]
    unit_weight: float = 9.81
    faces: tuple[Face, ...] = ()
    thinning: Thinning | None = None

    @classmethod
    def over(cls, geometry: Geometry, line: tuple[Point, ...], unit_weight: float) -> "WaterTable":
        """The table in a section: thinned if it is dense, and with any step by a vertical face moved onto it."""
        left, bottom, right, top = geometry.bounds
        width, height = right - left, top - bottom
        line, thinning = _thinned_line(line, width, height) if len(line) > MOST_DENSE_VERTICES else (line, None)
        ground, rounding, faces = geometry.ground, SNAP_SHARE * np.sqrt(width * height), []
        vertices = np.array(line, dtype=float)
        for index in np.flatnonzero(np.diff(ground[:, 0]) == 0).tolist():
            (x, first), (_, last) = ground[index : index + 2].tolist()
            steps = np.column_stack([found := _steep_pieces(vertices), found + 1])
            if len(steps := steps[(np.abs(vertices[steps, 0] - x) <= rounding).all(axis=1)]):
                ends = [x, *vertices[steps, 0].ravel()]
                vertices[(vertices[:, 0] >= min(ends)) & (vertices[:, 0] <= max(ends)), 0] = x
                reach, rim = _ON_FACE * width + 8 * np.spacing(abs(x)), max(first, last)
                faces.append(Face(x, rim - _BELOW_TOP * abs(first - last), float(reach), 1.0 if first > last else -1.0))
        return cls(tuple((x, y) for x, y in vertices.tolist()), unit_weight, tuple(faces), thinning)

    @cached_property
    def steps(self) -> tuple[float, ...]:
        """Each x at which the level jumps, or all but jumps, from left to right."""
        vertices = np.array(self.line, dtype=float)
        pieces = _steep_pieces(vertices)
        return tuple(np.unique((vertices[pieces, 0] + vertices[pieces + 1, 0]) / 2).tolist())

    def level(self, x: Floats) -> Floats:
        (before, after), share = self._between_vertices(x)
        y = self._vertices[:, 1]
        return np.asarray(y[before] + share * (y[after] - y[before]))

    def pressure(self, points: Floats) -> Floats:
        return self.unit_weight * (self.level(points[:, 0]) - points[:, 1])

    def ponding(self, points: Floats) -> Floats:
        return np.maximum(self.pressure(self._on_open_side(points)), 0.0)

    def pull_back(self, by_pressure: PointValues, by_ponding: PointValues) -> Gradient:
        ground = self._on_open_side(by_ponding.points)
        spread = by_pressure + PointValues(ground, by_ponding.values * (self.pressure(ground) > 0))
        totals: dict[Key, float] = {
            ("water", "unit_weight"): float(spread.values @ self.pressure(spread.points)) / self.unit_weight
        }
        # The vertices of a thinned line are not those that were given.
        if self.thinning is None:
            vertices, share = self._between_vertices(spread.points[:, 0])
            lifts = np.bincount(vertices.ravel(), (spread.values * [1 - share, share]).ravel(), len(self.line))
            totals |= {("water", "table", at, 1): self.unit_weight * lift for at, lift in enumerate(lifts.tolist())}
        return Gradient(totals)

    @cached_property
    def _vertices(self) -> Floats:
        return np.array(self.line, dtype=float)

    def _between_vertices(self, x: Floats) -> tuple[Integers, Floats]:
        """The two vertices that each x lies between, and its share of the way from the first to the second."""
        order = np.arange(len(self.line))[:: 1 if self.line[0][0] <= self.line[-1][0] else -1]
        along, y = self._vertices[order].T
        first, after = np.searchsorted(along, x, "left"), np.searchsorted(along, x, "right")
        before, is_vertex = np.maximum(after - 1, 0), first < after
        first, after = np.minimum(first, len(y) - 1), np.minimum(after, len(y) - 1)
        before = np.where(is_vertex & (y[first] > y[before]), first, before)
        run = along[after] - along[before]
        return order[np.array([before, after])], (x - along[before]) / np.where(run > 0, run, np.inf)

    def _on_open_side(self, points: Floats) -> Floats:
        for face in self.faces:
            on_face = (np.abs(points[:, 0] - face.x) <= face.reach) & (points[:, 1] < face.top)
            points = np.column_stack(
                [np.where(on_face, face.x + face.outward * face.reach, points[:, 0]), points[:, 1]]
            )
        return points


def _steep_pieces(vertices: Floats) -> Integers:
    run, rise = np.abs(np.diff(vertices, axis=0)).T
    return np.flatnonzero(rise > _STEP_SLOPE * run)


@lru_cache(maxsize=4)
def _thinned_line(line: tuple[Point, ...], width: float, height: float) -> tuple[tuple[Point, ...], Thinning | None]:
    """It is thinned as the top of a polygon."""
    floor = min(y for _, y in line) - height
    (ring,), thinning = thinned([np.array([(line[0][0], floor), *line, (line[-1][0], floor)])], width, height)
    if thinning is None:
        return line, None
    return tuple((x, y) for x, y in ring[1:-1].tolist()), Thinning(len(line), len(ring) - 2, thinning.shift)
