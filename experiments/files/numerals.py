"""Numbers as people write them: decimal commas, thousands separators, and where the two are ambiguous."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

# A spreadsheet's own numbers arrive as floats, and everything else as text.
Cell: TypeAlias = str | float

_BLANKS = frozenset(["", "-", "--", "–", "—", "n/a", "n.a.", "na", "#n/a", "nan", "null", "none"])
_LONGEST = 400
_TYPESET = str.maketrans("−–－＋．，％’\u00a0\u202f\u2009", "---+.,%'   ")
_FOR_SPREADSHEETS = re.compile(r"""'(.*)|="(.*)\"""")


def _numeral(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d*|(?!0)\d{{1,3}}(?P<gap>[{grouping} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?) ?(?=[{decimal}]?\d)(?P<whole>{whole})(?:[{decimal}](?P<fraction>\d*))?"
        r"(?:[eEdD](?P<exponent>[-+]?\d{1,4}))? ?(?P<percent>%)?"
    )


_WITH_POINT, _WITH_COMMA = _numeral(".", ","), _numeral(",", ".")


class Readings(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. None where it is no number that way."""

    with_point: float | None
    with_comma: float | None

    @property
    def is_number(self) -> bool:
        return self != (None, None)

    @property
    def is_ambiguous(self) -> bool:
        return None not in self and self.with_point != self.with_comma


def readings(cell: Cell) -> Readings:
    if not isinstance(cell, str):
        return Readings(cell, cell)
    if len(cell) > _LONGEST:
        return Readings(None, None)
    text = cell if cell.isascii() else cell.translate(_TYPESET)
    if guarded := _FOR_SPREADSHEETS.fullmatch(text):
        text = guarded[1] or guarded[2] or ""
    return Readings(_value(_WITH_POINT.fullmatch(text)), _value(_WITH_COMMA.fullmatch(text)))


def _value(match: re.Match[str] | None) -> float | None:
    if match is None or (match["gap"] and match["exponent"]):
        return None
    whole = match["whole"].replace(match["gap"], "") if match["gap"] else match["whole"]
    exponent = int(match["exponent"] or 0) - 2 * bool(match["percent"])
    value = float(f"{match['sign']}{whole or 0}.{match['fraction'] or 0}e{exponent}")
    return value if math.isfinite(value) else None


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _BLANKS


def marks_shown(cells: Iterable[Cell]) -> frozenset[str]:
    """The decimal marks that some cell shows unambiguously."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or ("." in cell and "." not in marks)):
            with_point, with_comma = readings(cell)
            if (with_point is None) != (with_comma is None):
                marks.add("." if with_comma is None else ",")
    return frozenset(marks)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
