import math

import numpy as np
import pytest

from geobeta.experiments import load_study, run, solve
from geobeta.experiments.analysis.result import evidence_of
from geobeta.experiments.analysis.single import solve_section
from geobeta.experiments.execution.models.binding import physics_task
from geobeta.experiments.execution.models.inputs import Inputs
from geobeta.solvers.pictures.figure import section_figure
from geobeta.solvers.strength_reduction.solver import StrengthReduction

QUICK = {"surrogate": False, "methods": "form", "track": False, "report": False, "store": False, "workers": 1}
FACTOR = 1.25


@pytest.fixture
def clay(case):
    """An undrained slope, whose F is in proportion to cu. So to divide F is the same as to divide cu."""

    def study(mean=30, **model):
        document = case("slope-reliability/cho-undrained")
        document["variables"]["cu"]["mean"] = mean
        return {**document, "model": {"solver": "lem", **model}}

    return study


def test_f_its_bounds_and_its_cross_check_are_all_divided(clay):
    plain, divided = (
        solve(clay(surface="noncircular", **more), bounds=True) for more in ({}, {"model_factor": FACTOR})
    )
    assert divided.value == pytest.approx(plain.value / FACTOR)
    assert divided.bounds == pytest.approx(np.divide(plain.bounds, FACTOR))
    assert divided.diagnostics["cross_check"] == pytest.approx(plain.diagnostics["cross_check"] / FACTOR)
    assert f"F is {divided.value:.3f} by slices" in " ".join((*divided.warnings, *divided.notes))
    assert len(divided.warnings) == len(plain.warnings)


def test_the_picture_gives_other_slides_their_divided_f(case):
    document = case("slope-reliability/ching-two-layer-clay")
    study = load_study({**document, "model": {**document["model"], "model_factor": 10}})
    slide = solve_section(study)[1]
    labels = section_figure(study.section(), slide).axes[0].get_legend_handles_labels()[1]
    assert f"{min(each.factor for each in slide.local_minima) / 10:.2f}" in " ".join(labels)


def test_a_run_by_slices_is_that_of_a_weaker_clay(clay, folder):
    options = {**QUICK, "direct": 30, "keep_surface": True}
    crest = {"crest": {"length": 500, "scale": 30}}
    divided, weaker = (run({**each, **crest}, **options) for each in (clay(model_factor=FACTOR), clay(30 / FACTOR)))
    assert divided.pf == pytest.approx(weaker.pf, rel=1e-3)
    assert divided.whole_crest["pf"] == pytest.approx(weaker.whole_crest["pf"], rel=0.01)
    assert evidence_of(divided).direct.margins == pytest.approx(evidence_of(weaker).direct.margins, abs=1e-4)
    checks = [[each for each in result.notes if "limit analysis puts F" in each] for result in (divided, weaker)]
    assert all(checks)
    assert float(checks[0][0].split("between ")[1][:5]) == pytest.approx(1, abs=0.05)


def test_the_mesh_is_corrected_and_bounded_where_the_divided_f_is_one(clay, folder):
    result = run(clay(solver="srm", model_factor=FACTOR), **QUICK)
    assert result.value_at_means == pytest.approx(solve(clay()).value / FACTOR, rel=0.02)
    assert -0.02 < result.mesh["shift"] < 0
    assert [result.mesh["lower_bound"], result.mesh["upper_bound"]] == pytest.approx([1, 1], abs=0.03)


@pytest.mark.parametrize("solver", ["lem", "srm"])
def test_as_a_variable_it_has_an_exact_gradient_and_costs_no_solve(clay, solver):
    document = clay(solver=solver, model_factor="m")
    document["variables"]["m"] = {"distribution": "lognormal", "mean": FACTOR, "cov": 0.05}
    study = load_study(document)
    task = physics_task(study, Inputs(study.variables), study.tables)
    if task.fits_mesh:
        task = task.with_slope(study.adapter.slope_solver(study.tables.model, {}).on_first_mesh(study.section()))
    outcome = task(task.inputs.at_means, True)
    assert (outcome.calls, task.solves_for_gradient, task.solver_varies) == (1, 1, False)
    assert outcome.gradient[0] == pytest.approx(outcome.value / 30, rel=1e-3)
    assert math.isclose(outcome.gradient[1], -outcome.value / FACTOR)


def test_a_random_least_depth_drops_the_trial_surfaces_that_were_frozen_for_another_depth(clay):
    study = load_study(clay(solver="srm", least_depth="cu / 30"))
    solver = study.adapter.with_values(StrengthReduction(trials=((np.zeros((2, 2)),),)), study.tables.model, {"cu": 45})
    assert (solver.trials, solver.limits.least_depth) == ((), 1.5)
