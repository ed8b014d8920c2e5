"""One whole run at a time, in a process of its own, so that to cancel it is to end that process."""

import json
import tempfile
import time
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ...reliability.errors import AnalysisError
from ...solvers.errors import SolverError
from ..common.errors import InputError
from ..common.progress import Progress, listener
from ..execution.solving.pool import Pool
from ..files.writing import write_atomically
from .asking import Draft, refuse_program
from .describing import fault_of
from .folder import Folder

# What a run writes in the working folder, beside its results.
_KEPT_IN = (".geobeta", ".geobeta/solves.sqlite", ".geobeta/failed", "mlflow.db", "mlruns", "mlruns/geobeta")
_REPORTING_SECONDS = 0.2


class RunChoices(BaseModel, extra="forbid"):
    """The options of `run` that the page offers. None of them names a file or an address."""

    seed: int = 0
    surrogate: bool = True
    methods: tuple[str, ...] = ()
    direct: int = 0
    max_calls: int | None = None
    workers: int | None = None


class RunRequest(Draft):
    scenario: str | None = None
    options: RunChoices = RunChoices()


class Run:
    def __init__(self, folder: Folder, request: RunRequest, allow_command: bool) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="geobeta-", ignore_cleanup_errors=True)
        self._progress = Path(self._scratch.name, "progress.json")
        self._file, self._started, self._is_cancelled = request.file, time.time(), False
        self._pool = Pool(1)
        self._outcome = self._pool.submit(_run, folder, request, allow_command, self._progress)
        self._outcome.add_done_callback(lambda _: self._pool.shutdown(wait=False))

    @property
    def is_going(self) -> bool:
        return not (self._is_cancelled or self._outcome.done())

    @property
    def report(self) -> bytes | None:
        """As this run wrote it, whatever has been run since."""
        has_ended = self._outcome.done() and not self._outcome.exception()
        return self._outcome.result().get("report") if has_ended else None

    def status(self) -> dict[str, Any]:
        shared = {"file": self._file, "started": self._started}
        if self._is_cancelled:
            return {**shared, "state": "cancelled"}
        if self.is_going:
            progress = {"stage": "Starting", "solves": 0}
            with suppress(OSError, ValueError):
                progress = json.loads(self._progress.read_bytes())
            return {**shared, "state": "running", "seconds": time.time() - self._started, **progress}
        if error := self._outcome.exception():
            return {**shared, "state": "failed", "failure": f"{type(error).__name__}: {error}"}
        return {**shared, **self._outcome.result(), "report": self.report is not None}

    def cancel(self) -> None:
        """Its own workers end with it. The solves that it finished are in the store."""
        self._is_cancelled |= self.is_going
        self._pool.shutdown()
        self._scratch.cleanup()


class _ToFile(Progress):
    def __init__(self, path: Path) -> None:
        self._path, self._written = path, 0.0
        self._state: dict[str, Any] = {"stage": "Preparing", "solves": 0, "total": None, "in_stage": 0, "notice": ""}
        self._write()

    def stage(self, name: str, total: int | None = None) -> None:
        if name != self._state["stage"]:
            self._write(stage=name, total=total, in_stage=0, notice="")

    def advance(self, solves: int) -> None:
        self._state["solves"] += solves
        self._state["in_stage"] += solves
        if time.monotonic() > self._written + _REPORTING_SECONDS:
            self._write()

    def say(self, message: str) -> None:
        self._write(notice=message)

    def _write(self, **changes: Any) -> None:
        self._state |= changes
        self._written = time.monotonic()
        with suppress(InputError):
            write_atomically(self._path, json.dumps(self._state).encode())


def _run(folder: Folder, request: RunRequest, allow_command: bool, progress: Path) -> dict[str, Any]:
    listener.set(_ToFile(progress))
    from ..analysis.workflows.work import leaves
    from ..commands.publishing import results_folder
    from ..commands.run import run
    from ..common.options import Options
    from ..output.results_folder import REPORT, RESULT

    try:
        study = request.study(folder)
        study = study.scenario(request.scenario) if request.scenario else study
        for leaf in leaves(study):
            refuse_program(leaf, allow_command)
        out = results_folder(study, Options(), "run") or Path()
        for name in (*_KEPT_IN, out, out / REPORT, out / RESULT):
            folder.path(str(name))
        result = run(study, allow_command=allow_command, **request.options.model_dump())
    except InputError as error:
        return {"state": "failed", "fault": fault_of(error, request)}
    except (AnalysisError, SolverError, BrokenExecutor, OSError) as error:
        return {"state": "failed", "failure": str(error)}
    kept = ("pf", "beta", "pf_interval", "seconds", "warnings", "mlflow_run")
    report = Path(result.report).read_bytes() if result.report else None
    figures = {key: getattr(result, key) for key in kept} | {"scenario": getattr(result, "scenario", None)}
    return {"state": "done", **figures, "path": result.report, "report": report}
