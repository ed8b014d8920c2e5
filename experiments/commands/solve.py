"""Solve a study once, and draw it."""

import os
from dataclasses import replace
from pathlib import Path

from ..analysis.bounding import check_boundable
from ..analysis.imported import as_stored
from ..analysis.single import Solved, solve_black_box, solve_section
from ..common.display import with_view
from ..common.messages import merged
from ..output.views import SolvedView
from ..study.loading import StudyLike, load_study


def solve(
    study: StudyLike, *, plot: str | os.PathLike[str] | None = None, allow_command: bool = False, bounds: bool = False
) -> Solved:
    """Solve once, with every variable at its mean, or at the value that an imported file solved with.

    Args:
        study: Anything that `load_study` takes.
        plot: A PNG, SVG or PDF file in which to draw the mechanism or the flow net.
        allow_command: Let the study run its outside program.
        bounds: Also bracket a slope's F by limit analysis, which takes a few seconds more.

    Returns:
        The output's value, with the slide and the solver's messages.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> geobeta.solve(study).value
        2.0
    """
    study, of_values = as_stored(load_study(study))
    if bounds:
        check_boundable(study)
    if plot is None and not study.plan:
        return with_view(solve_black_box(study, allow_command), SolvedView(study.title))
    if plot is not None:
        from ..output.pictures.files import check_picture_name, save_figure

        check_picture_name(Path(plot))
    solved, mechanism = solve_section(study, bounds)
    if imported := study.written.imported:
        solved = replace(solved, stored_value=imported.stored_value, **merged(solved, of_values).keywords)
    solved = with_view(solved, SolvedView(study.title, study, mechanism))
    if plot is not None:
        save_figure(solved.plot(), Path(plot))
    return solved
