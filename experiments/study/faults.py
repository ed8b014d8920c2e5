"""Turn a fault at one of a study's keys into a message that names the file and the place."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...solvers.errors import SectionError
from ..common.errors import InputError
from .evaluating import UndefinedNumber
from .fields import KeyProblem
from .places import study_key
from .sections import SectionPlan
from .validation import place


@contextmanager
def as_input_errors(source: str, plan: Callable[[], SectionPlan | None] = lambda: None) -> Iterator[None]:
    """`plan` is asked for only after a fault in the section, as making it may itself find a fault."""
    try:
        yield
    except KeyProblem as problem:
        raise InputError(source, place(problem.key), str(problem)) from None
    except SectionError as error:
        key = study_key(known, error.key) if (known := plan()) else error.key
        raise InputError(source, place(key), error.cause) from None
    except UndefinedNumber as error:
        raise InputError(source, "", str(error)) from None
