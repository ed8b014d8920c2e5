"""How our processes are started."""

import gc
import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import Any

_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_PR_SET_PDEATHSIG = 1
# A run that imports torch and draws a report makes about 650,000 objects that last.
_FIRST_COLLECTION = 800_000
# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, at the values to which large arrays would raise them anyway.
_ALLOCATOR_SETTINGS = {-1: 64 << 20, -3: 32 << 20}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def end_with_parent() -> None:
    """On Linux, have the kernel end this process once its parent is gone, even in the middle of compiled code."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def one_thread_environment() -> dict[str, str]:
    return os.environ | dict.fromkeys(_THREAD_SETTINGS, "1")


def collect_seldom() -> None:
    """Imports make a great many objects that live to the end. Searching them for cycles takes a fifth of a start."""
    gc.set_threshold(50_000, 20, 20)


def start_quickly() -> None:
    """For a whole command, which seldom lasts long enough to gain from looking for garbage or returning memory."""
    gc.set_threshold(_FIRST_COLLECTION)
    if _collected not in gc.callbacks:
        gc.callbacks.append(_collected)
    if sys.platform == "linux":
        import ctypes

        # Otherwise each middling array is given back to the system, and its pages are faulted in again for the next.
        with suppress(AttributeError):
            for setting, size in _ALLOCATOR_SETTINGS.items():
                ctypes.CDLL(None).mallopt(setting, size)


def _collected(phase: str, details: dict[str, int]) -> None:
    collect_seldom()


def detached() -> dict[str, Any]:
    """Arguments of `Popen` for a child in a process group of its own, so that Ctrl-C reaches only its parent."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}
