"""A section cut at every vertex into vertical strips, each a stack of trapezoids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Point
from ..errors import SectionError

# Levels that are equal on paper differ by this share of the section's height after interpolation.
_LEVEL_ROUNDING = 1e-7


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
        strip = self.strip_at(x)
        share = np.clip((x - self.breaks[strip]) / np.diff(self.breaks)[strip], 0.0, 1.0)[:, None]
        left, right = self.levels[strip, :, 0], self.levels[strip, :, 1]
        return np.asarray(left + share * (right - left))

    def material_at(self, points: Floats) -> Integers:
        layer = (self.levels_at(points[:, 0])[:, 1:-1] <= points[:, 1:]).sum(axis=1)
        return np.asarray(self.materials[self.strip_at(points[:, 0]), layer])


def cut_into_columns(regions: Sequence[tuple[int, tuple[Point, ...]]]) -> Columns:
    vertices = np.concatenate([polygon for _, polygon in regions])
    breaks = np.unique(vertices[:, 0])
    starts = [np.array(polygon) for _, polygon in regions]
    ends = np.concatenate([np.roll(polygon, -1, axis=0) for polygon in starts])
    owner = np.repeat(np.arange(len(regions)), [len(polygon) for polygon in starts])
    rounding = _LEVEL_ROUNDING * float(np.ptp(vertices[:, 1]))
    stacks = [_stack(sides, vertices, ends, owner, rounding) for sides in np.column_stack([breaks[:-1], breaks[1:]])]
    layers = np.array([len(owners) for _, owners in stacks], dtype=np.int64)
    most = int(layers.max())
    material_of = np.array([material for material, _ in regions], dtype=np.int64)
    return Columns(
        breaks,
        layers,
        np.array([np.pad(levels, ((0, most + 1 - len(levels)), (0, 0)), "edge") for levels, _ in stacks]),
        np.array([np.pad(material_of[owners], (0, most - len(owners)), "edge") for _, owners in stacks]),
    )


def _stack(sides: Floats, starts: Floats, ends: Floats, owner: Integers, rounding: float) -> tuple[Floats, Integers]:
    """One strip's layer boundaries and the region of each layer. Anticlockwise, a floor runs to the right."""

    def crossing(spans: np.ndarray) -> tuple[Floats, Integers]:
        start, run = starts[spans], ends[spans] - starts[spans]
        levels = start[:, 1:] + (sides - start[:, :1]) / run[:, :1] * run[:, 1:]
        order = np.argsort(levels.sum(axis=1))
        return levels[order], owner[spans][order]

    floors, owners = crossing((starts[:, 0] <= sides[0]) & (ends[:, 0] >= sides[1]))
    roofs, _ = crossing((ends[:, 0] <= sides[0]) & (starts[:, 0] >= sides[1]))
    openings = np.flatnonzero((floors[1:] - roofs[:-1]).mean(axis=1) > rounding)
    if len(openings):
        below = openings[0]
        raise SectionError(
            ("regions", int(owners[below + 1]), "polygon"),
            f"there is a gap or an overhang beneath it, near ({sides.mean():.10g}, {roofs[below].mean():.10g}); "
            "the regions must fill the section from its base to the ground",
        )
    return np.vstack([floors, roofs[-1:]]), owners
