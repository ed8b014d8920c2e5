"""Each piece of linear algebra gets one thread, so its sums are taken in one order and a seed gives the same numbers.

Other cores help by taking whole pieces.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import torch
from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

# More would only wait for Python's lock.
MOST_THREADS = 4

_this_thread = threading.local()


@contextmanager
def one_thread() -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with threadpool_limits(1):
            yield
    finally:
        torch.set_num_threads(before)


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The function at each item, in order. Items must share nothing that changes, such as a random generator."""
    items = list(items)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(len(items), cores, MOST_THREADS)
    if count < 2 or getattr(_this_thread, "is_helping", False):
        return [function(item) for item in items]
    threads = ThreadPoolExecutor(count, initializer=setattr, initargs=(_this_thread, "is_helping", True))
    try:
        return list(threads.map(function, items))
    finally:
        threads.shutdown(cancel_futures=True)
