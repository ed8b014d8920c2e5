"""The table of runs that an engineer fills in from another program."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...solvers.arrays import Floats
from ...surrogate.solves import Solves
from ..common.errors import InputError
from ..files.reading import read_table, split_sheet
from ..files.table import Row, Table
from ..study.study import Study

# What an engineer writes for a run that gave no answer.
_FAILED = ("failed", "fail", "error")
# A value on a variable's very bound is infinitely far out in standard normal space. It is taken as this far.
_AT_BOUND = 5.0
# Enough digits for any program, and few enough to type.
_DIGITS = 6
# An output that lies this many times the range of the others beyond them has probably lost its decimal point.
_STRAY = 5
_LEAST_TO_JUDGE = 6


def table_path(study: Study) -> Path:
    return Path(split_sheet(_named(study))[0])


def _named(study: Study) -> Path:
    return study.folder / str(study.tables.model.file).replace("\\", "/")


def read_runs(study: Study) -> tuple[Solves, list[str]]:
    """The finished rows in standard normal space, and warnings about the table."""
    if not table_path(study).exists():
        cause = f"there is no file {table_path(study)}; `geobeta design` writes the points to solve"
        raise InputError(study.source, "model.file", cause)
    output = study.output_name
    table = read_table(_named(study), wanted=[*study.variables.names, output])
    rows = [row for row in table.rows if not table.is_blank(row, output)]
    physical = np.array([[_value(study, table, row, name) for name in study.variables.names] for row in rows])
    physical = physical.reshape(len(rows), len(study.variables.names))
    outputs = [np.nan if table.text(row, output).lower() in _FAILED else table.number(row, output) for row in rows]
    warnings = [*table.warnings, *_strays(table, rows, np.array(outputs, dtype=float), output)]
    if waiting := len(table.rows) - len(rows):
        warnings.append(
            f"{waiting} of the {len(table.rows)} rows of {table.file} have no {output} yet, and are left out."
        )
    return Solves(_standard(study, physical), study.threshold.margin(np.array(outputs, dtype=float))), warnings


def _strays(table: Table, rows: Sequence[Row], outputs: Floats, output: str) -> Iterator[str]:
    order = np.argsort(outputs)[: np.isfinite(outputs).sum()]
    if len(order) < _LEAST_TO_JUDGE:
        return
    for index, others in ((order[0], outputs[order[1:]]), (order[-1], outputs[order[:-1]])):
        if np.abs(others - outputs[index]).min() > _STRAY * np.ptp(others):
            yield (
                f"{table.file}: line {rows[index].line}: {output} is {outputs[index]:g}, and the other rows lie from "
                f"{others[0]:g} to {others[-1]:g}. It is used as it stands, so check it for a slip in typing."
            )


def as_columns(study: Study, standard: Floats) -> dict[str, list[float]]:
    """Standard points as rounded physical values, by variable."""
    physical = study.variables.to_physical(standard)
    columns = {}
    for name, values in zip(study.variables.names, physical.T, strict=True):
        # A variable that spreads little about a large mean, such as a level, needs the digits of its spread.
        marginal = study.variables.marginals[name]
        digits = _DIGITS + max(int(np.log10(max(abs(marginal.mean) / marginal.std, 1.0))), 0)
        columns[name] = [float(f"{value:.{digits}g}") for value in values]
    return columns


def _value(study: Study, table: Table, row: Row, name: str) -> float:
    value, (lower, upper) = table.number(row, name), study.variables.marginals[name].support
    if not lower <= value <= upper:
        cause = f"{value:g} is outside the range of the variable's distribution, {lower:g} to {upper:g}"
        raise InputError(table.file, f"line {row.line}, column {name!r}", cause)
    return value


def _standard(study: Study, physical: Floats) -> Floats:
    normals = np.empty_like(physical)
    for index, marginal in enumerate(study.variables.marginals.values()):
        normals[:, index] = np.nan_to_num(marginal.to_standard(physical[:, index]), posinf=_AT_BOUND, neginf=-_AT_BOUND)
    return study.variables.decorrelated(normals)
