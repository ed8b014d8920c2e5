"""Refuse to solve on a worker whose geobeta is not the caller's."""

import hashlib
import pickle
import platform
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Generic, TypeVar

import cloudpickle

Result = TypeVar("Result")

_PACKAGES = ("solvers", "reliability", "surrogate", "experiments")


def _source_digest() -> str:
    """A hash of geobeta's source that is the same wherever it is installed, and with either kind of line end."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        spec = find_spec(f"geobeta.{package}")
        assert spec and spec.origin
        root = Path(spec.origin).parent
        for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
            if "/." not in f"/{name}":
                digest.update(f"{package}/{name}\0".encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


# Taken on import: a worker that outlives an upgrade still runs the code that it loaded.
SOURCE_DIGEST = _source_digest()


@dataclass(frozen=True)
class SourceChecked(Generic[Result]):
    """A call that, in another process, first compares that process's geobeta with this one."""

    call: Callable[[], Result]

    def __call__(self) -> Result:
        return self.call()

    def __reduce__(self) -> tuple[Any, ...]:
        module, expected, pickled = __name__, SOURCE_DIGEST, cloudpickle.dumps(self.call)

        # This travels by value and uses nothing of ours, so it also runs beside an older geobeta, or none.
        def solve_chunk() -> object:
            try:
                found = import_module(module).SOURCE_DIGEST
            except (ImportError, AttributeError):
                found = None
            if found != expected:
                raise BrokenExecutor(
                    f"a worker on {platform.node()} does not have the same geobeta as this command, so its results "
                    "could differ; install the same source there, and restart the workers"
                )
            return pickle.loads(pickled)()

        return pickle.loads, (cloudpickle.dumps(solve_chunk),)
