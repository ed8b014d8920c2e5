"""Solve a batch of points, taking what the store has and giving it the rest."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np

from ....solvers.arrays import Floats
from .store import SolveStore, point_bytes
from .task import Outcome, Task
from .workers import Workers


def solve_all(
    task: Task,
    points: Floats,
    gradients: bool,
    workers: Workers,
    store: SolveStore | None,
    *,
    at_once: int | None = None,
    singly: bool = False,
    on_solved: Callable[[int], None] | None = None,
) -> list[Outcome]:
    """The outcome at each point. One that was stored, or that repeats an earlier point, has `calls` of zero.

    `on_solved` is told how many more points are done, stored ones included, so its arguments add up to all of them.
    """
    points = np.asarray(points, dtype=float)
    outcomes: list[Outcome | None] = store.find(task, points, gradients) if store else [None] * len(points)
    alike: dict[bytes, list[int]] = {}
    for index, outcome in enumerate(outcomes):
        if outcome is None:
            alike.setdefault(point_bytes(points[index]), []).append(index)
    groups = list(alike.values())
    if on_solved and (stored := len(points) - sum(map(len, groups))):
        on_solved(stored)
    unsolved = points[[group[0] for group in groups]]
    with closing(workers.map(task, unsolved, gradients, at_once=at_once, singly=singly)) as finished:
        for position, outcome in finished:
            first, *repeats = groups[position]
            if store:
                store.add(task, points[first], outcome, gradients)
            outcomes[first] = outcome
            for index in repeats:
                outcomes[index] = replace(outcome, calls=0)
            if on_solved:
                on_solved(1 + len(repeats))
    return [outcome for outcome in outcomes if outcome is not None]
