"""The arguments and flags that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from ..errors import InputError
from ..options import METHODS

if TYPE_CHECKING:
    from ..study.study import Study

StudyName = Annotated[str, Argument(metavar="STUDY", help="A study file, or the name of a bundled example.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a parameter, or fix a variable. Repeatable.")
]
ScenarioName = Annotated[str | None, Option("--scenario", metavar="NAME", help="Take only this scenario.")]
ModeName = Annotated[str | None, Option("--mode", metavar="NAME", help="Take only this failure mode.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
AllowCommand = Annotated[bool, Option("--allow-command", help="Let the study run its outside program.")]


def _flag(kind: Any, names: str, help: str, metavar: str | None = None) -> Any:
    return Annotated[kind, Option(names, help=help, metavar=metavar, show_default=False)]


# For each field of Options that the command line sets: its flag and its default.
_RUN_FLAGS: dict[str, tuple[Any, Any]] = {
    "out": (_flag(Path | None, "--out", "The folder for the results [geobeta-results/STUDY].", "DIR"), None),
    "seed": (_flag(int, "--seed", "The same seed gives the same numbers [0].", "N"), 0),
    "direct": (_flag(int, "--direct", "Add direct Monte Carlo with N solver runs.", "N"), 0),
    "keep_surface": (_flag(bool, "--keep-surface", "In --direct, keep the critical surface of the means."), False),
    "surrogate": (_flag(bool, "--no-surrogate", "Run the methods on the model itself."), False),
    "methods": (_flag(list[str], "--method", f"One of {', '.join(METHODS)}. Repeatable.", "M"), []),
    "gradients": (_flag(bool, "--no-gradients", "Treat the model as a black box."), False),
    "tune": (_flag(int | None, "--tune", "Try N network designs [a short search].", "N"), None),
    "max_calls": (_flag(int | None, "--max-calls", "Make at most N solves.", "N"), None),
    "target_cov": (_flag(float | None, "--target-cov", "Stop sampling at this COV of Pf.", "X"), None),
    "samples": (_flag(int | None, "--samples", "Take exactly N Monte Carlo samples.", "N"), None),
    "sampling": (_flag(str, "--sampling", "random, or lhs for a Latin hypercube [random].", "KIND"), "random"),
    "start_from": (_flag(Path | None, "--start-from", "Start from a saved surrogate's network.", "DIR"), None),
    "reuse": (_flag(bool, "--no-reuse", "Do not train on solves made under other statistics."), False),
    "store": (_flag(bool, "--no-store", "Neither read nor keep solves in .geobeta."), False),
    "report": (_flag(bool, "--no-report", "Write no report, and no files without --out."), False),
    "track": (_flag(bool, "--no-track", "Record nothing in MLflow."), False),
    "allow_command": (AllowCommand, False),
    "workers": (_flag(int | None, "--workers", "Solve in N processes [all cores].", "N"), None),
    "scheduler": (_flag(str | None, "--scheduler", "Send the solves to this Dask scheduler.", "ADDRESS"), None),
}
# These are on unless their flag is given.
_TURNED_OFF = ("surrogate", "gradients", "reuse", "store", "report", "track")


def with_run_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of `run`. They reach it as one dictionary, in its `options` argument."""

    @wraps(command)
    def gathering(**given: Any) -> None:
        options = {name: given.pop(name) for name in _RUN_FLAGS}
        command(options=options | {name: not options[name] for name in _TURNED_OFF}, **given)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
        for name, (annotation, default) in _RUN_FLAGS.items()
    ]
    vars(gathering)["__signature__"] = inspect.Signature(own + flags)
    gathering.__annotations__ = {each.name: each.annotation for each in own + flags}
    return gathering


def opened(name: str, settings: list[str] | None, scenario: str | None = None, mode: str | None = None) -> "Study":
    from ..study.loading import load_study

    values = {}
    for setting in settings or ():
        parameter, _, value = setting.partition("=")
        if not parameter.strip() or not value.strip():
            raise InputError("", "--set", f"write NAME=VALUE, not {setting!r}")
        if parameter in values:
            raise InputError("", "--set", f"{parameter} is set twice; give it one value")
        values[parameter] = _number_or_formula(value)
    study = load_study(name).with_values(values)
    study = study if scenario is None else study.scenario(scenario)
    return study if mode is None else study.mode(mode)


def _number_or_formula(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def finish(result: Any, as_json: bool, show: Callable[[Any], None]) -> None:
    """Print a result: its `to_json()`, or else as `show` puts it and then its warnings."""
    if as_json:
        print_json(result.to_json())
        return
    show(result)
    print_warnings(result.warnings)


def print_json(data: Any) -> None:
    import json

    from ..plain_data import plain_data

    print(json.dumps(plain_data(data), allow_nan=False))


def print_warnings(warnings: Any) -> None:
    for warning in warnings:
        typer.secho(f"Warning: {warning}", fg="yellow", err=True)
