"""The loads on the ground, as forces on the nodes of its edges."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Floats, Point
from ..gradient import Gradient, Key
from ..section.geometry import Geometry
from ..section.loads import LineLoad, Load
from ..section.section import Section

# A point force would punch through a fine mesh, so a line load acts on this share of the section's width.
_LINE_LOAD_WIDTH = 0.01
# Gauss's rule along an edge. Five points follow the kink where ponded water meets the ground.
ALONG, SHARES = (np.polynomial.legendre.leggauss(5) + np.array([[1.0], [0.0]])) / 2
# Positions that differ by less than this share of the section's width are one.
_ROUNDING = 1e-8


def quadratic_shapes(along: Floats) -> Floats:
    """Of an edge's start, its end and its middle."""
    return np.stack([(1 - along) * (1 - 2 * along), along * (2 * along - 1), 4 * along * (1 - along)], axis=-1)


def stretch_about(geometry: Geometry, point: Point, width: float) -> tuple[float, float]:
    """The ends of that much ground about a point, as distances along it. It is moved to fit in the section."""
    ground = shapely.LineString(geometry.ground)
    width = min(width, ground.length)
    start = min(max(ground.project(shapely.Point(point)) - width / 2, 0.0), ground.length - width)
    return start, start + width


def stretch_under(geometry: Geometry, load: LineLoad) -> tuple[float, float]:
    left, _, right, _ = geometry.bounds
    level = float(geometry.ground_level(np.array([load.at]))[0])
    return stretch_about(geometry, (load.at, level), _LINE_LOAD_WIDTH * (right - left))


@dataclass(frozen=True, eq=False)
class GroundEdges:
    """Each edge runs from its `right` end to its `left`, and `shapes` gives its nodes' shares of a force along it."""

    geometry: Geometry
    right: Floats
    left: Floats
    shapes: Callable[[Floats], Floats] = quadratic_shapes

    def forces(self, section: Section) -> Floats:
        """From the pressures and the line loads, (edges, nodes, 2)."""
        forces = np.zeros((len(self.right), self.shapes(ALONG).shape[-1], 2))
        for load in section.loads:
            forces += sum(getattr(load, name) * unit for name, unit in self._of_pressure(load).items())
        for each in section.line_loads:
            forces += self.spread(stretch_under(self.geometry, each))[..., None] * each.components
        return forces

    def pull_back(self, section: Section, by_forces: Floats) -> Gradient:
        totals: dict[Key, float] = {}
        for index, load in enumerate(section.loads):
            for name, unit in self._of_pressure(load).items():
                totals["loads", index, name] = float((unit * by_forces).sum())
        for index, each in enumerate(section.line_loads):
            shares = self.spread(stretch_under(self.geometry, each))
            totals |= each.pull_back(index, *np.einsum("en,end->d", shares, by_forces).tolist())
        return Gradient(totals)

    def pond_shares(self) -> tuple[Floats, Floats]:
        """Points on the ground, and the force on each node of their edge from a unit pressure there."""
        points = self.right[:, None] + ALONG[:, None] * (self.left - self.right)[:, None]
        return points.reshape(-1, 2), np.einsum("gn,ed->egnd", SHARES[:, None] * self.shapes(ALONG), self._inward)

    def spread(self, stretch: tuple[float, float]) -> Floats:
        """Each node's share of a force that is spread evenly between two distances along the ground."""
        right, left = self._distances
        along, covered = _covered(right, left, *stretch)
        shares = covered * (right - left) * np.einsum("g,egn->en", SHARES, self.shapes(along))
        return np.asarray(shares / (stretch[1] - stretch[0]))

    def _of_pressure(self, load: Load) -> dict[str, Floats]:
        """The forces from a unit of each of its pressures. The load may end within an edge."""
        right, left = self.right[:, :1], self.left[:, :1]
        along, covered = _covered(right, left, *load.x)
        push = self._inward * [load.direction == "normal", 1.0]
        if load.direction == "normal":
            # A vertical step counts if it lies between the load's ends, and not if it is at one of them.
            margin = _ROUNDING * np.ptp(self.geometry.ground[:, 0])
            is_step = np.abs(right - left) < margin
            covered = np.where(is_step, (load.x[0] + margin < right) & (right < load.x[1] - margin), covered)
            along = np.where(is_step, ALONG, along)
        weights = (covered * SHARES)[..., None] * self.shapes(along)
        shapes = load.shapes((right + along * (left - right)).clip(*load.x))
        return {name: np.einsum("eg,egn,ed->end", shape, weights, push) for name, shape in shapes.items()}

    @property
    def _inward(self) -> Floats:
        return np.asarray((self.left - self.right)[:, ::-1] * [-1.0, 1.0])

    @cached_property
    def _distances(self) -> Floats:
        ground = shapely.LineString(self.geometry.ground)
        return np.asarray(shapely.line_locate_point(ground, shapely.points([self.right, self.left]))[..., None])


def _covered(right: Floats, left: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    """Gauss's points on the part of each edge between `start` and `end`, and that part's size, as shares of it."""
    last, first, run = right.clip(start, end), left.clip(start, end), np.where(right > left, right - left, 1.0)
    return ((right - last + ALONG * (last - first)) / run).clip(0, 1), ((last - first) / run).clip(0, 1)
