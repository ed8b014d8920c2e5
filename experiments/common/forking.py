"""Copies of this process, which start at once with all that it has imported and loaded.

A user's program may hold threads, locks and connections that a copy would break, so only the command line allows
them. Only Linux does too: Windows cannot fork, and the system libraries of macOS do not survive it.
"""

import gc
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Self, TypeVar

from .processes import end_with_parent, usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each copy of a large process takes some milliseconds, so a short job gains nothing from more.
_MOST_COPIES = 4

_is_allowed = ContextVar("is_allowed", default=False)


@contextmanager
def forking_allowed() -> Iterator[None]:
    token = _is_allowed.set(sys.platform == "linux")
    try:
        yield
    finally:
        _is_allowed.reset(token)


def can_fork() -> bool:
    return _is_allowed.get() and threading.current_thread() is threading.main_thread()


class Fork:
    """A copy that runs `main`, with pipes as its standard input and output. It is used as a `subprocess.Popen` is."""

    def __init__(self, main: Callable[[], object]) -> None:
        (its_input, to_it), (from_it, its_output) = os.pipe(), os.pipe()
        self.stdin, self.stdout = os.fdopen(to_it, "wb"), os.fdopen(from_it, "rb")
        self.returncode: int | None = None
        try:
            sys.stdout.flush()
            with warnings.catch_warnings():
                # Our other threads only draw the progress bars and write the store, and a copy touches neither.
                warnings.simplefilter("ignore", DeprecationWarning)
                self.pid = os.fork()
            if not self.pid:
                _run_copy(main, its_input, its_output)
        finally:
            os.close(its_input)
            os.close(its_output)

    def kill(self) -> None:
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self.returncode = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        with self.stdin, self.stdout:
            pass


def shared_map(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The function at each item, on several cores if forking is allowed. What a copy fails at is done here."""
    count = min(usable_cores(), len(items), _MOST_COPIES) if can_fork() else 1
    results: dict[int, Result] = {}
    with ExitStack() as stack:
        copies = []
        with suppress(OSError):
            for first in range(1, count):
                share = {index: items[index] for index in range(first, len(items), count)}
                copies.append(stack.enter_context(Fork(partial(_send_results, function, share))))
        results |= {index: function(items[index]) for index in range(0, len(items), max(count, 1))}
        for copy in copies:
            with suppress(EOFError, pickle.UnpicklingError):
                results |= pickle.load(copy.stdout)
    return [results[index] if index in results else function(item) for index, item in enumerate(items)]


def _send_results(function: Callable[[Item], Result], share: dict[int, Item]) -> None:
    with os.fdopen(1, "wb") as pipe:
        pickle.dump({index: function(item) for index, item in share.items()}, pipe)


def _run_copy(main: Callable[[], object], its_input: int, its_output: int) -> None:
    """Never returns, so that none of the parent's clean-up runs twice."""
    try:
        # The parent's objects are not ours to finalise, and to search them would copy their memory.
        gc.freeze()
        # Ctrl-C then reaches only the parent.
        os.setsid()
        end_with_parent()
        _is_allowed.set(False)
        os.dup2(its_input, 0)
        os.dup2(its_output, 1)
        sys.stderr = sys.__stderr__
        main()
    finally:
        os._exit(0)
