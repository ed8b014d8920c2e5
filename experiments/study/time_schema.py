"""The keys of a study whose flow changes with time: its [time] table, and the series at its boundaries."""

import datetime
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, StrictBool, WithJsonSchema, model_validator

from .expressions.expression import Expression
from .fields import KeyProblem, Keyword, Level, Number, Table, as_expression, as_pair, described, keyword
from .keys import EXACT, EXACT_LEVELS, NOT_NEGATIVE, POSITIVE, ReadBy

MOST_POINTS = 5000
SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "years": 31_557_600}

Points: TypeAlias = tuple[tuple[Expression, Expression], ...]


def _one_or_two(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class SeriesFileTable(Table):
    """A series that is read from a table when the study is loaded."""

    file: str
    """A CSV or xlsx file, relative to the study."""
    time: Annotated[tuple[str, ...], BeforeValidator(_one_or_two)] = ()
    """The column of times or dates; by default the first. Two columns hold a day and a time of day."""
    value: str | None = None
    """The column of values. It is needed unless there is only one other."""
    between: Keyword[Literal["linear", "held", "total"]] = "linear"
    """Each value is joined to the next, is held until the next, or is the total since the row before."""
    scale: Number | None = None
    """Each value is offset + scale · the table's."""
    offset: Number | None = None
    stretch: Number | None = None
    """Each time is this times the table's."""
    date_order: Keyword[Literal["ymd", "dmy", "mdy"]] | None = None
    """For dates such as 01/07/2024, which could be read in two ways."""
    serial_dates: StrictBool | None = None
    """Whether times such as 45487.5 are a spreadsheet's dates, in days from 1900. It is asked for where they may be."""


def _number_or_series(value: Any) -> Expression | Points:
    if isinstance(value, dict):
        raise ValueError("a series is read from a file only when the study is loaded")
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return as_expression(value)
    if not 1 <= len(value) <= MOST_POINTS:
        raise ValueError(f"it has {len(value):,} points, and a series has from 1 to {MOST_POINTS:,}")
    points = []
    for index, pair in enumerate(value):
        try:
            time, level = as_pair(pair)
            points.append((as_expression(time), as_expression(level)))
        except ValueError as error:
            raise KeyProblem((index,), str(error)) from None
    return tuple(points)


def _sources(value: Expression | Points) -> Any:
    return value.source if isinstance(value, Expression) else tuple((t.source, v.source) for t, v in value)


_NUMBER = {"type": ["number", "string"]}
_TYPED = {"type": "array", "items": {"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2}, "minItems": 1}
_FROM_FILE = {
    "type": "object",
    "properties": {name: {} for name in SeriesFileTable.model_fields},
    "required": ["file"],
    "additionalProperties": False,
}
NumberOrSeries: TypeAlias = Annotated[
    Expression | Points,
    PlainValidator(_number_or_series),
    PlainSerializer(_sources),
    WithJsonSchema({"anyOf": [_NUMBER, _TYPED, _FROM_FILE]}),
]


class InitialTable(Table):
    head: Annotated[Number | None, EXACT] = None
    """This total head everywhere."""
    pressure_head: Annotated[Number | None, EXACT] = None
    """This pressure head everywhere."""
    table: Annotated[Level | None, EXACT_LEVELS] = None
    """Still water under and over this line."""

    @model_validator(mode="after")
    def _one_state(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError("give exactly one of head, pressure_head and table")
        return self


def _steady_as_none(value: Any) -> Any:
    if isinstance(value, str) and keyword(value) == "steady":
        return None
    if value is None or isinstance(value, dict):
        return value
    raise ValueError(f'it must be "steady", or a table such as {{ head = 2 }}, not {described(value)}')


def _date_as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date) else value


def _plural(value: Any) -> Any:
    short = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "d": "days", "yr": "years"}
    word = keyword(value)
    return short.get(word, f"{word}s" if f"{word}s" in SECONDS else word) if isinstance(value, str) else value


class TimeTable(Table):
    end: Annotated[Number, POSITIVE, EXACT]
    """The last time, in the time unit of the permeabilities."""
    initial: Annotated[
        InitialTable | None, BeforeValidator(_steady_as_none, json_schema_input_type=InitialTable | Literal["steady"])
    ] = None
    """The state at time 0. By default it is steady flow under each boundary's first value."""
    at: Annotated[Number | None, NOT_NEGATIVE, EXACT] = None
    """The time of the output. Without it, the output is the worst from 0 to the end."""
    unit: Annotated[
        Literal["seconds", "minutes", "hours", "days", "years"] | None, BeforeValidator(_plural), ReadBy()
    ] = None
    """The time unit of the permeabilities. A table of dates needs it, and the report shows it."""
    start: Annotated[str | None, BeforeValidator(_date_as_text), ReadBy()] = None
    """The date of time 0. By default it is the earliest in the series' tables."""
