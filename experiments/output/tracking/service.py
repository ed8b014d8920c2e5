"""The process that `recorder` starts: one request, and one JSON reply on standard output.

Each line of its standard input names a JSON file: the request, and then for a run, the rest of its record. It imports
nothing of ours from outside this folder.
"""

import gc
import json
import os
import shutil
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import database as db
from .blank import write_blank

if TYPE_CHECKING:
    from mlflow import MlflowClient

_PARENT = "mlflow.parentRunId"
# Seconds for a server's first answer.
_HEALTH_CHECK_SECONDS = 4
_LONGEST_CAUSE = 300
# MLflow imports these if it can, for datasets and models. It records runs without them, as mlflow-skinny does.
_UNUSED = ("numpy", "pandas", "pyarrow", "scipy")


def main(scratch: Path) -> None:
    # This process answers once, and MLflow's imports leave little to collect.
    gc.disable()
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    notes: list[str] = []
    reply: dict[str, Any]
    if not os.environ.get("MLFLOW_TRACKING_URI"):
        # The user's own store may be served by a plugin that needs them.
        sys.modules.update(dict.fromkeys(_UNUSED))  # type: ignore[arg-type]
    try:
        connect = _warmed_up(os.environ.get("MLFLOW_TRACKING_URI") or f"{db.SQLITE}mlflow.db", scratch, notes)
        messages = (json.loads((scratch / line.strip()).read_bytes()) for line in sys.stdin)
        request = next(messages)
        client = connect("log" in request)
        answer = _log(client, request["log"], messages) if "log" in request else _find(client, request["find"])
        reply = {"answer": answer}
    except Exception as error:
        reply = {"error": " ".join(str(error).split())[:_LONGEST_CAUSE] or type(error).__name__}
    if "error" in reply:
        # The caller may still be writing there, until it closes our input.
        sys.stdin.read()
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(OSError):
        json.dump(reply | {"notes": notes}, replies)
        replies.close()
    # Unloading MLflow takes most of a second, for which the user would wait.
    os._exit(0)


def _warmed_up(uri: str, scratch: Path, notes: list[str]) -> "Callable[[bool], MlflowClient]":
    """Do all that is slow now. What this returns connects, to write or only to read, and adds to the `notes`."""
    from mlflow import MlflowClient

    if uri.startswith(("http://", "https://")):
        return lambda _: _health_checked(MlflowClient(uri))
    from mlflow.store.db import utils

    # Ten tries at a database that cannot be opened take 100 s, and no setting changes that.
    utils.MAX_RETRY_COUNT = 2
    database = db.database_file(uri)
    if database is None:
        db.check_server_schema(uri)
        client = MlflowClient(uri)
        return lambda _: client
    draft = scratch / "mlflow.db"
    if not db.is_made(database):
        # MLflow builds a database in many steps. Two runs at once, or Ctrl-C, would leave it broken for good.
        write_blank(draft)
        MlflowClient(db.uri_of(draft))
    elif not db.is_outdated(database):
        MlflowClient(uri)

    def connect(writing: bool) -> "MlflowClient":
        if not db.is_made(database):
            blank = MlflowClient(db.uri_of(draft))
            if not writing:
                return blank
            db.install(draft, database)
        if db.is_outdated(database):
            if not writing:
                return MlflowClient(db.uri_of(db.upgraded_copy(database, scratch)))
            if kept := db.upgrade(database, scratch):
                notes.append(
                    f"An older MLflow wrote {database}, so it was upgraded. The old one is kept as {kept.name}."
                )
        if writing:
            db.relocate_artifacts(database)
        return MlflowClient(uri)

    return connect


def _health_checked(client: "MlflowClient") -> "MlflowClient":
    """Learn quickly whether a server is there."""
    import requests

    try:
        requests.head(f"{client.tracking_uri.rstrip('/')}/health", timeout=_HEALTH_CHECK_SECONDS, allow_redirects=False)
    except requests.exceptions.SSLError:
        pass  # It is there, and MLflow has its own settings for certificates.
    except (requests.ConnectionError, requests.Timeout):
        raise OSError("the server cannot be reached") from None
    return client


def _log(client: "MlflowClient", record: dict[str, Any], later: Iterator[dict[str, Any]]) -> str:
    experiment = _experiment(client, os.environ.get("MLFLOW_EXPERIMENT_NAME") or record["experiment"])
    return _log_run(client, experiment, record, {}, later)


def _experiment(client: "MlflowClient", name: str) -> str:
    """A deleted experiment keeps its name and stays deleted, so the next free name is taken."""
    from mlflow.exceptions import MlflowException

    database = db.database_file(client.tracking_uri)
    artifacts = db.artifact_location(database) if database else None
    names = chain([name], (f"{name} ({index})" for index in count(2)))
    while True:
        candidate = next(names)
        if (found := client.get_experiment_by_name(candidate)) is None:
            try:
                return str(client.create_experiment(candidate, artifacts))
            except MlflowException:
                if (found := client.get_experiment_by_name(candidate)) is None:
                    raise
        if found.lifecycle_stage == "active":
            return str(found.experiment_id)


def _log_run(
    client: "MlflowClient",
    experiment: str,
    record: dict[str, Any],
    family: dict[str, str],
    later: Iterator[dict[str, Any]] | None = None,
) -> str:
    started = int(time.time() * 1000) - round(1000 * record["seconds"])
    run = str(client.create_run(experiment, started, record["tags"] | family, record["name"]).info.run_id)
    status = "FAILED"
    try:
        _add(client, run, record)
        for child in record["children"]:
            _log_run(client, experiment, child, {_PARENT: run})
        if later:
            _add(client, run, next(later))
        status = "FINISHED"
    finally:
        client.set_terminated(run, status)
    return run


def _add(client: "MlflowClient", run: str, record: dict[str, Any]) -> None:
    from mlflow.entities import Metric, Param

    metrics = [Metric(name, value, int(time.time() * 1000), step) for name, step, value in record["metrics"]]
    client.log_batch(run, metrics, [Param(name, value) for name, value in record["parameters"].items()])
    if record["files"]:
        client.log_artifacts(run, record["files"])


def _find(client: "MlflowClient", tags: dict[str, str]) -> list[dict[str, Any]]:
    experiments = [each.experiment_id for each in _all(client.search_experiments)]
    # MLflow's filters cannot quote all text, so the rest is matched here.
    clauses = [f"tags.`{key}` = '{value}'" for key, value in tags.items() if value.isascii() and value.isalnum()]
    wanted = " and ".join(["attributes.status = 'FINISHED'", *clauses])
    runs = _all(client.search_runs, experiments, wanted) if experiments else ()
    return [
        {
            "id": run.info.run_id,
            "name": run.info.run_name,
            "started": run.info.start_time / 1000,
            "parent": run.data.tags.get(_PARENT),
            "parameters": run.data.params,
            "metrics": run.data.metrics,
            "tags": run.data.tags,
        }
        for run in sorted(runs, key=lambda run: run.info.start_time)
        if tags.items() <= run.data.tags.items()
    ]


def _all(search: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
    page = search(*arguments)
    yield from page
    while page.token:
        page = search(*arguments, page_token=page.token)
        yield from page
