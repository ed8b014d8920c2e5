"""Keep a run within --max-calls."""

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
    for_report = 2 if bound.physics else 1
    dearest = bound.physics.solves_for_gradient if bound.physics and bound.model.has_gradients else 1
    each = dearest if with_gradients else 1
    spent = bound.ledger.points + bound.ledger.gradients * (dearest - 1) + reserved + for_report
    if (options.max_calls - spent) // each < _LEAST_POINTS:
        cause = f"this study needs at least {spent + _LEAST_POINTS * each} solves, with those for its mesh and report"
        raise InputError("", "--max-calls", cause)
    return (options.max_calls - spent) // each
