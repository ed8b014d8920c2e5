"""Read a study's ground line and the tops of its layers from a table.

The table has a column of x and one of elevations for each line, or else three columns: a line's name, x and y.
"""

from collections.abc import Sequence
from pathlib import Path

from ...solvers.arrays import Point
from ..common.errors import InputError
from ..common.spelling import suggestion
from ..files.names import matching
from ..files.reading import read_table, split_sheet
from ..files.table import Row, Table
from .expressions.expression import Expression
from .fields import MOST_VERTICES, KeyProblem, Points, keyword
from .schema import StudyTable

_X = ("x", "chainage", "station", "distance", "offset")
_Y = ("y", "z", "elevation", "level")
_NAME = ("line", "layer", "name", "material", "soil")
_GROUND = ("ground", "ground level", "ground surface", "surface")
_BASE = ("base", "bottom")


def with_ground_table(tables: StudyTable, folder: Path) -> tuple[StudyTable, tuple[str, ...]]:
    """The study as if the table's lines had been typed in it, and the table's warnings."""
    ground, layers = tables.ground, list(tables.layers)
    if ground.file is None:
        if named := [index for index, layer in enumerate(layers) if layer.column is not None]:
            raise KeyProblem(("layers", named[0], "column"), "it needs a table, named by `file` in [ground]")
        return tables, ()
    path = folder / ground.file.replace("\\", "/")
    if not Path(split_sheet(path)[0]).is_file():
        raise KeyProblem(("ground", "file"), f"there is no file {ground.file} in {folder}")
    tops = {
        index: (layer.column,) if layer.column else _names_of_top(layer.material)
        for index, layer in enumerate(layers)
        if index and layer.top is None and layer.depth is None
    }
    table = read_table(path, (*_X, *_Y, *_NAME, *_GROUND, *_BASE, *(name for each in tops.values() for name in each)))
    lines = _Lines(table)
    for index, names in tops.items():
        layers[index] = layers[index].model_copy(update={"top": lines.take(names)})
    own = {"line": ground.line or lines.take((*_GROUND, *_Y)), "base": ground.base or lines.take(_BASE)}
    filled = tables.model_copy(update={"ground": ground.model_copy(update=own), "layers": (*layers,)})
    return filled, (*table.warnings, *lines.unused_warnings())


def _names_of_top(material: str) -> tuple[str, ...]:
    return material, f"{material} top", f"top of {material}", f"top {material}"


def _column(table: Table, names: Sequence[str]) -> int | None:
    return next((index for name in names if (index := table.find(name)) is not None), None)


class _Lines:
    """A table's lines by name, each with its rows and the column of its elevations."""

    def __init__(self, table: Table) -> None:
        if (x := _column(table, _X)) is None:
            raise InputError(table.file, "", f"it has no column for x, named one of {', '.join(_X)}")
        self._table, self._x, self._taken = table, x, set[str]()
        self._lines: dict[str, tuple[list[Row], int]] = {}
        label, y = _column(table, _NAME), _column(table, _Y)
        self._kind = "column" if label is None or y is None else "line"
        if label is None or y is None:
            for column, name in enumerate(table.columns):
                rows = [row for row in table.rows if not table.is_blank(row, column)]
                self._lines |= {name: (rows, column)} if column != x else {}
            return
        name = ""
        for row in table.rows:
            # A name is often written only beside its line's first point.
            name = keyword(table.text(row, label)) or name
            self._lines.setdefault(name, ([], y))[0].append(row)

    def take(self, names: Sequence[str]) -> Points:
        """The line that has the first of these names."""
        table, known = self._table, list(self._lines)
        if self._kind == "column":
            name = None if (column := _column(table, names)) in (None, self._x) else table.columns[column or 0]
        else:
            name = next((known[index] for each in names for index in matching(each, known, table.wanted)), None)
        if name is None:
            hint = "; add one, or give `base` in [ground]" if names == _BASE else suggestion(names[0], known)
            raise InputError(table.file, "", f"it has no {self._kind} {names[0]!r}{hint}")
        self._taken.add(name)
        rows, y = self._lines[name]
        if not (least := 2 if names[0] in _GROUND else 1) <= len(rows) <= MOST_VERTICES:
            cause = f"{name!r} has {len(rows):,} points, and it needs from {least} to {MOST_VERTICES:,}"
            raise InputError(table.file, "", cause)
        points = _in_order(table, rows, [(table.number(row, self._x), table.number(row, y)) for row in rows])
        return tuple((_typed(x), _typed(y)) for x, y in points)

    def unused_warnings(self) -> list[str]:
        """A layer may be forgotten, or one point's name mistyped."""
        unused = [
            repr(name[:40])
            for name, (rows, y) in self._lines.items()
            if name not in self._taken and any(self._is_number(row, y) for row in rows)
        ]
        said = (
            f"{self._table.file}: no layer uses the {self._kind} {', '.join(unused[:10])}. Add a layer, or remove it."
        )
        return [said] * bool(unused)

    def _is_number(self, row: Row, column: int) -> bool:
        try:
            self._table.number(row, column)
        except InputError:
            return False
        return True


def _in_order(table: Table, rows: Sequence[Row], points: list[Point]) -> list[Point]:
    """Rows out of order are not sorted, as a mistyped x would then pass unseen."""
    way = points[-1][0] - points[0][0] or 1.0
    for row, before, after in zip(rows[1:], points, points[1:], strict=False):
        if (after[0] - before[0]) * way < 0:
            raise InputError(table.file, f"line {row.line}", "x goes back; list the points in order along the section")
    return points if way > 0 else points[::-1]


def _typed(value: float) -> Expression:
    return Expression.number(int(value) if float(value).is_integer() else float(value))
