"""Divide the borders of many thin layers at shared abscissae, so that long, flat elements can fill the layers.

A triangle interpolates well, however flat, if none of its angles is near 180° (the maximum angle condition).
That needs the vertices on its two borders to face each other, so every border is cut on one grid of repeated halves.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Integers

# The sizes along a segment are sampled at this many points.
_SAMPLES = 24
# A cut keeps this share of a segment's length from its ends.
_MARGIN = 0.1


def pieces_wanted(vertices: Floats, segments: Integers, size: Callable[[Floats], Floats]) -> float:
    """About how many pieces the segments would be cut into, if none could be longer than `size`."""
    start, run = vertices[segments[:, 0]], vertices[segments[:, 1]] - vertices[segments[:, 0]]
    points = start[:, None] + (np.arange(_SAMPLES)[:, None] + 0.5) / _SAMPLES * run[:, None]
    return float(np.hypot(*run.T) @ (1 / size(points.reshape(-1, 2))).reshape(-1, _SAMPLES).mean(axis=1))


def divided(vertices: Floats, segments: Integers, size: Callable[[Floats], Floats]) -> tuple[Floats, Integers]:
    """The vertices and segments, once no segment is longer than `size` at its middle."""
    finished = []
    while len(segments):
        start, end = vertices[segments[:, 0]], vertices[segments[:, 1]]
        is_long = np.hypot(*(end - start).T) > size((start + end) / 2)
        finished.append(segments[~is_long])
        cuts = len(vertices) + np.arange(is_long.sum())
        vertices = np.vstack([vertices, _cuts(start[is_long], end[is_long])])
        segments = np.vstack([np.column_stack([segments[is_long, side], cuts]) for side in (0, 1)])
    return vertices, np.vstack(finished)


def _cuts(start: Floats, end: Floats) -> Floats:
    """Where each segment crosses the coarsest line of the grid, along the axis that it runs nearer to."""
    rows, axis = np.arange(len(start)), np.abs(end - start).argmax(axis=1)
    first, last = start[rows, axis], end[rows, axis]
    length = np.abs(last - first)
    low, high = np.minimum(first, last) + _MARGIN * length, np.maximum(first, last) - _MARGIN * length
    spacing = 2.0 ** np.floor(np.log2(high - low))
    coarse, fine = (np.ceil(low / step) * step for step in (2 * spacing, spacing))
    share = (np.where(coarse <= high, coarse, fine) - first) / (last - first)
    return np.asarray(start + share[:, None] * (end - start))
