"""How a command prints: the answer on standard output, as text or as JSON, and its messages on standard error."""

from collections.abc import Callable, Iterable
from typing import Any

import typer


def finish(result: Any, as_json: bool, show: Callable[[Any], None]) -> None:
    """Print a result: its `to_json()`, or else as `show` puts it and then its notes and warnings."""
    if as_json:
        print_json(result.to_json())
        return
    show(result)
    print_notes(getattr(result, "notes", ()))
    print_warnings(result.warnings)


def print_json(data: Any) -> None:
    import json

    from ..common.plain_data import plain_data

    print(json.dumps(plain_data(data), allow_nan=False))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        typer.secho(f"Note: {note}", dim=True, err=True)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.secho(f"Warning: {warning}", fg="yellow", err=True)
