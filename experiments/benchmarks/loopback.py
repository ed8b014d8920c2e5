"""A real Dask scheduler with worker processes, reachable only from this machine."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from ..common.processes import one_thread_environment

_START_SECONDS = 120.0
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Loopback(NamedTuple):
    address: str
    scheduler: subprocess.Popen[bytes]
    workers: list[subprocess.Popen[bytes]]


@contextmanager
def loopback_cluster(count: int) -> Iterator[Loopback]:
    from distributed import Client

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))

        def start(role: str, *arguments: str) -> subprocess.Popen[bytes]:
            command = [sys.executable, "-m", "dask", role, *_LOOPBACK, *arguments]
            quiet = subprocess.DEVNULL
            process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet, env=one_thread_environment())
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = _announced(folder / "scheduler.json")
        alone = ("--nthreads", "1", "--no-nanny", "--local-directory", str(folder))
        workers = [start("worker", address, *alone) for _ in range(count)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=_START_SECONDS)
        yield Loopback(address, scheduler, workers)


def _announced(path: Path) -> str:
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline:
        try:
            return str(json.loads(path.read_text())["address"])
        except (OSError, ValueError):
            time.sleep(0.05)
    raise TimeoutError("the Dask scheduler did not start")
