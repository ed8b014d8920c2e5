"""Ends a program and removes its folder if the process that started them is killed.

It runs as a script beside each solve, with the folder as its argument, and imports only the standard library so that
it starts at once. It reads the program's id from standard input, which closes when the parent is gone.
"""

import os
import signal
import sys
from contextlib import suppress


def end_group(leader: int) -> None:
    """End a process and all that it started."""
    if sys.platform == "win32":
        import subprocess

        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


if __name__ == "__main__":
    if program := sys.stdin.read():
        end_group(int(program))
    import shutil

    shutil.rmtree(sys.argv[1], ignore_errors=True)
