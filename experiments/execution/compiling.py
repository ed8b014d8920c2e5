"""Notice when the solvers' kernels are being compiled, and how long that takes."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from ..common.progress import Notices, Progress


class _Notice(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress: Progress | None = progress
        self._process = os.getpid()

    def on_start(self, _: Any) -> None:
        if self._progress:
            # A forked worker inherits this listener, but not the thread that draws the bars.
            progress = self._progress if os.getpid() == self._process else Notices()
            progress.say("Compiling the solver. It can take a minute, and is kept for later runs.")
        self._progress = None

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def watching_compilation(progress: Progress) -> Iterator[Callable[[], float]]:
    """Gives a clock of the seconds spent so far in compiling kernels, or in loading them from their cache."""
    timer = event.TimingListener()
    with (
        event.install_listener("numba:compile", _Notice(progress)),
        event.install_listener("numba:compiler_lock", timer),
    ):
        yield lambda: float(timer.duration) if timer.done else 0.0
