"""Write a command's results and report, and record them in MLflow. A failure here never costs the results."""

import json
import re
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.errors import InputError
from ..common.options import Options
from ..common.plain_data import plain_data
from ..files.writing import Writer
from ..output.results_folder import REPORT, RESULT, write_results
from ..output.tracking.provenance import with_provenance
from ..output.tracking.record import Record
from ..output.tracking.recorder import Recorder, begin_run, finish_run, open_recorder
from ..study.study import Study

if TYPE_CHECKING:
    from ..output.report.page import Page

RESULTS_FOLDER = Path("geobeta-results")


@dataclass(frozen=True)
class Published:
    """`warnings` and `notes` are those of publishing alone. `seconds` is the time since the command `started`."""

    report: Path | None
    mlflow_run: str | None
    warnings: tuple[str, ...]
    seconds: float
    notes: tuple[str, ...] = ()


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
    folder, warnings, notes = results_folder(study, options, kind), list[str](), list[str]()
    writers = {RESULT: lambda path: path.write_bytes(_json(data)), **(files or {})} if folder or options.track else {}
    if options.report:
        writers[REPORT] = lambda path: _write_report(page, path)
    report, run, is_begun = None, None, False
    with open_recorder() if options.track and not recorder else nullcontext(recorder) as opened:
        if opened and options.track:
            with _as_warning("The run was not recorded in MLflow", warnings):
                whole = with_provenance(record(), study, options, kind)
                begin_run(whole, opened, time.perf_counter() - started)
                is_begun = True
        contents = _contents(writers, warnings)
        if folder:
            # The results are on disk before MLflow is waited for, which may be slow or interrupted.
            written = write_results(folder, contents)
            report = folder / REPORT if REPORT in written.names else None
            warnings += written.warnings
            notes += written.notes
        if opened and is_begun:
            rest = Record(whole.name, metrics={"seconds": time.perf_counter() - started}, files=contents)
            run, problems = finish_run(rest, opened)
            warnings += problems
            notes += opened.notes
            if options.surrogate and options.model is not None:
                notes.append("MLflow has your model's scores, but not the model: geobeta saves only its own network.")
    seconds = time.perf_counter() - started
    if folder:
        said = {"warnings": [*data.get("warnings", ()), *warnings], "notes": [*data.get("notes", ()), *notes]}
        with _as_warning(f"{RESULT} was not written", warnings):
            final = _json({**data, "report": report, "mlflow_run": run, **said, "seconds": seconds})
            # With all the files, since another run may have written to the folder meanwhile.
            warnings += write_results(folder, contents | {RESULT: final}).warnings
    return Published(report, run, tuple(dict.fromkeys(warnings)), seconds, tuple(notes))


def _contents(writers: Mapping[str, Writer], warnings: list[str]) -> dict[str, bytes]:
    contents = {}
    with tempfile.TemporaryDirectory(prefix="geobeta-") as scratch:
        for name, write in writers.items():
            with _as_warning(f"{name} was not written", warnings):
                write(path := Path(scratch, name))
                contents[name] = path.read_bytes()
    return contents


def _check_writable(folder: Path) -> None:
    """Leaves nothing behind, as the study may yet be refused."""
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists() or each.is_symlink())
        if not nearest.is_dir():
            raise InputError(folder, "--out", f"the results cannot be written there, as {nearest.name} is not a folder")
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(folder, "--out", f"the results cannot be written there ({error.strerror})") from None
    for name in (REPORT, RESULT):
        if (folder / name).is_dir():
            raise InputError(folder, "--out", f"the results cannot be written there, as {name} is a folder")


def _write_report(page: "Callable[[], Page]", path: Path) -> None:
    from ..output.pictures.style import house_style
    from ..output.report.page import write_page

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
