import subprocess
import time
import uuid

import pytest


@pytest.fixture
def as_task():
    """A task from a function of the point and `gradients`."""

    def task(function, fingerprint=None):
        function.fingerprint = fingerprint or uuid.uuid4().hex
        return function

    return task


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 100
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)

    return wait


@pytest.fixture
def is_running():
    import psutil

    def check(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return check


@pytest.fixture
def start(folder):
    """Start a command as a terminal does: in its own process group, with Ctrl-C not ignored."""
    import signal

    started = []

    def launch(*command):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        # A child inherits an ignored signal, as in a background job, but not a handler.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        started.append(subprocess.Popen(list(map(str, command)), start_new_session=True, **pipes))
        signal.signal(signal.SIGINT, before)
        return started[-1]

    yield launch
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def dask():
    """A scheduler with two worker processes."""
    pytest.importorskip("distributed")
    from geobeta.experiments.benchmarks.loopback import loopback_cluster

    with loopback_cluster(2) as cluster:
        yield cluster
