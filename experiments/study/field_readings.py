"""Read the borehole and cone readings on which a random field is conditioned."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...solvers.arrays import Flags, Floats
from ...solvers.gradient import Key
from ..common.errors import InputError
from ..files.reading import read_table, split_sheet
from ..files.table import Table
from . import borings
from .evaluating import number, span
from .expressions.expression import Expression, ExpressionError, Step
from .expressions.parsing import parse
from .field_schema import ReadingsTable
from .fields import KeyProblem

MOST_READINGS = 50_000


@dataclass(frozen=True, eq=False)
class Log:
    """A table's readings: the `lines` of the file that hold them, their `places` (k, 2) and their `values`."""

    file: str
    lines: Floats
    places: Floats
    values: Floats
    warnings: tuple[str, ...]

    def only(self, kept: Flags) -> "Log":
        return replace(self, lines=self.lines[kept], places=self.places[kept], values=self.values[kept])


def read_log(
    source: ReadingsTable,
    key: Key,
    folder: Path,
    ground_level: Callable[[Floats], Floats],
    parameters: Mapping[str, float],
) -> Log:
    """A row with no value is a test that was not made. `ground_level` is the section's, as a function of x."""
    path, wanted = folder / source.file.replace("\\", "/"), source.value or str(key[1])
    if not Path(split_sheet(path)[0]).is_file():
        raise KeyProblem((*key, "file"), f"there is no file {source.file} in {folder}")
    named = filter(None, (source.x_column, source.depth_column, source.elevation_column))
    table = read_table(path, (wanted, *_names_in(wanted), *named, *borings.HEADINGS))
    if len(table.rows) > MOST_READINGS:
        raise InputError(table.file, "", f"it has {len(table.rows):,} rows, and the limit is {MOST_READINGS:,}")
    formula = _formula(table, wanted, (*key, "value"))
    own = {"depth", "elevation", "x"}
    columns = _columns(table, formula.names - own, parameters, key)
    is_read = np.array([not any(table.is_blank(row, each) for each in columns.values()) for row in table.rows])
    if not is_read.any():
        raise InputError(table.file, "", f"no row has a value of {wanted}")
    x, collar = _borings(table, source, key, is_read)
    table = replace(table, rows=tuple(row for row, read in zip(table.rows, is_read, strict=True) if read))
    y, top = _elevations(table, source, key, x, collar, ground_level)
    given = {**parameters, "x": x, "elevation": y, "depth": top - y}
    values = formula.value(given | {name: table.numbers(index) for name, index in columns.items()})
    lines = np.array([row.line for row in table.rows])
    log = Log(table.file, lines, np.column_stack([x, y]), np.broadcast_to(values, x.shape), table.warnings)
    if source.depths:
        least, most = span(source.depths, {})
        # To within rounding, as a depth has been through an elevation.
        log = log.only((np.round(top - y, 9) >= least) & (np.round(top - y, 9) <= most))
        if not len(log.values):
            raise KeyProblem((*key, "depths"), f"no reading of {source.file} lies between these depths")
    return log


def _names_in(text: str) -> frozenset[str]:
    try:
        return parse(text).names
    except ExpressionError:
        return frozenset()


def _formula(table: Table, text: str, key: Key) -> Expression:
    """A heading is taken as it stands, even if it could be read as a formula."""
    if table.find(text) is not None:
        return Expression((Step("name", text),), text)
    try:
        return parse(text)
    except ExpressionError as error:
        cause = f"it is neither a column of {Path(table.file).name} nor a formula of its columns: {error}"
        raise KeyProblem(key, cause) from None


def _columns(table: Table, names: frozenset[str], parameters: Mapping[str, float], key: Key) -> dict[str, int]:
    columns = {name: index for name in sorted(names) if (index := table.find(name)) is not None}
    headings = ", ".join(map(repr, table.columns[:12]))
    if missing := sorted(names - columns.keys() - parameters.keys()):
        cause = f"{Path(table.file).name} has no column {missing[0]!r}; give one of {headings}, or a formula of them"
        raise KeyProblem((*key, "value"), cause)
    if not columns:
        raise KeyProblem((*key, "value"), f"it must use a column of measurements, of {headings}")
    if both := sorted(columns.keys() & parameters.keys()):
        raise KeyProblem((*key, "value"), f"{both[0]!r} is both a column and a parameter; rename one")
    return columns


def _borings(table: Table, source: ReadingsTable, key: Key, is_read: Flags) -> tuple[Floats, Floats | None]:
    """The x of each reading, and the elevation of its boring's top where that is given."""
    count = int(is_read.sum())
    if source.x is not None:
        if len(names := {name for name, read in zip(borings.labels_in(table), is_read, strict=True) if read}) > 1:
            cause = f"it is the place of one boring, and {source.file} has {len(names)}; give the table a column x"
            raise KeyProblem((*key, "x"), cause)
        x = np.full(count, number(source.x, {}))
    elif (column := borings.column_of(table, borings.X, source.x_column)) is not None:
        rivals = [table.columns[index] for name in borings.X if (index := table.find(name)) is not None]
        if len(rivals) > 1 and not source.x_column and table.find("x") is None:
            raise KeyProblem(key, f"both {rivals[0]!r} and {rivals[1]!r} could be x in the section; name `x_column`")
        x = borings.of_each_boring(table, column, is_read)
    else:
        raise KeyProblem(key, f"{source.file} has no column x; give `x`, the boring's place, or name `x_column`")
    if source.ground is not None:
        return x, np.full(count, number(source.ground, {}))
    column = borings.column_of(table, borings.COLLAR)
    return x, None if column is None else borings.of_each_boring(table, column, is_read)


def _elevations(
    table: Table,
    source: ReadingsTable,
    key: Key,
    x: Floats,
    collar: Floats | None,
    ground_level: Callable[[Floats], Floats],
) -> tuple[Floats, Floats]:
    """Of each reading, and of the level from which its depth is measured."""
    depth = borings.depth_columns(table, source.depth_column)
    level = None if source.depth_column else borings.column_of(table, borings.ELEVATION, source.elevation_column)
    top = ground_level(x) if collar is None else collar
    if level is None and not depth:
        cause = f"{source.file} has no column of depth or elevation; name `depth_column` or `elevation_column`"
        raise KeyProblem(key, cause)
    if level is None or (depth and collar is not None and not source.elevation_column):
        return top - borings.depths_in(table, depth), top
    y = table.numbers(level, blanks=bool(depth) and not source.elevation_column)
    if not depth:
        if not source.elevation_column:
            _check_is_elevation(table, key, level, x, y)
        return y, top
    top = y + borings.depths_in(table, depth)
    # The two agree if they give each boring one top. Otherwise the column may be the top itself, or a northing.
    holes = [x == each for each in np.unique(x)]
    if source.elevation_column or (
        len(holes) < len(x) and all(np.ptp(top[each]) <= 0.1 * np.ptp(y[each]) for each in holes)
    ):
        return y, top
    cause = (
        f"{table.columns[level]!r} in {source.file} may not be the elevation of each reading. If it is, name it as "
        "`elevation_column`. If it is the top of each boring, head it 'ground level'. Otherwise name `depth_column`"
    )
    raise KeyProblem(key, cause)


def _check_is_elevation(table: Table, key: Key, column: int, x: Floats, y: Floats) -> None:
    """A coordinate in plan has a z beside it, or puts all of a boring's readings at one point."""
    holes, points = len(np.unique(x)), len(np.unique(np.column_stack([x, y]), axis=0))
    if (column == table.find("y") and table.find("z") is not None) or (points == holes and len(x) >= 3 * holes):
        cause = f"{table.columns[column]!r} may not be each reading's elevation"
        raise KeyProblem(key, f"{cause}; name `depth_column` or `elevation_column`")
