"""A study's earlier runs, from MLflow."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...solvers.gradient import Key
from ..common.errors import InputError
from ..output.results_folder import REPORT
from ..output.tracking.record import Found
from ..output.tracking.recorder import find_runs
from ..study.loading import parsed_document
from ..study.validation import place
from .editing import as_read
from .folder import Folder
from .saving import read_study

_MOST_RUNS, _MOST_DIFFERENCES = 12, 30
_METRICS = ("pf", "pf_low", "pf_high", "beta", "value_at_means", "solver_calls", "seconds")


def earlier_runs(folder: Folder, file: str) -> dict[str, Any]:
    """The newest first, with the keys in which their studies differ. Raises `TrackingError`."""
    is_recorded = os.environ.get("MLFLOW_TRACKING_URI") or folder.path("mlflow.db").exists()
    found = find_runs({"geobeta.study": Path(file).stem, "geobeta.kind": "run"})[::-1] if is_recorded else []
    runs = found[:_MOST_RUNS]
    studies = [_keys_of(folder, each) for each in runs]
    known = [each for each in studies if each is not None]
    places = dict.fromkeys(key for each in known for key in each)
    differing = [key for key in places if any(each.get(key) != known[0].get(key) for each in known)]
    listed = differing[:_MOST_DIFFERENCES]
    return {
        "runs": [
            {
                "id": run.id,
                "started": run.started,
                **{name: run.metrics.get(name) for name in _METRICS},
                **{name: run.parameters.get(name) for name in ("solver", "method", "seed")},
                "warnings": run.tags.get("geobeta.warnings"),
                "has_report": artifact(folder, run.id, REPORT) is not None,
                "keys": keys and [keys.get(key) for key in listed],
            }
            for run, keys in zip(runs, studies, strict=True)
        ],
        "differing": listed,
        "more_runs": len(found) - len(runs),
        "more_differences": len(differing) - len(listed),
    }


def artifact(folder: Folder, run: str, name: str) -> Path | None:
    """None where MLflow keeps it outside the folder, as on a server."""
    path = folder.root / "mlruns" / "geobeta" / run / "artifacts" / name
    return path if run.isalnum() and folder.holds(path) and path.is_file() else None


def _keys_of(folder: Folder, run: Found) -> dict[str, Any] | None:
    with suppress(InputError):
        if path := artifact(folder, run.id, "study.toml"):
            return dict(_flattened(as_read(parsed_document(read_study(path)[0], path.name)), ()))
    return None


def _flattened(node: Any, key: Key) -> Iterator[tuple[str, Any]]:
    """Down to the points of a line."""
    if isinstance(node, Mapping):
        for name, each in node.items():
            yield from _flattened(each, (*key, name))
    elif isinstance(node, list) and any(isinstance(each, list | dict) for each in node):
        for index, each in enumerate(node):
            yield from _flattened(each, (*key, index))
    else:
        yield place(key), node
