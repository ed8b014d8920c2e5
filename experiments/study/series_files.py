"""Read the series that a study takes from tables, and write them into its document as typed ones."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.gradient import Key
from ...solvers.section.section import VALUE_KEYS
from ..common.errors import InputError
from ..files.dates import is_compact_date, parse_date, read_dates, read_numeric_times
from ..files.numerals import readings
from ..files.reading import read_table, split_sheet
from ..files.table import Row, Table
from .expressions.expression import Expression
from .fields import KeyProblem, keyword
from .time_schema import MOST_POINTS, SECONDS, SeriesFileTable, TimeTable
from .validation import place, validated


@dataclass(frozen=True, eq=False)
class _Record:
    """What one table holds. `times` are numbers or dates, which never fall.

    `first` is the earliest in the table, even if that row has no value.
    """

    source: SeriesFileTable
    first: Any
    times: list[Any]
    values: Floats
    warnings: tuple[str, ...]


def with_series_read(document: Mapping[str, Any], folder: Path) -> tuple[Mapping[str, Any], tuple[str, ...]]:
    """The document with no series left in a file, and the warnings of reading them. Raises `KeyProblem`."""
    if not any(any(_from_files(part, key)) for key, part in _parts(document)):
        return document, ()
    document, warnings = deepcopy(dict(document)), list[str]()
    for key, part in _parts(document):
        places = list(_from_files(part, key))
        records = [_record(validated(SeriesFileTable, owner[name], at), folder, at) for at, owner, name in places]
        given = [each for each in (_child(document, "time"), _child(part, "time")) if isinstance(each, dict)]
        timing = {keyword(name): value for each in given for name, value in each.items()}
        time = validated(TimeTable, {"end": 1} | {k: timing[k] for k in ("unit", "start") if k in timing}, ("time",))
        firsts = [each.first for each in records if isinstance(each.first, datetime)]
        for (at, owner, name), record in zip(places, records, strict=True):
            is_dated = isinstance(record.times[0], datetime)
            times = _since_start(record.times, firsts, time) if is_dated else np.array(record.times)
            owner[name] = _points(record, times, at)
            warnings += record.warnings
    return document, tuple(dict.fromkeys(warnings))


def _child(table: Any, name: str) -> Any:
    items = table.items() if isinstance(table, Mapping) else ()
    return next((value for key, value in items if keyword(key) == name), None)


def _parts(document: Mapping[str, Any]) -> Iterator[tuple[Key, Any]]:
    """The study itself, and each of its scenarios."""
    yield (), document
    if isinstance(scenarios := _child(document, "scenarios"), Mapping):
        yield from ((("scenarios", name), changes) for name, changes in scenarios.items())


def _from_files(part: Any, key: Key) -> Iterator[tuple[Key, dict[str, Any], str]]:
    """The place of each series that is in a file, with its boundary and its key there."""
    boundaries = _child(_child(part, "seepage"), "boundaries")
    for index, boundary in enumerate(boundaries if isinstance(boundaries, list | tuple) else ()):
        for name, value in boundary.items() if isinstance(boundary, dict) else ():
            if keyword(name) in VALUE_KEYS.values() and isinstance(value, dict):
                yield (*key, "seepage", "boundaries", index, keyword(name)), boundary, name


def _record(source: SeriesFileTable, folder: Path, key: Key) -> _Record:
    path = folder / source.file.replace("\\", "/")
    if not Path(split_sheet(path)[0]).is_file():
        raise KeyProblem((*key, "file"), f"there is no file {source.file} in {folder}")
    table = read_table(path, [*source.time, *filter(None, [source.value])])
    columns = [table.index(name) for name in source.time] or [0]
    others = [index for index in range(len(table.columns)) if index not in columns]
    if source.value is None and len(others) != 1:
        names = ", ".join(map(repr, table.columns[:12]))
        raise KeyProblem((*key, "value"), f"name the column of values in {source.file}, which has {names}")
    column = table.index(source.value) if source.value else others[0]
    gaps = [row for row in table.rows if table.is_blank(row, column)]
    rows = [row for row in table.rows if not table.is_blank(row, column)]
    if gaps and source.between == "total":
        cause = "it is empty, and the total for that interval is needed; write 0 if nothing fell"
        raise InputError(table.file, f"line {gaps[0].line}, column {table.columns[column]!r}", cause)
    if not 2 <= len(rows) <= 2 * MOST_POINTS:
        raise InputError(
            table.file, "", f"it has {len(rows):,} rows with values, and a series takes 2 to {MOST_POINTS:,}"
        )
    # The table's first date is time 0, with a value or without. A row of units, or a note, has no digit for a time.
    timed = [row for row in table.rows if any(map(str.isdigit, table.text(row, columns[0])))]
    rows = sorted({*rows, *timed[:1], *timed[-1:]})
    times = _times(table, rows, columns, source)
    if times[0] > times[-1]:
        rows, times = rows[::-1], times[::-1]
    for row, before, after in zip(rows[1:], times, times[1:], strict=False):
        if after < before or (after == before and source.between == "total"):
            raise InputError(table.file, f"line {row.line}", "its time is out of order; sort the rows by time")
    kept = [index for index, row in enumerate(rows) if not table.is_blank(row, column)]
    values, warnings = np.array([table.number(rows[index], column) for index in kept]), table.warnings
    if gaps:
        early = f", and holds the value of line {rows[kept[0]].line} from the table's first time" * bool(kept[0])
        missing = f"{table.file}: {len(gaps)} row(s) have no value, from line {gaps[0].line}"
        warnings += (f"{missing}. {place(key)} bridges them{early}.",)
    return _Record(source, times[0], [times[index] for index in kept], values, warnings)


def _times(table: Table, rows: list[Row], columns: list[int], source: SeriesFileTable) -> list[Any]:
    is_number = len(columns) == 1 and readings(rows[0].cells[columns[0]]).is_number
    if is_number and not is_compact_date(table.text(rows[0], columns[0])):
        return read_numeric_times(table, rows, columns[0], source.serial_dates)
    return read_dates(table, rows, columns, source.date_order)


def _since_start(dates: list[datetime], firsts: list[datetime], time: TimeTable) -> Floats:
    """A date with no zone is taken to be in that of the dates that have one."""
    if time.unit is None:
        raise KeyProblem(("time", "unit"), 'dates need the time unit of the permeabilities, as in unit = "days"')
    start = parse_date(time.start) if time.start else None
    if time.start and start is None:
        raise KeyProblem(("time", "start"), f"{time.start!r} is not a date; write it as in 2024-07-01 14:30")
    zone = next((each.tzinfo for each in (*firsts, start) if each and each.tzinfo), None)

    def zoned(date: datetime) -> datetime:
        return date if date.tzinfo else date.replace(tzinfo=zone)

    origin = zoned(start) if start else min(map(zoned, firsts))
    return np.array([(zoned(date) - origin).total_seconds() / SECONDS[time.unit] for date in dates])


def _points(record: _Record, times: Floats, key: Key) -> list[list[float | str]]:
    source, values = record.source, record.values
    if source.between == "total":
        # The first total fell before the table starts, and nothing is known to fall after it ends.
        times, values = np.repeat(times, 2), np.pad(np.repeat(values[1:] / np.diff(times), 2), 1)
    elif source.between == "held":
        times, values = np.repeat(times, 2)[1:], np.repeat(values, 2)[:-1]
    # Points that change nothing would each end a step. Those before time 0 give way to the value at that time.
    is_needed = np.r_[True, (values[1:-1] != values[:-2]) | (values[1:-1] != values[2:]), True]
    times, values = times[is_needed], values[is_needed]
    if times[0] < 0:
        after = int(np.searchsorted(times, 0.0))
        at_start = values[after] if times[after:][:1].tolist() == [0.0] else np.interp(0.0, times, values)
        times, values = np.append(0.0, times[after:]), np.append(at_start, values[after:])
    if len(times) > MOST_POINTS:
        raise KeyProblem(key, f"{source.file} makes {len(times):,} points, and a series may have {MOST_POINTS:,}")
    pairs = zip(times.tolist(), values.tolist(), strict=True)
    return [
        [_formula(time, source.stretch, None), _formula(value, source.scale, source.offset)] for time, value in pairs
    ]


def _formula(number: float, scale: Expression | None, offset: Expression | None) -> float | str:
    scaled = f"{number!r} * ({scale.source})" if scale and number else number
    return f"{scaled} + ({offset.source})" if offset else scaled
