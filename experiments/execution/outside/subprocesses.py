"""Run a program once, so that nothing of it is left running afterwards."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ...common.processes import detached, one_thread_environment
from . import watchdog
from .output import ProgramError, tail

STDOUT, STDERR = "geobeta-stdout.txt", "geobeta-stderr.txt"


def run_program(arguments: Sequence[str], folder: Path, timeout: float | None) -> None:
    """Leave the program's output in `folder`, or raise `ProgramError`."""
    # Files, not pipes: a pipe stays open for as long as any grandchild lives.
    with (folder / STDOUT).open("wb") as stdout, (folder / STDERR).open("wb") as stderr, _watched(folder) as report:
        try:
            program = subprocess.Popen(
                arguments,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                env=one_thread_environment(),
                **detached(),
            )
        except OSError as error:
            raise ProgramError(f"{arguments[0]} could not be started ({error.strerror})") from None
        try:
            report.write(str(program.pid).encode())
            status = program.wait(timeout)
        except subprocess.TimeoutExpired:
            raise ProgramError(f"the program was ended at its timeout of {timeout:g} s") from None
        finally:
            # Windows finds a program's children through the program, so there it must still be running.
            if sys.platform != "win32" or program.poll() is None:
                watchdog.end_group(program.pid)
            program.wait()
    if status:
        said = (tail(folder / STDERR).strip() or tail(folder / STDOUT).strip()).rpartition("\n")[2][-200:]
        raise ProgramError(f"the program ended with status {status}" + (f" ({said})" if said else ""))


@contextmanager
def _watched(folder: Path) -> Iterator[IO[bytes]]:
    """A pipe to a watchdog, which is dismissed at the end of the block."""
    command = [sys.executable, "-I", "-S", watchdog.__file__, str(folder)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, **detached()) as process:
        assert process.stdin
        try:
            yield process.stdin
        finally:
            with suppress(OSError):
                process.kill()
            process.wait()
