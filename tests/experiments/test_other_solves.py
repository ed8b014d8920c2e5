"""The solves of a run that train nothing: how few they are, that each is counted, and what they measure."""

from contextlib import contextmanager

import numpy as np
import pytest

from geobeta.experiments import load_study, run
from geobeta.experiments.analysis import bounding
from geobeta.experiments.analysis.mechanisms import at_means
from geobeta.experiments.analysis.mesh_bracket import bracketed_bias
from geobeta.experiments.common.options import Options
from geobeta.experiments.execution.models.binding import bind
from geobeta.experiments.execution.models.session import open_session
from geobeta.solvers.bounds import bracket, fitting
from geobeta.solvers.limit_equilibrium.sampling import Sampler
from geobeta.solvers.strength_reduction import solver

pytestmark = pytest.mark.usefixtures("folder")

QUIET = {"report": False, "track": False, "progress": False, "workers": 1}
DESIGN, CHECKS = np.array([-2.2, 0.0, 0.0]), np.array([[-2.0, 0.6, -0.5], [-2.3, -0.7, 0.4]])


@pytest.fixture
def made(monkeypatch):
    """Each solve, seen at the solvers themselves."""
    calls = []

    def watch(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, **named: calls.append(name) or function(*given, **named))

    watch(solver, "solve_on")
    watch(Sampler, "solve")
    watch(bracket, "lower_bound")
    watch(fitting, "lower_bound")
    watch(fitting, "upper_bound")
    return calls


@contextmanager
def checked(name="two-layer-normal"):
    """A bound study whose checks and means are solved, as they are after training."""
    study, options = load_study(name), Options(**QUIET)
    with open_session(options, study.solver) as session:
        bound = bind(study, options, session)
        means = bound.model.inputs.standard(bound.model.inputs.at_means[None])
        bound.model.evaluate(np.vstack([means, CHECKS]), gradients=True)
        yield bound


def test_four_solves_bracket_the_meshs_bias(made):
    with checked() as bound:
        before = len(made)
        bias = bracketed_bias(bound, DESIGN, CHECKS, np.ones(2))
        assert len(made) == before + 4
        value, _ = at_means(bound, True, bias)
    assert (solves := len(made)) == bound.ledger.calls
    # Meshes of up to 31,000 elements, extrapolated, give ln F = −0.0067 here, and F = 1.64 at the means.
    corrected = bias.margins[0] + bias.shift
    assert corrected == pytest.approx(-0.0067, abs=0.002) and abs(corrected + 0.0067) < min(bias.errors) < 0.005
    assert value == pytest.approx(1.64, rel=0.01)
    with checked() as again:
        assert bracketed_bias(again, DESIGN, CHECKS, np.ones(2)).shift == bias.shift
        assert at_means(again, True, bias)[0] == value
    assert (len(made), again.ledger.reused) == (solves, solves)


@pytest.mark.parametrize("low", [0.0, 0.95, 1.05])
def test_a_lower_bound_that_fails_or_is_far_off_gives_no_bracket(monkeypatch, low):
    monkeypatch.setattr(bounding, "_lower_bound", lambda *_: low)
    with checked() as bound:
        assert bracketed_bias(bound, DESIGN, CHECKS, np.ones(2)) is None


def test_a_mesh_is_fitted_to_one_pilot_for_each_soil_and_to_a_far_design_point(case, made):
    options = Options(**QUIET, store=False)
    with open_session(options, "srm") as session:
        assert bind(load_study("sugar-creek"), options, session).ledger.calls == len(made) == 3
        study = case("main-job/two-layer-lognormal")
        study["variables"] = {name: each | {"cov": 0.02} for name, each in study["variables"].items()}
        study["variables"]["q"] = {"distribution": "normal", "mean": 20, "std": 30}
        top = max(point[1] for region in study["regions"] for point in region["polygon"])
        crest = [point[0] for region in study["regions"] for point in region["polygon"] if point[1] == top]
        study["loads"] = [{"x": [min(crest), max(crest)], "pressure": "q"}]
        bound = bind(load_study(study), options, session)
    assert bound.model.inputs.values(bound.basis.probes[0].point)["q"] > 60


def test_a_run_by_slices_counts_every_search_and_bound(case, made):
    result = run(case("slope-reliability/cho-undrained"), **QUIET | {"report": True}, tune=0)
    assert result.solver_calls == len(made)
    assert result.solver_calls - result.surrogate["training_solves"] - result.surrogate["check_solves"] <= 4
