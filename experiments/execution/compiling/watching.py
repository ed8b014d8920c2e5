"""Notice when the solvers' kernels are being compiled, and how long that takes."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from ...common.progress import Notices, Progress


class _Notice(event.Listener):
    def __init__(self, progress: Progress, on_start: Callable[[], None]) -> None:
        self._progress, self._on_start = progress, on_start
        self._process = os.getpid()
        self._folders: set[str] = set()

    def on_start(self, started: Any) -> None:
        from .sharing import folder_of, share_compilation
        from .signatures import name_of

        kernel, is_forked = started.data["dispatcher"], os.getpid() != self._process
        if not self._folders:
            # A forked worker inherits this listener, but not the thread that draws the bars.
            progress = Notices() if is_forked else self._progress
            progress.say("Compiling the solver. It can take a minute, and is kept for later runs.")
            self._on_start()
        if (folder := folder_of(name_of(kernel))) not in self._folders:
            self._folders.add(folder)
            if not is_forked:
                share_compilation(kernel)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def watching_compilation(
    progress: Progress, on_start: Callable[[], None] = lambda: None
) -> Iterator[Callable[[], float]]:
    """Gives a clock of the seconds spent so far in compiling kernels, or in loading them from their cache."""
    timer = event.TimingListener()
    with (
        event.install_listener("numba:compile", _Notice(progress, on_start)),
        event.install_listener("numba:compiler_lock", timer),
    ):
        yield lambda: float(timer.duration) if timer.done else 0.0
