"""Check a study as far as that can be done without solving it."""

from pathlib import Path

from ..models.binding import input_warnings
from ..retraining.runs_table import read_runs, table_path
from ..study.study import Study


def check_study(study: Study, plot: Path | None) -> tuple[list[str], Path | None]:
    """The study's warnings, and where its section was drawn."""
    warnings = list(input_warnings(study))
    if study.solver == "table" and table_path(study).exists():
        warnings += read_runs(study)[1]
    if study.plan is None and plot is None:
        return warnings, None
    from ..pictures.files import save_figure, section_figure

    figure = section_figure(study.section(), title=study.title)
    return warnings, save_figure(figure, plot or Path(f"{study.name}-section.png"))
