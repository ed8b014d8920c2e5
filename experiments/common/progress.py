"""Tell the user what is going on, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import rich.progress


class Progress:
    """Says nothing. `shown_progress` gives one that does."""

    def stage(self, name: str, total: int | None = None) -> None:
        """Begin a stage of `total` solves, if that is known."""

    def advance(self, solves: int) -> None:
        """Count finished solves."""

    def say(self, message: str) -> None:
        """A notice that stays on the screen."""


class Notices(Progress):
    """Gives notices, and no bars."""

    def say(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)


class _Bars(Progress):
    def __init__(self, bars: "rich.progress.Progress") -> None:
        self._bars = bars

    def stage(self, name: str, total: int | None = None) -> None:
        if self._bars.tasks and self._bars.tasks[-1].description == name:
            return
        for task in self._bars.task_ids:
            self._bars.remove_task(task)
        self._bars.add_task(name, total=total)

    def advance(self, solves: int) -> None:
        for task in self._bars.task_ids:
            self._bars.advance(task, solves)

    def say(self, message: str) -> None:
        self._bars.console.print(message, markup=False, highlight=False)


# Set by a way in that has no terminal, to take the progress of the commands that it calls.
listener: ContextVar[Progress | None] = ContextVar("listener", default=None)


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """Bars on a terminal, and notices alone in a log."""
    if given := listener.get():
        yield given
        return
    if not sys.stderr.isatty():
        yield Notices()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,.0f} solves"),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        yield _Bars(bars)
