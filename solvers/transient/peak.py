"""Where between its steps an output is worst."""

import numpy as np

from ..arrays import Floats
from .history import History
from .marching import is_sudden

# A time within this share of a step from its end is not worth a step of its own.
_NEAR_STEP = 0.05


def between_steps(history: History, values: Floats, index: int) -> list[float]:
    """Times near the least of these values, one for each step, at which a parabola through three of them is less still.

    An output may have a kink at a knot, so there each side has its own parabola.
    """
    times, found = history.times, []
    middles = [index - 1, index + 1] if times[index] in history.knots else [index]
    for middle in middles:
        if not 0 < middle < len(times) - 1 or times[middle] in history.knots or follows_jump(history, middle):
            continue
        t, v = times[middle - 1 : middle + 2], values[middle - 1 : middle + 2]
        slopes = np.diff(v) / np.diff(t)
        if slopes[1] > slopes[0]:
            time = (t[0] + t[1]) / 2 - slopes[0] * (t[2] - t[0]) / (2 * (slopes[1] - slopes[0]))
            is_beside = times[max(index - 1, 0)] < time < times[min(index + 1, len(times) - 1)] and t[0] < time < t[2]
            if is_beside and np.abs(t - time).min() > _NEAR_STEP * np.diff(t).min():
                found.append(float(time))
    return found


def follows_jump(history: History, index: int) -> bool:
    """Whether this step is the first after a jump in a series, or after a given state."""
    if index == 0 or (before := float(history.times[index - 1])) not in history.knots:
        return False
    return is_sudden(history.problem, before, history.knots[-1])
