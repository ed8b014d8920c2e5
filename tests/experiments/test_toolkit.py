"""A study's limit state, a user's own surrogate in a run, and how results show themselves."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import ndtr

import geobeta as gb
from geobeta import fragility
from geobeta import reliability as rel

QUIET = {"report": False, "track": False, "progress": False}
FORM = {**QUIET, "surrogate": False, "methods": ["form"]}
NORMAL = {"distribution": "normal", "mean": 10, "std": 1}
STUDY = {
    "title": "<b>$1 and $2</b>",
    "parameters": {"load": 8},
    "variables": {"r": NORMAL, "s": {**NORMAL, "mean": 0, "std": 0.75}},
    "model": {"solver": "expression", "expression": "r - s - load"},
}
BETA = 2 / 1.25

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def slope():
    return gb.load_study({**gb.load_study("two-layer-normal").document, "model": {"solver": "lem"}})


@pytest.mark.parametrize("method", ["form", "sorm", "monte_carlo", "importance_sampling", "subset_simulation"])
def test_every_method_takes_a_study(method):
    found = getattr(rel, method)(gb.limit_state(STUDY), max_calls=30_000)
    assert found.beta == pytest.approx(BETA, abs=0.05)


def test_a_slope_gives_values_and_gradients_through_the_store(slope):
    points = slope.sample(3)
    with gb.limit_state(slope, workers=1) as g:
        found = g.evaluate_physical(points, gradients=True)
        above, below = (g.evaluate_physical(points.assign(c2=points["c2"] + step)).values for step in (0.05, -0.05))
        beta = rel.form(g).beta
    assert found.gradients[:, 1] == pytest.approx((above - below) / 0.1, rel=0.02)
    alone = gb.solve(slope.with_values(points.iloc[0].to_dict())).value
    assert g.threshold.output(found.values)[0] == pytest.approx(alone, rel=0.003)
    assert beta == pytest.approx(gb.run(slope, **FORM, workers=1).beta, abs=1e-3)
    with pytest.raises(ValueError, match="closed"):
        g.evaluate_physical(points)
    with ThreadPoolExecutor(2) as pool, gb.limit_state(slope, executor=pool) as again:
        assert (again.evaluate_physical(points, gradients=True).values == found.values).all()
        assert (again.solver_calls, again.reused_solves) == (0, 3)


def test_the_cause_of_a_failed_solve_reaches_the_method():
    def margin(r):
        if r > 12:
            raise ValueError("too strong")
        return r - 9

    g = gb.limit_state(gb.function_study(margin, {"r": NORMAL}))
    assert any("too strong" in each for each in rel.monte_carlo(g, samples=500).warnings)
    assert g.failed_solves > 0 and np.isnan(g.evaluate([[3.0]]).values[0])
    with pytest.raises(ValueError, match="shape"):
        g.evaluate([[1.0, 2.0]])


def test_a_limit_state_is_of_one_scenario():
    with pytest.raises(gb.InputError, match=r"study\.scenario\("):
        gb.limit_state("cut-slope")


def test_a_regressor_is_reported_and_scored_in_mlflow():
    from mlflow import MlflowClient
    from sklearn.linear_model import LinearRegression

    mine = LinearRegression()
    result = gb.run(STUDY, surrogate=mine, direct=2000)
    assert result.pf == pytest.approx(ndtr(-BETA), rel=0.05) and not result.warnings
    assert not hasattr(mine, "coef_") and "Your own LinearRegression" in result.report.read_text("utf-8")
    record = MlflowClient(f"sqlite:///{Path.cwd() / 'mlflow.db'}").get_run(result.mlflow_run).data
    assert record.params["model"] == "LinearRegression()" and record.metrics["against_direct.misclassified"] == 0
    assert any("not the model" in each for each in result.notes)
    with pytest.raises(ValueError, match="LinearRegression"):
        result.to_module()


def test_a_users_model_serves_the_workflows():
    import torch
    from sklearn.linear_model import LinearRegression

    curve = gb.fragility(STUDY, "load", [7, 8], model=torch.nn.Linear(3, 1), **QUIET)
    assert curve.beta == pytest.approx([3 / 1.25, BETA], abs=0.05)
    swept = gb.sweep(STUDY, {"r": [0.12]}, model=LinearRegression(), **QUIET)
    assert swept.sweeps["r"]["beta"] == pytest.approx([2 / np.hypot(1.2, 0.75)], abs=0.05)


def test_a_users_search_tunes_the_network_and_it_becomes_a_module():
    import torch
    from optuna.samplers import RandomSampler

    def space(trial):
        return gb.surrogate.Architecture((trial.suggest_int("units", 2, 3),), ("logistic",), heads=1)

    result = gb.train(STUDY, "saved", sampler=RandomSampler(0), search_space=space, tune=2, **QUIET)
    assert "logistic" in result.surrogate["architecture"]
    saved, point = gb.load_surrogate("saved"), torch.tensor([8.5, 0.4], dtype=torch.float64)
    prediction = saved.predict({"r": [8.5, 30], "s": 0.4})
    for module in (result.to_module(), saved.to_module()):
        assert module(point).item() == pytest.approx(prediction.values[0], abs=1e-9)
        assert torch.autograd.functional.jacobian(module, point).tolist() == pytest.approx([1, -1], abs=0.05)
    assert prediction.to_frame()["outside"].tolist() == [False, True]
    assert list(vars(prediction)) == ["values", "fails", "outside"]
    assert prediction.plot().axes and len(result.figures()) > 3


def test_a_model_that_cannot_serve_is_refused_before_any_solve():
    from sklearn.ensemble import RandomForestRegressor

    study = gb.function_study(lambda r: pytest.fail("it was solved"), {"r": NORMAL})
    for options in (
        {"model": "forest"},
        {"surrogate": RandomForestRegressor},
        {"model": RandomForestRegressor(), "tune": 3},
    ):
        with pytest.raises(gb.InputError, match=r"^model: "):
            gb.run(study, **options, **QUIET)
    with pytest.raises(gb.InputError, match="saves only its own"):
        gb.train(study, "saved", surrogate=RandomForestRegressor(), **QUIET)
    assert gb.run(STUDY, model=RandomForestRegressor(), **FORM).warnings[0].startswith("model had no effect")


SCENARIOS = {**STUDY, "scenarios": {"usual": {}, "flood": {"parameters": {"load": 9}}}}
MODES = {key: value for key, value in SCENARIOS.items() if key != "model"} | {
    "modes": {"one": STUDY["model"], "two": {"solver": "expression", "expression": "r + s - load"}}
}
RESULTS = {
    "run": (lambda: gb.run(STUDY, **FORM), 1),
    "scenarios": (lambda: gb.run(SCENARIOS, **FORM), 2),
    "a scenario's modes": (lambda: gb.run(MODES, **FORM).scenarios["flood"], 3),
    "a mode": (lambda: gb.run(MODES, **FORM).scenarios["flood"].modes["two"], 1),
    "fragility": (lambda: gb.fragility(STUDY, "load", [6, 7, 8], **FORM), 3),
    "batch": (lambda: Path("rows.csv").write_text("load\n7\n8\n") and gb.batch(STUDY, "rows.csv", **FORM), 2),
    "sweep": (lambda: gb.sweep(STUDY, {"r": [0.1, 0.2]}, **FORM), 2),
    "target": (lambda: gb.target(STUDY, "load", (5, 9), beta=3, **FORM), None),
    "at the target": (lambda: gb.target(STUDY, "load", (5, 9), beta=3, **FORM).result, 1),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_is_a_table_and_draws_itself(kind):
    make, rows = RESULTS[kind]
    result = copy.copy(make())
    frame, html = result.to_frame(), result._repr_html_()
    assert len(frame) == (rows or len(result.tried))
    assert frame["pf"].to_numpy() == pytest.approx(ndtr(-frame["beta"]))
    assert "<table" in html and "<b>$1" not in html
    assert isinstance(figure := result.plot(), Figure) and figure._repr_png_().startswith(b"\x89PNG")


def test_a_solve_draws_its_slide_and_stays_plain_data(slope):
    solved = pickle.loads(pickle.dumps(gb.solve(slope)))
    assert solved.to_frame()["depth"][0] == solved.slide.depth
    assert "slip surface" in solved.plot().axes[0].get_legend_handles_labels()[1]
    assert json.loads(json.dumps(asdict(solved))) == solved.to_json()
    with pytest.raises(ValueError, match="no picture"):
        gb.solve(STUDY).plot()


def test_each_curve_of_a_fragility_has_its_table_and_picture():
    study = {
        "parameters": {"load": 8},
        "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        "model": {"solver": "expression", "expression": "r - load"},
        "scenarios": {"usual": {}, "strong": {"variables": {"r": {"mean": 11}}}},
    }
    quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False, "progress": False}
    curve = fragility(study, "load", [7, 8], **quick).scenarios["strong"]
    assert curve.to_frame()[["load", "beta"]].round(1).to_numpy().tolist() == [[7, 4], [8, 3]]
    assert "<table" in curve._repr_html_()
    assert list(curve.figures()) == ["Pf against load: strong"]
