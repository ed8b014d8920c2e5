"""Write the points to solve in another program."""

import os
from pathlib import Path

from ...surrogate.design import first_count, first_design
from ...surrogate.offline import next_points
from ..analysis.on_table import NEXT_POINTS, learned_from_table
from ..analysis.runs_table import as_columns, read_runs, table_path
from ..common.errors import InputError
from ..common.options import Options
from ..output.points_file import write_points
from ..study.loading import StudyLike, load_study
from ..study.study import Study

MOST_POINTS = 10_000


def design(
    study: StudyLike, out: str | os.PathLike[str] | None = None, *, count: int | None = None, seed: int = 0
) -> Path:
    """Write points to solve elsewhere, as CSV or xlsx, and never over a file that exists.

    They are uniform within ±3σ. Once the study's table holds results, they are the points most worth solving next.

    Args:
        study: Anything that `load_study` takes.
        out: The file. By default it is the study's own table, or is named after the study.
        count: The number of points. By default it suits the number of variables.
        seed: The same seed gives the same points.

    Returns:
        The file's path.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> len(geobeta.design(study, "points.csv", count=5).read_text().splitlines())
        6
    """
    study, options = load_study(study), Options(seed=seed)
    if not study.variables.names or study.variables.field_names:
        raise InputError(study.source, "variables", "a table of points needs variables, and cannot hold a random field")
    if count is not None and not 1 <= count <= MOST_POINTS:
        raise InputError("", "--count", f"it must be from 1 to {MOST_POINTS:,}")
    own = Path(f"{study.name}-points.csv") if study.adapter.solves_new_points else table_path(study)
    path = own if out is None else Path(out)
    if path.exists():
        raise InputError(path, "", "it exists already, and may hold results; name another file with --out")
    if not study.adapter.solves_new_points and own.exists() and len(read_runs(study)[0]):
        points = next_points(learned_from_table(study, options), count or NEXT_POINTS, seed=seed)
    else:
        points = first_design(study.variables.dimension, count or _first_count(study), seed=seed)
    write_points(path, as_columns(study, points), study.output_name)
    return path


def _first_count(study: Study) -> int:
    """Each round costs the engineer a trip to another program, so the first is larger than it would be here."""
    return 2 * first_count(study.variables.dimension, gradients=False)
