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
from .fields import MOST_VERTICES, KeyProblem, Points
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
    for index, names in tops.items():
        layers[index] = layers[index].model_copy(update={"top": _line(table, names)})
    lines = {"line": ground.line or _line(table, (*_GROUND, *_Y)), "base": ground.base or _line(table, _BASE)}
    return tables.model_copy(update={"ground": ground.model_copy(update=lines), "layers": (*layers,)}), table.warnings


def _names_of_top(material: str) -> tuple[str, ...]:
    return material, f"{material} top", f"top of {material}", f"top {material}"


def _column(table: Table, names: Sequence[str]) -> int | None:
    return next((index for name in names if (index := table.find(name)) is not None), None)


def _line(table: Table, names: Sequence[str]) -> Points:
    if (x := _column(table, _X)) is None:
        raise InputError(table.file, "", f"it has no column for x, named one of {', '.join(_X)}")
    rows, y = _rows_of(table, names)
    if len(rows) > MOST_VERTICES:
        raise InputError(table.file, "", f"{names[0]!r} has {len(rows):,} points, and the limit is {MOST_VERTICES:,}")
    if len(rows) < (least := 2 if names[0] in _GROUND else 1):
        raise InputError(table.file, "", f"{names[0]!r} needs at least {('one point', 'two points')[least - 1]}")
    points = _in_order(table, rows, [(table.number(row, x), table.number(row, y)) for row in rows])
    return tuple((_typed(x), _typed(y)) for x, y in points)


def _rows_of(table: Table, names: Sequence[str]) -> tuple[list[Row], int]:
    """The rows that hold a line's points, and the column of its elevations."""
    label, y = _column(table, _NAME), _column(table, _Y)
    known: Sequence[str] = table.columns
    if label is not None and y is not None:
        lines: dict[str, list[Row]] = {}
        name = ""
        for row in table.rows:
            # A name is often written only beside its line's first point.
            name = table.text(row, label) or name
            lines.setdefault(name.casefold(), []).append(row)
        known = list(lines)
        if found := [index for each in names for index in matching(each, known, table.wanted)]:
            return lines[known[found[0]]], y
    elif (column := _column(table, names)) is not None:
        return [row for row in table.rows if not table.is_blank(row, column)], column
    hint = "; add one, or give `base` in [ground]" if names == _BASE else suggestion(names[0], known)
    raise InputError(table.file, "", f"it has no {'column' if known is table.columns else 'line'} {names[0]!r}{hint}")


def _in_order(table: Table, rows: Sequence[Row], points: list[Point]) -> list[Point]:
    """Rows out of order are not sorted, as a mistyped x would then pass unseen."""
    way = points[-1][0] - points[0][0] or 1.0
    for row, before, after in zip(rows[1:], points, points[1:], strict=False):
        if (after[0] - before[0]) * way < 0:
            raise InputError(table.file, f"line {row.line}", "x goes back; list the points in order along the section")
    return points if way > 0 else points[::-1]


def _typed(value: float) -> Expression:
    return Expression.number(int(value) if float(value).is_integer() else float(value))
