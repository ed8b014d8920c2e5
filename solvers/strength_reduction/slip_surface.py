"""The slip surface that a velocity field implies, and the size and place of the slide above it."""

import numpy as np

from ..arrays import Flags, Floats
from ..solution import SlideGeometry
from .collapse import Collapse

# The slip surface is the contour at this share of the slide's typical speed, which lies within its shear band.
_CONTOUR = 0.3
_POINTS = 41


def slide_of(collapse: Collapse) -> SlideGeometry | None:
    """The soil above the lowest contour of speed, or None if nothing moves. Of separate slides, the largest counts."""
    mesh = collapse.mesh
    speeds, areas = np.hypot(*collapse.velocity.T)[mesh.triangles], mesh.areas
    means = speeds @ np.full(3, 1 / 3)
    if not (flux := areas * means).any():
        return None
    excess = speeds - _CONTOUR * float(flux @ means / flux.sum())
    moving = np.flatnonzero((excess > 0) @ np.ones(3))
    corners = mesh.vertices[mesh.triangles[moving]]
    chosen = _largest_group(corners[..., 0], flux[moving])
    segments = _contour(corners[chosen], excess[moving[chosen]])
    if not len(segments):
        return None
    x = np.linspace(segments[..., 0].min(), segments[..., 0].max(), _POINTS)
    ground = mesh.geometry.ground
    # At a vertical face, each end takes the ground on the slide's own side.
    top = np.interp(x + 1e-6 * (x.mean() - x), ground[:, 0], ground[:, 1])
    bottom = np.minimum(_lowest(segments, x), top)
    thickness = top - bottom
    line = np.column_stack([x, bottom])
    ends = np.column_stack([x, np.maximum(bottom, _lower_side(ground, x))])[[0, -1]]
    line = np.vstack([ends[:1], line, ends[1:]])
    line = line[np.append(True, np.hypot(*np.diff(line, axis=0).T) > 1e-4 * np.ptp(x))][:: collapse.direction]
    points = tuple((a, b) for a, b in line.tolist())
    area = float(np.diff(x) @ (thickness[1:] + thickness[:-1]) / 2)
    return SlideGeometry(points[0], points[-1], float(thickness.max()), area, points)


def _largest_group(x: Floats, flux: Floats) -> Flags:
    """Of the groups of triangles whose ranges of x overlap, the one with the greatest flux."""
    order = np.argsort(x.min(axis=1))
    starts, reached = x.min(axis=1)[order], np.maximum.accumulate(x.max(axis=1)[order])
    groups = np.empty(len(x), dtype=np.int64)
    groups[order] = np.cumsum(np.append(False, starts[1:] > reached[:-1]))
    return np.asarray(groups == np.bincount(groups, flux).argmax())


def _contour(corners: Floats, values: Floats) -> Floats:
    """The segments, (n, 2, 2), along which a field that is linear in each triangle is zero."""
    next_corners, next_values = np.roll(corners, -1, axis=1), np.roll(values, -1, axis=1)
    crossed = (values > 0) != (next_values > 0)
    share = values[crossed] / (values - next_values)[crossed]
    return np.asarray(corners[crossed] + share[:, None] * (next_corners - corners)[crossed]).reshape(-1, 2, 2)


def _lowest(segments: Floats, x: Floats) -> Floats:
    """The least y of the segments at each x, or infinity where there is none."""
    (x0, y0), (x1, y1) = segments[:, 0].T, segments[:, 1].T
    station, crossing = np.nonzero((x[:, None] >= np.minimum(x0, x1)) & (x[:, None] <= np.maximum(x0, x1)))
    share = (x[station] - x0[crossing]) / np.where(x1 != x0, x1 - x0, 1.0)[crossing]
    lowest = np.full(len(x), np.inf)
    np.minimum.at(lowest, station, y0[crossing] + share * (y1 - y0)[crossing])
    return lowest


def _lower_side(ground: Floats, x: Floats) -> Floats:
    """The ground's level, which at a vertical face is that of its foot."""
    nudge = 1e-6 * np.ptp(x)
    return np.asarray(np.minimum(*(np.interp(x + by, ground[:, 0], ground[:, 1]) for by in (-nudge, nudge))))
