"""The one reader of tables."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from ..common.errors import InputError
from .delimited import split_text
from .header import table_of
from .names import matching
from .table import Table
from .text import decode, read_bytes
from .workbook import split_workbook

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_table(path: str | Path, wanted: Collection[str] = ()) -> Table:
    """Read CSV, TSV or xlsx, told apart by content. `book.xlsx#Name` chooses a sheet.

    `wanted` are the names of the columns that the caller will look for. They guide the search for the encoding, the
    sheet and the header, and need not all be there.
    """
    file, sheet = split_sheet(path)
    content = read_bytes(file)
    notes = []
    if content.startswith(_OLD_OFFICE):
        raise InputError(file, "", "it is an xls workbook, or has a password; save it as plain xlsx or as CSV")
    if content.startswith(_ZIP):
        (rows, unverified), separator = split_workbook(file, content, wanted, sheet), ""
        if unverified:
            notes.append(
                f"{file}: line {unverified[0]}: the workbook was saved without calculating, so the values of its "
                "formulas may be out of date. Recalculate it in a spreadsheet, and save."
            )
    else:
        decoded = decode(content, file, wanted)
        rows, separator = split_text(file, decoded.text, wanted)
        if decoded.is_guess:
            notes.append(f"{file} is read as {decoded.encoding}. If its text looks wrong, save it as UTF-8.")
    table = table_of(file, rows, wanted, separator)
    used = {index for name in wanted for index in matching(name, table.columns, wanted)}
    for index in sorted(used) if wanted else range(len(table.columns)):
        notes += table.ambiguity_warnings(index)
    return replace(table, warnings=(*table.warnings, *notes))


def split_sheet(path: str | Path) -> tuple[str, str | None]:
    """The file, and the sheet if one is named after it."""
    file, mark, sheet = str(path).rpartition("#")
    return (file, sheet) if mark and file.lower().endswith((".xlsx", ".xlsm")) else (str(path), None)
