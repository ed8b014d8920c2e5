"""A worker process in which only the newest question counts."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..execution.solving.pool import Pool, WorkerDiedError

# A solve that is overtaken may take this many seconds in all, as a new process costs about two.
_PATIENCE = 4.0


class Lane:
    """A question that a newer one overtakes is answered with `overtaken`. Each new process first calls `prepare`."""

    def __init__(self, prepare: Callable[[], object]) -> None:
        self._prepare = prepare
        self._turn = asyncio.Lock()
        self._newest: object = None
        self._busy_since: float | None = None
        self._start()

    async def ask(self, work: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
        self._newest = mine = object()
        watch = asyncio.create_task(self._interrupt())
        async with self._turn:
            watch.cancel()
            with suppress(WorkerDiedError):
                await asyncio.wrap_future(self._prepared)
            if self._newest is not mine:
                return {"overtaken": True}
            self._busy_since = time.monotonic()
            try:
                return await asyncio.wrap_future(self._pool.submit(work, *arguments))
            except WorkerDiedError as error:
                return {"failure": str(error)} if self._newest is mine else {"overtaken": True}
            finally:
                self._busy_since = None

    def close(self) -> None:
        self._pool.shutdown(wait=False)

    def _start(self) -> None:
        self._pool = Pool(1)
        self._prepared = self._pool.submit(self._prepare)

    async def _interrupt(self) -> None:
        if (since := self._busy_since) is not None:
            await asyncio.sleep(since + _PATIENCE - time.monotonic())
            if self._busy_since == since:
                self._busy_since = None
                self.close()
                self._start()
