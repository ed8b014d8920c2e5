import math
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

from geobeta.experiments import InputError, function_study, load_study, run, solve
from geobeta.experiments.analysis.intervals import joined
from geobeta.experiments.analysis.mesh_bias import measure_bias
from geobeta.experiments.analysis.on_model import usual_effort
from geobeta.experiments.common.options import Options
from geobeta.experiments.execution.models.binding import bind
from geobeta.experiments.execution.models.physics import PhysicsTask
from geobeta.experiments.execution.models.session import open_session
from geobeta.reliability.errors import AnalysisError
from geobeta.solvers.errors import SolverError

pytestmark = pytest.mark.usefixtures("folder")

QUIET = {"report": False, "track": False, "progress": False, "workers": 1}
CIRCLE = {"center": [17.0, 16.0], "radius": 15.0}


def normal(mean, std):
    return {"distribution": "normal", "mean": mean, "std": std}


def holds(result, pf):
    return result.pf_interval[0] <= pf <= result.pf_interval[1]


def undrained_pf(factor_at_mean, cov):
    """F is proportional to a lognormal strength."""
    spread = math.sqrt(math.log1p(cov**2))
    return ndtr(-(math.log(factor_at_mean) - spread**2 / 2) / spread)


def gradient_and_differences(document):
    study, options = load_study(document), Options(**QUIET, store=False)
    with open_session(options, study.solver) as session:
        model = bind(study, options, session).model
        point, steps = np.full((1, model.dimension), 0.3), 0.02 * np.eye(model.dimension)
        differences = (model.evaluate(point + steps).values - model.evaluate(point - steps).values) / 0.04
        return model.evaluate(point, gradients=True).gradients[0], differences


def test_the_whole_job_by_strength_reduction_matches_the_closed_form(case, geobeta):
    study = case("slope-reliability/griffiths-fenton-undrained")
    text = (
        Path(__file__).parents[2] / "experiments/cases/slope-reliability/griffiths-fenton-undrained.toml"
    ).read_text()
    Path("clay.toml").write_text(text.replace('"lem"', '"srm"').replace("cov = 0.5", "cov = 0.2"))
    result = geobeta("run", "clay.toml", "--json", "--out", "out", "--tune", "2").data
    # The converged factor of safety of this section, which is Griffiths and Lane's example 4.
    exact = undrained_pf(1.447, 0.2)
    assert result["pf_interval"][0] < exact < result["pf_interval"][1]
    assert result["pf"] == pytest.approx(exact, rel=0.06)
    assert result["mesh"]["shift"] < 0
    assert result["methods"]["form"]["alpha"] == {next(iter(study["variables"])): pytest.approx(-1)}
    assert {"form", "sorm", "mcs"} <= result["methods"].keys()
    assert result["interval_parts"].keys() == {"sampling", "surrogate", "mesh"}
    assert Path("out/report.html").exists() and Path("mlflow.db").exists()

    again = geobeta("run", "clay.toml", "--json", "--no-track", "--no-report", "--tune", "2", env={}).data
    assert (again["pf"], again["solver_calls"]) == (result["pf"], 0)


def test_any_number_of_workers_gives_the_same_numbers(case):
    study = case("slope-reliability/hassan-wolff-two-layer-normal")
    one, two = (run(study, **{**QUIET, "workers": count}, store=False, tune=0, direct=300) for count in (1, 2))
    assert (one.pf, one.pf_interval, one.solver_calls) == (two.pf, two.pf_interval, two.solver_calls)
    assert one.to_json()["methods"] == two.to_json()["methods"]
    assert one.pf == pytest.approx(0.01399, rel=0.1)


def test_any_function_can_be_the_limit_state():
    study = function_study(lambda r, s: r / s, {"r": normal(8, 1), "s": normal(4, 1)}, fails_below=1)
    assert holds(run(study, **QUIET, surrogate=False), ndtr(-4 / math.sqrt(2)))
    overload = function_study(lambda r, s: s - r, {"r": normal(8, 1), "s": normal(4, 1)}, fails_above=0)
    assert run(overload, **QUIET, surrogate=False, methods=["form"]).beta == pytest.approx(4 / math.sqrt(2), abs=1e-3)


def test_undefined_samples_are_counted_and_never_safe():
    model = {"solver": "expression", "expression": "sqrt(x) - sqrt(0.5)"}
    study = {"variables": {"x": normal(3, 1)}, "model": model}
    result = run(study, **QUIET, surrogate=False)
    assert result.methods["form"]["beta"] == pytest.approx(2.5, abs=1e-4)
    assert result.pf == pytest.approx(ndtr(-2.5), rel=0.06)
    assert result.failed_solves > 0
    assert any("undefined" in warning for warning in result.warnings)


def test_a_failed_solve_is_retried_and_then_reported(case, monkeypatch):
    solution = PhysicsTask.solution

    def flaky(task, values, gradients=False):
        if values["cu"] > 35 or (values["cu"] < 15 and task.slope is not None):
            raise SolverError("it did not converge")
        return solution(task, values, gradients)

    monkeypatch.setattr(PhysicsTask, "solution", flaky)
    result = run(case("slope-reliability/cho-undrained"), **QUIET, surrogate=False, samples=300, store=False)
    assert 0 < result.failed_solves == result.methods["mcs"]["undefined"]
    assert any("solved again" in note for note in result.notes)
    assert any("did not converge" in warning for warning in result.warnings)


@pytest.mark.parametrize("solver", ["srm", "lem"])
def test_gradients_reach_every_kind_of_variable(case, solver):
    study = case("slope-reliability/cho-undrained")
    study["variables"] |= {
        "phi": normal(12, 2),
        "weight": normal(19, 1),
        "level": normal(4, 0.3),
        "crest": normal(10, 0.2),
        "load": normal(10, 2),
        "kh": normal(0.1, 0.02),
    }
    study["correlations"] = [{"between": ["cu", "phi"], "rho": -0.4}]
    study["materials"]["clay"] |= {"unit_weight": "weight", "friction_angle": "phi", "cohesion": "0.5 * cu + phi / 4"}
    study["regions"][0]["polygon"][:2] = [[0, "crest"], [10, "crest"]]
    study |= {
        "water": {"table": [[0, "level + 3"], [20, "level"], [30, "level"]]},
        "loads": [{"x": [3, 9], "pressure": "load"}],
        "seismic": {"kh": "kh"},
        "model": {"solver": solver},
    }
    gradient, differences = gradient_and_differences(study)
    assert np.abs(gradient).min() > 1e-4
    assert gradient == pytest.approx(differences, rel=0.03, abs=2e-4)


@pytest.mark.parametrize("solver", ["srm", "lem"])
def test_gradients_reach_the_water_and_what_it_changes(case, solver):
    study = case("slope-reliability/cho-undrained")
    means = {"wet": 21, "water": 9.81, "datum": 8, "rise": 1, "head": 8, "alpha": 0.8, "n": 1.8, "ratio": 0.5}
    study["variables"] = {name: normal(mean, mean / 20) for name, mean in means.items()}
    study["materials"]["clay"] = {
        "unit_weight": 17,
        "saturated_unit_weight": "wet",
        "friction_angle": 22,
        "suction_angle": 15,
        "cohesion": 6,
        "cohesion_gradient": "rise",
        "datum": "datum",
        "permeability": 1e-6,
        "permeability_ratio": "ratio",
        "van_genuchten": {"alpha": "alpha", "n": "n"},
    }
    boundaries = [
        {"kind": "head", "head": "head", "line": [[0, 0], [0, 10]]},
        {"kind": "head", "head": "0.7 * head", "line": [[10, 10], [20, 5], [30, 5]]},
    ]
    study |= {"water": {"unit_weight": "water"}, "seepage": {"boundaries": boundaries}, "model": {"solver": solver}}
    gradient, differences = gradient_and_differences(study)
    assert np.abs(gradient).min() > 1e-6
    assert gradient == pytest.approx(differences, rel=0.03, abs=2e-5)


@pytest.mark.parametrize("solver", ["srm", "lem"])
def test_gradients_reach_the_terms_of_a_random_field(case, solver):
    # In so rough a field a search hops between circles of nearly equal F, which a difference would measure instead.
    held = {"surface": CIRCLE} if solver == "lem" else {}
    study = case("fields/cho-undrained-field") | {"model": {"solver": solver, **held}}
    options = Options(**QUIET, store=False)
    with open_session(options, solver) as session:
        model = bind(load_study(study), options, session).model
        point, direction = np.random.default_rng(1).normal(size=(2, 1, model.dimension))
        gradient = model.evaluate(point, gradients=True).gradients[0]
        direction = direction * 0.001 + 0.02 * gradient / np.linalg.norm(gradient)
        change = model.evaluate(point + direction).values - model.evaluate(point - direction).values
    assert change[0] / 2 == pytest.approx(gradient @ direction[0], rel=0.02)


def test_a_random_limit_of_seepage_counts(case):
    study = case("seepage/layers-in-parallel")
    discharge = solve(study).value
    study["variables"] = {"capacity": normal(1.5 * discharge, 0.25 * discharge)}
    # A discharge is read at no point, so this `at` must do no harm.
    study["model"] |= {"limit": "capacity", "at": ["capacity", 1]}
    assert run(study, **QUIET, surrogate=False, methods=["form"]).beta == pytest.approx(2, abs=0.01)


def test_the_share_of_pf_with_a_negative_strength_is_reported(case):
    study = case("slope-reliability/cho-undrained")
    study["variables"]["cu"] = normal(23, 15)
    study["model"]["surface"] = CIRCLE
    result = run(study, **QUIET, surrogate=False, samples=4000)
    assert result.negative_strength_share == pytest.approx(ndtr(-23 / 15) / result.pf, rel=0.15)
    assert any("below zero" in warning for warning in result.warnings)


def test_one_kept_surface_misses_failures_that_a_search_finds(case):
    study = case("slope-reliability/hassan-wolff-two-layer-normal")
    searching, kept = (run(study, **QUIET, tune=0, direct=4000, keep_surface=keep) for keep in (False, True))
    direct, one = searching.methods["direct"], kept.methods["direct"]
    assert one["pf"] < direct["pf"]
    assert one["missed_share"] == pytest.approx(1 - one["pf"] / direct["pf"], abs=0.05)
    assert searching.surrogate["against_direct"]["network"]["misclassified"] <= 3
    assert searching.solver_calls < 100

    later = run(study, **QUIET, tune=0, seed=5).methods["direct"]
    assert (later["stored"], later["pf"]) == (True, direct["pf"])


@pytest.mark.parametrize(("solver", "most"), [("srm", 18), ("lem", 11)])
def test_max_calls_bounds_every_solve(case, solver, most):
    study = case("main-job/sugar-creek") | {"model": {"solver": solver}}
    result = run(study, **QUIET, tune=0, max_calls=most)
    assert result.solver_calls <= most
    assert result.warnings and not result.surrogate["converged"]


def test_the_papers_recipe_solves_just_its_design():
    study = load_study("two-layer-paper")
    document = study.written.model_dump(exclude_unset=True) | {"model": {"solver": "lem"}}
    result = run(document, **QUIET)
    assert (result.surrogate["training_solves"], result.surrogate["check_solves"]) == (25, 10)
    assert result.solver_calls == 36
    assert holds(result, 0.01399)


def test_max_calls_bounds_the_differences_of_a_moving_vertex(case):
    study = case("slope-reliability/cho-undrained")
    study["variables"] |= {"crest": normal(10, 0.3), "toe": normal(20, 0.5)}
    study["regions"][0]["polygon"][:3] = [[0, "crest"], [10, "crest"], ["toe", 5]]
    study["model"]["surface"] = CIRCLE
    assert run(study, **QUIET, surrogate=False, max_calls=60).solver_calls <= 60


def test_a_vectorised_function_takes_whole_batches():
    sizes = []

    def margin(r, s):
        sizes.append(len(r))
        return np.sqrt(r) - np.sqrt(s)

    study = function_study(margin, {"r": normal(14, 1), "s": normal(10, 1)}, vectorised=True)
    result = run(study, **QUIET, surrogate=False, direct=20_000)
    assert result.pf == pytest.approx(ndtr(-4 / math.sqrt(2)), rel=0.06)
    assert result.solver_calls == sum(sizes) - 20_000 > 100 * len(sizes)
    assert solve(study).value == pytest.approx(math.sqrt(14) - math.sqrt(10))
    fixed = run(study.with_values({"s": 12}), **QUIET, surrogate=False, methods=["form"])
    assert fixed.beta == pytest.approx(2, abs=1e-3)
    with pytest.raises(InputError, match="one number for each"):
        run(function_study(lambda r: r.sum(), {"r": normal(1, 1)}, vectorised=True), **QUIET, surrogate=False)


def test_a_formula_is_evaluated_no_more_than_its_samples_ask():
    study = {"variables": {"x": normal(1, 1)}, "model": {"solver": "expression", "expression": "x"}}
    assert run(study, **QUIET, surrogate=False, samples=500).solver_calls == 500 + 1


def test_a_mesh_that_hides_every_failure_is_corrected(case):
    """On the frozen mesh this slope is many standard deviations from failing."""
    study = case("slope-reliability/griffiths-fenton-undrained") | {"model": {"solver": "srm"}}
    (variable,) = study["variables"].values()
    variable |= {"mean": 0.999 * variable["mean"] / 1.447, "cov": 0.0003}
    result = run(study, **QUIET, tune=0)
    assert result.mesh["shift"] < 0
    assert result.pf_interval[1] > 0.99
    assert not any("within 1e-09 of 0" in warning for warning in result.warnings)


def test_solves_of_a_narrow_variable_do_not_vouch_for_a_wide_one(case):
    """The lower clay never mattered in the first run, and governs in the second."""
    study = case("slope-reliability/hassan-wolff-two-layer-normal")
    study["variables"] = {"c1": normal(42, 6), "c2": normal(120, 1)}
    study["materials"]["lower"]["friction_angle"] = 0
    run(study, **QUIET, tune=0)
    study["variables"]["c2"] = normal(120, 30)
    later, afresh = run(study, **QUIET, tune=0), run(study, **QUIET, tune=0, store=False)
    assert later.pf == pytest.approx(afresh.pf, rel=0.1)
    assert len(later.methods["form"]["design_points"]) == 2


def test_stored_direct_samples_follow_a_change_of_limit():
    Path("echo.py").write_text("print('F =', ${x})")
    model = {"solver": "command", "run": [sys.executable, "-S", "echo.py"], "templates": ["echo.py"]}
    study = {"variables": {"x": normal(1, 1)}, "model": model | {"pattern": r"F = (\S+)", "fails_below": -9}}
    options = {**QUIET, "surrogate": False, "methods": ["fosm"], "allow_command": True}
    assert run(study, **options, direct=8).methods["direct"]["pf"] == 0
    study["model"]["fails_below"] = 9
    stored = run(study, **options).methods["direct"]
    assert (stored["stored"], stored["pf"]) == (True, 1)


def test_a_permeability_that_can_be_negative_does_not_stop_the_meshing(case):
    study = case("seepage/layers-in-parallel")
    study["variables"] = {"k": normal(1e-4, 8e-5)}
    study["materials"]["sand"]["permeability"] = "k"
    # The discharge is 0.15 (3 k + 2.1e-5), and its limit is 6e-5.
    beta = ((6e-5 / 0.15 - 2.1e-5) / 3 - 1e-4) / 8e-5
    assert run(study, **QUIET, surrogate=False, methods=["form"]).beta == pytest.approx(beta, abs=0.01)


def test_a_run_that_gives_up_names_the_cause_of_its_failed_solves(case):
    study = case("seepage/layers-in-parallel")
    study["variables"] = {"top": normal(6, 0.5)}
    study["regions"][2]["polygon"][2:] = [[20, "min(top, 12 - top)"], [0, "min(top, 12 - top)"]]
    with pytest.raises(AnalysisError, match=r"seepage.boundaries\[1\].line"):
        run(study, **QUIET, tune=0, max_calls=30)


def test_errors_add_in_quadrature():
    low, high = joined(0.01, [(0.01 * math.exp(-0.3), 0.01 * math.exp(0.3)), (0.01 * math.exp(-0.4), 0.01)])
    assert (math.log(low / 0.01), math.log(high / 0.01)) == pytest.approx((-0.5, 0.3))
    assert joined(0.0, [(0.0, 1e-9), (0.0, 0.0)]) == (0.0, 1e-9)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("formulas/lognormal-sum-40", {"methods": ["pem"]}, "use fosm"),
        ("formulas/rp8", {"methods": ["from"]}, "did you mean 'form'"),
        ("formulas/rp8", {"seed": -1}, "whole number"),
        ("formulas/rp8", {"direct": 10, "keep_surface": True}, "needs solver"),
        ("srm/acads-1a-srm", {}, "needs a random variable"),
        ("formulas/rp8", {"surrogate": False, "samples": 100, "max_calls": 50}, "--samples"),
        ("main-job/sugar-creek", {"max_calls": 5}, "at least"),
    ],
)
def test_what_cannot_be_done_is_refused(case, name, options, cause):
    with pytest.raises(InputError, match=cause):
        run(case(name), **QUIET, **options)


def test_the_two_ways_to_measure_a_meshs_bias_agree_at_one_point():
    study, options = load_study("two-layer-normal"), Options(**QUIET, store=False)
    with open_session(options, study.solver) as session:
        bound = bind(study, options, session)
        design = np.array([-2.2, 0.0, 0.0])
        points, margins = bound.model.inputs.points(design[None]), bound.model.evaluate(design[None]).values
        fitted = measure_bias(bound, design, points[:0], margins[:0], points[0]).shift
        both = measure_bias(bound, design, points, margins, points[0]).shift
    # Meshes of up to 31,000 elements, extrapolated, give ln F = −0.0067 here.
    assert both == pytest.approx(fitted, rel=0.08) and margins[0] + both == pytest.approx(-0.0067, abs=0.0013)


def test_a_drawdown_counts_as_a_costly_solve():
    study = load_study("rockfill-dam")
    assert usual_effort(study.scenario("drawdown")).max_calls < usual_effort(study).max_calls


def test_a_fields_mesh_bias_is_that_of_rough_samples(case):
    study = load_study(case("fields/cho-undrained-field") | {"model": {"solver": "srm"}})
    options = Options(**QUIET, store=False)
    with open_session(options, study.solver) as session:
        bound = bind(study, options, session)
        design = np.zeros(bound.model.dimension)
        point = bound.model.inputs.points(design[None])
        bias = measure_bias(bound, design, point[:0], np.empty(0), point[0])
    assert bias.shift < 1.5 * (bias.margins[2] - bias.margins[0]) < 0
    # Six samples at the limit state, each on meshes of up to 12,000 elements fitted to it, lie 0.015 lower on average.
    assert abs(bias.shift + 0.015) < bias.half_width < 0.02
