"""From an xlsx workbook to a grid of cells."""

import datetime
import io
import math
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import closing
from typing import Any

from ..errors import InputError
from ..spelling import suggestion
from .layout import HEAD_ROWS, check_size, cleaned, find_header
from .numerals import Cell, readings
from .table import Row

MOST_UNPACKED_BYTES = 100_000_000
_LAST_ROW = 2**20


def split_workbook(file: str, content: bytes, wanted: Collection[str], sheet: str | None) -> list[Row]:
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
    scores = {name: _score(rows, wanted) for name, rows in sheets.items() if rows}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        cause = f"the sheets {best[0]!r} and {best[1]!r} could both be the table"
        raise InputError(file, "", f"{cause}; name one after the file, as in '{file}#{best[0]}'")
    return sheets[best[0]] if best else []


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


def _sheets(file: str, content: bytes, chosen: str | None) -> Iterator[tuple[str, list[Row]]]:
    from openpyxl import load_workbook

    def opened(*, values: bool) -> Any:
        return closing(load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False))

    with opened(values=False) as written:
        if chosen is None:
            names = [sheet.title for sheet in written.worksheets if sheet.sheet_state == "visible"]
        elif not (names := [name for name in written.sheetnames if name.casefold() == chosen.casefold()]):
            raise InputError(file, "", f"it has no sheet {chosen!r}{suggestion(chosen, written.sheetnames)}")
        for name in names:
            grid = list(_grid(file, written[name]))
            if any(cell.data_type == "f" for cells in grid for cell in cells):
                with opened(values=True) as computed:
                    grid = list(map(_with_results, grid, _grid(file, computed[name])))
            rows = (Row(line, tuple(_cell(cell.value) for cell in cells)) for line, cells in enumerate(grid, 1))
            yield name, [row for row in rows if any(cell != "" for cell in row.cells)]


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


def _with_results(written: tuple[Any, ...], computed: tuple[Any, ...]) -> tuple[Any, ...]:
    """A formula that was never computed stays a formula, so that it is not taken for a blank."""
    return tuple(
        formula if result.value is None and result.data_type == "n" else result
        for formula, result in zip(written, computed, strict=True)
    )


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return cleaned(str(value))
