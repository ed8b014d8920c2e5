"""The commands that find, check and solve one study."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..common.errors import InputError
from .arguments import AllowCommand, AsJson, with_study
from .printing import finish, print_json, print_notes, print_warnings

if TYPE_CHECKING:
    from ..analysis.single import Solved
    from ..study.study import Study

Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Draw it in this PNG, SVG or PDF file.")]


def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example to copy out.")] = None,
    out: Annotated[Path | None, Option("--out", metavar="DIR", help="The folder to copy it to [this one].")] = None,
    as_json: AsJson = False,
) -> None:
    """List the bundled studies, or copy one out to edit."""
    from ..examples.catalogue import copy_example, example_titles

    if name is None and out is not None:
        raise InputError("", "--out", "name the example to copy there")
    if name is None:
        titles = example_titles()
        width = max(map(len, titles))
        lines = [f"{example:{width}}  {title}" for example, title in titles.items()]
        lines.append("\nRun one with `geobeta run NAME`, or copy it out with `geobeta examples NAME`.")
        data: dict[str, object] = {"examples": titles}
    else:
        files = copy_example(name, out or Path())
        lines, data = [f"Wrote {file}" for file in files], {"files": files}
    if as_json:
        print_json(data)
    else:
        print("\n".join(lines))


@with_study
def check(
    study: "Study",
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Check a study without solving it, and draw its section."""
    from ..commands.check import check_study

    said, picture = check_study(study, plot)
    variables, regions = list(study.variables.names), len(study.tables.zones)
    if as_json:
        facts = {"title": study.title, "solver": study.solver, "variables": variables, "regions": regions}
        facts |= {"scenarios": list(study.every_scenario), "modes": list(study.modes)}
        print_json({**facts, "plot": picture, **said.keywords})
        return
    print(f"{study.title}: the study {'can be run, but read the warnings' if said.warnings else 'has no errors'}.")
    print(f"Solver: {study.solver}. Regions: {regions}. Variables: {', '.join(variables) or 'none'}.")
    for kind, names in (("Scenarios", study.scenarios), ("Modes", study.modes)):
        if names:
            print(f"{kind}: {', '.join(names)}.")
    if picture:
        print(f"The section is drawn in {picture}")
    print_notes(said.notes)
    print_warnings(said.warnings)


@with_study
def solve(
    study: "Study",
    plot: Plot = None,
    allow_command: AllowCommand = False,
    bounds: Annotated[bool, Option("--bounds", help="Also bracket a slope's F by limit analysis.")] = False,
    as_json: AsJson = False,
) -> None:
    """Solve once, with every variable at its mean."""
    from ..commands import solve as command

    solved = command.solve(study, plot=plot, allow_command=allow_command, bounds=bounds)
    finish(solved, as_json, _show_solved)


def _show_solved(solved: "Solved") -> None:
    print(f"{solved.output} = {solved.value:.5g}  ({solved.seconds:.2f} s)")
    if solved.stored_value:
        print(
            f"stored in the imported file = {solved.stored_value:.5g}  ({solved.value / solved.stored_value - 1:+.2%})"
        )
    if solved.time is not None:
        figures = solved.diagnostics
        print(
            f"That is at time {solved.time:.5g}. The flow took {figures['time_steps']:.0f} steps, which err by about "
            f"{figures['time_step_error']:.1g}, and its water balances to {figures['water_balance']:.1g}."
        )
    if solved.bounds:
        # Each is rounded outwards, so that it stays a bound.
        low, high = math.floor(1e4 * solved.bounds[0]) / 1e4, math.ceil(1e4 * solved.bounds[1]) / 1e4
        print(f"bounds = [{low:.4f}, {high:.4f}]")
    if slide := solved.slide:
        print(f"The slide runs {slide.place}, with a depth of {slide.depth:.3g} and an area of {slide.area:.4g}.")
    for member in solved.members:
        x, y = (round(each, 2) + 0 for each in member.at)
        print(
            f"row {member.index + 1}: {member.force:.4g} per unit width at ({x:.10g}, {y:.10g}); limit: {member.limit}"
        )


def schema() -> None:
    """Print the JSON Schema of a study file, for editors."""
    import json

    from ..study.schema import StudyTable

    print(json.dumps(StudyTable.model_json_schema(), indent=1))
