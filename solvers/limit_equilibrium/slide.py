"""The mechanism that limit equilibrium finds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..solution import SlideGeometry
from .frame import Frame
from .problem import Arc, Slices
from .surfaces import Circle, Polyline, TwoArcs
from .uplift_van import arcs_of

_ARC_POINTS = 65
# A crack that is shallower than this share of the surface's length is rounding.
_HAIRLINE = 1e-5


def along_arc(ends: Floats, arc: Arc, count: int) -> Floats:
    """Points at equal angles, from one end of an arc to the other."""
    x, y, radius = arc
    first, last = np.arctan2(ends[:, 0] - x, y - ends[:, 1])
    angles = np.linspace(first, last, count)
    return np.column_stack([x + radius * np.sin(angles), y - radius * np.cos(angles)])


@dataclass(frozen=True, eq=False)
class LocalMinimum:
    """Another surface that is a local minimum of F, or near one. Its F is that of the search's coarser slices."""

    factor: float
    frame: Frame
    line: Floats
    arc: Arc

    @property
    def points(self) -> Floats:
        return self.frame.outward(along_arc(self.line, self.arc, _ARC_POINTS) if self.arc[2] else self.line)


@dataclass(frozen=True, eq=False)
class Slide:
    """A slip surface with its slices, and its other `local_minima`, the best first.

    `force_ratio` is λ in X = λ f E. `suspicions` are those of its notes that a cross-check should settle. It `is_tiny`
    if it is confined to a small step in the ground or to the edge of a load, and it `has_bar` if its line is the
    chords of an Uplift-Van surface. The other fields are in the kernels' frame; read the properties, which are in
    the section's.
    """

    frame: Frame
    line: Floats
    arc: Arc
    records: Slices
    force_ratio: float
    local_minima: tuple[LocalMinimum, ...] = ()
    suspicions: tuple[str, ...] = ()
    is_tiny: bool = False
    has_bar: bool = False

    @property
    def geometry(self) -> SlideGeometry:
        points = tuple((x, y) for x, y in self.points.tolist())
        return SlideGeometry(points[0], points[-1], self.depth, self.area, points)

    def placed(self, message: str) -> str:
        """A message about this slide, with its place."""
        entry, leaving = ((x, y) for x, y in self.frame.outward(self.line[[0, -1]]).tolist())
        return f"{message} The slide runs {SlideGeometry(entry, leaving, 0.0, 0.0, ()).place}."

    @property
    def direction(self) -> int:
        """1 if the soil moves to the right, and -1 if to the left."""
        return self.frame.direction

    @property
    def cracked(self) -> bool:
        """Whether the mass parts from the soil behind it along a vertical crack."""
        return bool(self._corners[0, 3, 1] - self.line[0, 1] > _HAIRLINE * self.arc_length)

    @cached_property
    def surface(self) -> Circle | Polyline | TwoArcs:
        if self.has_bar:
            active, passive = arcs_of(self.line, len(self.line))
            first, second = ((x, y) for x, y in self.frame.outward(np.array([active[:2], passive[:2]])).tolist())
            return TwoArcs((first, second), first[1] - active[2])
        if self.arc[2]:
            x, y = self.frame.outward(np.array(self.arc[:2])).tolist()
            first, last = self.frame.outward_x(self.line[:, 0]).tolist()
            return Circle((x, y), self.arc[2], near=(first, last))
        return Polyline(tuple((x, y) for x, y in self._from_the_ground(self.line).tolist()))

    @cached_property
    def points(self) -> Floats:
        """The slip line from the entry to the exit, (n, 2). It starts down the tension crack, if there is one."""
        return self._from_the_ground(np.vstack([self.line[:1], self._corners[:, 1]]))

    @cached_property
    def slices(self) -> Floats:
        """The four corners of each slice, (n, 4, 2): the base from its uphill end, and then the top."""
        return self.frame.outward(self._corners)

    @property
    def area(self) -> float:
        return float(self.records["width"] @ (self.records["top"] - self.records["floor"]))

    @property
    def arc_length(self) -> float:
        """The length along which the soil shears, which leaves out the crack."""
        return float(self.records["length"].sum())

    @property
    def depth(self) -> float:
        """The greatest thickness of the mass, measured vertically."""
        return float((self._corners[:, [3, 2], 1] - self._corners[:, :2, 1]).max())

    @cached_property
    def _corners(self) -> Floats:
        one = self.records
        run = one["width"][:, None] * [-0.5, 0.5]
        base = one["y"][:, None] - (one["length"] * one["sin"])[:, None] * [-0.5, 0.5]
        top = one["top"][:, None] + one["rise"][:, None] * run
        return np.stack([one["x"][:, None] + run[:, [0, 1, 1, 0]], np.hstack([base, top[:, ::-1]])], axis=-1)

    def _from_the_ground(self, line: Floats) -> Floats:
        mouth = [[line[0, 0], self._corners[0, 3, 1]]]
        return self.frame.outward(np.vstack([mouth, line]) if self.cracked else line)
