"""The connection to a Dask scheduler."""

import logging
import time
from concurrent.futures import Executor

from ..errors import InputError

CONNECTION_SECONDS = 10.0
# Workers join and leave, as a batch queue starts and ends them.
_RECOUNT_SECONDS = 2.0


class Cluster:
    """`executor` runs calls on the scheduler's workers. `deaths` is the error of a call that kept killing them."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            cause = "it needs Dask, which is not installed; add it with: pip install 'geobeta[dask]'"
            raise InputError("", "--scheduler", cause) from None
        try:
            self._client = Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            cause = f"no Dask scheduler answers at {address} ({error}); use the address that `dask scheduler` prints"
            raise InputError("", "--scheduler", cause) from None
        self.executor: Executor = self._client.get_executor(pure=False)
        self.deaths: type[Exception] = KilledWorker
        self._counted = (-_RECOUNT_SECONDS, 1)

    def threads(self) -> int:
        """How many calls the cluster can run at once; one while it waits for its first worker."""
        if time.monotonic() - self._counted[0] > _RECOUNT_SECONDS:
            try:
                self._counted = time.monotonic(), max(1, sum(self._client.nthreads().values()))
            except (OSError, RuntimeError, AttributeError) as error:
                logging.getLogger(__name__).debug("could not count the workers: %s", error)
        return self._counted[1]

    def close(self) -> None:
        self._client.close()
