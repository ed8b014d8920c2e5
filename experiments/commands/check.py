"""Check a study as far as that can be done without solving it."""

from pathlib import Path

from ..analysis.runs_table import read_runs, table_path
from ..common.messages import Messages, merged
from ..execution.models.binding import input_messages
from ..study.study import Study


def check_study(study: Study, plot: Path | None) -> tuple[Messages, Path | None]:
    """The study's warnings and notes, and where its section was drawn."""
    said = input_messages(study)
    if not study.adapter.solves_new_points and table_path(study).exists():
        said = merged(said, read_runs(study)[1])
    if study.plan is None and plot is None:
        return said, None
    from ..output.pictures.files import save_figure, section_figure

    figure = section_figure(study.section(), title=study.title)
    return said, save_figure(figure, plot or Path(f"{study.name}-section.png"))
