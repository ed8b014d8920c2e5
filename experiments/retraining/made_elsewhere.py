"""Active learning by hand: write the points to solve, learn from the filled-in table, and write the next points."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...surrogate.design import first_count, first_design
from ...surrogate.offline import learn_offline, next_points
from ...surrogate.results import Learned
from ..analysis.answer import Answer
from ..analysis.on_surrogate import answer_from, settings_for
from ..errors import InputError
from ..options import Options
from ..study.loading import StudyLike, load_study
from ..study.study import Study
from .runs_table import as_columns, read_runs, table_path, write_points
from .saved import starting_network

MOST_POINTS = 10_000
# A morning's work with a desktop program.
_NEXT_POINTS = 8


def design(
    study: StudyLike, out: str | os.PathLike[str] | None = None, *, count: int | None = None, seed: int = 0
) -> Path:
    """Write points to solve elsewhere, as CSV or xlsx, and never over a file that exists.

    They are uniform within ±3σ. Once the study's table holds results, they are the points most worth solving next.
    """
    study, options = load_study(study), Options(seed=seed)
    if not study.variables.names or study.variables.field_names:
        raise InputError(study.source, "variables", "a table of points needs variables, and cannot hold a random field")
    if count is not None and not 1 <= count <= MOST_POINTS:
        raise InputError("", "--count", f"it must be from 1 to {MOST_POINTS:,}")
    own = table_path(study) if study.solver == "table" else Path(f"{study.name}-points.csv")
    path = own if out is None else Path(out)
    if path.exists():
        raise InputError(path, "", "it exists already, and may hold results; name another file with --out")
    if study.solver == "table" and own.exists() and len(read_runs(study)[0]):
        points = next_points(_learned(study, options), count or _NEXT_POINTS, seed=seed)
    else:
        points = first_design(study.variables.dimension, count or _first_count(study), seed=seed)
    write_points(path, as_columns(study, points), study.output_name)
    return path


def answer_on_table(study: Study, options: Options) -> tuple[Answer, float, dict[str, list[float]]]:
    """The answer, the network's output at the means, and the points to solve next."""
    if options.max_calls is not None:
        raise InputError("", "--max-calls", "it has no use, as a table's runs are all made already")
    learned = _learned(study, options)
    means = study.variables.to_standard(np.array([list(study.variables.means.values())]))
    value = float(study.threshold.output(learned.surrogate.evaluate(means).values)[0])
    wanted = as_columns(study, next_points(learned, _NEXT_POINTS, seed=options.seed))
    return answer_from(learned, study, options), value, wanted


def _first_count(study: Study) -> int:
    """Each round costs the engineer a trip to another program, so the first is larger than it would be here."""
    return 2 * first_count(study.variables.dimension, gradients=False)


def _learned(study: Study, options: Options) -> Learned:
    runs, warnings = read_runs(study)
    if (count := len(runs.usable)) < (least := study.variables.dimension + 4):
        cause = f"it has {count} finished run(s), and {study.variables.dimension} variable(s) need at least {least}"
        raise InputError(table_path(study), "", cause)
    start = starting_network(options.start_from, study)
    learned = learn_offline(runs, settings_for(study, options), seed=options.seed, start=start)
    return replace(learned, warnings=(*warnings, *learned.warnings))
