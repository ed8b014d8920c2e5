"""A table that has been read: columns found by name, and cells turned into numbers on demand."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...solvers.arrays import Floats
from ..common.errors import InputError
from ..common.spelling import suggestion
from .names import matching
from .numerals import Cell, as_text, is_blank, marks_shown, readings


class Row(NamedTuple):
    """`line` counts from one, as an editor or a spreadsheet does. A `fault` makes the row's numbers unreadable."""

    line: int
    cells: tuple[Cell, ...]
    fault: str = ""


@dataclass(frozen=True)
class Table:
    """Every row has a cell for each column. `separator` is empty for a workbook, and for a single column."""

    file: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    separator: str = ","
    wanted: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _found: dict[str, list[int]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def find(self, name: str) -> int | None:
        """The column's index, in any letter case and with or without a unit, or None."""
        if name not in self._found:
            self._found[name] = matching(name, self.columns, self.wanted)
        found = self._found[name]
        if len(found) > 1:
            both = " and ".join(f"{index + 1} ({self.columns[index]!r})" for index in found[:2])
            raise InputError(self.file, f"column {name!r}", f"columns {both} could both be it; rename or remove one")
        return found[0] if found else None

    def index(self, column: str | int) -> int:
        index = column if isinstance(column, int) else self.find(column)
        if index is None:
            raise InputError(self.file, "", f"it has no column {column!r}{suggestion(str(column), self.columns)}")
        return index

    def text(self, row: Row, column: str | int) -> str:
        return as_text(row.cells[self.index(column)])

    def is_blank(self, row: Row, column: str | int) -> bool:
        """Empty, or marked as missing with a dash, n/a or the like."""
        return not row.fault and is_blank(row.cells[self.index(column)])

    def number(self, row: Row, column: str | int) -> float:
        """The cell's finite value, or an `InputError` that names this one cell."""
        index = self.index(column)
        if row.fault:
            raise InputError(self.file, f"line {row.line}", row.fault)
        try:
            return self._value(row.cells[index], index)
        except ValueError as error:
            raise InputError(self.file, f"line {row.line}, column {self.columns[index]!r}", str(error)) from None

    def numbers(self, column: str | int, *, blanks: bool = False) -> Floats:
        """A whole column. With `blanks`, a blank cell is NaN instead of an error."""
        index = self.index(column)
        return np.array(
            [math.nan if blanks and self.is_blank(row, index) else self.number(row, index) for row in self.rows]
        )

    def ambiguity_warnings(self, index: int) -> list[str]:
        """A warning, if a number in the column could be read in two ways and the column does not settle which."""
        for row in self.rows:
            cell = row.cells[index]
            if isinstance(cell, str) and cell[-4:-3] in (".", ",") and (both := readings(cell)).is_ambiguous:
                mark = self._mark(index, cell)
                is_plain = mark is not None and mark in cell and (self.separator == "," or mark in self._all_marks)
                if mark is not None and not is_plain:
                    value = as_text(both[mark == ","] or 0.0)
                    return [f"{self.file}: line {row.line}: {cell!r} is read as {value}, and so are numbers like it."]
        return []

    def _value(self, cell: Cell, index: int) -> float:
        if not isinstance(cell, str):
            return cell
        with_point, with_comma = both = readings(cell)
        if cell.endswith("%") and "%" in self.columns[index]:
            raise ValueError(f"{cell!r} could be a percentage or a fraction; leave the % to the heading")
        if both.is_ambiguous:
            mark = self._mark(index, cell)
            if mark is None:
                low, high = sorted((with_point or 0.0, with_comma or 0.0), key=abs)
                fix = f"write it as {as_text(high)} or as {cell}0, or save the table as xlsx"
                raise ValueError(f"{cell!r} could mean {as_text(low)} or {as_text(high)}; {fix}")
            return both[mark == ","] or 0.0
        if (value := with_comma if with_point is None else with_point) is not None:
            return value
        if cell.startswith("="):
            raise ValueError(
                f"the formula {cell[:40]!r} has no saved value; open the file in a spreadsheet, recalculate and save"
            )
        raise ValueError(f"{cell[:40]!r} is not a number" if cell else "it is empty, and a number is needed")

    def _mark(self, index: int, cell: str) -> str | None:
        """The decimal mark for a cell such as 1,234, from its column, or else from the rest of the file."""
        if own := self._marks[index]:
            return next(iter(own)) if len(own) == 1 else None
        if "." in cell and (self.separator == "," or (self.separator != ";" and "," not in self._all_marks)):
            return "."
        # Semicolons go with decimal commas, so a point in another column may be only a label, such as 1.2.
        if len(self._all_marks) != 1 or (self.separator == ";" and "," in cell and "." in self._all_marks):
            return None
        return next(iter(self._all_marks))

    @cached_property
    def _marks(self) -> list[frozenset[str]]:
        return [marks_shown(row.cells[index] for row in self.rows) for index in range(len(self.columns))]

    @cached_property
    def _all_marks(self) -> frozenset[str]:
        return frozenset().union(*self._marks)
