"""Share one list of items among an executor's workers, in chunks sized by the clock."""

import math
import os
import queue
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import cloudpickle

from .pool import WorkerDiedError
from .source_check import SourceChecked
from .worker import Finished, NotPortableError, Payload, run_chunk, timed

# Long enough to hide a round trip to a worker, and short enough that an interruption loses little.
CHUNK_SECONDS = 0.1
# A worker may die by chance, of another job's memory say, but hardly this often at one point.
MOST_DEATHS = 3
# A function that pickles to less than this travels with every chunk, which is cheaper than asking.
# A larger one would swell Dask's client and scheduler, whose memory grows with what they were last sent.
_SMALL_BYTES = 2_000
# A few quick items do not prove that the rest are quick.
_CHUNK_GROWTH = 4
# On Windows, a wait without a limit cannot be interrupted.
_WAKE_SECONDS = 0.2


@dataclass
class Timing:
    """How long an item of one function has taken. Items that go `singly` are never put in a chunk together."""

    singly: bool = False
    seconds: float = math.inf
    count: int = 0

    def note(self, finished: Finished) -> None:
        latest = max(finished.seconds / len(finished.results), 1e-9)
        # The first item also pays for imports and caches, so the second replaces it.
        self.seconds = latest if self.count < 2 else (self.seconds + latest) / 2
        self.count += len(finished.results)

    @property
    def chunk(self) -> int:
        return 1 if self.singly else max(1, min(int(CHUNK_SECONDS / self.seconds), _CHUNK_GROWTH * self.count))


@dataclass(frozen=True)
class Job:
    """`function(item, *arguments)` for each item. `lost` gives the result of an item that kills its workers."""

    key: str
    function: Callable[..., Any]
    items: Sequence[Any]
    arguments: tuple[Any, ...]
    lost: Callable[[str], Any]

    @cached_property
    def pickled(self) -> bytes:
        try:
            return bytes(cloudpickle.dumps(self.function))
        except Exception as error:
            raise NotPortableError(f"the model cannot be sent to a worker ({error})") from None


class _Chunk(NamedTuple):
    start: int
    stop: int
    deaths: int = 0
    with_function: bool = False


class Dispatch:
    """The progress of one job: the items not yet handed out, and the chunks on their way."""

    def __init__(self, job: Job, timing: Timing) -> None:
        self.job = job
        self.timing = timing
        self.pending: dict[Future[Finished | None], _Chunk] = {}
        self._next = 0
        self._again: deque[_Chunk] = deque()
        self._completed: queue.SimpleQueue[Future[Finished | None]] = queue.SimpleQueue()

    @property
    def waiting(self) -> int:
        return len(self.job.items) - self._next + sum(chunk.stop - chunk.start for chunk in self._again)

    def take(self, workers: int = 1) -> _Chunk:
        if self._again:
            return self._again.popleft()
        start = self._next
        self._next += min(self.timing.chunk, math.ceil(self.waiting / workers))
        return _Chunk(start, self._next)

    def run_here(self, chunk: _Chunk) -> Iterator[tuple[int, Any]]:
        finished = timed(self.job.function, self.job.items[chunk.start : chunk.stop], self.job.arguments)
        self.timing.note(finished)
        return enumerate(finished.results, chunk.start)

    def submit(self, executor: Executor, workers: int, most_pending: int) -> None:
        pickled = self.job.pickled
        while self.waiting and len(self.pending) < most_pending:
            chunk = self.take(workers)
            enclosed = chunk.with_function or len(pickled) < _SMALL_BYTES or not self.timing.count
            payload = Payload(self.job.key, pickled if enclosed else None, os.getpid())
            call = partial(run_chunk, payload, self.job.items[chunk.start : chunk.stop], self.job.arguments)
            future = executor.submit(SourceChecked(call))
            self.pending[future] = chunk
            future.add_done_callback(self._completed.put)

    def collect(self, given_up: tuple[type[Exception], ...] = ()) -> Iterator[tuple[int, Any]]:
        """The results of the next chunk to finish, if one does soon. `given_up` are deaths retried by the executor."""
        try:
            future = self._completed.get(timeout=_WAKE_SECONDS)
        except queue.Empty:
            return
        chunk = self.pending.pop(future)
        if future.cancelled():
            raise BrokenExecutor("the scheduler or executor went away before the solves were done")
        deaths: tuple[type[Exception], ...] = (WorkerDiedError, *given_up)
        try:
            finished = future.result()
        except NotPortableError:
            self._again.append(chunk)
            raise
        except deaths as error:
            yield from self._after_death(chunk, error)
            return
        if finished is None:
            self._again.append(chunk._replace(with_function=True))
        else:
            self.timing.note(finished)
            yield from enumerate(finished.results, chunk.start)

    def cancel_pending(self) -> None:
        """Take back every chunk that is on its way."""
        for future in self.pending:
            future.cancel()
        self._again.extend(self.pending.values())
        self.pending.clear()

    def _after_death(self, chunk: _Chunk, error: Exception) -> Iterator[tuple[int, Any]]:
        if chunk.stop - chunk.start > 1:
            middle = (chunk.start + chunk.stop) // 2
            self._again += [_Chunk(chunk.start, middle), _Chunk(middle, chunk.stop)]
        elif isinstance(error, WorkerDiedError) and chunk.deaths + 1 < MOST_DEATHS:
            self._again.append(chunk._replace(deaths=chunk.deaths + 1))
        else:
            yield chunk.start, self.job.lost(f"it ended every worker that tried it: {error}")
