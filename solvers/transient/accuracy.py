"""The error that the steps in time make in an output."""

import numpy as np

from .history import History
from .marching import replay

# If joining steps in pairs leaves more than this share of them, as under a dense series, they are halved instead.
_MOST_LEFT = 0.75
# An error above this share of the output deserves a warning.
_LARGE_ERROR = 0.02


def in_other_steps(history: History) -> tuple[History, float]:
    """The same flow in steps of twice or half the length, and the error over the change that this makes.

    The ratio is that of a first-order method, so it overstates the error of second-order steps.
    """
    times = history.times
    is_knot = np.isin(times, history.knots)
    is_knot[-1] = True
    # Counting back from each knot keeps the short step that follows a jump.
    to_knot = np.flatnonzero(is_knot)[np.cumsum(is_knot) - is_knot] - np.arange(len(times))
    joined = times[to_knot % 2 == 0]
    if len(joined) <= _MOST_LEFT * len(times):
        return replay(history, joined), 1.0
    return replay(history, np.union1d(times, (times[:-1] + times[1:]) / 2)), 2.0


def about_step_error(error: float, scale: float) -> tuple[str, ...]:
    if error <= _LARGE_ERROR * scale:
        return ()
    return (f"The steps in time may put the output out by {error:.2g}. `geobeta run` refines them, and allows for it.",)
