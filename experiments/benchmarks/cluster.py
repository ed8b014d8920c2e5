"""Direct Monte Carlo by strength reduction on a real Dask cluster, and what the workers and the store cost."""

import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np

from ...solvers.arrays import Floats
from ..common.options import Options
from ..execution.models.binding import bind
from ..execution.models.physics import PhysicsTask
from ..execution.models.session import open_session
from ..execution.solving.batch import solve_all
from ..execution.solving.store import SolveStore
from ..execution.solving.task import Outcome, Task
from ..execution.solving.workers import Workers
from ..study.adapters.srm import ADAPTER as STRENGTH_REDUCTION
from ..study.loading import load_study
from .figure import Figure
from .loopback import loopback_cluster

_EXAMPLE = "two-layer-lognormal"
_SPEED_UP = 1.7
# Memory is flat if ten times the samples take no more than this much more.
_GROWTH = 1.1
_WARMING_SAMPLES = 8
_SAMPLES_PER_READING = 100


def measure(timed_samples: int = 100, many_samples: int = 10_000) -> Iterator[Figure]:
    yield from _overhead()
    if find_spec("distributed") is None:
        yield Figure("Direct Monte Carlo on Dask", "Dask is not installed")
        return
    study, options = load_study(_EXAMPLE), Options(workers=1, store=False, progress=False)
    with open_session(options, study.solver) as session:
        task = bind(study, options, session).physics
    assert task is not None
    yield from _scaling(task, _samples(task, timed_samples))
    # The mesh's size does not bear on whether memory grows, and a coarse one keeps the benchmark short.
    coarse = STRENGTH_REDUCTION.slope_solver(study.tables.model, study.means).on_first_mesh(study.section())
    yield _memory(task.with_slope(coarse, "first mesh"), many_samples)


def _samples(task: PhysicsTask, count: int, seed: int = 0) -> Floats:
    return task.inputs.points(np.random.default_rng(seed).standard_normal((count, task.inputs.variables.dimension)))


def _timed(task: Task, points: Floats, workers: Workers) -> tuple[float, list[float]]:
    with tempfile.TemporaryDirectory() as folder, SolveStore(folder) as store:
        start = time.perf_counter()
        outcomes = solve_all(task, points, False, workers, store)
        store.flush()
        return time.perf_counter() - start, [outcome.value for outcome in outcomes]


def _scaling(task: PhysicsTask, points: Floats) -> Iterator[Figure]:
    seconds, values = {}, {}
    for count in (1, 2):
        with loopback_cluster(count) as cluster, Workers(scheduler=cluster.address) as workers:
            solve_all(task, _samples(task, _WARMING_SAMPLES, seed=1), False, workers, None)
            seconds[count], values[count] = _timed(task, points, workers)
    with Workers(1) as workers:
        alone, local = _timed(task, points, workers)
    ratio = seconds[1] / seconds[2]
    times = f"{seconds[1]:.1f} s on one, {seconds[2]:.1f} s on two, {alone:.1f} s without Dask"
    what = f"{len(points)} strength-reduction samples, two Dask workers against one"
    yield Figure(what, f"{ratio:.2f} times as fast ({times})", f"{_SPEED_UP} times", ratio >= _SPEED_UP)
    differing = sum(not one == two == here for one, two, here in zip(values[1], values[2], local, strict=True))
    yield Figure("Samples whose F on Dask differs from a local run's", str(differing), "0", differing == 0)


def _memory(task: PhysicsTask, count: int) -> Figure:
    from distributed import Client

    with (
        loopback_cluster(2) as cluster,
        Workers(scheduler=cluster.address) as workers,
        Client(cluster.address, set_as_default=False) as client,
        tempfile.TemporaryDirectory() as folder,
        SolveStore(folder) as store,
    ):
        done, readings = 0, []

        def read(solved: int) -> None:
            nonlocal done
            done += solved
            if done % _SAMPLES_PER_READING == 0:
                others = client.run_on_scheduler(_megabytes) + sum(client.run(_megabytes).values())
                readings.append(_megabytes() + others)

        peaks = []
        for seed, size in enumerate((count // 10, count)):
            solve_all(task, _samples(task, size, seed), False, workers, store, on_solved=read)
            peaks.append(max(readings))
    what = f"Memory of the command, scheduler and two workers, from {count // 10:,} samples to {count:,}"
    target = f"at most {_GROWTH - 1:.0%} more"
    return Figure(what, f"{peaks[0]:.0f} MB to {peaks[1]:.0f} MB", target, peaks[1] <= _GROWTH * peaks[0])


def _megabytes() -> float:
    from distributed.system_monitor import SystemMonitor

    return float(SystemMonitor().get_process_memory() / 1e6)


class _Trivial:
    fingerprint = "trivial"

    def __call__(self, point: Floats, gradients: bool) -> Outcome:
        return Outcome(float(point[0]))


def _overhead() -> Iterator[Figure]:
    with Workers(2) as workers:
        workers.call(time.sleep, [0.1, 0.1])
        for count in (10_000, 100_000):
            seconds, _ = _timed(_Trivial(), np.random.default_rng(count).normal(size=(count, 3)), workers)
            what = f"Sending {count:,} trivial solves to two workers and storing them"
            yield Figure(what, f"{seconds / count * 1e6:.0f} µs each")
