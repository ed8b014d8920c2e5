import math
from functools import partial

import pytest

from geobeta.experiments import InputError, run, solve
from geobeta.experiments.benchmarks.generated.studies import generated_study
from geobeta.experiments.cli.app import app
from geobeta.solvers.bounds import bracket

QUIET = {"report": False, "track": False, "progress": False}
FORM = {**QUIET, "surrogate": False, "methods": ["form"], "workers": 1}


@pytest.fixture
def coarse(monkeypatch):
    monkeypatch.setattr(bracket, "find_bounds", partial(bracket.find_bounds, elements=1000))


@pytest.fixture
def seam(case):
    """A circle cannot follow this thin, weak layer."""
    study = case("srm/acads-3a-weak-layer-srm") | {"model": {"solver": "lem", "method": "bishop"}}
    weak = min(study["materials"].values(), key=lambda each: each["friction_angle"])
    study["variables"] = {"c": {"distribution": "lognormal", "mean": 28.5, "cov": 0.4}}
    next(each for each in study["materials"].values() if each is not weak)["cohesion"] = "c"
    return study


def test_solve_prints_the_bounds(coarse, capsys):
    app(["solve", "two-layer-normal", "--bounds"], standalone_mode=False)
    low, high = map(float, capsys.readouterr().out.split("bounds = [")[1].split("]")[0].split(","))
    assert 1.6 < low < 1.64 < high < 1.68


def test_an_f_well_above_the_bounds_is_warned_of_unless_its_surface_was_given(seam, coarse):
    searched = solve(seam, bounds=True)
    assert searched.value > 1.05 * searched.to_json()["bounds"][1]
    assert any("above the upper bound" in each for each in searched.warnings)
    seam["model"] = {"solver": "lem", "method": "spencer", "surface": {"points": searched.to_json()["slide"]["points"]}}
    given = solve(seam, bounds=True)
    assert not any("bound" in each for each in given.warnings)
    assert any("not the critical one" in each for each in given.notes)


def test_the_bounds_are_divided_by_the_model_factor(case, coarse):
    solved = solve(case("srm/griffiths-lane-1-srm") | {"model": {"solver": "lem", "model_factor": 2}}, bounds=True)
    assert 0.68 < solved.bounds[0] < 1.378 / 2 < solved.bounds[1] < 0.71


def test_only_a_slope_has_bounds(case):
    with pytest.raises(InputError, match=r"--bounds.*\"seepage\""):
        solve(case("seepage/layers-in-parallel"), bounds=True)


def test_a_run_by_circles_is_told_of_the_mechanism_that_they_miss(seam, folder):
    first = run(seam, **FORM)
    (warning,) = (each for each in first.warnings if "limit analysis" in each)
    assert float(warning.split("make Pf ")[1].split()[0]) > 2 * first.pf
    again = run(seam, **FORM)
    assert (again.solver_calls, again.warnings) == (0, first.warnings)


def test_a_run_by_circles_that_agrees_has_only_a_note(case):
    result = run(case("slope-reliability/cho-undrained"), **FORM, store=False)
    assert not any("limit analysis" in each for each in result.warnings)
    (note,) = (each for each in result.notes if "limit analysis" in each)
    assert float(note.split("make Pf ")[1].split()[0]) == pytest.approx(result.pf, rel=0.2)
    # Beside FORM's own: the design point, a pair of bounds, and the means.
    assert result.solver_calls <= result.methods["form"]["calls"] + 4


def test_the_meshs_part_of_the_interval_reaches_to_the_bounds(case):
    """F is in proportion to the one lognormal strength, and is 1.4449 to 1.4507 at its mean."""
    study = case("slope-reliability/griffiths-fenton-undrained") | {"model": {"solver": "srm"}}
    result = run(study, **FORM, store=False)
    (variable,) = study["variables"].values()
    spread = math.sqrt(math.log(1 + variable.get("cov", variable.get("std", 0) / variable["mean"]) ** 2))
    pf = [math.erfc((math.log(each) / spread - spread / 2) / math.sqrt(2)) / 2 for each in (1.4507, 1.4449)]
    low, high = result.interval_parts["mesh"]
    assert low < sum(pf) / 2 < high < 1.1 * low
    assert 0.98 < result.mesh["lower_bound"] < result.mesh["upper_bound"] < 1.0


def test_the_bounds_and_the_check_by_strength_reduction_give_one_warning(coarse):
    wall = generated_study(10, surface="noncircular")
    assert any("by strength reduction" in each for each in solve(wall).warnings)
    (warning,) = [each for each in solve(wall, bounds=True).warnings if "bound" in each or "reduction" in each]
    assert "above the upper bound" in warning
    assert "x = " in warning
