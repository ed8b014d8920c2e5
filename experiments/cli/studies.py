"""The commands that find, check and solve one study."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError
from .arguments import (
    AllowCommand,
    AsJson,
    ModeName,
    ScenarioName,
    Settings,
    StudyName,
    finish,
    opened,
    print_json,
    print_warnings,
)

Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Draw it in this PNG, SVG or PDF file.")]


def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example to copy out.")] = None,
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder to copy it to.")] = Path(),
    as_json: AsJson = False,
) -> None:
    """List the bundled studies, or copy one out to edit."""
    from ..examples.catalogue import copy_example, example_titles

    if name is None:
        titles = example_titles()
        width = max(map(len, titles))
        lines = [f"{example:{width}}  {title}" for example, title in titles.items()]
        lines.append("\nRun one with `geobeta run NAME`, or copy it out with `geobeta examples NAME`.")
        data: dict[str, object] = {"examples": titles}
    elif blocking := next((each for each in (out, *out.parents) if each.is_file()), None):
        raise InputError(out, "--out", f"the example cannot be copied there, as {blocking} is not a folder")
    else:
        files = copy_example(name, out)
        lines, data = [f"Wrote {file}" for file in files], {"files": files}
    if as_json:
        print_json(data)
    else:
        print("\n".join(lines))


def check(
    study: StudyName,
    settings: Settings = None,
    scenario: ScenarioName = None,
    mode: ModeName = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Check a study without solving it, and draw its section."""
    from ..analysis.checking import check_study

    checked = opened(study, settings, scenario, mode)
    warnings, picture = check_study(checked, plot)
    variables, regions = list(checked.variables.names), len(checked.tables.regions)
    if as_json:
        facts = {"title": checked.title, "solver": checked.solver, "variables": variables, "regions": regions}
        facts |= {"scenarios": list(checked.scenarios), "modes": list(checked.modes)}
        print_json({**facts, "plot": picture, "warnings": warnings})
        return
    print(f"{checked.title}: the study {'can be run, but read the warnings' if warnings else 'has no errors'}.")
    print(f"Solver: {checked.solver}. Regions: {regions}. Variables: {', '.join(variables) or 'none'}.")
    for kind, names in (("Scenarios", checked.scenarios), ("Modes", checked.modes)):
        if names:
            print(f"{kind}: {', '.join(names)}.")
    if picture:
        print(f"The section is drawn in {picture}")
    print_warnings(warnings)


def solve(
    study: StudyName,
    settings: Settings = None,
    scenario: ScenarioName = None,
    mode: ModeName = None,
    plot: Plot = None,
    allow_command: AllowCommand = False,
    as_json: AsJson = False,
) -> None:
    """Solve once, with every variable at its mean."""
    from ..analysis import single

    chosen = opened(study, settings, scenario, mode)
    solved = single.solve(chosen, plot=plot, allow_command=allow_command)
    if leading := next((name for name, each in chosen.written.modes.items() if each == chosen.written.model), None):
        note = f"This is the mode {leading}, of {', '.join(chosen.modes)}. Choose one with --mode."
        solved = replace(solved, warnings=(*solved.warnings, note))
    finish(solved, as_json, lambda each: print(f"{each.output} = {each.value:.5g}  ({each.seconds:.2f} s)"))


def schema() -> None:
    """Print the JSON Schema of a study file, for editors."""
    import json

    from ..study.schema import StudyTable

    print(json.dumps(StudyTable.model_json_schema(), indent=1))
