"""What the schema declares of each key. The store's key, the relevant variables and the checks all follow from it.

A key is annotated with any of the marks below, and those below it inherit them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from ...solvers.gradient import Key
from .fields import Table

Mark = TypeVar("Mark")

# Readers that are no one solver: any solver with a section, any slope solver, and a solve of the flow.
SECTION, SLOPE, FLOW = "section", "slope", "flow"
# A solver that geobeta cannot see into, so that any variable may matter to it.
BLACK_BOX = "black box"


class ReadBy:
    """Who reads the key: solvers by name, or the groups above. With `when`, only in a study for which that holds."""

    def __init__(self, *readers: str, when: Callable[[Any], object] | None = None) -> None:
        self.readers, self.when = frozenset(readers), when


@dataclass(frozen=True)
class Range:
    """What a number must be at the means. A sample may stray outside."""

    holds: Callable[[float], bool]
    wording: str


@dataclass(frozen=True)
class Varies:
    """Whether a number may differ between samples, and whether between places."""

    by_sample: bool
    by_place: bool


@dataclass(frozen=True)
class Derivative:
    """Whether the solvers give their derivative by a number, so that it costs no further solve."""

    is_exact: Callable[[Key], bool]


ANY = Range(lambda _: True, "")
NOT_NEGATIVE = Range(lambda value: value >= 0, "zero or more")
POSITIVE = Range(lambda value: value > 0, "above zero")
ANGLE = Range(lambda value: 0 <= value < 90, "an angle in degrees, from 0 to below 90")
SHARE = Range(lambda value: 0 <= value <= 1, "from 0 to 1")

CONSTANT, SCALAR, FIELD = Varies(False, False), Varies(True, False), Varies(True, True)

EXACT, BY_DIFFERENCES = Derivative(lambda _: True), Derivative(lambda _: False)
# Of a line's points, the y and not the x.
EXACT_LEVELS = Derivative(lambda key: key[-1] == 1)


def marks_on(table: type[Table], name: str, kind: type[Mark]) -> list[Mark]:
    return [each for each in _metadata(table, name) if isinstance(each, kind)]


@cache
def _metadata(table: type[Table], name: str) -> list[Any]:
    """pydantic is slow to give its fields, and this is asked for every number."""
    return table.model_fields[name].metadata


def declared(tables: Table, key: Key, default: Mark) -> Mark:
    """The innermost mark of the default's kind on the way to a key."""
    marks = [mark for table, name in tables_along(tables, key) for mark in marks_on(table, name, type(default))]
    return marks[-1] if marks else default


def tables_along(node: Any, key: Key) -> Iterator[tuple[type[Table], str]]:
    """Each table on the way to a key, with the name by which the way leaves it."""
    for part in key:
        if isinstance(node, Table):
            yield type(node), str(part)
            node = getattr(node, str(part))
        else:
            node = node[part]
