"""The geobeta command: its subcommands, and how it ends."""

import atexit
import gc
import io
import os
import sys
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Annotated

import typer

from ..common.errors import InputError
from ..common.processes import start_quickly
from . import importing, run_command, sites, studies, workbench, workflows
from .arguments import Command

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

COMMANDS: tuple[Command, ...] = (
    workbench.open_,
    studies.examples,
    studies.check,
    studies.solve,
    run_command.run,
    workflows.fragility,
    workflows.batch,
    workflows.sweep,
    workflows.target,
    sites.design,
    sites.train,
    sites.predict,
    sites.compare,
    sites.fit,
    importing.import_,
    sites.import_dxf,
    studies.schema,
)
for command in COMMANDS:
    app.command(command.__name__.rstrip("_").replace("_", "-"))(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"geobeta {version('geobeta')}")
        raise typer.Exit


@app.callback()
def _geobeta(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How likely is this slope, levee or dam to fail? Try: geobeta run sugar-creek"""


def main() -> None:
    start_quickly()
    atexit.register(gc.freeze)
    # Last in, first out: so this runs after the clean-up of all that the command goes on to load.
    is_done = Event()
    atexit.register(_leave_at_once, is_done)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console in a legacy code page cannot show β, and must not lose the answer over it.
            stream.reconfigure(errors="replace")
    try:
        app()
    except SystemExit as ending:
        # A program that calls this function ends in its own way.
        if not ending.code and Path(getattr(sys.modules["__main__"], "__file__", "")).stem == "geobeta":
            is_done.set()
        raise
    except InputError as error:
        _end(2, error)
    except OSError as error:
        _end(1, f"{error.filename}: {error.strerror}" if error.filename else error)
    except RuntimeError as error:
        from concurrent.futures import BrokenExecutor

        from ...reliability.errors import AnalysisError
        from ...solvers.errors import SolverError
        from ..output.tracking.recorder import TrackingError

        if not isinstance(error, AnalysisError | SolverError | BrokenExecutor | TrackingError):
            raise
        _end(1, f"no answer: {error}")


def _leave_at_once(is_done: Event) -> None:
    """To unload torch and numba takes a quarter of a second, for which the user would wait."""
    if is_done.is_set():
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)


def _end(status: int, message: object) -> None:
    print(f"geobeta: {message}", file=sys.stderr)
    sys.exit(status)
