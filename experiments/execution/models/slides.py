"""A slide as a row of numbers, which is stored with its solve."""

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.solution import SlideGeometry

_POINTS = 32
_NUMBERS = 2 + 2 * _POINTS


def packed_slide(slide: SlideGeometry | None) -> Floats:
    """Its area, its depth, and points evenly spaced along its surface. They are NaN where there is no slide."""
    if slide is None or len(slide.points) < 2:
        return np.full(_NUMBERS, np.nan)
    points = np.array(slide.points)
    along = np.append(0.0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    even = np.linspace(0.0, along[-1], _POINTS)
    return np.concatenate([[slide.area, slide.depth], *(np.interp(even, along, axis) for axis in points.T)])


def unpacked_slide(row: Floats) -> SlideGeometry | None:
    """From the end of a solve's details."""
    if np.isnan(numbers := row[-_NUMBERS:]).any():
        return None
    points = tuple((x, y) for x, y in numbers[2:].reshape(2, -1).T.tolist())
    return SlideGeometry(points[0], points[-1], float(numbers[1]), float(numbers[0]), points)
