"""The cache of compiled kernels, keyed on the source of all the solvers.

numba keys a kernel on its own file alone. After an upgrade it would keep a kernel whose callees, in other files, had
changed. These classes extend numba's private ones, which is why `pyproject.toml` gives numba a ceiling.
"""

import hashlib
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


@cache
def source_digest() -> str:
    """A hash of the name and the text of every source file in `solvers`."""
    root, digest = Path(__file__).parent, hashlib.sha256()
    for path in sorted(root.rglob("*.py")):
        digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes() + b"\0")
    return digest.hexdigest()


class _CheckedFiles(IndexDataCacheFile):
    """numba writes the index before the data, so each data file must say for itself what it holds."""

    def save(self, key: Hashable, data: Any) -> None:
        super().save(key, (self._source_stamp, key, data))

    def load(self, key: Hashable) -> Any:
        stamp, stored_key, data = super().load(key) or (None, None, None)
        return data if (stamp, stored_key) == (self._source_stamp, key) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # Unpickling a damaged file can raise anything.
            return {}


class KernelCache(FunctionCache):
    """A damaged file counts as absent, and a failed write costs only the next process a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, source_digest())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # As for the index.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
