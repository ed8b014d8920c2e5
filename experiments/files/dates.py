"""A column of dates, as spreadsheets, loggers and people write them."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from ..common.errors import InputError
from .table import Row, Table

ORDERS = ("ymd", "dmy", "mdy")
_NUMERIC = re.compile(r"(\d{1,4})\s*[-/.年년]\s*(\d{1,2})\s*[-/.月월]\s*(\d{1,4})\s*[.,日일]?(.*)")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[T ]?(?:(\d\d)(\d\d)?(\d\d)?)?")
_EAST_ASIAN = (("[時时시]", ":"), ("[分분]", ":"), ("[秒초]", ""), ("오전|午前|上午", "AM "), ("오후|午後|下午", "PM "))
_MIDNIGHT = re.compile(r"(?<![\d:+-])24:00(:00)?(?![\d:])")
# A year of two digits is in this century up to here, as in spreadsheets.
_LAST_SHORT_YEAR = 49
# A spreadsheet's serial date counts days from here. That holds from March 1900, as it takes 1900 for a leap year.
_SERIAL_ZERO, _SERIALS = datetime(1899, 12, 30), (61, 2_958_465)
# A column of numbers that lies wholly between these, which are the years 1927 and 2100, may hold such dates.
_LIKELY_SERIALS = 10_000, 73_415


def is_compact_date(text: str) -> bool:
    """Such as 202407011200, which is also a number."""
    return bool(_COMPACT.fullmatch(text))


def parse_date(text: str, order: str = "ymd") -> datetime | None:
    """A whole date, with or without a time and a zone. `order` is for one that does not start with its year."""
    from dateutil import parser

    text = unicodedata.normalize("NFKC", text).strip()
    if compact := _COMPACT.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}".format(*compact.groups("00"))
    if numeric := _NUMERIC.fullmatch(text):
        parts = dict(zip("ymd" if len(numeric[1]) == 4 else order, numeric.groups(), strict=False))
        if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2 or not 1 <= int(parts["m"]) <= 12:
            return None
        year = int(parts["y"]) + (len(parts["y"]) == 2) * (2000 if int(parts["y"]) <= _LAST_SHORT_YEAR else 1900)
        text = f"{year:04}-{int(parts['m']):02}-{int(parts['d']):02} {_clock(numeric[4])}"
    text, is_next_day = _MIDNIGHT.subn("00:00", text)
    try:
        with warnings.catch_warnings():
            # A zone's name that is not known, such as KST, is left out.
            warnings.simplefilter("ignore")
            # A part that is missing comes from the default, so two defaults tell whether the date is whole.
            one, other = (parser.parse(text, default=datetime(2000 + shift, shift, shift)) for shift in (1, 3))
    except (ValueError, OverflowError):
        return None
    return one + timedelta(days=is_next_day) if one == other else None


def read_dates(table: Table, rows: Sequence[Row], columns: Sequence[int], order: str | None) -> list[datetime]:
    """The date in each row. Two `columns` hold a day and a time of day. Raises `InputError` unless one reading fits."""
    texts = [" ".join(_as_part(table.text(row, at), at == columns[0]) for at in columns) for row in rows]
    is_plain = all(re.match(r"\d{4}|.*[A-Za-z]{3}.*\d{4}", text) for text in texts)
    orders = [order] if order else ORDERS[:1] if is_plain else ORDERS
    readings = {each: [parse_date(text, each) for text in texts] for each in orders}
    whole = {each: [date for date in dates if date] for each, dates in readings.items() if all(dates)}

    def fault(index: int, cause: str) -> InputError:
        where = f"line {rows[index].line}, column {table.columns[columns[0]]!r}"
        return InputError(table.file, where, f"{texts[index][:40]!r} {cause}")

    if not whole:
        raise fault(max(dates.index(None) for dates in readings.values()), "is not a date, such as 2024-07-01 14:30")
    dates = next(iter(whole.values()))
    for index, date in enumerate(dates):
        if (date.tzinfo is None) != (dates[0].tzinfo is None):
            raise fault(index, "and the first date must both have a time zone, or neither")
    in_order = {each: dates for each, dates in whole.items() if _runs_one_way(dates)} or whole
    (first, dates), *others = in_order.items()
    for other, theirs in others:
        for index in (index for index, date in enumerate(dates) if date != theirs[index]):
            both = f"could be {dates[index]:%d %B %Y} or {theirs[index]:%d %B %Y}"
            raise fault(index, f'{both}; give date_order = "{first}" or "{other}"')
    return dates


def read_numeric_times(
    table: Table, rows: Sequence[Row], column: int, are_serial: bool | None
) -> list[float] | list[datetime]:
    """Plain times, or a spreadsheet's serial dates. Raises `InputError` if they may be either and it is not said."""
    numbers = [table.number(row, column) for row in rows]

    def fault(row: Row, cause: str) -> InputError:
        where = f"line {row.line}, column {table.columns[column]!r}"
        return InputError(table.file, where, f"{table.text(row, column)!r} {cause}")

    if are_serial is None and _LIKELY_SERIALS[0] <= min(numbers) and max(numbers) <= _LIKELY_SERIALS[1]:
        both = f"could be a plain time, or a spreadsheet's serial date for {_from_serial(numbers[0]):%d %B %Y}"
        raise fault(rows[0], f"{both}; give serial_dates = true for dates, or false for plain times")
    if not are_serial:
        return numbers
    for row, number in zip(rows, numbers, strict=True):
        if not _SERIALS[0] <= number <= _SERIALS[1]:
            raise fault(row, "is not a serial date, such as 45487.5; for plain times, remove serial_dates")
    return list(map(_from_serial, numbers))


def _from_serial(days: float) -> datetime:
    """To the second, as an hour is no exact decimal of a day."""
    return _SERIAL_ZERO + timedelta(seconds=round(days * 86_400))


def _runs_one_way(dates: Sequence[datetime]) -> bool:
    return all(a <= b for a, b in pairwise(dates)) or all(a >= b for a, b in pairwise(dates))


def _as_part(text: str, is_day: bool) -> str:
    """A column of times may hold bare hours."""
    return f"{text}:00" if not is_day and text.isdigit() and len(text) <= 2 else text


def _clock(text: str) -> str:
    for pattern, plain in _EAST_ASIAN:
        text = re.sub(pattern, plain, text)
    text = re.sub(r":\s+", ":", text.strip().removeprefix("T")).strip()
    text = re.sub(r"^([AP]M)\s*(.*?):?$", r"\2 \1", text)
    return re.sub(r"^(\d\d?):?$", r"\1:00", text).removesuffix(":")
