"""What made a result: the study, the options and the versions."""

import platform
from contextlib import suppress
from dataclasses import fields, replace
from functools import cache
from importlib.metadata import PackageNotFoundError, version

from ...common.options import Options
from ...execution.models.fingerprints import model_fingerprint, statistics_fingerprint
from ...execution.models.inputs import Inputs
from ...study.study import Study
from ...study.writing import study_text
from .record import RECORD_FORMAT, Record

_LIBRARIES = ("geobeta", "numpy", "scipy", "numba", "torch", "optuna", "scikit-learn", "mlflow")
# These say where the work is done and kept, and change no number.
_HOUSEKEEPING = {"out", "report", "track", "store", "progress", "allow_command", "workers", "scheduler", "executor"}


@cache
def versions() -> dict[str, str]:
    found = {}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found | {"python": platform.python_version()}


def settings(options: Options) -> dict[str, object]:
    """The options that bear on the numbers."""
    chosen = {each.name: getattr(options, each.name) for each in fields(options) if each.name not in _HOUSEKEEPING}
    chosen |= {name: _described(given) for name, given in options.objects.items()}
    return chosen | {"methods": ", ".join(options.methods) or None}


def _described(given: object) -> str:
    """An object's own account of itself, unless that is only its address."""
    text = " ".join(repr(given).split())
    return getattr(given, "__name__", type(given).__name__) if " at 0x" in text else text


def study_tags(study: Study) -> dict[str, object]:
    """What the runs of one study share, for `find_runs`."""
    return {
        "geobeta.format": RECORD_FORMAT,
        "geobeta.study": study.name,
        "geobeta.model": model_fingerprint(study.tables, Inputs(study.variables)),
        "geobeta.statistics": statistics_fingerprint(study.tables),
    }


def with_provenance(record: Record, study: Study, options: Options, kind: str) -> Record:
    """The record with all that every command logs. A child is of the kind "part", unless it says otherwise."""
    shared = study_tags(study)
    parameters = {"solver": study.solver, **settings(options)}
    parameters |= {f"parameter.{name}": value for name, value in study.parameters.items()}
    tags = {"geobeta.kind": kind, "geobeta.title": study.title, "mlflow.source.name": f"geobeta {kind}"}
    tags |= {f"version.{name}": each for name, each in versions().items()}
    return replace(
        record,
        experiment=record.experiment or study.name,
        parameters={**parameters, **record.parameters},
        tags={**shared, **tags, **record.tags},
        files={"study.toml": study_text(study), **record.files},
        children=[replace(each, tags={**shared, "geobeta.kind": "part", **each.tags}) for each in record.children],
    )
