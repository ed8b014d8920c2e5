"""Run several searches in step, so that a model can solve the points of all of them in one batch."""

from collections.abc import Generator, Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from .limit_state import Evaluation, Floats, LimitState

T = TypeVar("T")
# A search yields the points that it needs, is sent their evaluation, and returns its outcome.
PointRequests: TypeAlias = Generator[Floats, Evaluation, T]


def run_together(
    g: LimitState, searches: Sequence[PointRequests[T]], max_calls: int, unfinished: T
) -> tuple[list[T], int]:
    """Each search's outcome, and the calls spent. If those run short, the later searches end as `unfinished`."""
    outcomes = [unfinished] * len(searches)
    asked, calls = {index: next(one) for index, one in enumerate(searches)}, 0
    while asked:
        ends = np.cumsum([len(points) for points in asked.values()]).tolist()
        served = [(index, end) for index, end in zip(asked, ends, strict=True) if calls + end <= max_calls]
        if not served:
            break
        batch = g.evaluate(np.concatenate([asked[index] for index, _ in served]), gradients=g.has_gradients)
        calls += len(batch.values)
        for index, end in served:
            rows = slice(end - len(asked[index]), end)
            try:
                gradients = None if batch.gradients is None else batch.gradients[rows]
                with np.errstate(over="ignore", invalid="ignore"):
                    asked[index] = searches[index].send(Evaluation(batch.values[rows], gradients))
            except StopIteration as finished:
                outcomes[index] = finished.value
                del asked[index]
    return outcomes, calls
