"""Compile a solver's kernels on several cores, into the cache from which this process then loads them."""

from concurrent.futures import FIRST_COMPLETED, Future, wait
from graphlib import TopologicalSorter

from numba.core.dispatcher import Dispatcher

from ....solvers.kernel_cache import KernelCache
from ...common.processes import usable_cores
from ..solving.pool import Pool
from .signatures import listing, name_of, named, signatures_of

# The longest chain of callers leaves little for more to do.
_MOST_PROCESSES = 4


def share_compilation(first: Dispatcher) -> None:
    """Compile the listed kernels in the folder of this one, which the cache lacks. Any that fail are left to numba."""
    own = name_of(first)
    count = min(usable_cores(), _MOST_PROCESSES)
    if count < 2 or own not in listing()["kernels"] or not isinstance(vars(first)["_cache"], KernelCache):
        return
    names = [name for name in listing()["kernels"] if folder_of(name) == folder_of(own)]
    callees = {name: _callees(name) & set(names) for name in names}
    order, running, ready = TopologicalSorter(callees), dict[Future[None], str](), list[str]()
    order.prepare()
    with Pool(count) as pool:
        while order.is_active():
            # Those with the longest chain of callers go first.
            ready = sorted([*ready, *order.get_ready()], key=lambda name: _height(name, callees))
            while ready and len(running) < count:
                running[pool.submit(_compile, ready[-1])] = ready[-1]
                ready.pop()
            for done in wait(running, return_when=FIRST_COMPLETED).done:
                order.done(running.pop(done))


def folder_of(name: str) -> str:
    return name.partition(".")[0]


def _callees(name: str) -> set[str]:
    try:
        function = named(name).py_func
    except (ImportError, AttributeError):
        return set()
    used = (function.__globals__.get(each) for each in function.__code__.co_names)
    return {name_of(each) for each in used if isinstance(each, Dispatcher)} - {name}


def _height(name: str, callees: dict[str, set[str]]) -> int:
    height, level = 0, {name}
    while level := {caller for caller, called in callees.items() if called & level}:
        height += 1
    return height


def _compile(name: str) -> None:
    for signature in signatures_of(name):
        named(name).compile(signature)
