"""The one writer of tables. What it writes, the reader reads back the same."""

import csv
import io
import math
import re
import shutil
import uuid
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path

from ..common.errors import InputError
from .delimited import LIKE_A_FORMULA

_PLAIN_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?")
# XML cannot hold these.
_CONTROLS = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_WIDEST_COLUMN = 40
_NUMBER_WIDTH = 12

# Writes the file that it is given.
Writer = Callable[[Path], object]


def write_table(path: str | Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write xlsx, TSV or CSV, by the file's ending. None and NaN leave a cell empty. Text never becomes a formula."""
    path = Path(path)
    grid = [[_plain(cell) for cell in row] for row in (columns, *rows)]
    suffix = path.suffix.lower()
    if suffix not in (".xlsx", ".csv", ".tsv", ".txt"):
        raise InputError(path, "", "a table's name must end in .csv, .tsv or .xlsx")
    write_atomically(
        path, _workbook(grid) if suffix == ".xlsx" else _delimited(grid, "\t" if suffix == ".tsv" else ",")
    )


def write_atomically(path: Path, content: bytes) -> None:
    """The file holds either what it held before or all of `content`, whatever interrupts the writing."""
    try:
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(content)
            with suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        if isinstance(error, FileExistsError | NotADirectoryError):
            raise InputError(path, "", f"it cannot be written, as {path.parent} is not a folder") from None
        hint = "; is it open in another program?" if isinstance(error, PermissionError) and path.exists() else ""
        raise InputError(path, "", f"it cannot be written ({error.strerror}){hint}") from None


def _plain(cell: object) -> str | float:
    if isinstance(cell, Real) and not isinstance(cell, bool):
        if isinstance(cell, Integral):
            return int(cell)
        return "" if math.isnan(cell) else float(cell) if math.isfinite(cell) else str(cell)
    text = "" if cell is None else str(cell)
    return _CONTROLS.sub(" ", text).replace("\r\n", "\n").replace("\r", "\n").strip()


def _delimited(grid: list[list[str | float]], separator: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([_guarded(cell) for cell in row] for row in grid)
    # Without the mark, Excel reads UTF-8 as the local code page. Plain ASCII is spared it, for the sake of scripts.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def _guarded(cell: str | float) -> str | float:
    is_risky = isinstance(cell, str) and LIKE_A_FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell)
    return f"'{cell}" if is_risky else cell


def _workbook(grid: list[list[str | float]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Table")
    sheet.freeze_panes = "A2"
    for number, heading in enumerate(grid[0], 1):
        width = min(max(len(str(heading)) + 2, _NUMBER_WIDTH), _WIDEST_COLUMN)
        sheet.column_dimensions[get_column_letter(number)].width = width

    def typed(value: str | float) -> object:
        # Left to itself, openpyxl makes a formula of "=…" and rounds a number to 16 digits.
        cell = WriteOnlyCell(sheet, str(value))
        cell.data_type = "s" if isinstance(value, str) else "n"
        return cell

    for row in grid:
        sheet.append([None if value == "" else typed(value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
