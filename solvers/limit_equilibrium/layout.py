"""A section's shape in the kernels' frame. It does not depend on the soil, so samples share it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers, Point
from ..section.geometry import Geometry
from .problem import AFTER, BEFORE, IMPENETRABLE, IS_BASE

# A fine table has about this many columns and rows. It only guides the search; the critical surface is exact.
_FINE_COLUMNS, _FINE_ROWS = 64, 36
_FEWEST_FINE_ROWS = 6
# Nodes stand this share inside their cell, so that each reads its own side of a boundary or of a cut-off wall.
_INSET = 1e-6
# Breaks closer than this share of the section's size are one.
_SAME_PLACE = 1e-7
# Corners guide the search if they turn by this many radians, up to this many of them.
_LEAST_TURN, _MOST_CORNERS = 0.1, 12


@dataclass(frozen=True)
class Frame:
    """Coordinates about the middle of the section, mirrored if the soil slides to the left (`direction` -1)."""

    origin: Point
    direction: int

    def inward(self, points: Floats) -> Floats:
        return np.asarray((points - np.array(self.origin)) * [self.direction, 1])

    def outward(self, points: Floats) -> Floats:
        return np.asarray(points * [self.direction, 1] + np.array(self.origin))

    def inward_x(self, x: Floats) -> Floats:
        return (x - self.origin[0]) * self.direction

    def outward_x(self, x: Floats) -> Floats:
        return x * self.direction + self.origin[0]


@dataclass(frozen=True, eq=False)
class Layout:
    """Build it with `layout_of`. Arrays that `Problem` also has are described there."""

    geometry: Geometry
    direction: int
    load_edges: tuple[float, ...]
    water_vertices: tuple[float, ...]
    impenetrable: tuple[bool, ...]
    least_depth: float
    fine: bool

    @cached_property
    def frame(self) -> Frame:
        left, bottom, right, top = self.geometry.bounds
        return Frame(((left + right) / 2, (bottom + top) / 2), self.direction)

    @cached_property
    def size(self) -> float:
        left, bottom, right, top = self.geometry.bounds
        return float(min(right - left, top - bottom))

    @cached_property
    def breaks(self) -> Floats:
        own = self.geometry.columns.breaks
        more = self._apart_from(own, self.load_edges + self.water_vertices)
        return np.sort(self.frame.inward_x(np.concatenate([own, more])))

    @cached_property
    def layers(self) -> Integers:
        return self.geometry.columns.layers[self._strips]

    @cached_property
    def levels(self) -> Floats:
        columns = self.geometry.columns
        sides = columns.levels[self._strips]
        slope = (sides[..., 1] - sides[..., 0]) / np.diff(columns.breaks)[self._strips, None]
        run = self.frame.outward_x(self.breaks[:-1]) - columns.breaks[self._strips]
        return np.stack([sides[..., 0] + slope * run[:, None] - self.frame.origin[1], slope * self.direction], axis=-1)

    @cached_property
    def materials(self) -> Integers:
        materials = self.geometry.columns.materials[self._strips]
        return np.where(np.array(self.impenetrable)[materials], IMPENETRABLE, materials)

    @cached_property
    def columns(self) -> Floats:
        if not self.fine:
            return self.breaks
        # Most slides are near a slope, so a long level stretch gives up some of its columns to one that rises.
        widths = np.diff(self.breaks)
        rises = np.abs(self.levels[:, -1, 1]) * widths
        shares = widths / widths.sum() + (rises / rises.sum() if rises.sum() > _SAME_PLACE * self.size else 0)
        counts = np.ceil(_FINE_COLUMNS * shares / shares.sum() - _INSET).astype(int).clip(1)
        parts = [np.linspace(*sides, count + 1)[1:] for sides, count in zip(pairwise(self.breaks), counts, strict=True)]
        return np.concatenate([self.breaks[:1], *parts])

    @cached_property
    def nodes(self) -> Floats:
        """The points of the soil's table, in the section's own coordinates: (columns, layers, rows + 1, 2, 2)."""
        inset = _INSET if self.fine else 0.0
        x = self.columns[:-1, None] + np.diff(self.columns)[:, None] * [inset, 1 - inset]
        strips = self._strip_of_column
        levels = self.levels[strips, :, :1] + self.levels[strips, :, 1:] * (x - self.breaks[strips, None])[:, None]
        rows = max(_FINE_ROWS // self.materials.shape[1], _FEWEST_FINE_ROWS) if self.fine else 1
        y = (
            levels[:, :-1, None]
            + np.diff(levels, axis=1)[:, :, None] * np.linspace(inset, 1 - inset, rows + 1)[:, None]
        )
        return self.frame.outward(np.stack(np.broadcast_arrays(x[:, None, None], y), axis=-1))

    @cached_property
    def node_materials(self) -> Integers:
        materials = self.geometry.columns.materials[self._strips[self._strip_of_column]]
        return np.broadcast_to(materials[:, :, None, None], self.nodes.shape[:-1]).copy()

    @cached_property
    def profile(self) -> Floats:
        ground = self.geometry.ground
        x = self._apart_from(ground[:, 0], self.load_edges)
        loaded = np.column_stack([x, self.geometry.ground_level(x)])
        points = self.frame.inward(np.insert(ground, np.searchsorted(ground[:, 0], x), loaded, axis=0))
        points = points[:: self.direction]
        return np.column_stack([np.append(0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))), points])

    @cached_property
    def seams(self) -> Floats:
        owners: dict[tuple[Point, Point], list[tuple[bool, int]]] = {}
        for material, polygon in self.geometry.regions:
            for start, end in pairwise((*polygon, polygon[0])):
                owners.setdefault((min(start, end), max(start, end)), []).append((start[0] < end[0], material))
        # Regions wind anticlockwise, so an edge with one owner is on the base if it runs to the right.
        edges = {
            edge: len(sides) == 1
            for edge, sides in owners.items()
            if (sides[0][0] if len(sides) == 1 else sides[0][1] != sides[1][1])
        }
        ends = self.frame.inward(np.array(list(edges)))[:, :: self.direction].reshape(-1, 4)
        seams = np.column_stack([ends, np.zeros((len(ends), 2)), list(edges.values())])
        if self.least_depth > 0:
            sunk = self.profile[:, 1:] - [0, self.least_depth]
            seams = np.vstack([seams, np.column_stack([sunk[:-1], sunk[1:], np.zeros((len(sunk) - 1, 3))])])
        seams = _linked(seams[np.lexsort(seams[:, 3::-1].T)])
        # A corner is a seam of no length.
        corners = np.vstack([self._buried_corners(seams), self._toes()])
        return np.vstack([seams, np.column_stack([corners, corners, np.tile([-1, -1, 0], (len(corners), 1))])])

    @cached_property
    def outcrops(self) -> NDArray[np.bool_]:
        """Whether a seam ends at each station of the profile."""
        return np.asarray((self.profile[:, None, 1:] == self.seams[:, :4].reshape(-1, 2)).all(axis=2).any(axis=1))

    def _toes(self) -> Floats:
        """The hollow corners of the ground, which an arc must pass beneath."""
        run, rise = np.diff(self.profile[:, 1:], axis=0).T
        return _sharpest(self.profile[1:-1, 1:], np.diff(np.arctan2(rise, run)))

    def _buried_corners(self, seams: Floats) -> Floats:
        inner = seams[seams[:, IS_BASE] == 0]
        angle = np.arctan2(inner[:, 3] - inner[:, 1], inner[:, 2] - inner[:, 0])
        points, owner = np.unique(inner[:, :4].reshape(-1, 2), axis=0, return_inverse=True)
        turn = np.array([np.ptp(angle.repeat(2)[owner.ravel() == point]) for point in range(len(points))])
        on_outline = (points[:, None] == self.frame.inward(np.array(self.geometry.outline))).all(axis=2).any(axis=1)
        return _sharpest(points, turn * ~on_outline)

    @cached_property
    def walled(self) -> tuple[bool, bool]:
        """Whether the section is cut off at its left and right, and does not taper to a toe."""
        first, last = self.levels[0, :, 0], self.levels[-1] @ [1, self.breaks[-1] - self.breaks[-2]]
        return bool(np.ptp(first) > _SAME_PLACE * self.size), bool(np.ptp(last) > _SAME_PLACE * self.size)

    def distance_at(self, x: float, *, last: bool) -> float:
        """The distance along the ground to a local x. A step has many; this is the first or the last."""
        distance, along = self.profile[:, 0], self.profile[:, 1]
        there = distance[np.abs(along - x) <= _SAME_PLACE * self.size]
        return float(there[-1 if last else 0] if len(there) else np.interp(x, along, distance))

    @cached_property
    def _strips(self) -> Integers:
        return self.geometry.columns.strip_at(self.frame.outward_x((self.breaks[:-1] + self.breaks[1:]) / 2))

    @cached_property
    def _strip_of_column(self) -> Integers:
        return np.searchsorted(self.breaks, (self.columns[:-1] + self.columns[1:]) / 2).astype(np.int64) - 1

    def _apart_from(self, taken: Floats, wanted: tuple[float, ...]) -> Floats:
        x = np.unique(np.array(wanted, dtype=float))
        x = x[(x > taken[0]) & (x < taken[-1]) & (np.diff(x, prepend=-np.inf) > _SAME_PLACE * self.size)]
        return np.asarray(x[np.abs(x[:, None] - taken).min(axis=1) > _SAME_PLACE * self.size])


layout_of = lru_cache(maxsize=16)(Layout)


def _sharpest(points: Floats, turn: Floats) -> Floats:
    chosen = np.argsort(-turn, kind="stable")[:_MOST_CORNERS]
    return np.asarray(points[chosen[turn[chosen] > _LEAST_TURN]])


def _linked(seams: Floats) -> Floats:
    """Give each seam the ones that carry on from its ends with the least turn."""
    angle = np.arctan2(seams[:, 3] - seams[:, 1], seams[:, 2] - seams[:, 0])
    meets = (seams[:, None, 2:4] == seams[None, :, :2]).all(axis=2) & (seams[:, None, IS_BASE] == seams[:, IS_BASE])
    sloping = seams[:, 2] > seams[:, 0]
    turn = np.where(meets & sloping & sloping[:, None], np.abs(angle[:, None] - angle), np.inf)
    for link, axis in ((BEFORE, 0), (AFTER, 1)):
        seams[:, link] = np.where(np.isfinite(turn.min(axis=axis)), turn.argmin(axis=axis), -1)
    return seams
