"""Pf by mechanism and by the size of the slide, and what a slope tells its network of its strengths."""

from pathlib import Path

import numpy as np
import pytest
import torch

from geobeta.experiments import load_study, load_surrogate, run, solve, train
from geobeta.experiments.analysis.failures import overlap
from geobeta.experiments.common.options import Options
from geobeta.experiments.execution.models.binding import bind
from geobeta.experiments.execution.models.session import open_session
from geobeta.experiments.execution.models.slides import unpacked_slide
from geobeta.solvers import SlideGeometry
from geobeta.surrogate.scaling import KNOTS

pytestmark = pytest.mark.usefixtures("folder")

QUIET = {"report": False, "track": False, "progress": False, "workers": 1, "tune": 0}
# A slide keeps to the upper clay where that is weak, and otherwise goes deep.
TWO_CLAYS = """
[variables]
upper = { distribution = "lognormal", mean = 32, cov = 0.3 }
lower = { distribution = "lognormal", mean = 52, cov = 0.3 }
[materials]
crust = { unit_weight = 19, cohesion = "upper", friction_angle = 0 }
soft = { unit_weight = 19, cohesion = "lower", friction_angle = 0 }
[[regions]]
material = "crust"
polygon = [[0, 8], [44, 8], [26, 17], [0, 17]]
[[regions]]
material = "soft"
polygon = [[0, 0], [70, 0], [70, 8], [0, 8]]
[model]
solver = "lem"
method = "bishop"
"""


@pytest.fixture
def clays():
    Path("clays.toml").write_text(TWO_CLAYS, "utf-8")
    return load_study("clays.toml")


def solved_with_details(study, points):
    options = Options(workers=1, progress=False)
    with open_session(options, study.solver) as session:
        bound = bind(study, options, session)
        return bound, bound.model.evaluate(points, gradients=True)


def test_the_shares_and_areas_are_those_of_direct_samples(clays, geobeta):
    result = geobeta("run", "clays.toml", "--slide-area", 250, "--tune", 0, "--workers", 1, "--no-track", "--json").data
    _, direct = solved_with_details(clays, np.random.default_rng(0).standard_normal((1500, 2)))
    slides = [unpacked_slide(row) for row in direct.details[direct.values <= 0]]
    is_deep, areas = np.array([(min(y for _, y in each.points) < 7.5, each.area) for each in slides]).T
    mechanisms = {each["soil"]: each for each in reversed(result["slides"]["mechanisms"])}
    assert 0.2 < is_deep.mean() < 0.8
    assert mechanisms["soft"]["share"] == pytest.approx(is_deep.mean(), abs=0.08)
    assert mechanisms["soft"]["area"] == pytest.approx(areas[is_deep > 0].mean(), rel=0.1)
    assert mechanisms["crust"]["area"] == pytest.approx(areas[is_deep == 0].mean(), rel=0.1)
    assert sum(each["pf"] for each in result["slides"]["mechanisms"]) == pytest.approx(result["pf"])
    larger = result["slides"]["larger_than"]
    assert larger["interval"][0] < np.sum(areas > 250) / 1500 < larger["interval"][1] < result["pf"]
    report = Path(result["report"]).read_text("utf-8")
    assert "Mechanism 2, through" in report and "It holds design point 2." in report


def test_a_saved_network_on_planes_is_a_differentiable_module(clays):
    train(clays, "saved", **QUIET)
    saved = load_surrogate("saved")
    point = torch.tensor([22.0, 60.0], requires_grad=True)
    (value := saved.to_module()(point)).backward()
    # Scaling both strengths scales F.
    assert float(point.grad @ point.detach()) == pytest.approx(value.item(), rel=0.01)
    assert value.item() == pytest.approx(saved.predict({"upper": 22, "lower": 60}).values[0])


def test_without_a_surrogate_the_second_design_point_is_solved_and_drawn(clays):
    result = run(clays, **QUIET | {"report": True, "tune": None}, surrogate=False, methods=["form"], slide_area=100)
    assert result.slides is None and any("--slide-area had no effect" in each for each in result.warnings)
    assert "at design point 2" in result.report.read_text("utf-8")


@pytest.mark.parametrize("area", [-1, float("nan"), "large"])
def test_an_area_must_be_one(clays, area):
    with pytest.raises(ValueError, match="--slide-area"):
        run(clays, slide_area=area)


def test_a_stored_solve_keeps_its_slide(clays):
    points = np.array([[0.0, -2.0], [-2.0, 0.0]])
    (_, first), (bound, again) = solved_with_details(clays, points), solved_with_details(clays, points)
    assert bound.ledger.calls == 0
    assert np.array_equal(first.details, again.details) and np.array_equal(first.gradients, again.gradients)
    means = bound.model.inputs.standard(bound.model.inputs.at_means[None])
    slide = unpacked_slide(solved_with_details(clays, means)[1].details[0])
    assert slide.area == pytest.approx(solve(clays).to_json()["slide"]["area"], rel=0.03)


def test_overlap_is_the_shared_area_over_the_whole(clays):
    def block(left, right, base):
        points = ((left, 17.0), (left + 1e-9, base), (right - 1e-9, base), (right, 17.0))
        return SlideGeometry(points[0], points[-1], 17 - base, (right - left) * (17 - base), points)

    assert overlap(clays.section(), block(0, 10, 13), block(5, 20, 15)) == pytest.approx(10 / 60, abs=0.005)
    backwards = SlideGeometry((10, 17), (0, 17), 4, 40, block(0, 10, 13).points[::-1])
    assert overlap(clays.section(), block(0, 10, 13), backwards) == 0


def test_only_a_variable_that_sets_a_strength_alone_is_one(clays):
    document = clays.document
    lognormal = {"distribution": "lognormal", "cov": 0.1}
    document["variables"] |= {
        "phi": {**lognormal, "mean": 30},
        "weight": {**lognormal, "mean": 19},
        "share": {**lognormal, "mean": 1},
    }
    document["materials"]["crust"] = {"unit_weight": "weight", "cohesion": "upper / 2", "friction_angle": "phi"}
    document["materials"]["soft"]["cohesion"] = "lower * share"
    study = load_study(document)
    scaling = solved_with_details(study, np.empty((0, 5)))[0].scaling
    upper, _, phi, weight, _ = study.variables.to_physical(np.tile(KNOTS[:, None], 5)).T
    assert scaling.is_strength.tolist() == [True, False, True, False, False]
    assert scaling.terms[:, [0, 2, 3]] == pytest.approx(
        np.column_stack([upper / 2, np.tan(np.radians(phi)), np.log(weight)])
    )
    assert np.argwhere(scaling.coupling).tolist() == [[2, 3]] and scaling.unknown.tolist() == [1, 4]


def test_a_fields_nodes_hold_its_whole_gradient(clays):
    document = clays.document
    document["variables"]["lower"]["field"] = {"correlation": "gaussian", "lengths": [40, 8], "dip": 10}
    study = load_study(document)
    point = np.random.default_rng(0).standard_normal((1, study.variables.dimension)) / 2
    point[0, 0] = 2
    bound, found = solved_with_details(study, point)
    (nodes,) = bound.scaling.fields
    by_node, exact = found.details[0, : len(nodes.modes)], found.gradients[0, nodes.columns]
    assert nodes.growth == pytest.approx(np.sqrt(np.log(1.09)))
    assert np.linalg.norm(by_node @ nodes.modes - exact) < 0.03 * np.linalg.norm(exact)
