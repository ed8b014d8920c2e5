"""A section cut at every vertex into vertical strips, each a stack of trapezoids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Point
from ..errors import SectionError

# Levels that are equal on paper differ by this share of the section's height after interpolation.
_LEVEL_ROUNDING = 1e-7
# Strips times layers. This many take a few hundred megabytes to sort.
MOST_CELLS = 3_000_000


@dataclass(frozen=True, eq=False)
class Columns:
    """Strip s lies between `breaks[s]` and `breaks[s + 1]`, and has `layers[s]` layers, counted from the base.

    Layer k is of material `materials[s, k]`. It lies between `levels[s, k]` and `levels[s, k + 1]`, each an elevation
    at the strip's left and right side. Short stacks are padded with empty layers of the top material.
    """

    breaks: Floats
    layers: Integers
    levels: Floats
    materials: Integers

    def strip_at(self, x: Floats) -> Integers:
        return np.searchsorted(self.breaks[1:-1], x, side="right").astype(np.int64)

    def levels_at(self, x: Floats) -> Floats:
        """The elevations of the layer boundaries at each x, from the base to the ground."""
        strip, share = self._place(x)
        left, right = self.levels[strip, :, 0], self.levels[strip, :, 1]
        return np.asarray(left + share[:, None] * (right - left))

    def level_at(self, x: Floats, boundary: int) -> Floats:
        """One column of `levels_at`: 0 is the base, and −1 the ground."""
        return self._level(*self._place(x), boundary)

    def material_at(self, points: Floats) -> Integers:
        """The layer is found by bisection, as there may be hundreds."""
        strip, share = self._place(points[:, 0])
        layer, top = np.zeros(len(points), dtype=np.int64), self.materials.shape[1] - 1
        for power in reversed(range(top.bit_length())):
            higher = np.minimum(layer + 2**power, top)
            layer = np.where(self._level(strip, share, higher) <= points[:, 1], higher, layer)
        return np.asarray(self.materials[strip, layer])

    def _place(self, x: Floats) -> tuple[Integers, Floats]:
        strip = self.strip_at(x)
        return strip, np.clip((x - self.breaks[strip]) / np.diff(self.breaks)[strip], 0.0, 1.0)

    def _level(self, strip: Integers, share: Floats, boundary: Integers | int) -> Floats:
        left, right = self.levels[strip, boundary].T
        return np.asarray(left + share * (right - left))


def cut_into_columns(regions: Sequence[tuple[int, tuple[Point, ...]]], sources: Sequence[int]) -> Columns:
    """`sources` are the numbers by which a message names the regions. Anticlockwise, a floor runs to the right."""
    rings = [np.array(polygon) for _, polygon in regions]
    starts, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    owner = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    breaks = np.unique(starts[:, 0])
    first, last = np.searchsorted(breaks, starts[:, 0]), np.searchsorted(breaks, ends[:, 0])
    entered, left = (np.bincount(each[first < last], minlength=len(breaks)) for each in (first, last))
    layers = np.cumsum(entered - left)[:-1].astype(np.int64)
    if len(layers) * layers.max() > MOST_CELLS:
        cause = f"their vertices lie on {len(breaks):,} verticals, which cross up to {layers.max():,} layers"
        raise SectionError(("regions",), f"{cause}; the limit of the product is {MOST_CELLS:,}")

    def crossings(edges: Integers) -> tuple[Floats, Integers, Integers]:
        """The levels, the edge and the strip of each crossing of a strip, by strip and then from the base up."""
        counts = np.abs(last - first)[edges]
        edge = np.repeat(edges, counts)
        strip = np.minimum(first, last)[edge] + np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)
        start, run = starts[edge], (ends - starts)[edge]
        levels = start[:, 1:] + (breaks[strip[:, None] + [0, 1]] - start[:, :1]) / run[:, :1] * run[:, 1:]
        order = np.lexsort([levels.sum(axis=1), strip])
        return levels[order], edge[order], strip[order]

    roofs = crossings(np.flatnonzero(first > last))[0]
    floors, edge, strip = crossings(np.flatnonzero(first < last))
    is_open = (floors[1:] - roofs[:-1]).mean(axis=1) > _LEVEL_ROUNDING * np.ptp(starts[:, 1])
    for below in np.flatnonzero(is_open & (strip[1:] == strip[:-1]))[:1]:
        x = breaks[strip[below] : strip[below] + 2].mean()
        raise SectionError(
            ("regions", sources[owner[edge[below + 1]]], "polygon"),
            f"there is a gap or an overhang beneath it, near ({x:.10g}, {roofs[below].mean():.10g}); "
            "the regions must fill the section from its base to the ground",
        )
    rank = np.arange(layers.max() + 1)
    cell = (np.cumsum(layers) - layers)[:, None] + np.minimum(rank, layers[:, None] - 1)
    levels = np.where((rank < layers[:, None])[..., None], floors[cell], roofs[cell[:, -1:]])
    material_of = np.array([material for material, _ in regions], dtype=np.int64)
    return Columns(breaks, layers, levels, material_of[owner[edge[cell[:, :-1]]]])
