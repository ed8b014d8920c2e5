"""Strength reduction of real ground through a study: its gradients, and what is said where there are no bounds."""

import re
import tomllib

import numpy as np
import pytest

from geobeta import load_study, solve
from geobeta.experiments.execution.models.chain_rule import ChainRule
from geobeta.experiments.execution.models.inputs import Inputs
from geobeta.solvers.solution import SearchLimits
from geobeta.solvers.strength_reduction.solver import StrengthReduction

# A number in <> becomes a variable with that mean, and one in <<>> a random field.
FRAME = """
regions = [
    { material = "top", polygon = [[0, 9], [0, 15], [15, 15], [21, 9]] },
    { material = "low", polygon = [[0, 0], [0, 9], [21, 9], [25, 5], [40, 5], [40, 0]] },
]
model = { solver = "srm" }
"""
STUDIES = {
    "rock": """
        [materials.top]
        unit_weight = <23>
        tensile_strength = <<0.8>>
        strength = { model = "hoek-brown", ucs = <<4000>>, gsi = <25>, mi = <6>, disturbance = <0.4> }
        [materials.low]
        unit_weight = 22
        cohesion = <40>
        friction_angle = 30
        dilation_angle = <5>
        strength = { model = "bedded", dip = <<-22>>, spread = <6>, cohesion = <<9>>, friction_angle = <20> }
    """,
    "curves": """
        water = { table = [[0, <11>], [25, 4.8]] }
        [materials.top]
        unit_weight = 19
        strength = { model = "power", a = <<3.5>>, b = <0.45>, c = <6>, d = <1.5> }
        [materials.low]
        unit_weight = 19
        strength = { model = "curve", points = [[0, <8>], [<25>, <<30>>], [70, <52>], [200, 85]] }
    """,
    "undrained": """
        seismic = { kh = 0.02, kv = <0.05> }
        water = { table = [[0, 14], [19, 10.5], [25, 4.8]], lines = { deep = [[0, <12>], [40, 5]] } }
        loads = [
            { x = [8, 18], pressure = [<10>, <25>], direction = "normal" },
            { x = [2, 14], pressure = <15>, consolidation = <0.4> },
            { at = 12, force = <20>, angle = <-70> },
        ]
        [materials.top]
        unit_weight = <18>
        strength = { model = "shansep", ratio = <0.4>, exponent = <0.8>, pop = <<40>> }
        strength_above_water = { model = "mohr-coulomb", cohesion = <18>, friction_angle = <30> }
        [materials.low]
        unit_weight = 18
        water = "deep"
        strength = { model = "shansep", ratio = <<0.35>>, ocr = <2>, least = <25> }
    """,
    "reinforced": """
        materials.top = { unit_weight = <19>, cohesion = 8, friction_angle = 25 }
        materials.low = { unit_weight = 19, cohesion = <8>, friction_angle = 25 }
        [[reinforcement]]
        kind = "nail"
        line = [[23, 7], [12, 4]]
        spacing = <1.5>
        tensile_capacity = <40>
        bond = 30
        [[reinforcement]]
        kind = "nail"
        line = [[21.5, 8.5], [8, 5]]
        tensile_capacity = 400
        plate_capacity = <8>
        bond = <4>
        [[reinforcement]]
        kind = "anchor"
        line = [[19, 11], [6, 7]]
        bond = <7>
        bond_length = <3.3>
        [[reinforcement]]
        kind = "geosynthetic"
        line = [[17, 13], [10, 13]]
        tensile_capacity = 200
        adhesion = <1>
        friction_angle = <4>
    """,
}


def study_of(text):
    variables = {}

    def named(match):
        name, mean = f"v{len(variables)}", float(match[2])
        variables[name] = {"distribution": "normal", "mean": mean, "std": 0.1 * abs(mean)}
        if len(match[1]) == 2:
            variables[name]["field"] = {"correlation": "gaussian", "lengths": [30, 10]}
        return f'"{name}"'

    return load_study({**tomllib.loads(FRAME + re.sub(r"(<+)([-.\d]+)>+", named, text)), "variables": variables})


@pytest.mark.parametrize(("name", "least_depth"), [*((name, 0.0) for name in STUDIES), ("curves", 8.0)])
def test_every_gradient_is_exact_on_a_frozen_mesh(name, least_depth):
    study = study_of(STUDIES[name])
    inputs, solver = Inputs(study.variables), StrengthReduction(SearchLimits(least_depth=least_depth))
    first = solver.on_first_mesh(study.section()).solve(study.section(), gradients=False)
    solver, rule = solver.adapted_to(study.section(), [first.mechanism], 250), ChainRule.of(study.tables, inputs)

    def solved(standard, gradients=False):
        return solver.solve(study.section(inputs.values(inputs.points(standard[None])[0])), gradients=gradients)

    generator, scalars = np.random.default_rng(0), len(study.variables.scalar_names)
    middle = 0.2 * generator.normal(size=inputs.size)
    gradient = solved(middle, True).gradient
    assert not rule.unlinked(gradient)
    by_point = rule.by_point(gradient, inputs.values(inputs.points(middle[None])[0]))
    exact = inputs.pull_back(middle[None], by_point[None])[0]
    assert (np.abs(exact[:scalars]) > 1e-5).all()
    in_fields = generator.normal(size=(2 * (inputs.size > scalars), inputs.size)) * (np.arange(inputs.size) >= scalars)
    for direction in (*np.eye(inputs.size)[:scalars], *in_fields):
        difference = (solved(middle + 0.05 * direction).value - solved(middle - 0.05 * direction).value) / 0.1
        assert exact @ direction == pytest.approx(difference, rel=0.02, abs=3e-5), direction.argmax()


def test_a_reinforced_slope_is_told_that_it_has_no_bounds():
    solved = solve(study_of(STUDIES["reinforced"]), bounds=True)
    assert solved.bounds is None
    assert any("the bounds do not cover reinforcement" in each for each in solved.warnings)
