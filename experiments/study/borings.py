"""Where each row of a table of boreholes or cone soundings was read."""

from collections.abc import Sequence

import numpy as np

from ...solvers.arrays import Flags, Floats
from ..common.errors import InputError
from ..files.table import Table

X = ("x", "chainage", "station", "distance", "offset")
DEPTH = ("depth", "corrected depth", "penetration length", "penetration", "심도", "깊이")
# A column z is as often a depth as an elevation, so it must be named.
ELEVATION = ("elevation", "level", "elev", "y", "표고")
COLLAR = ("ground level", "ground elevation", "ground", "collar", "surface level", "지반고")
LABEL = ("borehole", "boring", "hole", "bh", "sounding", "cpt", "location", "공번", "시추공")
_SPANS = (("depth from", "depth to"), ("top depth", "bottom depth"), ("from", "to"))
HEADINGS = (*X, *DEPTH, *ELEVATION, *COLLAR, *LABEL, *(name for span in _SPANS for name in span))


def column_of(table: Table, names: Sequence[str], named: str | None = None) -> int | None:
    """The column that the user has `named`, or else the first with one of the usual `names`."""
    if named is not None:
        return table.index(named)
    return next((index for name in names if (index := table.find(name)) is not None), None)


def depth_columns(table: Table, named: str | None = None) -> tuple[int, ...]:
    """One column, the two ends of each specimen, or none."""
    if (index := column_of(table, DEPTH, named)) is not None:
        return (index,)
    ends = ([index for name in span if (index := table.find(name)) is not None] for span in _SPANS)
    return next((tuple(each) for each in ends if len(each) == 2), ())


def depths_in(table: Table, columns: Sequence[int], *, blanks: bool = False) -> Floats:
    """Downward, though some loggers write them as negative."""
    depths = np.mean([table.numbers(index, blanks=blanks) for index in columns], axis=0)
    return np.asarray(depths if (depths > 0).any() else 0.0 - depths)


def labels_in(table: Table) -> list[str]:
    """The name of each row's boring, which is often written only beside its first reading."""
    column, labels, name = column_of(table, LABEL), [], ""
    for row in table.rows:
        name = name if column is None else table.text(row, column) or name
        labels.append(name)
    return labels


def of_each_boring(table: Table, column: int, needed: Flags) -> Floats:
    """The `needed` rows of a column that may be written only beside each boring's first reading."""
    values, labels = table.numbers(column, blanks=True), labels_in(table)
    for index in np.flatnonzero(np.isnan(values)).tolist():
        values[index] = values[index - 1] if index and labels[index] == labels[index - 1] else np.nan
        if needed[index] and np.isnan(values[index]):
            place = f"line {table.rows[index].line}, column {table.columns[column]!r}"
            raise InputError(table.file, place, "it is empty, and a boring's first row needs a number there")
    return np.asarray(values[needed])
