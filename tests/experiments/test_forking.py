import os
import sys

import pytest

from geobeta.experiments.common import forking
from geobeta.experiments.common.forking import forking_allowed, shared_map
from geobeta.experiments.execution.solving.workers import Workers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(forking, "usable_cores", lambda: 2)


def test_items_are_shared_out_only_where_that_is_allowed():
    assert set(shared_map(lambda _: os.getpid(), range(5))) == {os.getpid()}
    with forking_allowed():
        squares, processes = zip(*shared_map(lambda x: (x * x, os.getpid()), range(5)), strict=True)
        assert shared_map(abs, []) == []
    assert squares == (0, 1, 4, 9, 16) and len(set(processes)) == 2
    with pytest.raises(ChildProcessError):
        os.waitpid(processes[1], os.WNOHANG)


def test_what_a_copy_fails_at_is_done_here():
    here = os.getpid()
    with forking_allowed():
        assert shared_map(lambda x: x if os.getpid() == here else os._exit(3), range(4)) == [0, 1, 2, 3]
        with pytest.raises(ZeroDivisionError):
            shared_map(lambda x: 1 / (x - 1), range(4))


def test_a_forked_worker_has_what_was_loaded_and_a_chore_is_done_beside_it(monkeypatch):
    monkeypatch.setattr(sys, "loaded_before", "kernels", raising=False)
    chores = []
    with forking_allowed(), Workers(2, forkable=True) as workers:
        workers.when_idle(lambda: chores.append(os.getpid()))
        ((process, found),) = workers.call(lambda name: (os.getpid(), getattr(sys, name, None)), ["loaded_before"])
    assert (found, chores) == ("kernels", [os.getpid()]) and process != os.getpid()
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)
