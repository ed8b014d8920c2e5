"""Where solves run: in this process, in worker processes, on a Dask cluster or on the caller's executor."""

import math
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, NoReturn, Self, TypeVar

import numpy as np

from ....solvers.arrays import Floats
from ...common.errors import InputError
from ...common.forking import can_fork
from ...common.processes import usable_cores
from .cluster import Cluster
from .dispatch import Dispatch, Job, Timing
from .pool import Pool, WorkerDiedError
from .task import Outcome, Task
from .worker import NotPortableError, one_thread

Item = TypeVar("Item")
Result = TypeVar("Result")

# About what it costs to start a worker and import a solver. Less work than this is done sooner without one.
START_SECONDS = 1.0
# And to fork one.
_FORK_SECONDS = 0.08
# A first solve also loads compiled code, so it says little of the rest unless it takes longer than this.
SLOW_SECONDS = 3.0
# About what it costs to reach workers that are running.
_REACH_SECONDS = 0.005
# One chunk running on each worker, and one ready for it.
_CHUNKS_PER_WORKER = 2


class Workers:
    """Runs tasks, with one thread each. The outcomes are the same wherever they run.

    With no `count`, all usable cores serve, and work too small to repay a process is done in this one. With a
    `count` of one, everything is done in this process; with more, everything is done in that many others.
    `warnings` says when a model had to stay in this process. Workers for our own solvers are `forkable`.
    """

    def __init__(
        self,
        count: int | None = None,
        *,
        executor: Executor | None = None,
        scheduler: str | None = None,
        forkable: bool = False,
    ) -> None:
        if count is not None and count < 1:
            raise InputError("", "workers", f"there must be at least one, not {count}")
        if executor is not None and scheduler is not None:
            raise InputError("", "scheduler", "give a scheduler or an executor, not both")
        self.warnings: list[str] = []
        self._asked = count
        self._cluster = None if scheduler is None else Cluster(scheduler)
        self._executor = self._cluster.executor if self._cluster else executor
        self._pool: Pool | None = None
        self._timings: dict[str, Timing] = {}
        self._local_only: set[str] = set()
        self._seconds_alone = 0.0
        self._alarm: threading.Timer | None = None
        self._forkable = forkable and can_fork()
        self._chores: list[Callable[[], object]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers that were started here. A caller's executor is left running."""
        self._stop_pool()
        if self._cluster:
            self._cluster.close()

    @property
    def count(self) -> int:
        """How many solves can run at once."""
        if self._cluster:
            return self._cluster.threads()
        # The standard executors tell their size in no other way.
        return self._asked or getattr(self._executor, "_max_workers", None) or usable_cores()

    def map(
        self, task: Task, points: Floats, gradients: bool, *, at_once: int | None = None, singly: bool = False
    ) -> Generator[tuple[int, Outcome]]:
        """Each point's index and outcome, as they finish. An exception that the task raises is raised here.

        Quick points travel in chunks, and finish with the last of their chunk, unless they go `singly`.
        """
        rows: Any = np.asarray(points, dtype=float)
        job = Job(task.fingerprint, task, rows, (gradients,), lambda cause: Outcome(math.nan, failure=cause))
        return self._run(Dispatch(job, self._timings.setdefault(job.key, Timing(singly))), at_once)

    def call(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """The function at each item, in order."""
        job = Job(uuid.uuid4().hex, function, list(items), (), _raise_death)
        if len(job.items) == 1 and self._chores and self._forkable and self.count > 1 and not self._executor:
            # The item then leaves this process free for a chore.
            self._started_pool()
        results = dict(self._run(Dispatch(job, Timing()), None))
        return [results[index] for index in range(len(results))]

    def when_idle(self, chore: Callable[[], object]) -> None:
        """Do this here if a core is ever left idle while workers solve. It may never be done, so it only saves time."""
        self._chores.append(chore)

    def wait_for_first(self) -> None:
        """The item in hand is slow only because it compiles, so start no worker that would compile the same."""
        if self._alarm:
            self._alarm.cancel()

    def _run(self, dispatch: Dispatch, at_once: int | None) -> Generator[tuple[int, Any]]:
        try:
            while dispatch.waiting or dispatch.pending:
                try:
                    with one_thread():
                        results = list(self._step(dispatch, at_once))
                except NotPortableError as error:
                    if self._executor:
                        raise
                    self._local_only.add(dispatch.job.key)
                    if (warning := f"The solves ran in one process, because {error}.") not in self.warnings:
                        self.warnings.append(warning)
                    dispatch.cancel_pending()
                else:
                    yield from results
        finally:
            if dispatch.pending:
                dispatch.cancel_pending()
                self._stop_pool()

    def _step(self, dispatch: Dispatch, at_once: int | None) -> Iterator[tuple[int, Any]]:
        count = min(self.count, at_once or self.count)
        if self._executor or dispatch.pending or not self._stays_here(dispatch, count):
            most_pending = min(_CHUNKS_PER_WORKER * count, at_once or math.inf)
            dispatch.submit(self._executor or self._started_pool(), count, int(most_pending))
            if self._chores and self._pool and len(dispatch.pending) < count:
                self._chores.pop()()
            return dispatch.collect((self._cluster.deaths,) if self._cluster else ())
        if count == 1 or dispatch.waiting == 1 or dispatch.job.key in self._local_only:
            return dispatch.run_here(dispatch.take())
        return self._try_here(dispatch, count)

    def _stays_here(self, dispatch: Dispatch, count: int) -> bool:
        if self.count == 1 or dispatch.job.key in self._local_only:
            return True
        if self._asked:
            return False
        timing = dispatch.timing
        ahead = timing.seconds * dispatch.waiting
        if self._pool:
            return ahead < _REACH_SECONDS
        start = _FORK_SECONDS if self._forkable else START_SECONDS
        if count == 1 or dispatch.waiting == 1:
            return True
        if timing.count < 2:
            return self._seconds_alone < start and (not timing.count or timing.seconds < SLOW_SECONDS)
        return ahead < _REACH_SECONDS or self._seconds_alone + ahead < start

    def _try_here(self, dispatch: Dispatch, count: int) -> Iterator[tuple[int, Any]]:
        """Run one chunk here. If a function's first item proves slow, the other cores start on the next meanwhile."""
        if dispatch.timing.count:
            start = time.perf_counter()
            results = dispatch.run_here(dispatch.take())
            self._seconds_alone += time.perf_counter() - start
            return results
        _ = dispatch.job.pickled  # before the solve begins to fill its caches
        chunk = dispatch.take()
        self._alarm = alarm = threading.Timer(
            SLOW_SECONDS, lambda: dispatch.submit(self._started_pool(), count, count - 1)
        )
        alarm.daemon = True
        alarm.start()
        try:
            return dispatch.run_here(chunk)
        finally:
            alarm.cancel()
            alarm.join()

    def _started_pool(self) -> Pool:
        self._pool = self._pool or Pool(self.count, forked=self._forkable and can_fork())
        return self._pool

    def _stop_pool(self) -> None:
        pool, self._pool = self._pool, None
        if pool:
            pool.shutdown()


def _raise_death(cause: str) -> NoReturn:
    raise WorkerDiedError(cause)
