"""How our processes are started."""

import gc
import os
import subprocess
import sys
from typing import Any

_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)


def one_thread_environment() -> dict[str, str]:
    return os.environ | dict.fromkeys(_THREAD_SETTINGS, "1")


def collect_seldom() -> None:
    """Imports make a great many objects that live to the end. Searching them for cycles takes a fifth of a start."""
    gc.set_threshold(50_000, 20, 20)


def detached() -> dict[str, Any]:
    """Arguments of `Popen` for a child in a process group of its own, so that Ctrl-C reaches only its parent."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}
