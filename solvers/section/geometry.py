"""The shape of a section: regions that tile it, and the lines that bound it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Point
from ..errors import SectionError
from .columns import Columns, cut_into_columns
from .thinning import Thinning
from .tiling import Tiling, tile, tile_without_slivers


class Region(NamedTuple):
    """`material` is an index into the section's materials."""

    material: int
    polygon: tuple[Point, ...]


@dataclass(frozen=True)
class Geometry:
    """Regions wound anticlockwise, where neighbours share every vertex on their common edges. Build it with `of`.

    Every vertical line meets the section in one piece. Two geometries with the same regions are equal.

    The host of a lens is cut into several regions, so `sources` says which of the given polygons each region is part
    of. `hosts` pairs each given lens with its host, and `thinning` says what became of any dense lines.
    """

    regions: tuple[Region, ...]
    outline: tuple[Point, ...]
    sources: tuple[int, ...] = field(default=(), compare=False)
    hosts: tuple[tuple[int, int], ...] = field(default=(), compare=False)
    thinning: Thinning | None = None

    @classmethod
    def of(cls, regions: Iterable[tuple[int, Sequence[Sequence[float]]]]) -> "Geometry":
        """Snap and check pairs of a material's index and a polygon, or raise `SectionError`."""
        materials, polygons = zip(*regions, strict=True)
        try:
            return cls._of(materials, tile(polygons))
        except SectionError:
            with suppress(SectionError):
                if mended := tile_without_slivers(polygons):
                    return cls._of(materials, mended)
            raise

    @classmethod
    def _of(cls, materials: Sequence[int], tiling: Tiling) -> "Geometry":
        pieces, outline, hosts, thinning = tiling
        tiles = tuple(Region(materials[source], ring) for source, ring in pieces)
        geometry = cls(tiles, outline, tuple(source for source, _ in pieces), hosts, thinning)
        geometry.columns  # noqa: B018 - cutting it finds the gaps that open to the outside
        return geometry

    @cached_property
    def columns(self) -> Columns:
        return cut_into_columns(self.regions, self.sources or range(len(self.regions)))

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The least x, least y, greatest x and greatest y."""
        x, y = zip(*self.outline, strict=True)
        return min(x), min(y), max(x), max(y)

    @cached_property
    def ground(self) -> Floats:
        """The upper outline from left to right, (n, 2). A vertical step repeats an x; the two ends are left out."""
        return self._chain(self._corner(right=True, top=True), self._corner(right=False, top=True))[::-1].copy()

    @cached_property
    def base(self) -> Floats:
        """The lower outline from left to right, (n, 2), without the two ends."""
        return self._chain(self._corner(right=False, top=False), self._corner(right=True, top=False))

    def ground_level(self, x: Floats) -> Floats:
        return self.columns.level_at(x, -1)

    def material_at(self, points: Floats) -> Integers:
        """The index of the material at each point. A point outside takes the nearest one in its column."""
        return self.columns.material_at(points)

    def _corner(self, *, right: bool, top: bool) -> int:
        ranked = [(x if right else -x, y if top else -y) for x, y in self.outline]
        return ranked.index(max(ranked))

    def _chain(self, first: int, last: int) -> Floats:
        ring = np.roll(np.array(self.outline), -first, axis=0)
        return ring[: (last - first) % len(ring) + 1]
