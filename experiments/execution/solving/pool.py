"""Worker processes on this machine.

The standard library's pool runs the user's main script again in each child, fails every task when one worker dies,
and leaves its workers behind when the parent is killed. This one does none of those.
"""

import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from typing import Any, ParamSpec, TypeVar

import cloudpickle

from ...common.forking import Fork
from ...common.processes import detached, one_thread_environment
from . import worker

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {worker.__name__} import serve; serve()"


class WorkerDiedError(RuntimeError):
    """A worker process ended before it answered."""


class Pool(Executor):
    """Up to `count` fresh interpreters, each started when there is work for it, and again if it dies.

    If `forked`, the first are copies of this process, which all start at once.
    """

    def __init__(self, count: int, *, forked: bool = False) -> None:
        self._calls: queue.SimpleQueue[tuple[Future[Any], bytes] | None] = queue.SimpleQueue()
        self._processes: dict[int, subprocess.Popen[bytes] | Fork] = {}
        with suppress(OSError):
            for slot in range(count if forked else 0):
                self._processes[slot] = Fork(worker.serve)
        self._lock = threading.Lock()
        self._closed = False
        self._threads = [threading.Thread(target=self._serve_slot, args=(slot,), daemon=True) for slot in range(count)]
        for thread in self._threads:
            thread.start()

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        future: Future[Result] = Future()
        self._calls.put((future, cloudpickle.dumps(partial(fn, *args, **kwargs))))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """End the workers now, whatever they are doing."""
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        for _ in self._threads:
            self._calls.put(None)
        for thread in self._threads if wait else ():
            thread.join()

    def _serve_slot(self, slot: int) -> None:
        while (call := self._calls.get()) is not None:
            future, request = call
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(self._ask(slot, request))
                except Exception as error:
                    future.set_exception(error)
        self._stop_worker(slot)

    def _ask(self, slot: int, request: bytes) -> Any:
        process = self._process(slot)
        assert process.stdin and process.stdout
        reply = None
        with suppress(OSError):
            worker.send(process.stdin, request)
            reply = worker.receive(process.stdout)
        if reply is None:
            self._stop_worker(slot)
            raise WorkerDiedError(f"its worker process ended with status {process.returncode}")
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result

    def _process(self, slot: int) -> subprocess.Popen[bytes] | Fork:
        with self._lock:
            if self._closed:
                raise WorkerDiedError("the workers were stopped")
            if slot not in self._processes:
                self._processes[slot] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=one_thread_environment(),
                    **detached(),
                )
            return self._processes[slot]

    def _stop_worker(self, slot: int) -> None:
        with self._lock:
            process = self._processes.pop(slot, None)
        if process is not None:
            # Leaving the block closes the pipes and waits.
            with suppress(OSError), process:
                process.kill()
