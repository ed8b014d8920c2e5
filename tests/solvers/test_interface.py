"""`geobeta.solvers`: a section with no study file."""

from dataclasses import replace

import numpy as np
import pytest

import geobeta
from geobeta import solvers as sv

UPPER, LOWER = [(0, 5), (0, 15), (15, 15), (35, 5)], [(0, 0), (0, 5), (50, 5), (50, 0)]
SOILS = {
    "fill": {"unit_weight": 20, "cohesion": 8, "friction_angle": 28, "permeability": 1},
    "clay": {"unit_weight": 18, "cohesion": 45, "friction_angle": 2, "permeability": 3},
}
FILL, CLAY = (sv.Material(name, **properties) for name, properties in SOILS.items())
DRY = sv.Section([(FILL, UPPER), (CLAY, LOWER)])
STUDY = {
    "materials": SOILS,
    "regions": [{"material": "fill", "polygon": UPPER}, {"material": "clay", "polygon": LOWER}],
}
TABLE = [(0, 9), (35, 5), (50, 5)]
HEADS = [{"kind": "head", "line": [(0, 0), (0, 9)], "head": 9}, {"kind": "head", "line": [(35, 5), (50, 5)], "head": 5}]
WET = replace(DRY, water_table=np.array(TABLE), loads=[sv.Load([2, 12], 15)], kh=0.05)
FLOWING = replace(DRY, boundaries=[sv.FlowBoundary(**each) for each in HEADS])
WET_STUDY = {**STUDY, "water": {"table": TABLE}, "loads": [{"x": [2, 12], "pressure": 15}], "seismic": {"kh": 0.05}}
FLOW_STUDY = {**STUDY, "seepage": {"boundaries": HEADS}}
LINE = [(5, 15), (18, 2), (30, 2), (38, 5)]


@pytest.mark.parametrize(
    ("solve", "study", "model"),
    [
        (lambda: sv.solve_lem(WET), WET_STUDY, {"solver": "lem"}),
        (lambda: sv.solve_lem(WET, surface=LINE), WET_STUDY, {"solver": "lem", "surface": {"points": LINE}}),
        (
            lambda: sv.solve_lem(DRY, "janbu", surface=sv.Circle([25, 25], 23), crack_depth=2),
            STUDY,
            {
                "solver": "lem",
                "method": "janbu",
                "surface": {"center": [25, 25], "radius": 23},
                "tension_crack": {"depth": 2},
            },
        ),
        (lambda: sv.solve_lem(FLOWING), FLOW_STUDY, {"solver": "lem"}),
        (lambda: sv.solve_srm(WET), WET_STUDY, {"solver": "srm"}),
        (lambda: sv.solve_seepage(FLOWING), FLOW_STUDY, {"solver": "seepage", "output": "discharge"}),
    ],
)
def test_a_section_gives_what_its_study_does(solve, study, model):
    solution = solve()
    assert solution.value == pytest.approx(geobeta.solve({**study, "model": model}).value, rel=2e-4)
    assert solution.to_frame()["value"][0] == solution.value and "<table" in solution._repr_html_()
    assert solution.plot().axes[0].get_title("left").startswith(solution.output)
    assert any(key.startswith("materials.clay.") for key in solution.gradient)


@pytest.mark.parametrize(
    ("key", "changed"),
    [
        ("materials.clay.cohesion", lambda h: {"regions": [(FILL, UPPER), (replace(CLAY, cohesion=45 + h), LOWER)]}),
        ("loads.0.pressure", lambda h: {"loads": [sv.Load((2, 12), 15 + h)]}),
        ("water_table.0.1", lambda h: {"water_table": [(0, 9 + h), *TABLE[1:]]}),
        ("kh", lambda h: {"kh": 0.05 + h}),
    ],
)
def test_the_gradient_is_by_the_sections_own_names(key, changed):
    circle = sv.Circle((25, 25), 23)
    above, below = (sv.solve_lem(replace(WET, **changed(h)), surface=circle).value for h in (1e-3, -1e-3))
    assert sv.solve_lem(WET, surface=circle).gradient[key] == pytest.approx((above - below) / 2e-3, rel=0.01)


def test_the_bounds_hold_strength_reduction_under_a_flow():
    bounds = sv.solve_bounds(FLOWING, gap=0.05)
    assert bounds.low < sv.solve_srm(FLOWING, gradients=False).value < bounds.high
    assert "shear band" in bounds.plot().axes[0].get_legend_handles_labels()[1]


def test_a_property_may_be_a_function_of_position():
    graded = replace(CLAY, cohesion=lambda points: 45 + 2 * (5 - points[:, 1]))
    one, other = (
        sv.solve_lem(sv.Section([(FILL, UPPER), (soil, LOWER)]), surface=LINE).value
        for soil in (graded, replace(CLAY, cohesion_gradient=2, datum=5))
    )
    assert one == pytest.approx(other, rel=1e-3)


def test_a_name_of_the_users_sets_no_range():
    soil = sv.Material("b", unit_weight=19, strength=sv.ShearCurve([[0, 5], [50, 35]]), water="a")
    section = sv.Section([(soil, LOWER)], piezometric_lines={"a": [(0, -2), (50, 4)]})
    assert section.materials[0].strength.points == ((0.0, 5.0), (50.0, 35.0))


def test_an_undrained_model_under_a_named_head_has_its_gradient_by_name():
    def solved(head):
        soil = replace(CLAY, cohesion=None, friction_angle=None, strength=sv.Shansep(0.4, least=10), water="deep")
        section = sv.Section([(FILL, UPPER), (soil, LOWER)], piezometric_lines={"deep": [(0, head), (50, 4)]})
        return sv.solve_lem(section, surface=LINE)

    by_differences = (solved(8.01).value - solved(7.99).value) / 0.02
    assert solved(8).gradient["piezometric_lines.deep.0.1"] == pytest.approx(by_differences, rel=0.02)


def with_clay(**changes):
    return sv.Section([(FILL, UPPER), (replace(CLAY, **changes), LOWER)])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: sv.Section([("clay", LOWER)]), "regions.0: it must be a pair of a Material"),
        (lambda: with_clay(name="fill"), "regions.1: another material"),
        (lambda: with_clay(friction_angle=95), "materials.clay.friction_angle: it is 95"),
        (lambda: with_clay(cohesion=float("nan")), "materials.clay.cohesion: it must be a finite"),
        (lambda: with_clay(strength=sv.PowerLaw(3, 2)), "materials.clay.strength.b: it is 2"),
        (lambda: with_clay(strength=sv.PowerLaw(3, 0.5)), "materials.clay.strength: it takes the place"),
        (lambda: with_clay(water="aquifer"), "materials.clay.water"),
        (lambda: sv.solve_lem(with_clay(cohesion=None)), "materials.clay.cohesion: limit equilibrium needs"),
        (lambda: replace(DRY, water_table=[(0, 1), (9, 1), (5, 1), (50, 1)]), "water_table.2: x goes back"),
        (lambda: replace(FLOWING, water_table=TABLE), "water_table: give either"),
        (lambda: replace(DRY, loads=[sv.Load((60, 70), 5)]), "loads.0.x: it covers none"),
        (lambda: replace(DRY, loads=[sv.LineLoad(5, 5)]), "loads.0: it must be a Load"),
        (
            lambda: replace(DRY, reinforcement=[sv.Reinforcement("nail", [(25, 10), (15, 8)])]),
            "reinforcement.0.tensile",
        ),
        (lambda: sv.solve_lem(DRY, "fellenius"), "method: it must be one of"),
        (lambda: sv.solve_srm(DRY, face="up"), "face: it must be one of"),
        (lambda: sv.solve_seepage(DRY), "boundaries"),
        (lambda: sv.solve_seepage(FLOWING, "head"), "at: the output head needs"),
    ],
)
def test_a_fault_is_named_as_the_script_wrote_it(fault, message):
    with pytest.raises(sv.SectionError) as raised:
        fault()
    assert str(raised.value).startswith(message)
