"""One run for each row of a table."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ....reliability.errors import AnalysisError
from ....solvers.errors import SolverError
from ...common.errors import InputError
from ...common.messages import Messages, gathered, merged
from ...common.options import Options
from ...files.reading import read_table
from ...files.table import Row, Table
from ...study.study import Study
from ..result import Result
from .assessing import assess
from .results import Assessment, Batch, BatchColumns
from .work import Work, Workflow, about, leaves

MOST_ROWS = 100_000
_OWN_KEYS = ("row", "error", "pf_low", "pf_high", "run_notes")


@dataclass(frozen=True)
class _Rows:
    """`parameters` gives the column that sets each one, and `keys` the name of each column in the results."""

    table: Table
    parameters: dict[str, int]
    keys: tuple[str, ...]


def plan_batch(
    study: Study, options: Options, rows: str | os.PathLike[str] | None, along: str | None, group: Sequence[str]
) -> Workflow[Batch]:
    if all(leaf.formula for leaf in leaves(study)):
        # A network for each row would take hundreds of times as long as the formula that it stands for.
        with about("in a batch of formulas"):
            options = replace(options, surrogate=False)
    given = _read(study, rows)
    layout = _layout(study, given, along, [group] if isinstance(group, str) else group)

    def compute(work: Work) -> Batch:
        found = [_run_row(study, given, number, row, work) for number, row in enumerate(given.table.rows, start=1)]
        bad = [each for each in found if each["error"]]
        if len(bad) == len(found):
            raise InputError(given.table.file, "row 1", f"{bad[0]['error']}; no other row has an answer either")
        by_row = {
            str(each["row"]): Messages(each["warnings"], each[_notes_key(given)]) for each in found if not each["error"]
        }
        errors = (f"Row {each['row']} has no answer: {each['error']}" for each in bad)
        said = merged(given.table.warnings, errors, gathered(by_row, "Row "))
        bad_rows = tuple(each["row"] for each in bad)
        return Batch(
            title=study.title, rows=tuple(found), bad_rows=bad_rows, _layout=layout, **said.keywords, **work.cost()
        )

    return Workflow(study, options, compute)


def _read(study: Study, rows: str | os.PathLike[str] | None) -> _Rows:
    own = study.tables.batch.rows if study.tables.batch else None
    if rows is None and own is None:
        raise InputError(study.source, "batch.rows", "give --rows FILE, or name the file in a [batch] table")
    names = list(study.written.parameters)
    table = read_table(study.folder / str(own) if rows is None else Path(rows), names)
    parameters = {name: index for name in names if (index := table.find(name)) is not None}
    if not parameters:
        known = f"the parameters are {', '.join(names)}" if names else "the study has no [parameters]"
        raise InputError(table.file, "", f"no column has the name of a parameter, so every row is the same; {known}")
    if not 0 < len(table.rows) <= MOST_ROWS:
        raise InputError(table.file, "", f"it has {len(table.rows):,} rows, and a batch takes 1 to {MOST_ROWS:,}")
    taken = {*_OWN_KEYS, *(each.name for each in fields(Assessment if study.is_compound else Result))} - {"notes"}
    keys: list[str] = []
    for column in table.columns:
        while column in keys or column in taken:
            column += "_given"
        keys.append(column)
    clashes = [name for name in study.written.variables if table.find(name) not in (None, *parameters.values())]
    notes = [
        f"The column {name} passes through: it names a random variable, and only parameters are set."
        for name in clashes
    ]
    others = [column for index, column in enumerate(table.columns) if index not in parameters.values()]
    for name in (name for name in names if name not in parameters):
        for column in get_close_matches(name, others, n=1):
            notes.append(f"The column {column} only passes through. Did you mean the parameter {name}?")
    return _Rows(replace(table, warnings=(*table.warnings, *notes)), parameters, tuple(keys))


def _layout(study: Study, given: _Rows, along: str | None, group: Sequence[str]) -> BatchColumns:
    """The study's own choices apply only where this table has those columns."""
    table, own = given.table, study.tables.batch
    if own:
        along = along or (own.along if own.along and table.find(own.along) is not None else None)
        group = group or [name for name in own.group if table.find(name) is not None]
    suffix = ".csv" if table.separator or len(table.columns) == 1 else ".xlsx"
    key = given.keys[table.index(along)] if along else "row"
    return BatchColumns(
        given.keys,
        tuple(given.parameters),
        key,
        tuple(given.keys[table.index(name)] for name in group),
        f"batch{suffix}",
    )


def _run_row(study: Study, given: _Rows, number: int, row: Row, work: Work) -> dict[str, Any]:
    cells: dict[str, Any] = {"row": number, **dict(zip(given.keys, row.cells, strict=False))}
    try:
        values = {name: given.table.number(row, index) for name, index in given.parameters.items()}
        cells |= {given.keys[index]: values[name] for name, index in given.parameters.items()}
        own = study.with_values(values)
        result = assess(own, work) if own.is_compound else work.estimate(own)
    except (InputError, AnalysisError, SolverError) as error:
        if isinstance(error, InputError) and error.place.startswith("--"):
            raise
        cause = ": ".join(filter(None, [error.place, error.cause])) if isinstance(error, InputError) else str(error)
        return {**cells, "pf": math.nan, "beta": math.nan, "error": cause}
    # A row keeps plain data, as thousands of surrogates would not fit in memory.
    data = result.to_json()
    data[_notes_key(given)] = data.pop("notes")
    return {**cells, **data, "beta": result.beta, "error": None}


def _notes_key(given: _Rows) -> str:
    """Many tables have a column of their own notes, which keeps its name."""
    return "run_notes" if "notes" in given.keys else "notes"
