"""Make a folder hold one run's results: an earlier run's files go, and the user's own are never lost.

A manifest in the folder lists the files that geobeta wrote, each with its hash. Only those are ever deleted.
"""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from ..common.errors import InputError
from ..files.writing import write_atomically

REPORT, RESULT = "report.html", "result.json"
_MANIFEST, _MANIFEST_FORMAT = ".geobeta-files.json", 1
_SET_ASIDE = "earlier"
# Another run needs milliseconds to write its files.
_LOCK_SECONDS = 10


class Written(NamedTuple):
    """The `names` that are now in the folder, what could not be done, and what was done with other files."""

    names: frozenset[str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def write_results(folder: Path, contents: Mapping[str, bytes]) -> Written:
    """`contents` holds each file by its name, `RESULT` among them."""
    names, warnings, notes = set[str](), list[str](), list[str]()
    digests = {name: _digest(content) for name, content in contents.items() if name != RESULT}
    with _locked(folder):
        listed = _listed(folder)
        earlier = {*listed, *(() if listed else _unlisted_results(folder))}
        blocked = set()
        # The earlier files go first, so that an interruption leaves no mixture of two runs.
        for name in sorted({*earlier, *contents}):
            try:
                notes += _make_way(folder / name, listed.get(name), contents.get(name))
            except OSError as error:
                blocked.add(name)
                what = "was not written" if name in contents else "is from an earlier run, and could not be removed"
                warnings.append(f"{name} {what}: {error}")
        with suppress(InputError, OSError):
            _write_manifest(folder, digests | {name: listed[name] for name in blocked & listed.keys()})
        for name in (name for name in contents if name not in blocked):
            try:
                write_atomically(folder / name, contents[name])
                names.add(name)
            except InputError as error:
                warnings.append(f"{name} was not written: {error}")
    return Written(frozenset(names), tuple(warnings), tuple(notes))


def _make_way(path: Path, listed: str | None, new: bytes | None) -> Iterator[str]:
    """Delete, keep or set aside one file, and say so unless it was ours. `new` is what will replace it."""
    if not os.path.isfile(path):  # noqa: PTH113
        return
    if (old := path.read_bytes()) == new or (path.name == RESULT and _result_in(path)):
        return
    if _digest(old) == listed:
        if new is None or not path.is_symlink():
            path.unlink()
    elif listed and new is None:
        yield f"{path} is from an earlier run. It was edited since, so it is left in place."
    else:
        places = (path.parent / _SET_ASIDE / f"{path.stem}-{index}{path.suffix}" for index in count(1))
        place = next(each for each in places if not each.exists())
        place.parent.mkdir(exist_ok=True)
        path.rename(place)
        yield f"The {path.name} that was in {path.parent} is kept as {place}."


def _listed(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        if manifest["format"] == _MANIFEST_FORMAT:
            return {name: digest for name, digest in manifest["files"].items() if Path(name).name == name}
    return {}


def _write_manifest(folder: Path, digests: Mapping[str, str]) -> None:
    if digests:
        write_atomically(folder / _MANIFEST, json.dumps({"format": _MANIFEST_FORMAT, "files": digests}).encode())
    else:
        (folder / _MANIFEST).unlink(missing_ok=True)


def _unlisted_results(folder: Path) -> Iterator[str]:
    """What a release without manifests left: the report that its result names, and our tables of the same run."""
    # Results gained `notes` in the release that brought manifests.
    if not (result := _result_in(folder / RESULT)) or "notes" in result:
        return
    if result.get("report"):
        yield REPORT
    with suppress(OSError, TypeError):
        ended = (folder / RESULT).stat().st_mtime
        for stem in ("training", "next-points", "fragility", "sweep", "scenarios", "batch"):
            for path in folder.glob(f"{stem}.*"):
                if path.suffix in (".csv", ".xlsx") and 0 <= ended - path.stat().st_mtime <= result["seconds"]:
                    yield path.name


def _result_in(path: Path) -> dict[str, Any] | None:
    """The file's content, if it is one of our results."""
    with suppress(OSError, ValueError):
        data = json.loads(path.read_bytes())
        if isinstance(data, dict) and {"mlflow_run", "seconds", "warnings"} <= data.keys():
            return data
    return None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Runs on one machine take turns. Without the lock the results are still written."""
    from filelock import FileLock

    name = f"geobeta-{_digest(bytes(folder.absolute()))[:2]}.lock"
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(Path(tempfile.gettempdir(), name), timeout=_LOCK_SECONDS))
        yield
