"""Solves of different kinds, which the workers make side by side."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from .session import Session


class Errand(NamedTuple):
    """`work` runs on a worker, unless it is None because the store has its result. `finish` then runs here, on that."""

    work: Callable[[], Any] | None
    finish: Callable[[Any], Any]


def run_errands(session: Session, *errands: Errand) -> list[Any]:
    """They start in order, so put the slowest first."""
    results = iter(session.workers.call(operator.call, [each.work for each in errands if each.work]))
    return [each.finish(next(results) if each.work else None) for each in errands]
