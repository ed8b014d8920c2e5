"""The kinds of value that a study holds, and the table that all its tables build on."""

import unicodedata
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Self, TypeAlias, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from ...solvers.gradient import Key
from .expressions.expression import Expression
from .expressions.parsing import normal_name, parse
from .synonyms import meant

# Well above real use, and low enough that a mistake is refused at once.
MOST_VERTICES = 10_000

# The geometry takes fourth powers of coordinates, which must not overflow.
_FARTHEST = 1e50
_NUMBER = {"type": ["number", "string"]}

Item = TypeVar("Item")


class KeyProblem(ValueError):
    """A fault at a key below the table that is being checked."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(cause)
        self.key = key


def as_expression(value: Any) -> Expression:
    if isinstance(value, str):
        return parse(value)
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        raise ValueError(f"it must be a number, or a name or formula in quotes, not {described(value)}")
    if not -1e300 < value < 1e300:
        raise ValueError("it must be a finite number")
    return Expression.number(value if isinstance(value, int) else float(value))


def described(value: Any) -> str:
    kinds = {dict: "a table", list: "a list", tuple: "a list", bool: str(value).lower()}
    return kinds.get(type(value), f"{str(value)[:40]!r}")


def as_pair(value: Any) -> Any:
    if not isinstance(value, list | tuple | np.ndarray) or len(value) != 2:
        count = f"{len(value)} values" if isinstance(value, list | tuple) else described(value)
        raise ValueError(f"it must be two numbers in brackets, such as [10, 2.5], not {count}")
    return tuple(value)


def _within_limit(line: Any) -> Any:
    if isinstance(line, list | tuple) and len(line) > MOST_VERTICES:
        raise ValueError(f"it has {len(line):,} vertices, and the limit is {MOST_VERTICES:,}")
    for index, pair in enumerate(line if isinstance(line, list | tuple) else ()):
        numbers = pair if isinstance(pair, list | tuple) else ()
        if any(isinstance(each, int | float) and _FARTHEST < abs(each) < 1e300 for each in numbers):
            raise KeyProblem((index,), f"a coordinate is at most {_FARTHEST:g} in size")
    return line


def _two_or_more(line: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(line) < 2:
        raise ValueError("it needs at least two points, as in [[0, 5], [30, 5]]")
    return line


def _one_or_more(line: tuple[Any, ...]) -> tuple[Any, ...]:
    if not line:
        raise ValueError("it needs at least one point, as in [[0, 5], [30, 5]]")
    return line


def _exactly_two(line: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(line) != 2:
        raise ValueError(f"it must be two points, as in [[0, 5], [8, 3]], not {len(line)}")
    return line


def _one_or_pair(value: Any) -> Any:
    is_pair = isinstance(value, list | tuple | np.ndarray)
    return tuple(map(as_expression, as_pair(value))) if is_pair else as_expression(value)


def _one_or_by_name(value: Any) -> Any:
    if not isinstance(value, dict):
        return as_expression(value)
    return {name: as_expression(each) for name, each in _distinct_names(value).items()}


def _sources(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: each.source for name, each in value.items()}
    return tuple(each.source for each in value) if isinstance(value, tuple) else value.source


def keyword(text: Any) -> str:
    """A key or keyword in any letter case, or in the full-width letters of an East Asian keyboard."""
    return unicodedata.normalize("NFKC", str(text)).strip().lower()


def _keyword(value: Any) -> Any:
    return keyword(value) if isinstance(value, str) else value


def _distinct_names(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    named: dict[str, Any] = {}
    for name, value in table.items():
        if normal_name(str(name)) in named:
            raise KeyProblem((name,), "it is given twice")
        named[normal_name(str(name))] = value
    return named


Number: TypeAlias = Annotated[
    Expression,
    PlainValidator(as_expression),
    PlainSerializer(lambda expression: expression.source),
    WithJsonSchema(_NUMBER),
]
Pair: TypeAlias = Annotated[tuple[Number, Number], BeforeValidator(as_pair)]
Points: TypeAlias = Annotated[tuple[Pair, ...], BeforeValidator(_within_limit)]
Line: TypeAlias = Annotated[Points, AfterValidator(_two_or_more)]
# A line that runs on level past its ends, so that one point is enough.
Level: TypeAlias = Annotated[Points, AfterValidator(_one_or_more)]
Segment: TypeAlias = Annotated[Points, AfterValidator(_exactly_two)]
NumberOrPair: TypeAlias = Annotated[
    Expression | tuple[Expression, Expression],
    PlainValidator(_one_or_pair),
    PlainSerializer(_sources),
    WithJsonSchema({"anyOf": [_NUMBER, {"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2}]}),
]
NumberOrByName: TypeAlias = Annotated[
    Expression | dict[str, Expression],
    PlainValidator(_one_or_by_name),
    PlainSerializer(_sources),
    WithJsonSchema({"anyOf": [_NUMBER, {"type": "object", "additionalProperties": _NUMBER}]}),
]
Name: TypeAlias = Annotated[str, AfterValidator(normal_name)]
Keyword: TypeAlias = Annotated[Item, BeforeValidator(_keyword)]
ByName: TypeAlias = Annotated[dict[str, Item], BeforeValidator(_distinct_names)]


class Table(BaseModel):
    """A TOML table whose keys may be in any letter case, and must all be known."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        folded: dict[str, Any] = {}
        for key, value in given.items():
            known = keyword(key)
            if known not in cls.model_fields:
                raise KeyProblem((key,), f"unknown key{meant(known, cls.model_fields)}")
            if known in folded:
                raise KeyProblem((key,), "it is given twice, in different letter cases")
            folded[known] = value
        return folded

    def numbers(self) -> Iterator[tuple[Key, Expression]]:
        """Every number in this table and below it, with its place."""
        return numbers_in(self, ())

    def given(self) -> Iterator[tuple[Key, Any]]:
        """The value of every key that is given in this table and below it, down to the innermost tables."""
        return _given(self, ())

    def with_numbers(self, change: Callable[[Key, Expression], Expression]) -> Self:
        changed: Self = _with_numbers(self, (), change)
        return changed


def _children(node: Any) -> list[tuple[Any, Any]]:
    if isinstance(node, Table):
        return list(node)
    if isinstance(node, dict):
        return list(node.items())
    return list(enumerate(node)) if isinstance(node, tuple) else []


def _given(node: Any, key: Key) -> Iterator[tuple[Key, Any]]:
    if isinstance(node, Table):
        for name, child in node:
            if name in node.model_fields_set and child is not None:
                yield from _given(child, (*key, name))
    elif (children := _children(node)) and isinstance(children[0][1], Table):
        for name, child in children:
            yield from _given(child, (*key, name))
    else:
        yield key, node


def numbers_in(node: Any, key: Key) -> Iterator[tuple[Key, Expression]]:
    if isinstance(node, Expression):
        yield key, node
    for name, child in _children(node):
        yield from numbers_in(child, (*key, name))


def _with_numbers(node: Any, key: Key, change: Callable[[Key, Expression], Expression]) -> Any:
    if isinstance(node, Expression):
        return change(key, node)
    children = {name: _with_numbers(child, (*key, name), change) for name, child in _children(node)}
    if isinstance(node, Table):
        return node.model_copy(update={name: children[name] for name in node.model_fields_set})
    if isinstance(node, dict):
        return children
    return tuple(children.values()) if isinstance(node, tuple) else node
