"""What runs inside a worker: chunks of work, and the loop of a local worker process."""

import os
import pickle
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import IO, Any, NamedTuple

import cloudpickle
from threadpoolctl import ThreadpoolController

from ...common.processes import collect_seldom, end_with_parent

# A run alternates between a few meshes, and each holds its factorisation.
_FUNCTIONS_KEPT = 4
_LENGTH_BYTES = 8

# Solvers keep caches that two threads may not share, so each thread of a worker has its own copy.
_loaded = threading.local()


class NotPortableError(BrokenExecutor):
    """The model cannot be sent to a worker, or rebuilt there."""


class Payload(NamedTuple):
    """A function on its way to a worker. `pickled` is left out when the worker is likely to have it."""

    key: str
    pickled: bytes | None
    sender: int


class Finished(NamedTuple):
    results: list[Any]
    seconds: float


def run_chunk(payload: Payload, items: Sequence[Any], arguments: tuple[Any, ...]) -> Finished | None:
    """The payload's function at each item, or None if this worker needs the function sent."""
    functions: dict[str, Callable[..., Any]] = vars(_loaded)
    function = functions.pop(payload.key, None) or _unpack(payload)
    if function is None:
        return None
    functions[payload.key] = function
    if len(functions) > _FUNCTIONS_KEPT:
        del functions[next(iter(functions))]
    return timed(function, items, arguments)


def timed(function: Callable[..., Any], items: Sequence[Any], arguments: tuple[Any, ...]) -> Finished:
    start = time.perf_counter()
    results = [function(item, *arguments) for item in items]
    return Finished(results, time.perf_counter() - start)


def one_thread() -> AbstractContextManager[object]:
    """Limit the numerical libraries to one thread at once, until the end of a `with` block if there is one."""
    limit: AbstractContextManager[object] = _libraries(len(sys.modules)).limit(limits=1)
    return limit


@lru_cache(maxsize=1)
def _libraries(modules_imported: int) -> Any:
    """Finding the libraries takes milliseconds, and only an import can add one."""
    return ThreadpoolController()


def _unpack(payload: Payload) -> Callable[..., Any] | None:
    if payload.pickled is None:
        return None
    try:
        function: Callable[..., Any] = pickle.loads(payload.pickled)
    except Exception as error:
        raise NotPortableError(f"a worker could not load the model ({type(error).__name__}: {error})") from None
    if payload.sender != os.getpid():
        one_thread()
    return function


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes | None:
    """The next message, or None once the other end is gone."""
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    message = pipe.read(length)
    return message if message and len(message) == length else None


def serve() -> None:
    """Answer calls from standard input on standard output, until the parent is gone."""
    collect_seldom()
    # The listening thread cannot run while compiled code holds the interpreter.
    end_with_parent()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a model reads or prints must stay out of the conversation.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    while True:
        reply = _answer(inbox.get())
        sys.stdout.flush()
        try:
            send(replies, reply)
        except OSError:
            os._exit(0)


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[bytes]) -> None:
    while (request := receive(requests)) is not None:
        inbox.put(request)
    os._exit(0)


def _answer(request: bytes) -> bytes:
    try:
        reply: bytes = cloudpickle.dumps((pickle.loads(request)(), None))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        try:
            reply = cloudpickle.dumps((None, error))
            pickle.loads(reply)
        except Exception:
            reply = pickle.dumps((None, RuntimeError("".join(traceback.format_exception_only(error)))))
    return reply
