"""Regions from a ground line and the tops of the layers under it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Point
from ..errors import SectionError

Line: TypeAlias = Sequence[Point] | Floats

# Shares of √(width × height). A top that is typed along the ground, to two decimals, leaves no skin of the soil above.
_AT_THE_GROUND = 3e-4
# A buried layer may be a weak seam, so it is kept until it is far thinner than any that can be measured.
_THINNEST = 2e-5
_NOISE = 1e-9


def layer_polygons(ground: Line, tops: Sequence[Line], base: Line) -> list[tuple[int, Floats]]:
    """Polygons that tile the section, each with the index of its layer. `tops` are of each layer but the first.

    A point is in the last layer whose top is above it. So a layer may be in several pieces, or in none. Each line
    has its points in order of x, either way, and runs on level past its ends.
    """
    left, right = sorted((ground[0][0], ground[-1][0]))
    if left == right:
        raise SectionError(("ground", "line"), "it has no width; give its points as [x, y], along the section")
    surface, floor = spanning(ground, left, right), spanning(base, left, right)
    size = float(np.sqrt((right - left) * max(surface[:, 1].max() - floor[:, 1].min(), 0.0)))
    x, upper, lower = side_by_side(surface, floor)
    if not size or (upper - lower).min() < -_AT_THE_GROUND * size or (upper - lower).max() <= _AT_THE_GROUND * size:
        cause = f"it is not below the ground at x = {x.flat[(upper - lower).argmin()]:.10g}"
        raise SectionError(("ground", "base"), f"{cause}; give it as an elevation, and not as a depth")
    boundaries = [_limited(floor, surface, -1, _AT_THE_GROUND * size)]
    for top in reversed(tops):
        buried = _limited(spanning(top, left, right), surface, -1, _AT_THE_GROUND * size)
        boundaries.append(_limited(buried, boundaries[-1], 1, _THINNEST * size))
    pairs = enumerate(pairwise([surface, *reversed(boundaries)]))
    return [(layer, ring) for layer, (roof, sole) in pairs for ring in _between(roof, sole, _NOISE * size)]


def spanning(line: Line, left: float, right: float) -> Floats:
    """The line from `left` to `right`: cut short, or run on level."""
    points = np.array(line, dtype=float)[:: 1 if line[0][0] <= line[-1][0] else -1]
    inside = points[(points[:, 0] > left) & (points[:, 0] < right)]
    levels = _levels(points, np.unique([left, *inside[:, 0], right]))
    return np.vstack([[left, levels[0, 0]], inside, [right, levels[-1, 1]]])


def side_by_side(one: Floats, other: Floats, more: Floats | tuple[()] = ()) -> tuple[Floats, Floats, Floats]:
    """The x of both sides of each strip between the lines' vertices, and each line's level there. All are (n, 2)."""
    x = np.unique(np.concatenate([one[:, 0], other[:, 0], more]))
    return np.column_stack([x[:-1], x[1:]]), _levels(one, x), _levels(other, x)


def _levels(line: Floats, x: Floats) -> Floats:
    """Read from inside each strip, so that a vertical step has a level on each side."""
    after = np.searchsorted(line[:, 0], x[:-1], side="right")
    start, end = line[np.maximum(after - 1, 0)], line[np.minimum(after, len(line) - 1)]
    run = np.where(end[:, :1] > start[:, :1], end[:, :1] - start[:, :1], np.inf)
    share = (np.column_stack([x[:-1], x[1:]]) - start[:, :1]) / run
    return np.where(share == 1, end[:, 1:], start[:, 1:] + share * (end[:, 1:] - start[:, 1:]))


def _limited(line: Floats, limit: Floats, side: int, tolerance: float) -> Floats:
    """The line where it is above (`side` 1) or below (−1) the limit, and elsewhere the limit."""
    x, own, other = side_by_side(line, limit)
    clear = side * (own - other)
    crosses = (clear.min(axis=1) < -tolerance) & (clear.max(axis=1) > tolerance)
    share = clear[crosses, 0] / (clear[crosses, 0] - clear[crosses, 1])
    x, own, other = side_by_side(line, limit, x[crosses, 0] + share * (x[crosses, 1] - x[crosses, 0]))
    is_clear = side * (own - other) > tolerance
    is_own = is_clear[:, :1] | is_clear[:, 1:]
    is_corner = np.where(is_own, np.isin(x, line[:, 0]) | ~is_clear, np.isin(x, limit[:, 0]))
    changes = (is_own[1:] != is_own[:-1]).ravel()
    is_corner[1:, 0] |= changes
    is_corner[:-1, 1] |= changes
    return _without_repeats(np.column_stack([x[is_corner], np.where(is_clear, own, other)[is_corner]]))


def _between(roof: Floats, sole: Floats, noise: float) -> Iterator[Floats]:
    """A polygon for each stretch over which the two lines are apart."""
    x, upper, lower = side_by_side(roof, sole)
    upper = np.where(upper - lower > noise, upper, lower)
    is_joined = np.minimum(upper[:-1, 1], upper[1:, 0]) - np.maximum(lower[:-1, 1], lower[1:, 0]) > noise
    for strips in np.split(np.arange(len(x)), np.flatnonzero(~is_joined) + 1):
        if (upper[strips] > lower[strips]).any():
            along, sides = x[strips].ravel(), []
            for line, levels in ((sole, lower), (roof, upper)):
                is_corner = np.isin(along, [along[0], *line[:, 0], along[-1]])
                sides.append(np.column_stack([along, levels[strips].ravel()])[is_corner])
            ring = _without_repeats(np.vstack([sides[0], sides[1][::-1]]))
            yield ring[:-1] if (ring[0] == ring[-1]).all() else ring


def _without_repeats(points: Floats) -> Floats:
    return np.asarray(points[np.append(True, np.diff(points, axis=0).any(axis=1))])
