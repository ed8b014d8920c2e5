"""Stored solves are keyed on `SOLVER_REVISION`, so each solver's results are pinned to it.

After a change of results, raise the revision and record its pins: python tests/test_solver_revision.py
"""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

from geobeta.experiments import load_study
from geobeta.experiments.common.options import Options
from geobeta.experiments.execution.models.binding import bind
from geobeta.experiments.execution.models.fingerprints import SOLVER_REVISION
from geobeta.experiments.execution.models.inputs import Inputs
from geobeta.experiments.execution.models.session import open_session

PINS = Path(__file__).parent / "fixtures" / "solver-results" / f"revision-{SOLVER_REVISION}.json"
ADVICE = "raise SOLVER_REVISION in fingerprints.py if results changed, then run: python tests/test_solver_revision.py"
# Room for another processor's rounding, which an iteration that stops at a tolerance passes on.
VALUE_TOLERANCE, GRADIENT_TOLERANCE = 1e-6, 1e-4

MEANS = {"c": 12, "phi": 24, "gamma": 19, "cu": 30, "k": 4e-7, "q": 15, "level": 9}
FILL = {"unit_weight": "gamma", "cohesion": "c", "friction_angle": "phi", "permeability": 1e-6}
CLAY = {"unit_weight": 18, "cohesion": "cu", "friction_angle": 5, "permeability": "k"}
BOUNDARIES = [
    {"kind": "head", "head": "level", "line": [[0, 5], [8, 5], [23, 11]]},
    {"kind": "exit", "line": [[29, 11], [41, 5], [60, 5]]},
]
FLOW = {"seepage": {"boundaries": BOUNDARIES}}
TABLE = {"water": {"table": [[0, "level"], [20, "level"], [41, 5], [60, 5]]}}


def levee(water, field=False, **model):
    variables = {name: {"distribution": "lognormal", "mean": mean, "cov": 0.05} for name, mean in MEANS.items()}
    if field:
        variables["cu"]["field"] = {"correlation": "exponential", "lengths": [60, 10], "expansion": "truncated"}
    return {
        "variables": variables,
        "materials": {"fill": FILL, "clay": CLAY},
        "regions": [
            {"material": "fill", "polygon": [[8, 5], [23, 11], [29, 11], [41, 5]]},
            {"material": "clay", "polygon": [[0, 0], [60, 0], [60, 5], [0, 5]]},
        ],
        "loads": [{"x": [24, 28], "pressure": "q"}],
        "seismic": {"kh": 0.05},
        "model": model,
        **water,
    }


SLOPE_MODELS = {
    "srm": {"solver": "srm"},
    **{
        method: {"solver": "lem", "method": method, "surface": "circular"}
        for method in ("ordinary", "bishop", "janbu", "spencer", "morgenstern-price")
    },
    **{
        f"{method}, non-circular": {"solver": "lem", "method": method, "surface": "noncircular"}
        for method in ("janbu", "spencer", "morgenstern-price")
    },
}
STUDIES = {
    **{f"{name}, water table": levee(TABLE, **model) for name, model in SLOPE_MODELS.items()},
    **{f"{name}, flow": levee(FLOW, **model) for name, model in SLOPE_MODELS.items()},
    "srm, field": levee({}, field=True, solver="srm"),
    "bishop, field": levee({}, field=True, **SLOPE_MODELS["bishop"]),
    "bishop, crack": levee({}, tension_crack={"depth": 1.5, "water": 0.5}, **SLOPE_MODELS["bishop"]),
    # These two warn: the search ends at its limit, and the given surface leaves the ground steeply.
    "bishop, limited": levee({}, entry=[23, 23.5], exit=[33, 34], **SLOPE_MODELS["bishop"]),
    "spencer, given": levee(
        {}, solver="lem", method="spencer", surface={"points": [[25, 11], [30, 1], [42, 1], [44, 5]]}
    ),
    "discharge": levee(FLOW, solver="seepage", output="discharge", limit=1),
    "head": levee(FLOW, solver="seepage", output="head", at=[30, 3], limit=20),
    "exit height": levee(FLOW, solver="seepage", output="exit_height", limit=20),
    "exit gradient": levee(FLOW, solver="seepage", output="exit_gradient", at=[42, 5], depth=1, limit=1),
}


def stored_outcome(name):
    """What the store would keep of one solve, away from the means at which the meshes are fitted."""
    study, options = load_study(STUDIES[name]), Options(workers=1, store=False, progress=False)
    with open_session(options, study.solver) as session:
        task = bind(study, options, session).task
    standard = np.cos(np.arange(study.variables.dimension))
    (point,) = Inputs(study.variables).points(standard[None])
    outcome = task(point, True)
    assert outcome.failure is None
    # Each derivative times its variable, so that a permeability's does not hide the rest.
    return {"value": outcome.value, "gradient": (outcome.gradient * point).tolist(), "warnings": list(outcome.warnings)}


def record(path, names=STUDIES):
    if path.exists():
        sys.exit(f"{path.name} is already recorded. If results changed, raise SOLVER_REVISION first.")
    lines = [f"{json.dumps(name)}: {json.dumps(stored_outcome(name), ensure_ascii=False)}" for name in names]
    path.parent.mkdir(exist_ok=True)
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


@pytest.mark.parametrize("name", STUDIES)
def test_results_are_those_of_this_revision(name):
    assert PINS.exists(), ADVICE
    pinned, found = json.loads(PINS.read_text("utf-8"))[name], stored_outcome(name)
    assert found["value"] == pytest.approx(pinned["value"], rel=VALUE_TOLERANCE, abs=0), ADVICE
    assert found["gradient"] == pytest.approx(pinned["gradient"], abs=GRADIENT_TOLERANCE * pinned["value"]), ADVICE
    assert found["warnings"] == pinned["warnings"], ADVICE


def test_a_revisions_pins_are_recorded_once(tmp_path):
    record(path := tmp_path / "pins.json", ["bishop, crack"])
    recorded = path.read_bytes()
    with pytest.raises(SystemExit, match="raise SOLVER_REVISION"):
        record(path, [])
    assert path.read_bytes() == recorded


if __name__ == "__main__":
    record(PINS)
    print(f"Recorded {PINS}")
