"""Write a command's results and report, and record them in MLflow. A failure here never costs the results."""

import json
import re
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..options import Options
from ..plain_data import plain_data
from ..study.study import Study
from ..tables.writing import write_atomically
from ..tracking.provenance import with_provenance
from ..tracking.record import Record
from ..tracking.recorder import Recorder, log_record, open_recorder

if TYPE_CHECKING:
    from ..report.page import Page

RESULTS_FOLDER = Path("geobeta-results")
_REPORT, _RESULT = "report.html", "result.json"

Writer = Callable[[Path], object]


@dataclass(frozen=True)
class Published:
    """`warnings` are those of publishing alone. `seconds` is the time since the command `started`."""

    report: Path | None
    mlflow_run: str | None
    warnings: tuple[str, ...]
    seconds: float


def results_folder(study: Study, options: Options, kind: str) -> Path | None:
    """None where neither a report nor a folder is asked for."""
    if options.out is not None:
        return Path(options.out)
    name = re.sub(r'[<>:"/\\|?*\0-\x1f]', "_", study.name).strip(". ") or "study"
    return RESULTS_FOLDER / (name if kind == "run" else f"{name}-{kind}") if options.report else None


@contextmanager
def ready_to_publish(study: Study, options: Options, kind: str) -> Iterator[Recorder | None]:
    """Solve inside this. It refuses a folder that cannot be written, and lets MLflow start meanwhile."""
    if folder := results_folder(study, options, kind):
        _check_writable(folder)
    with open_recorder() if options.track else nullcontext() as recorder:
        yield recorder


def publish(
    study: Study,
    options: Options,
    kind: str,
    data: Mapping[str, Any],
    page: "Callable[[], Page]",
    record: Callable[[], Record],
    files: Mapping[str, Writer] | None = None,
    *,
    recorder: Recorder | None = None,
    started: float | None = None,
) -> Published:
    """`kind` is the command's name, and `data` its JSON. `page` and `record` are called only if they are wanted.

    Each of `files` writes the path that it is given. `started` is the `time.perf_counter()` of the command's start.
    """
    started = time.perf_counter() - data.get("seconds", 0.0) if started is None else started
    folder, warnings = results_folder(study, options, kind), list[str]()
    writers = {_RESULT: lambda path: path.write_bytes(_json(data)), **(files or {})} if folder or options.track else {}
    if options.report:
        writers[_REPORT] = lambda path: _write_report(page, path)
    # MLflow gets these copies, as another run may be writing to the same folder.
    with tempfile.TemporaryDirectory(prefix="geobeta-") as scratch:
        made, report, run = {}, None, None
        for name, write in writers.items():
            with _as_warning(f"{name} was not written", warnings):
                write(path := Path(scratch, name))
                made[name] = path
                if folder:
                    write_atomically(folder / name, path.read_bytes())
                    report = folder / name if name == _REPORT else report
        if options.track:
            with _as_warning("The run was not recorded in MLflow", warnings):
                whole = with_provenance(record(), study, options, kind)
                metrics = {**whole.metrics, "seconds": time.perf_counter() - started}
                run, problems = log_record(replace(whole, metrics=metrics, files={**whole.files, **made}), recorder)
                warnings += problems
    seconds = time.perf_counter() - started
    if folder:
        ending = {"report": report, "mlflow_run": run, "warnings": [*data.get("warnings", ()), *warnings]}
        with _as_warning(f"{_RESULT} was not written", warnings):
            write_atomically(folder / _RESULT, _json({**data, **ending, "seconds": seconds}))
    return Published(report, run, tuple(dict.fromkeys(warnings)), seconds)


def _check_writable(folder: Path) -> None:
    """Leaves nothing behind, as the study may yet be refused."""
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists() or each.is_symlink())
        if not nearest.is_dir():
            raise InputError(folder, "--out", f"the results cannot be written there, as {nearest.name} is not a folder")
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(folder, "--out", f"the results cannot be written there ({error.strerror})") from None
    for name in (_REPORT, _RESULT):
        if (folder / name).is_dir():
            raise InputError(folder, "--out", f"the results cannot be written there, as {name} is a folder")


def _write_report(page: "Callable[[], Page]", path: Path) -> None:
    from ..pictures.style import house_style
    from ..report.page import write_page

    with house_style():
        write_page(page(), path)


def _json(data: Mapping[str, Any]) -> bytes:
    return (json.dumps(plain_data(data), indent=1, ensure_ascii=False) + "\n").encode(errors="replace")


@contextmanager
def _as_warning(what: str, warnings: list[str]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = str(error) if isinstance(error, InputError | OSError) else f"{type(error).__name__}: {error}"
        warnings.append(f"{what}: {cause}")
