from dataclasses import replace

import numpy as np
import pytest
import shapely

from geobeta.experiments import load_study, solve
from geobeta.experiments.benchmarks.generated.drawing import mirrored
from geobeta.experiments.benchmarks.generated.large import surveyed_ground, thin_layers
from geobeta.experiments.benchmarks.generated.studies import generated_ground, generated_study
from geobeta.experiments.benchmarks.generated_sections import MODELS, WRONG, Attempt, Comparison, compare, figures
from geobeta.solvers.seepage.solver import Seepage

# Equivalent sections get different meshes and searches, whose errors are about a per cent.
SOLVERS = pytest.mark.parametrize(
    ("model", "rel"), [({"solver": "srm"}, 0.015), ({"method": "spencer"}, 0.005)], ids=["srm", "lem"]
)


@pytest.mark.parametrize("seed", range(6))
def test_each_kind_of_site_is_solved_within_its_bounds_or_warned_of(seed):
    found = compare(seed)
    assert found.low <= found.high, found.error
    for model, attempt in found.attempts.items():
        assert not attempt.error
        assert attempt.warnings or abs(found.excess(model)) <= WRONG, str(found)


def test_the_benchmark_counts_each_kind_of_miss():
    attempts = [Attempt(1.0), Attempt(1.03, ("why",)), Attempt(0.9), Attempt(1.2, ("why",)), Attempt(error="no")]
    found = [Comparison(seed, 1.0, 1.02, "", dict.fromkeys(MODELS, each)) for seed, each in enumerate(attempts)]
    assert [each.measured for each in figures(found)][-3:] == ["1 (seeds 4)", "1 (seeds 2)", "50.0% of 2"]


@SOLVERS
@pytest.mark.parametrize("seed", [3, 4])
def test_a_mirror_image(seed, model, rel):
    study = generated_study(seed, **model)
    assert solve(mirrored(study)).value == pytest.approx(solve(study).value, rel=rel)


@SOLVERS
def test_a_submerged_slope_is_a_dry_one_of_buoyant_weight(model, rel):
    study = generated_study(5, **model) | {"seismic": {"kh": 0}, "water": {"table": [[0, 60], [1, 60]]}}
    buoyant = {
        name: soil | {"unit_weight": soil["saturated_unit_weight"] - 9.81} for name, soil in study["materials"].items()
    }
    assert solve(study).value == pytest.approx(solve(study | {"materials": buoyant, "water": {}}).value, rel=rel)


@SOLVERS
@pytest.mark.parametrize("name", ["table-steps-down", "table-steps-up"])
def test_a_step_is_a_steep_ramp(case, name, model, rel):
    study = load_study(case(f"faults/{name}") | {"model": {"solver": "lem", **model}})
    assert solve(study).value == pytest.approx(solve(study.with_values({"e": 0.01})).value, rel=rel)


@SOLVERS
def test_a_region_is_its_halves(model, rel):
    study = generated_study(5, **model)
    middle = np.mean(load_study(study).section().geometry.bounds[::2])
    halves = [
        region | {"polygon": list(shapely.Polygon(region["polygon"]).intersection(side).exterior.coords)}
        for region in study["regions"]
        for side in (shapely.box(-999, -99, middle, 99), shapely.box(middle, -99, 999, 99))
        if shapely.Polygon(region["polygon"]).intersects(side)
    ]
    assert solve(study | {"regions": halves}).value == pytest.approx(solve(study).value, rel=rel)


@SOLVERS
def test_a_lens_is_its_host_cut_around_it(case, model, rel):
    study = case("faults/lens-in-its-host") | {"model": {"solver": "lem", **model}}
    above = [[0, 5], [0, 14], [12, 14], [32, 4], [28, 4.5], [18, 7], [16, 5]]
    below = [[0, 0], [0, 5], [16, 5], [26, 3], [28, 4.5], [32, 4], [44, 4], [44, 0]]
    cut = [study["regions"][1], *({"material": "soil", "polygon": polygon} for polygon in (above, below))]
    assert solve(study).value == pytest.approx(solve(study | {"regions": cut}).value, rel=rel)


@pytest.mark.parametrize("model", [{}, {"solver": "seepage"}], ids=["lem", "seepage"])
def test_a_noisy_survey_is_the_line_that_was_surveyed(model):
    true = solve(surveyed_ground(200, 0, **model)).value
    assert solve(surveyed_ground(2000, 0.03, **model)).value == pytest.approx(true, rel=0.01)


def test_thin_layers_conduct_as_their_equivalent_anisotropic_soil():
    layered, uniform = thin_layers(70, solver="seepage"), thin_layers(4, solver="seepage")
    for study in (layered, uniform):
        study["seepage"]["boundaries"][0]["head"] = 30
        study["seepage"]["boundaries"][1] |= {"kind": "head", "head": 20, "line": [[22, 9], [32, 4], [44, 4]]}
    along, across = (1e-6 + 1e-7) / 2, 2 / (1e6 + 1e7)
    soil = {"permeability": along, "permeability_ratio": across / along}
    uniform["materials"] = dict.fromkeys(uniform["materials"], soil)
    assert solve(layered).value == pytest.approx(solve(uniform).value, rel=0.02)


@pytest.mark.parametrize("side", [1, -1])
def test_a_pond_on_top_of_a_vertical_cut_does_not_push_on_its_face(side):
    top, floor = (
        {"kind": "head", "head": 9, "line": [[0, 8], [10, 8]]},
        {"kind": "head", "head": 4, "line": [[10, 3], [20, 3]]},
    )
    study = {
        "materials": {"clay": {"permeability": 1e-6}},
        "regions": [{"material": "clay", "polygon": [[0, 0], [20, 0], [20, 3], [10, 3], [10, 8], [0, 8]]}],
        "seepage": {"boundaries": [top, floor]},
        "model": {"solver": "seepage", "output": "discharge"},
    }
    section = replace(load_study(study if side > 0 else mirrored(study)).section(), water_unit_weight=10)
    points = np.array([[5, 8], [10, 8], [10, 6], [10, 3.5], [15, 3]]) * [side, 1]
    assert Seepage().solve(section).mechanism.ponding(points) == pytest.approx([10, 10, 0, 5, 10])


@pytest.mark.parametrize("seed", [0, pytest.param(3, marks=pytest.mark.slow)])
def test_real_ground_is_solved_within_its_bounds_or_warned_of(seed):
    found = compare(seed, generated_ground)
    assert found.low <= found.high, found.error
    for model, attempt in found.attempts.items():
        assert not attempt.error
        assert attempt.warnings or abs(found.excess(model)) <= WRONG, str(found)


@pytest.mark.parametrize("seed", range(12))
def test_real_ground_lies_on_the_same_site_and_has_the_factor_of_its_mirror_image(seed):
    study = generated_ground(seed)
    assert study["regions"] == generated_study(seed)["regions"]
    assert solve(mirrored(study)).value == pytest.approx(solve(study).value, rel=0.005)
