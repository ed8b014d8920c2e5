"""A section's ground and layers in the kernels' frame. They do not depend on the soil, so samples share them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers, Point
from ..section.geometry import Geometry
from .frame import Frame
from .interfaces import interfaces_of
from .member_ends import buried_ends, member_outcrops, with_stations
from .problem import IMPENETRABLE

# A fine table has about this many columns and rows. It only guides the search; the critical surface is exact.
_FINE_COLUMNS, _FINE_ROWS = 64, 36
_FEWEST_FINE_ROWS = 6
# Nodes stand this share inside their cell, so that each reads its own side of a boundary or of a cut-off wall.
_INSET = 1e-6
# Breaks closer than this share of the section's size are one.
_SAME_PLACE = 1e-7
# A table with many layers and strips gets fewer rows, to keep to about this many nodes.
_MOST_NODES = 400_000
# With more strips than this, the search's coarse slices need not break at each of them.
_MANY_STRIPS = 200
# Surveyed ground has hundreds of vertices, and layered ground as many outcrops. This many of each stand for them.
_MOST_CORNERS, _MOST_OUTCROPS = 16, 20


@dataclass(frozen=True, eq=False)
class Stratigraphy:
    """Build it with `stratigraphy_of`. Arrays that `Problem` also has are described there."""

    geometry: Geometry
    direction: int
    load_edges: tuple[float, ...]
    water_vertices: tuple[float, ...]  # the x at which the pore pressure or the pond may bend or jump
    impenetrable: tuple[bool, ...]
    least_depth: float
    fine: bool  # whether the soil's table needs more than the corners of each layer
    is_varied: bool  # whether a search needs more slices too, to see how the soil varies
    members: tuple[tuple[Point, Point], ...]

    @cached_property
    def frame(self) -> Frame:
        left, bottom, right, top = self.geometry.bounds
        return Frame(((left + right) / 2, (bottom + top) / 2), self.direction)

    @cached_property
    def size(self) -> float:
        left, bottom, right, top = self.geometry.bounds
        return float(min(right - left, top - bottom))

    @cached_property
    def relief(self) -> float:
        return float(np.ptp(self.geometry.ground[:, 1]))

    @cached_property
    def breaks(self) -> Floats:
        own = self.geometry.columns.breaks
        more = self._apart_from(own, self.load_edges + self.water_vertices)
        return np.sort(self.frame.inward_x(np.concatenate([own, more])))

    @cached_property
    def is_minor(self) -> NDArray[np.bool_]:
        """Whether a search's slices may run across each break: there are many, and nothing jumps at this one."""
        if len(self.breaks) <= _MANY_STRIPS:
            return np.zeros(len(self.breaks), bool)
        x, interfaces = self.profile[:, 1], self.interfaces
        upright = interfaces[(interfaces[:, 0] == interfaces[:, 2]) & (interfaces[:, 1] != interfaces[:, 3]), 0]
        water = self.frame.inward_x(np.array(self.water_vertices))
        if len(water) > _MANY_STRIPS:
            water = water[1:][np.diff(water) == 0]
        corners = np.interp(self.key_points, self.profile[:, 0], x)
        major = np.concatenate([corners, x[1:][np.diff(x) == 0], upright, water])
        return np.asarray(_distances(self.breaks, np.sort(major)) > _SAME_PLACE * self.size)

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
        layers = self.materials.shape[1]
        rows = (
            min(max(_FINE_ROWS // layers, _FEWEST_FINE_ROWS), _MOST_NODES // (2 * layers * len(x))) if self.fine else 1
        )
        rows = max(rows, 1)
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
    def used_nodes(self) -> NDArray[np.bool_]:
        """The nodes of a strip's own layers, and not of those that pad it."""
        is_own = np.arange(self.materials.shape[1]) < self.layers[self._strip_of_column, None]
        return np.broadcast_to(is_own[:, :, None, None], self.node_materials.shape)

    @cached_property
    def soil_points(self) -> tuple[Floats, Integers, Floats]:
        """The `used_nodes` in a row, with their materials and the spacing of their rows."""
        y, used = self.nodes[..., 1], self.used_nodes
        spacing = np.broadcast_to(np.maximum(y[:, :, 1:2] - y[:, :, :1], 1e-9 * self.size), y.shape)
        return self.nodes[used], self.node_materials[used], spacing[used]

    @cached_property
    def profile(self) -> Floats:
        ground = self.geometry.ground
        x = self._apart_from(ground[:, 0], self.load_edges)
        loaded = np.column_stack([x, self.geometry.ground_level(x)])
        points = self.frame.inward(np.insert(ground, np.searchsorted(ground[:, 0], x), loaded, axis=0))
        points = points[:: self.direction]
        profile = np.column_stack([np.append(0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))), points])
        if not self.members:
            return profile
        return with_stations(profile, member_outcrops(profile, self._member_lines), _SAME_PLACE * self.size)

    @cached_property
    def heads(self) -> Floats:
        """Distances along the ground to where members come out of it. F jumps as the end of a slide passes one."""
        return member_outcrops(self.profile, self._member_lines) if self.members else np.empty(0)

    @property
    def _member_lines(self) -> Floats:
        return self.frame.inward(np.array(self.members, dtype=float))

    @cached_property
    def interfaces(self) -> Floats:
        interfaces = interfaces_of(self.geometry, self.frame, self.profile[:, 1:], self.least_depth)
        return np.vstack([interfaces, buried_ends(self.profile, self._member_lines)]) if self.members else interfaces

    @cached_property
    def outcrops(self) -> NDArray[np.bool_]:
        """Whether an interface ends at each station of the profile."""
        return np.isin(self.profile[:, 1:] @ [1, 1j], self.interfaces[:, :4].reshape(-1, 2) @ [1, 1j])

    @cached_property
    def key_points(self) -> Floats:
        """Distances along the ground to its main corners (Visvalingam 1993), its outcrops and its loads' edges."""
        profile = self.profile
        corners = np.arange(len(profile))
        if self.members:
            turns = np.diff(np.angle(np.diff(profile[:, 1:], axis=0) @ [1, 1j]))
            is_head = _distances(profile[1:-1, 0], np.sort([-np.inf, np.inf, *self.heads])) < _SAME_PLACE * self.size
            corners = np.delete(corners, 1 + np.flatnonzero(is_head & (np.abs(turns) < _INSET)))
        points = profile[corners, 1:]
        while len(corners) > _MOST_CORNERS:
            run, rise = np.diff(points, axis=0).T
            least = 1 + np.abs(run[:-1] * rise[1:] - run[1:] * rise[:-1]).argmin()
            corners, points = np.delete(corners, least), np.delete(points, least, axis=0)
        outcrops = profile[self.outcrops, 0]
        outcrops = outcrops[:: 1 + len(outcrops) // (2 * _MOST_OUTCROPS) * 2]
        loaded = [self.distance_at(x, last=True) for x in self.frame.inward_x(np.array(self.load_edges))]
        return np.concatenate([profile[corners, 0], outcrops, loaded])

    @cached_property
    def truncated(self) -> tuple[bool, bool]:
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
        return np.asarray(x[_distances(x, taken) > _SAME_PLACE * self.size])


stratigraphy_of = lru_cache(maxsize=16)(Stratigraphy)


def _distances(x: Floats, rising: Floats) -> Floats:
    """From each x to the nearest of some rising values."""
    after = np.searchsorted(rising, x).clip(1, len(rising) - 1)
    return np.asarray(np.minimum(np.abs(x - rising[after - 1]), np.abs(x - rising[after])))
