"""Write a trained surrogate as a folder that is also an MLflow model."""

import json
import math
import platform
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ....reliability.families import Distribution
from ....reliability.field_shape import Readings
from ....surrogate.saving import save
from ...analysis.result import Result, evidence_of
from ...analysis.saved_surrogate import WEIGHTS
from ...common.plain_data import plain_data
from ...execution.models.fingerprints import terms_fingerprint
from ...files.writing import write_atomically
from ...study.outputs import output_scale
from .model_code import PACKAGE_PREFIX, model_code

_CODE = "code"
_ACCURACY = ("training_solves", "check_solves", "r2", "rmse", "rmse_near", "converged")


def surrogate_files(result: Result) -> dict[str, bytes]:
    """The folder's files by name: arrays and JSON, and what MLflow needs to load them."""
    evidence = evidence_of(result)
    if evidence.learned is None or evidence.options.model is not None:
        return {}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, WEIGHTS)
        save(evidence.learned.surrogate.shifted(evidence.bias.shift if evidence.bias else 0.0), path, _facts(result))
        weights = path.read_bytes()
    code = model_code()
    environment = {"python": platform.python_version(), "dependencies": ["-r requirements.txt"]}
    flavour = {
        "loader_module": code.loader,
        "code": _CODE,
        "data": WEIGHTS,
        "env": {"virtualenv": "python_env.yaml"},
        "python_version": platform.python_version(),
    }
    # JSON is also YAML, which MLflow reads.
    return {
        WEIGHTS: weights,
        **{f"{_CODE}/{name}": source for name, source in code.files.items()},
        "MLmodel": json.dumps({"flavors": {"python_function": flavour}}, indent=1).encode(),
        "python_env.yaml": json.dumps(environment, indent=1).encode(),
        "requirements.txt": "".join(f"{line}\n" for line in code.requirements).encode(),
    }


def save_surrogate(result: Result, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in surrogate_files(result).items():
        write_atomically(folder / name, content)
    for package in (folder / _CODE).glob(f"{PACKAGE_PREFIX}*"):
        if not model_code().loader.startswith(f"{package.name}."):
            shutil.rmtree(package, ignore_errors=True)


def _facts(result: Result) -> dict[str, Any]:
    study = evidence_of(result).study
    variables, (threshold, output) = study.variables, output_scale(study)
    facts: dict[str, Any] = plain_data(
        {
            "title": result.title,
            "output": output,
            "threshold": vars(threshold),
            "variables": {name: _stated(marginal) for name, marginal in variables.marginals.items()},
            "correlations": [[*pair, rho] for pair, rho in variables.correlations.items()],
            "fields": variables.field_names,
            "field_terms": terms_fingerprint(variables),
            "field_readings": {name: list(map(_as_data, each.readings)) for name, each in variables.fields.items()},
            "accuracy": {key: (result.surrogate or {})[key] for key in _ACCURACY},
            "pf": result.pf,
            "pf_interval": result.pf_interval,
            "geobeta": version("geobeta"),
        }
    )
    return facts


def _as_data(readings: Readings) -> dict[str, Any]:
    (x, y), errors = readings.places.T.tolist(), {key: getattr(readings, key) for key in ("cov", "std", "bias_cov")}
    return {"x": x, "y": y, "value": readings.values.tolist(), **errors}


def _stated(marginal: Distribution) -> dict[str, Any]:
    """The arguments of `distribution` that make this marginal again."""
    kind = type(marginal.stated).__name__.lower()
    moments = {"uniform": (), "exponential": ("mean",)}.get(kind, ("mean", "std"))
    bounds = {
        key: bound for key, bound in zip(("lower", "upper"), marginal.support, strict=True) if math.isfinite(bound)
    }
    return {"kind": kind, **{key: getattr(marginal.stated, key) for key in moments}, **bounds}
