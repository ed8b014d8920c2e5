"""A section given as a ground line and the tops of its layers, typed or from a table."""

import numpy as np
import pytest
import shapely
import tomlkit

from geobeta.experiments import load_study, solve
from geobeta.experiments.common.errors import InputError
from geobeta.experiments.execution.models.fingerprints import model_fingerprint
from geobeta.experiments.execution.models.inputs import Inputs
from geobeta.experiments.files.writing import write_table
from geobeta.solvers.section.geometry import Geometry
from geobeta.solvers.section.layers import layer_polygons

GROUND = [[0, 10], [20, 10], [32, 4], [50, 4]]
SOILS = {
    name: {"unit_weight": 19, "cohesion": cohesion, "friction_angle": 20}
    for name, cohesion in (("fill", 12), ("clay", 6), ("rock", 40))
}


def document(*tops, ground=None, **more):
    layers = [{"material": name, **top} for name, top in zip(SOILS, ({}, *tops), strict=False)]
    ground = {"line": GROUND, "base": 0} if ground is None else ground
    return {"materials": SOILS, "ground": ground, "layers": layers, "model": {"solver": "lem"}, **more}


def areas(study, values=None):
    found = dict.fromkeys(SOILS, 0.0)
    for soil, polygon in study.section(values).geometry.regions:
        found[list(SOILS)[soil]] += shapely.Polygon(polygon).area
    return list(found.values())


def test_layers_give_the_same_answer_as_their_regions():
    regions = [
        {"material": "fill", "polygon": [[0, 6], [28, 6], [20, 10], [0, 10]]},
        {"material": "clay", "polygon": [[0, 0], [50, 0], [50, 4], [32, 4], [28, 6], [0, 6]]},
    ]
    drawn = {"materials": SOILS, "regions": regions, "model": {"solver": "lem"}}
    assert solve(document({"top": 6})).value == pytest.approx(solve(drawn).value, rel=1e-9)


def test_a_lower_top_rises_through_the_layers_above_it():
    study = load_study(document({"top": 6}, {"top": [[0, 8], [16, 0]]}))
    assert areas(study) == pytest.approx([96 - 4, 260 - 60, 64])
    assert study.notes == ()


def test_random_tops_tile_the_section_by_the_rule():
    rng = np.random.default_rng(0)
    for trial in range(60):
        # Whole numbers make lines touch, run together and step.
        lines = [rng.uniform(0, [40, 10], (rng.integers(1, 7), 2)).round(trial % 3) for _ in range(5)]
        ground, *tops = (line[line[:, 0].argsort()] for line in lines)
        ground = np.vstack([[-1, 8], ground, [41, 3]])
        geometry = Geometry.of((at, ring.tolist()) for at, ring in layer_polygons(ground, tops, [(0, -1)]))
        x, y = rng.uniform([-1, -1], [41, 10], (200, 2)).T
        levels = np.array([np.interp(x, *line.T) for line in (ground, *tops)])
        is_clear = (y < levels[0]) & (np.abs(levels - y).min(axis=0) > 0.05)
        wanted = ((levels > y) * np.arange(5)[:, None]).max(axis=0)
        assert (geometry.material_at(np.column_stack([x, y])) == wanted)[is_clear].all(), trial


@pytest.mark.parametrize("seam", [0.005, 0.1])
def test_neighbours_that_miss_by_a_hair_are_accepted_beside_thin_parts(seam):
    rng = np.random.default_rng(1)
    for _ in range(15):
        top = np.column_stack([np.linspace(0, 50, 6), rng.uniform(-1, 9, 6)])
        exact = layer_polygons(GROUND, [top, top - [0, seam]], [(0, 0)])
        geometry = Geometry.of((at, (ring + rng.uniform(-2e-4, 2e-4, ring.shape)).tolist()) for at, ring in exact)
        found, wanted = (
            sum(shapely.Polygon(ring).area for at, ring in each if at == 1) for each in (geometry.regions, exact)
        )
        assert found == pytest.approx(wanted, abs=0.02)


def test_a_mound_that_overhangs_its_bed_by_a_hair_is_accepted():
    mound = [[10, 2], [20.0004, 2], [15, 2.3], [11, 2.00009], [10.5, 2.02]]
    bed = [[0, 0], [40, 0], [40, 1.5], [20.2, 1.9], [20, 2], [10, 2], [0, 1.8]]
    assert Geometry.of([(0, mound), (1, bed)]).material_at(np.array([[15, 2.1], [15, 1.9]])).tolist() == [0, 1]


def test_a_top_typed_along_the_face_leaves_no_skin():
    study = load_study(document({"top": [[0, 6], [28, 6], [29.33, 5.33], [32, 4]]}))
    assert areas(study) == pytest.approx([96, 260, 0])
    assert len(study.section().geometry.regions) == 2


def test_a_variable_moves_a_top_until_its_layer_is_gone():
    variables = {"h": {"distribution": "normal", "mean": 6, "std": 1}}
    study = load_study(document({"top": "h"}, {"depth": 3, "shift": "h - 6"}, variables=variables))
    assert areas(study, {"h": 6.0}) == pytest.approx([75, 75, 206])
    assert areas(study, {"h": 10.0}) == pytest.approx([0, 0, 356])
    assert study.warnings == ()


def test_an_absent_layer_and_a_short_top_are_told():
    assert "layers[2] (clay) is nowhere" in " ".join(load_study(document({"top": 2}, {"top": 3})).warnings)
    (note,) = load_study(document({"top": [[0, 3], [25, 2]]})).notes
    assert "layers[2] ends at x = 25" in note


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (document({}), r"layers\[2\].top: each layer"),
        (document({"top": [[0, 5], [9, 5], [8, 4], [50, 3]]}), r"layers\[2\].top\[3\]: x goes back"),
        (document({"top": 3, "material": "cley"}), r"layers\[2\].material: .*did you mean 'clay'"),
        (document(ground={"line": GROUND, "base": 5}), "ground.base: it is not below the ground at x = 32"),
        (document(ground={"line": GROUND}), "ground.base"),
        (document(ground={"file": "none.csv"}), "ground.file: there is no file"),
        (document(regions=[{"material": "fill", "polygon": GROUND}]), "not both"),
        (document(layers=[{"material": "fill", "top": 4}]), r"layers\[1\].top: the first layer"),
    ],
)
def test_a_fault_names_the_users_own_key(changed, message):
    with pytest.raises(InputError, match=message):
        load_study(changed)


@pytest.fixture
def surveyed(tmp_path):
    def load(name, text=None):
        if text:
            (tmp_path / name).write_text(text)
        (tmp_path / "study.toml").write_text(tomlkit.dumps(document({}, ground={"file": name, "base": 0})))
        return load_study(tmp_path / "study.toml")

    return load


WIDE = "x,ground,clay\n0,10,6.5\n20,10,\n32,4,\n50,4,1.5\n"


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        "Section A\n\nChainage (m);Ground level (m);Top of clay (m)\n50;4;1,5\n32;4;-\n20;10;\n0;10;6,5\n",
        "Layer,X,Z\nGround,0,10\n,20,10\n,32,4\n,50,4\nClay,0,6.5\n,50,1.5\n",
        None,
    ],
)
def test_a_table_gives_the_section_as_if_typed(text, surveyed, tmp_path):
    write_table(tmp_path / "site.xlsx", ["x", "ground", "clay"], [[x, y, 6.5 - x / 10] for x, y in GROUND])
    typed = load_study(document({"top": [[0, 6.5], [50, 1.5]]}))
    assert areas(surveyed("site.csv" if text else "site.xlsx", text)) == pytest.approx(areas(typed))


def test_the_stores_key_follows_the_tables_content_and_not_its_name(surveyed):
    inputs = Inputs(load_study("two-layer-normal").variables)
    saved = [("a.csv", WIDE), ("b.csv", WIDE), ("a.csv", WIDE.replace("6.5", "6.4"))]
    first, renamed, changed = (model_fingerprint(surveyed(*each).tables, inputs) for each in saved)
    assert first == renamed != changed


def test_a_point_whose_name_is_mistyped_is_not_lost_in_silence(surveyed):
    study = surveyed("site.csv", "layer,x,y\nground,0,10\ngruond,20,10\nground,50,4\nclay,0,3\n")
    assert "no layer uses the line 'gruond'" in " ".join(study.warnings)
    assert surveyed("site.csv", WIDE).warnings == ()


def test_a_fault_in_the_table_names_its_line(surveyed):
    with pytest.raises(InputError, match=r"site.csv: line 4: x goes back"):
        surveyed("site.csv", WIDE.replace("32", "3.2"))
    with pytest.raises(InputError, match="no column 'clay'"):
        surveyed("site.csv", WIDE.replace("clay", "sand"))


@pytest.mark.parametrize("solver", ["lem", "srm"])
def test_a_water_line_of_one_point_is_level(solver):
    def value(line):
        return solve(document({"top": 6}, water={"table": line(7)}, model={"solver": solver})).value

    assert value(lambda y: [[25, y]]) == pytest.approx(value(lambda y: [[0, y], [50, y]]), rel=2e-3)
