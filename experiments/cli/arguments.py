"""The arguments and flags that several commands share."""

import inspect
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument, Option

from ..common.errors import InputError
from ..common.options import METHODS

if TYPE_CHECKING:
    from ..study.study import Study

Value = TypeVar("Value")
Command = Callable[..., None]
# By name: the annotation from which Typer makes an argument or a flag, and its default.
Flags = dict[str, tuple[Any, Any]]

AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
AllowCommand = Annotated[bool, Option("--allow-command", help="Let the study run its outside program.")]
AnalysisName = Annotated[
    str | None, Option("--analysis", metavar="N", help="The number or name of an analysis in another program's file.")
]


def _flag(kind: Any, names: str, help: str, metavar: str | None = None) -> Any:
    return Annotated[kind, Option(names, help=help, metavar=metavar, show_default=False)]


_STUDY_FLAGS: Flags = {
    "name": (
        Annotated[str, Argument(metavar="STUDY", help="A study, a .stix or .gsz file, or a bundled example.")],
        inspect.Parameter.empty,
    ),
    "settings": (_flag(list[str], "--set", "Change a parameter, or fix a variable. Repeatable.", "NAME=VALUE"), []),
    "scenario": (_flag(str | None, "--scenario", "Take only this scenario.", "NAME"), None),
    "mode": (_flag(str | None, "--mode", "Take only this failure mode.", "NAME"), None),
    "analysis": (AnalysisName, None),
}
# Each has the name of the field of Options that it sets.
_RUN_FLAGS: Flags = {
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
    "slide_area": (_flag(float | None, "--slide-area", "Add the probability of a slide larger than A.", "A"), None),
    "store": (_flag(bool, "--no-store", "Neither read nor keep solves in .geobeta."), False),
    "report": (_flag(bool, "--no-report", "Write no report, and no files without --out."), False),
    "track": (_flag(bool, "--no-track", "Record nothing in MLflow."), False),
    "allow_command": (AllowCommand, False),
    "workers": (_flag(int | None, "--workers", "Solve in N processes [all cores].", "N"), None),
    "scheduler": (_flag(str | None, "--scheduler", "Send the solves to this Dask scheduler.", "ADDRESS"), None),
}
# These are on unless their flag is given.
_TURNED_OFF = ("surrogate", "gradients", "reuse", "store", "report", "track")


def with_study(command: Command) -> Command:
    """Give a command STUDY and the flags that change it. They reach it as the opened study, in its `study` argument."""
    return _gathering(command, "study", _STUDY_FLAGS, _opened)


def with_run_flags(command: Command) -> Command:
    """Give a command the flags of `run`. They reach it as one dictionary, in its `options` argument."""

    @wraps(command)
    def prepared(**given: Any) -> None:
        from ..common.forking import forking_allowed
        from ..output.tracking.recorder import recorder_started_early

        with forking_allowed(), recorder_started_early() if given["options"]["track"] else nullcontext():
            command(**given)

    return _gathering(prepared, "options", _RUN_FLAGS, _keywords)


def _gathering(command: Command, argument: str, flags: Flags, gather: Callable[..., object]) -> Command:
    """Typer reads a signature, so the `flags` take the place of the `argument` in that of the command."""

    @wraps(command)
    def gathered(**given: Any) -> None:
        value = gather(**{name: given.pop(name) for name in flags})
        command(**{argument: value}, **given)

    kind = inspect.Parameter.KEYWORD_ONLY
    own = [each.replace(kind=kind) for each in inspect.signature(command).parameters.values() if each.name != argument]
    own += [inspect.Parameter(name, kind, annotation=each, default=default) for name, (each, default) in flags.items()]
    vars(gathered)["__signature__"] = inspect.Signature(own)
    gathered.__annotations__ = {each.name: each.annotation for each in own}
    return gathered


def _keywords(**flags: Any) -> dict[str, Any]:
    return flags | {name: not flags[name] for name in _TURNED_OFF}


def _opened(name: str, settings: list[str], scenario: str | None, mode: str | None, analysis: str | None) -> "Study":
    from ..study.formats import is_importable, split_analysis
    from ..study.loading import load_study

    if analysis is not None:
        if not is_importable(name):
            raise InputError(name, "--analysis", "only the file of another program has analyses to choose from")
        name = f"{split_analysis(name)[0]}#{analysis}"
    study = load_study(name).with_values(by_name("--set", map(_setting, settings)))
    study = study if scenario is None else study.scenario(scenario)
    return study if mode is None else study.mode(mode)


def _setting(text: str) -> tuple[str, float | str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise InputError("", "--set", f"write NAME=VALUE, not {text!r}")
    try:
        return name.strip(), float(value)
    except ValueError:
        return name.strip(), value


def by_name(flag: str, pairs: Iterable[tuple[str, Value]]) -> dict[str, Value]:
    """The values of a flag that is repeated, once for each name."""
    values: dict[str, Value] = {}
    for name, value in pairs:
        if name in values:
            raise InputError("", flag, f"{name} is set twice; give it once")
        values[name] = value
    return values
