"""From derivatives by each step's time and boundary values to those by the points of the series."""

import numpy as np

from ..arrays import Floats
from ..gradient import Gradient, Key
from ..section.section import VALUE_KEYS
from ..section.time import Series
from .history import History
from .marching import SAME_TIME


def by_series(history: History, by_value: Floats, by_time: Floats) -> Gradient:
    """`by_value` has a row for each step and a column for each boundary. `by_time` is at fixed boundary values."""
    totals: dict[Key, float] = {}
    by_time, points = by_time.copy(), {}
    for index, boundary in enumerate(history.problem.section.boundaries):
        if boundary.kind not in VALUE_KEYS:
            continue
        key = ("seepage", "boundaries", index, VALUE_KEYS[boundary.kind])
        if boundary.series is None:
            totals[key] = float(by_value[:, index].sum())
            continue
        points[index] = key, boundary.series, _by_points(boundary.series, history.times, by_value[:, index], by_time)
    knots = np.array(history.knots)
    by_knot = _by_knots(knots, history.times, by_time)
    _share_out(history, by_knot, by_value, {index: each[1:] for index, each in points.items()})
    for key, _, by_points in points.values():
        totals |= {(*key, *place): float(by_points[place]) for place in np.ndindex(by_points.shape)}
    time = history.problem.time
    totals["time", "end"] = float(by_knot[-1]) if time.at is None else 0.0
    if time.at:
        totals["time", "at"] = float(by_knot[-1])
    return Gradient(totals)


def _by_points(series: Series, times: Floats, by_value: Floats, by_time: Floats) -> Floats:
    """By each point's time and value, with the steps held still. What moving a step would do is added to `by_time`."""
    found = np.zeros((len(series.times), 2))
    found[0, 1] = by_value[0]
    for step in range(1, len(times)):
        before, after, share = series.piece(times[step])
        run = series.times[after] - series.times[before]
        rate = (series.values[after] - series.values[before]) / run if run else 0.0
        by_point = by_value[step] * np.array([-rate, 1.0])
        found[before] += (1 - share) * by_point
        found[after] += share * by_point
        by_time[step] -= by_point[0]
    return found


def _by_knots(knots: Floats, times: Floats, by_time: Floats) -> Floats:
    if len(knots) == 1:
        return np.zeros(1)
    after = np.searchsorted(knots, times).clip(1, len(knots) - 1)
    share = (times - knots[after - 1]) / (knots[after] - knots[after - 1])
    return np.bincount(np.r_[after - 1, after], np.r_[(1 - share) * by_time, share * by_time], len(knots)).astype(float)


def _share_out(history: History, by_knot: Floats, by_value: Floats, every: dict[int, tuple[Series, Floats]]) -> None:
    """Give each inner knot's derivative to the points that stand there.

    That is exact where they all move together. Where several series jump at one time and may move apart, each takes
    the share that its own jump makes, to first order.
    """
    times, close = history.times, SAME_TIME * history.knots[-1]
    arrays = {index: np.array(series.times) for index, (series, _) in every.items()}
    for knot, total in zip(history.knots[1:-1], by_knot[1:-1], strict=True):
        if not total:
            continue
        step = min(int(np.searchsorted(times, knot)), len(times) - 1)
        here = {index: np.flatnonzero(np.abs(array - knot) <= close) for index, array in arrays.items()}
        here = {index: points for index, points in here.items() if len(points)}
        falls = np.array([every[i][0].values[points[0]] - every[i][0].values[points[-1]] for i, points in here.items()])
        own = falls * by_value[step, list(here)] / (times[step] - times[step - 1])
        weights = np.abs(own) if own.any() else np.ones(len(own))
        for (index, points), part in zip(
            here.items(), own + (total - own.sum()) * weights / weights.sum(), strict=True
        ):
            every[index][1][points, 0] += part / len(points)
