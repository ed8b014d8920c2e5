"""From CSV and its relatives to a grid of cells."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import chain, islice

from ..common.errors import InputError
from .header import HEAD_ROWS, check_size, cleaned, find_header
from .numerals import readings
from .table import Row

# A spreadsheet runs text that starts with one of these as a formula. A leading apostrophe stops it.
LIKE_A_FORMULA = re.compile(r"'*[=+\-@]")

_SEPARATORS = ("\t", ";", ",", "|", " ")
_DECLARED = re.compile(r'"?sep=(.)"?[ ,;\t]*\n', re.IGNORECASE)
# It follows the last line, so that a quote that is never closed shows by swallowing it. No decoded text holds it.
_END = "\ufeff"


def split_text(file: str, text: str, wanted: Collection[str]) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator, which is empty for a single column."""
    check_size(file, 0, 0, text.count("\n"))
    if (declared := _DECLARED.match(text)) and declared[1] in _SEPARATORS:
        return list(_rows(file, text[declared.end() - 1 :], declared[1])), declared[1]
    separator = max(_SEPARATORS, key=lambda separator: _fitness(file, text, separator, wanted))
    rows = list(_rows(file, text, separator))
    return rows, separator if any(len(row.cells) > 1 for row in rows) else ""


def _fitness(file: str, text: str, separator: str, wanted: Collection[str]) -> tuple[float, ...]:
    """The right separator finds the wanted names, turns the most cells into numbers, and fits rows to the header."""
    rows: list[Row] = []
    try:
        rows.extend(islice(_rows(file, text, separator), 2 * HEAD_ROWS))
    except InputError as error:
        # A size limit names no line. A stray quote does, and may be no fault under another separator.
        if not error.place and separator != " ":
            raise
    if not rows:
        return (-1,)
    position, matches = find_header(rows, wanted)
    width, body = len(rows[position].cells), rows[position + 1 :] or rows
    lengths = [len(row.cells) for row in body]
    if (separator == " " and set(lengths) != {width}) or (width == 1 and max(lengths) > 1):
        return (-1,)
    cells = [cell for row in body for cell in row.cells if cell != ""]
    numeric = sum(readings(cell).is_number for cell in cells) / len(cells)
    fitting = sum(length <= width for length in lengths) / len(lengths)
    if separator == " ":
        # Spaces also stand inside names and numbers, so they separate only where nothing else can.
        is_plain = not any(other in text for other in _SEPARATORS[:-1]) and numeric > 0
        return (matches, numeric, fitting, False) if is_plain else (-1,)
    return matches, numeric, fitting, width > 1


def _rows(file: str, text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text if text.endswith("\n") else text + "\n")
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line, count, cells = 1, 0, 0
    try:
        for texts in reader:
            if texts and texts[-1].endswith(_END):
                if texts != [_END]:
                    raise InputError(file, f"line {line}", 'a quote (") opens here and is never closed')
                return
            cells += len(texts) or 1
            check_size(file, count, len(texts), cells)
            row = tuple(map(_unguarded, texts[:-1] if separator == " " and texts[-1:] == [""] else texts))
            if any(row):
                count += 1
                yield Row(line, row)
            line = reader.line_num + 1
    except csv.Error:
        cause = f'a cell has over {csv.field_size_limit():,} characters; is a quote (") never closed?'
        raise InputError(file, f"line {line}", cause) from None


def _unguarded(text: str) -> str:
    text = cleaned(text)
    return text[1:] if text.startswith("'") and LIKE_A_FORMULA.match(text) else text
