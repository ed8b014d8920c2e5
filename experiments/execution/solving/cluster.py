"""The connection to a Dask scheduler."""

import logging
import re
import time
from concurrent.futures import Executor

from ...common.errors import InputError

CONNECTION_SECONDS = 10.0
# Workers join and leave, as a batch queue starts and ends them.
_RECOUNT_SECONDS = 2.0
# Dask would take an address with no host for this machine's, and an empty one as a request for a new cluster.
_ADDRESS = re.compile(r"inproc://\S+|(\w+://)?(\[[^]\s]+\]|[^\s:/]+)(:(?P<port>\d{1,5}))?(/\S*)?")
_HINT = "use the address that `dask scheduler` prints, such as tcp://HOST:8786"


class Cluster:
    """`executor` runs calls on the scheduler's workers. `deaths` is the error of a call that kept killing them."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            cause = "it needs Dask, which is not installed; add the extra geobeta[dask] with: pip install distributed"
            raise InputError("", "--scheduler", cause) from None
        parts = _ADDRESS.fullmatch(address := str(address).strip())
        if not parts or int(parts["port"] or 0) >= 2**16:
            raise InputError("", "--scheduler", f"{address!r} is not an address; {_HINT}")
        try:
            self._client = Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
        except Exception as error:  # Each of Dask's transports fails with errors of its own.
            raise InputError("", "--scheduler", _why_not(address, error)) from None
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


def _why_not(address: str, error: Exception) -> str:
    if address.startswith(("tls://", "wss://")) and isinstance(error, TypeError):
        return (
            f"{address} needs TLS certificates; set DASK_DISTRIBUTED__COMM__TLS__CA_FILE, and likewise "
            "…__TLS__CLIENT__CERT and …__TLS__CLIENT__KEY, or give them in Dask's configuration file"
        )
    return f"no Dask scheduler answers at {address} ({' '.join(str(error).split()) or type(error).__name__}); {_HINT}"
