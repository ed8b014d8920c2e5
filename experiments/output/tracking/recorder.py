"""Talk to MLflow through a process of its own.

It takes seconds to import and to create its database, which then pass while the study is solved. It also reads
global settings, prints, and retries for minutes; none of that reaches the user's program.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...common.processes import detached, one_thread_environment
from .packing import packed, tag_text
from .record import Found, Record

# A database that never answers is given up after this many seconds. A server has its own, shorter limit.
_TIMEOUT_SECONDS = 180
_SETTINGS = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_ENABLE_ASYNC_LOGGING": "false"}
# The user may set these otherwise. MLflow's own defaults wait for minutes.
_DEFAULTS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
}
# This folder becomes a package of its own, so the process needs neither geobeta nor the user's folder on its path.
_START = (
    "import pathlib, sys, types; package = sys.modules['geobeta_tracking'] = types.ModuleType('geobeta_tracking'); "
    "package.__path__ = [sys.argv[1]]; from geobeta_tracking.service import main; main(pathlib.Path(sys.argv[2]))"
)


class TrackingError(RuntimeError):
    """MLflow could not be written or read."""


@dataclass(frozen=True)
class Recorder:
    """Answers one request. `process` is the error, where none could be started. It reads its files from `scratch`.

    Once it has answered, `notes` say what else it did to the database.
    """

    process: "subprocess.Popen[bytes] | OSError"
    scratch: Path
    notes: list[str] = field(default_factory=list)

    def tell(self, message: Mapping[str, Any]) -> None:
        """It goes as a file, whose name fits in the pipe even while MLflow is too busy to read."""
        if isinstance(self.process, OSError):
            return
        assert self.process.stdin
        (path := self.scratch / f"{uuid.uuid4().hex}.json").write_bytes(json.dumps(message).encode())
        # A process that has ended gives its reason when it is asked.
        with suppress(OSError):
            os.write(self.process.stdin.fileno(), f"{path.name}\n".encode())

    def answer(self) -> Any:
        if isinstance(self.process, OSError):
            raise _error(str(self.process))
        try:
            reply = json.loads(self.process.communicate(timeout=_TIMEOUT_SECONDS)[0])
        except subprocess.TimeoutExpired:
            raise _error(f"it did not answer in {_TIMEOUT_SECONDS} s") from None
        except ValueError:
            raise _error(f"its process ended with status {self.process.returncode}") from None
        self.notes.extend(reply["notes"])
        if "error" in reply:
            raise _error(reply["error"])
        return reply["answer"]


_waiting: list[Recorder] = []


@contextmanager
def recorder_started_early() -> Iterator[None]:
    """Start MLflow before the study is even read. The next `open_recorder` takes it over."""
    with open_recorder() as recorder:
        _waiting.append(recorder)
        try:
            yield
        finally:
            _waiting.clear()


@contextmanager
def open_recorder() -> Iterator[Recorder]:
    """Start MLflow in the background. Nothing is written until it is asked to log."""
    if _waiting:
        yield _waiting.pop()
        return
    with tempfile.TemporaryDirectory(prefix="geobeta-", ignore_cleanup_errors=True) as scratch:
        try:
            process = subprocess.Popen(
                # -P keeps the working folder's modules from hiding those of the same name that MLflow imports.
                [sys.executable, "-P", "-c", _START, str(Path(__file__).parent), scratch],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=_DEFAULTS | one_thread_environment() | _SETTINGS,
                **detached(),
            )
        except OSError as error:
            yield Recorder(error, Path(scratch))
            return
        with process:
            try:
                yield Recorder(process, Path(scratch))
            finally:
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(1)
                process.kill()


def log_record(record: Record, recorder: Recorder | None = None) -> tuple[str | None, tuple[str, ...]]:
    """The run's id, or a warning that says why there is none."""
    if recorder is None:
        with open_recorder() as opened:
            return log_record(record, opened)
    try:
        begin_run(record, recorder, record.metrics.get("seconds") or 0.0)
    except OSError as error:
        return _unrecorded(error)
    return finish_run(Record(record.name, metrics={"seconds": record.metrics.get("seconds")}), recorder)


def begin_run(record: Record, recorder: Recorder, seconds: float) -> None:
    """MLflow writes this while the caller goes on. The run began `seconds` ago, and fails unless it is finished."""
    untimed = replace(record, metrics={**record.metrics, "seconds": None})
    recorder.tell({"log": packed(untimed, recorder.scratch / "begun") | {"seconds": seconds}})


def finish_run(rest: Record, recorder: Recorder) -> tuple[str | None, tuple[str, ...]]:
    """Add the metrics and the files of `rest`, and return as `log_record` does."""
    try:
        recorder.tell(packed(rest, recorder.scratch / "rest"))
        return recorder.answer(), ()
    except (TrackingError, OSError) as error:
        return _unrecorded(error)


def find_runs(tags: Mapping[str, object]) -> list[Found]:
    """The finished runs that have all these tags, in any experiment, the oldest first. Raises `TrackingError`."""
    with open_recorder() as recorder:
        recorder.tell({"find": {key: tag_text(each) for key, each in tags.items()}})
        return [Found(**run) for run in recorder.answer()]


def _unrecorded(error: Exception) -> tuple[None, tuple[str]]:
    return None, (f"The run was not recorded. {error}. The results are not affected.",)


def _error(cause: str) -> TrackingError:
    message = f"MLflow at {os.environ.get('MLFLOW_TRACKING_URI') or 'mlflow.db'} failed: {cause}"
    # An address may hold a password, and warnings are passed around in results.
    return TrackingError(re.sub(r"://[^/\s]*@", "://", message).rstrip("."))
