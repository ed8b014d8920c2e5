"""Solve a study once, and draw it."""

import os
from pathlib import Path

from ..analysis.bounding import check_boundable
from ..analysis.single import Solved, solve_black_box, solve_section, with_its_water
from ..study.loading import StudyLike, load_study


def solve(
    study: StudyLike, *, plot: str | os.PathLike[str] | None = None, allow_command: bool = False, bounds: bool = False
) -> Solved:
    """Solve once with every variable at its mean, and draw the mechanism or the flow net in the file `plot`.

    With `bounds`, a slope's F is also bracketed by limit analysis, which takes a few seconds more.
    """
    study = load_study(study)
    if bounds:
        check_boundable(study)
    if plot is None:
        return solve_section(study, bounds)[0] if study.plan else solve_black_box(study, allow_command)
    from ..output.pictures.files import check_picture_name, save_figure, section_figure

    check_picture_name(Path(plot))
    solved, mechanism = solve_section(study, bounds)
    title = f"{study.title}: {solved.output} = {solved.value:.4g}"
    save_figure(section_figure(with_its_water(study), mechanism, title), Path(plot))
    return solved
