"""Find the table in a grid of cells: its header below any titles, and its rows above any notes."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from ..common.errors import InputError
from .names import folded, without_unit
from .numerals import Cell, as_text, is_blank, readings
from .table import Row, Table

MOST_ROWS = 200_000
MOST_COLUMNS = 5_000
MOST_CELLS = 5_000_000
# The header is looked for among this many rows that are not empty.
HEAD_ROWS = 60

_UNIT = re.compile(r"\(.*\)|\[.*\]|[-%°]|deg(rees?)?|[kmg]?pa|[kp]sf|pcf|[cm]?m|ft|(kn|kg|t|g|c?m)/(c?m\^?[23²³]|s)")
_TOTALS = frozenset(["total", "totals", "grandtotal", "sum", "summe", "gesamt", "합계", "合计", "合計"])
_INVISIBLE = str.maketrans("\u00a0", " ", "\u200b\u200e\u200f\u2060\ufeff")


class Header(NamedTuple):
    """The header's `position` among the rows, and how many of the wanted names it `matches`."""

    position: int
    matches: int


def cleaned(text: str) -> str:
    return text.strip() if text.isascii() else text.translate(_INVISIBLE).strip()


def check_size(file: str | Path, rows: int, columns: int, cells: int) -> None:
    limits = (("rows", rows, MOST_ROWS), ("columns", columns, MOST_COLUMNS), ("cells", cells, MOST_CELLS))
    for what, count, limit in limits:
        if count > limit:
            raise InputError(file, "", f"it has more than the limit of {limit:,} {what}")


def find_header(rows: Sequence[Row], wanted: Collection[str]) -> Header:
    """The row with the most wanted names, and then with the most words. `rows` holds no empty row, and is not empty."""
    names = {folded(name) for name in wanted}
    best, best_score = 0, (-1, 0, False)
    past_numbers = False
    for position, row in enumerate(rows[:HEAD_ROWS]):
        words = {cell for cell in row.cells if isinstance(cell, str) and _is_word(cell)}
        spelled = {folded(spelling) for word in words for spelling in (word, without_unit(word))} if names else set()
        has_numbers = any(readings(cell).is_number for cell in row.cells)
        score = (len(names & spelled), len(words), not has_numbers)
        # Below the first numbers, only the wanted names or a wider row can mark a header.
        is_wider = len(_filled(row)) > max(len(_filled(above)) for above in rows[: position or 1])
        is_better = score > best_score and (score[0] > best_score[0] or not past_numbers or is_wider)
        if is_better or (score == best_score and not past_numbers and _is_title(rows[best], rows[position:])):
            best, best_score, past_numbers = position, score, False
        else:
            past_numbers |= has_numbers
    return Header(best, best_score[0])


def table_of(file: str, rows: Sequence[Row], wanted: Collection[str], separator: str) -> Table:
    if not rows:
        raise InputError(file, "", "it is empty")
    position, matches = find_header(rows, wanted)
    header = rows[position]
    if not matches and _holds_data(header):
        raise InputError(file, f"line {header.line}", "it holds numbers, and no line above it names the columns")
    body, left_out = _body(header, rows[position + 1 :])
    if not body:
        raise InputError(file, "", f"it has no rows below the header on line {header.line}")
    width = len(header.cells) if separator else max(len(row.cells) for row in (header, *body))
    check_size(file, len(body), width, len(body) * width)
    header, *body = (_fitted(row, width, separator) for row in (header, *body))
    used = [index for index in range(width) if any(row.cells[index] != "" for row in (header, *body))]
    if len(used) < width:
        body = [row._replace(cells=tuple(row.cells[index] for index in used)) for row in body]
    columns = tuple(" ".join(as_text(header.cells[index]).split()) or f"column {index + 1}" for index in used)
    # A row of numbers above the header may be the start of the data, or of another table.
    left_out = [row for row in rows[:position] if _holds_data(row) and len(_filled(row)) >= len(used)] + left_out
    warnings = tuple(
        f"{file}: line {row.line} ({as_text(_filled(row)[0])[:40]!r}) is not read as a row of the table."
        for row in left_out
    )
    return Table(file, columns, tuple(body), separator, tuple(wanted), warnings)


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _is_word(cell: Cell) -> bool:
    return not is_blank(cell) and not readings(cell).is_number


def _holds_data(row: Row) -> bool:
    """Headings may be whole numbers, such as return periods, but not most of them, and not fractions."""
    numbers = [as_text(cell) for cell in row.cells if readings(cell).is_number]
    return 2 * len(numbers) > len(_filled(row)) or any("." in number or "," in number for number in numbers)


def _is_title(row: Row, later: Sequence[Row]) -> bool:
    """Whether `row` is a title, given that the first of the `later` rows would make as good a header."""
    if _is_units(later[0]) or not any(readings(cell).is_number for below in later[1:3] for cell in below.cells):
        return False
    first = as_text(_filled(row)[0])
    return later[0].line > row.line + 1 or first.endswith(":") or first.startswith("#") or len(set(_filled(row))) == 1


def _is_units(row: Row) -> bool:
    """Units, or dashes for none, or a rule drawn under the header."""
    cells = [as_text(cell).casefold() for cell in _filled(row) if as_text(cell).strip("-=:")]
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
    return 2 * units >= len(cells) and not any(readings(cell.strip("()")).is_number for cell in cells)


def _body(header: Row, rows: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """The rows of data, and those left out that the user should hear of: a total, and notes at the foot."""
    is_wide = len(_filled(header)) > 1
    body = [row for row in rows if row.cells != header.cells and not _is_comment(row)]
    if body and _is_units(body[0]):
        del body[0]
    end = len(body)
    while is_wide and end > 1 and len(_filled(body[end - 1])) == 1 and _is_word(body[end - 1].cells[0]):
        end -= 1
    # Only a gap sets a note apart from a row whose numbers are missing.
    end = next((at for at in range(end, len(body)) if body[at].line > body[at - 1].line + 1), len(body))
    if end > 1 and folded(as_text(_filled(body[end - 1])[0])).rstrip(":") in _TOTALS:
        end -= 1
    return body[:end], body[end:]


def _is_comment(row: Row) -> bool:
    return isinstance(row.cells[0], str) and row.cells[0].startswith(("# ", "```")) and len(_filled(row)) == 1


def _fitted(row: Row, width: int, separator: str) -> Row:
    if len(row.cells) <= width:
        return row._replace(cells=row.cells + ("",) * (width - len(row.cells)))
    if all(cell == "" for cell in row.cells[width:]):
        return row._replace(cells=row.cells[:width])
    fault = (
        f"it has {len(row.cells)} cells and the header has {width}; put quotes around a cell that holds {separator!r}"
    )
    return Row(row.line, row.cells[:width], fault)
