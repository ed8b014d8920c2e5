"""The tables of a study's scenarios and modes, each of which is a study of its own."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

from ..common.errors import InputError
from ..common.spelling import suggestion
from .documents import Document, with_constants
from .expressions.parsing import normal_name
from .relevance import idle_variables
from .resolving import resolve
from .schema import StudyTable
from .statistics import settled
from .validation import validate
from .variables import marginals

Variant = TypeVar("Variant")


def chosen(source: str, kind: str, name: str, known: Mapping[str, Variant]) -> Variant:
    if normal_name(name) not in known:
        hint = suggestion(name, known) or f"; it has no [{kind}s.NAME] tables"
        raise InputError(source, f"{kind}s.{name}", f"the study has no such {kind}{hint}")
    return known[normal_name(name)]


def variant_tables(document: Document, as_measured: StudyTable | None) -> StudyTable:
    """Variables that only other scenarios or modes use become constants, as each one costs solves."""
    stated = resolve(written := validate(document))
    if written.usual_scenarios or written.modes:
        return written
    idle = idle_variables(stated, as_measured or stated)
    fields = {key for key, table in stated.variables.items() if table.field}
    # Fields go together or not at all, so that those that stay keep their terms.
    idle = idle if fields <= set(idle) else [key for key in idle if key not in fields]
    # A probability needs a variable, even if nothing depends on it.
    if len(idle) == len(stated.variables):
        idle = [key for key in idle if key in fields]
    if not idle:
        return written
    means = marginals(settled(stated))
    return validate(with_constants(document, {key: float(means[key].mean) for key in idle}))


@contextmanager
def within(table: str, instead_of: str = "") -> Iterator[None]:
    """Report a fault of a scenario or a mode under its own table."""
    try:
        yield
    except InputError as error:
        if not error.place.startswith(instead_of):
            raise InputError(error.file, error.place, f"{error.cause} (for {table})") from None
        inner = error.place.removeprefix(instead_of).lstrip(".")
        raise InputError(error.file, ".".join(filter(None, [table, inner])), error.cause) from None
