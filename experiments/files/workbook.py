"""From an xlsx workbook to a grid of cells."""

import datetime
import io
import math
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import closing
from typing import Any, NamedTuple

from ..common.errors import InputError
from ..common.spelling import suggestion
from .header import HEAD_ROWS, check_size, cleaned, find_header
from .numerals import Cell, readings
from .table import Row

MOST_UNPACKED_BYTES = 100_000_000
_LAST_ROW = 2**20
# A program that cannot calculate asks the spreadsheet to do so on opening, or turns calculation off.
_NOT_CALCULATED = re.compile(rb"""calcPr\b[^>]*\b(fullCalcOnLoad\s*=\s*["'](1|true)|calcOnSave\s*=\s*["'](0|false))""")


class Sheet(NamedTuple):
    """`unverified` holds the line of each formula whose saved value may be out of date."""

    rows: list[Row]
    unverified: tuple[int, ...] = ()


def split_workbook(file: str, content: bytes, wanted: Collection[str], sheet: str | None) -> Sheet:
    """The rows that are not empty, from the named sheet or else from the one that holds the table."""
    try:
        _check_archive(file, content)
        with warnings.catch_warnings():
            # They concern styles and extensions, which are not read.
            warnings.simplefilter("ignore")
            sheets = dict(_sheets(file, content, sheet))
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in the archive, in the XML or in openpyxl, with errors of every kind.
        raise InputError(file, "", f"the workbook is damaged ({str(error)[:100] or type(error).__name__})") from None
    scores = {name: _score(each.rows, wanted) for name, each in sheets.items() if each.rows}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        cause = f"the sheets {best[0]!r} and {best[1]!r} could both be the table"
        raise InputError(file, "", f"{cause}; name one after the file, as in '{file}#{best[0]}'")
    return sheets[best[0]] if best else Sheet([])


def _score(rows: list[Row], wanted: Collection[str]) -> tuple[int, bool]:
    position, matches = find_header(rows, wanted)
    below = rows[position + 1 : position + HEAD_ROWS]
    with_numbers = sum(any(readings(cell).is_number for cell in row.cells) for row in below)
    return matches, 2 * with_numbers > len(below)


def _check_archive(file: str, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                file, "", "it is an archive or a document, but not an xlsx workbook; save it as xlsx or CSV"
            )
        # zipfile never unpacks more than an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(file, "", f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB")


def _sheets(file: str, content: bytes, chosen: str | None) -> Iterator[tuple[str, Sheet]]:
    from openpyxl import load_workbook

    def opened(*, values: bool) -> Any:
        return closing(load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False))

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # openpyxl reports fullCalcOnLoad as true where the file does not set it.
        is_calculated = not _NOT_CALCULATED.search(archive.read("xl/workbook.xml"))
    with opened(values=False) as written:
        if chosen is None:
            names = [sheet.title for sheet in written.worksheets if sheet.sheet_state == "visible"]
        elif not (names := [name for name in written.sheetnames if name.casefold() == chosen.casefold()]):
            raise InputError(file, "", f"it has no sheet {chosen!r}{suggestion(chosen, written.sheetnames)}")
        for name in names:
            grid = list(_grid(file, written[name]))
            values, unverified = [[cell.value for cell in cells] for cells in grid], []
            if formulas := dict(_formulas(grid)):
                with opened(values=True) as computed:
                    results = list(_grid(file, computed[name]))
                for (line, column), formula in formulas.items():
                    result = results[line - 1][column - 1]
                    has_value = _has_value(result, is_calculated)
                    # A formula that was never computed stays a formula, so it is taken for neither a blank nor zero.
                    values[line - 1][column - 1] = result.value if has_value else formula
                    unverified += [line] if has_value and not is_calculated else []
            rows = (Row(line, tuple(map(_cell, cells))) for line, cells in enumerate(values, 1))
            yield name, Sheet([row for row in rows if any(cell != "" for cell in row.cells)], tuple(unverified))


def _grid(file: str, sheet: Any) -> Iterator[tuple[Any, ...]]:
    # Some programs declare a wrong size, and trusting it would drop rows.
    sheet.reset_dimensions()
    rows = count = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if line > _LAST_ROW:
            raise InputError(file, "", f"the workbook is damaged: a sheet goes past row {_LAST_ROW:,}")
        width = max((index + 1 for index, cell in enumerate(cells) if cell.value is not None), default=0)
        rows, count = rows + bool(width), count + (len(cells) or 1)
        check_size(file, rows, width, count)
        yield tuple(cells)


def _formulas(grid: list[tuple[Any, ...]]) -> Iterator[tuple[tuple[int, int], str]]:
    """The (line, column) and the text of each formula. An array formula also fills the other cells of its range."""
    from openpyxl.utils import range_boundaries

    for cell in (cell for cells in grid for cell in cells if cell.data_type == "f"):
        if isinstance(cell.value, str):
            yield (cell.row, cell.column), cell.value
            continue
        left, top, right, bottom = range_boundaries(cell.value.ref)
        for line in range(top, min(bottom, len(grid)) + 1):
            for column in range(left, min(right, len(grid[line - 1])) + 1):
                yield (line, column), getattr(cell.value, "text", None) or "=TABLE()"


def _has_value(result: Any, is_calculated: bool) -> bool:
    """In place of a result, openpyxl stores nothing and XlsxWriter stores 0."""
    if result.value is None:
        return is_calculated and result.data_type != "n"
    return is_calculated or result.value != 0 or result.value is False


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return cleaned(str(value))
