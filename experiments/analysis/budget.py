"""Keep a run within --max-calls."""

import math

from ..common.errors import InputError
from ..common.options import Options
from ..execution.models.binding import Bound

# The fewest that can both train a network and check it.
_LEAST_POINTS = 8


def points_left(bound: Bound, options: Options, *, reserved: int = 0, with_gradients: bool = True) -> int | None:
    """How many more points may be solved, keeping back `reserved` solves and those for the report. None: no limit.

    Stored solves count like new ones, so that a run that is resumed makes the same choices.
    """
    if options.max_calls is None:
        return None
    each, spent = _dearest(bound) if with_gradients else 1, _spent(bound) + reserved
    if (options.max_calls - spent) // each < _LEAST_POINTS:
        cause = f"this study needs at least {spent + _LEAST_POINTS * each} solves, with those for its mesh and report"
        raise InputError("", "--max-calls", cause)
    return (options.max_calls - spent) // each


def spare_solves(bound: Bound, options: Options, *, before_sampling: bool = False) -> float:
    """How many solves a check may take. It never takes those that the answer itself needs."""
    if options.max_calls is None:
        return math.inf
    needed = _LEAST_POINTS * _dearest(bound) + (options.samples or 0) * max(len(options.methods), 1)
    return options.max_calls - _spent(bound) - needed * before_sampling


def _dearest(bound: Bound) -> int:
    return bound.physics.solves_for_gradient if bound.physics and bound.model.has_gradients else 1


def _spent(bound: Bound) -> int:
    for_report = 2 if bound.physics else 1
    return bound.ledger.points + bound.ledger.gradients * (_dearest(bound) - 1) + for_report
