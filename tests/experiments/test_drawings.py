"""Sections as people draw them."""

import codecs
import math
import tomllib
from itertools import pairwise

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.math import Matrix44

from geobeta.experiments import load_study
from geobeta.experiments.common.errors import InputError
from geobeta.experiments.importing.draft import Request
from geobeta.experiments.study.formats import import_file
from geobeta.experiments.study.site.dxf import import_dxf

UPPER = [(0, 10), (20, 10), (28, 6), (0, 6)]
LOWER = [(0, 6), (28, 6), (32, 4), (50, 4), (50, 0), (0, 0)]
GROUND = [(0, 10), (20, 10), (32, 4), (50, 4)]
OUTLINE = [*GROUND, (50, 0), (0, 0)]
BOTH = {"clay": 96, "sand": 260}


class Sheet:
    def __init__(self, path):
        self.path, self.document = path, ezdxf.new("R2000")
        self.space = self.document.modelspace()

    def add(self, layer, points, close=False, space=None, **more):
        space = self.space if space is None else space
        return space.add_lwpolyline(points, close=close, dxfattribs={"layer": layer, **more})

    def lines(self, layer, points):
        for start, end in pairwise(points):
            self.space.add_line(start, end, dxfattribs={"layer": layer})

    def hatch(self, layer, *loops, pattern="SOLID"):
        hatch = self.space.add_hatch(dxfattribs={"layer": layer})
        hatch.dxf.pattern_name = pattern
        for loop in loops:
            hatch.paths.add_polyline_path(loop)
        return hatch

    def both(self, space=None):
        return self.add("clay", UPPER, True, space), self.add("sand", LOWER, True, space)

    def saved(self):
        self.document.saveas(self.path)
        return self.path

    def study(self, *layers):
        return imported(self.saved(), *layers)


def imported(path, *layers):
    return load_study(tomllib.loads(import_file(str(path), Request(layers=layers)).text))


@pytest.fixture
def sheet(tmp_path):
    return Sheet(tmp_path / "site.dxf")


def areas(study):
    section, found = study.section(), {}
    for soil, polygon in section.geometry.regions:
        name = section.materials[soil].name
        found[name] = found.get(name, 0) + shapely.Polygon(polygon).area
    return found


def said(study):
    return " ".join(study.warnings)


def test_a_ground_line_and_layer_lines_make_a_section(sheet):
    sheet.add("Existing ground", GROUND)
    sheet.add("top of clay", [(-2, 6), (52, 6)])
    sheet.add("rock", [(0, 2), (45, 2)])
    sheet.add("01_GWL", [(0, 5), (9, 5), (9, 5), (50, 3)])
    sheet.add("A-GRID", [(10, -5), (10, 20)])
    sheet.add("0", [(-9, -9), (99, -9), (99, 99), (-9, 99)], True)
    study = sheet.study()
    assert areas(study) == pytest.approx({"Existing ground": 96, "clay": 160, "rock": 200})
    assert study.section().water.line == ((0, 5), (9, 5), (50, 3))
    assert "base is assumed at y = -2" in said(study)
    assert "(45, 2) is run on level" in said(study)
    assert "of a frame" in " ".join(study.notes)
    assert areas(sheet.study("rock=base", "Existing ground=fill")) == pytest.approx({"fill": 96, "clay": 160})
    assert import_dxf(sheet.path, ["0=ignore"]).regions == 3


def test_a_layer_line_across_a_valley_makes_no_soil_of_the_air(sheet):
    sheet.add("0", [(0, 10), (20, 2), (40, 10)])
    sheet.add("0", [(0, 6), (40, 6)])
    sheet.add("base", [(0, 0), (40, 0)])
    assert sorted(areas(sheet.study()).values()) == pytest.approx([20, 20, 200])


def test_a_fill_drawn_on_the_old_ground_is_soil(sheet):
    sheet.add("ground", [(0, 0), (60, 0)])
    sheet.add("fill", [(10, 0), (20, 5), (30, 5), (40, 0)])
    sheet.add("base", [(0, -4), (60, -4)])
    assert areas(sheet.study()) == pytest.approx({"fill": 100, "ground": 240})


@pytest.mark.parametrize("miss", [0, 0.02])
def test_loose_lines_on_one_layer_are_joined_and_named_by_their_labels(miss, sheet):
    rng = np.random.default_rng(0)
    for line in [*zip(OUTLINE, np.roll(OUTLINE, -1, axis=0), strict=True), [(0, 6), (28, 6)]]:
        sheet.lines("0", np.array(line) + rng.uniform(-miss, miss, (2, 2)))
    assert list(areas(sheet.study()).values()) == pytest.approx([96, 260], abs=1e-9 + 60 * miss)
    for text, at in (("clay", (5, 8)), ("sand", (5, 3)), ("Section A", (9, 3))):
        sheet.space.add_text(text).set_placement(at)
    study = sheet.study()
    assert areas(study) == pytest.approx(BOTH, abs=1e-9 + 60 * miss)
    assert study.section().geometry.ground[[0, -1], 1] == pytest.approx([10, 4], abs=0.03)


def test_a_line_across_a_closed_outline_divides_it_except_for_import_dxf(sheet):
    sheet.add("clay", OUTLINE, True)
    sheet.add("sand", [(0, 6), (28, 6)])
    sheet.add("stray", [(5, 1), (9, 2)])
    assert areas(study := sheet.study()) == pytest.approx(BOTH)
    assert "'stray': 1 × open polyline that mostly bounds no soil" in said(study)
    assert import_dxf(sheet.path).materials == ("clay",)


def test_arcs_and_splines_bound_regions(sheet):
    sheet.add("clay", OUTLINE, True)
    sheet.space.add_arc((10, 10), 4, 180, 360, dxfattribs={"layer": "0"})
    sheet.space.add_ellipse((40, 2), (3, 0), 1 / 3, dxfattribs={"layer": "peat"})
    sheet.space.add_spline([(0, 1), (10, 1), (20, 1), (50, 1)], dxfattribs={"layer": "rock"})
    found = areas(sheet.study("peat=ignore", "0=sand"))
    assert found == pytest.approx({"clay": 8 * math.pi, "sand": 306 - 8 * math.pi, "rock": 50}, rel=1e-3)
    assert areas(sheet.study("clay", "peat"))["peat"] == pytest.approx(3 * math.pi, rel=2e-3)


def test_hatches_are_regions_and_an_island_is_another_soil(sheet):
    lens = [(5, 2), (15, 2), (10, 4)]
    sheet.add("outline", OUTLINE, True)
    edges = sheet.hatch("soil", pattern="CLAY").paths.add_edge_path()
    for start, end in zip(UPPER, UPPER[1:] + UPPER[:1], strict=True):
        edges.add_line(start, end)
    sheet.hatch("soil", LOWER, lens, pattern="SAND")
    sheet.hatch("peat", lens)
    sheet.hatch("peat", [(60, 0), (63, 0), (63, 1), (60, 1)])
    study = sheet.study()
    assert areas(study) == pytest.approx({"soil CLAY": 96, "soil SAND": 250, "peat": 10})
    assert "apart from the section: 1 ×" in said(study)


def test_hatches_that_were_traced_by_hand_are_joined(sheet):
    rng = np.random.default_rng(0)
    for layer, loop in (("clay", [*UPPER[:3], (9, 6), UPPER[3]]), ("sand", LOWER)):
        sheet.hatch(layer, np.array(loop) + rng.uniform(-0.005, 0.005, (len(loop), 2)))
    assert areas(sheet.study()) == pytest.approx(BOTH, abs=0.3)


def test_blocks_are_placed_scaled_and_nested(sheet):
    inner, outer = sheet.document.blocks.new("inner"), sheet.document.blocks.new("outer")
    sheet.add("0", UPPER, True, inner)
    sheet.add("sand", LOWER, True, inner)
    outer.add_blockref("inner", (0, 0), dxfattribs={"xscale": -2, "layer": "clay"})
    sheet.space.add_blockref("outer", (100, 7))
    assert areas(study := sheet.study()) == pytest.approx({"clay": 192, "sand": 520})
    assert study.section().geometry.bounds == (0, 7, 100, 17)


@pytest.mark.parametrize(("depth", "copies", "message"), [(20, 1, "nested"), (7, 10, "limit of"), (0, 1, "itself")])
def test_blocks_that_multiply_are_refused(depth, copies, message, sheet, monkeypatch):
    monkeypatch.setattr("geobeta.experiments.importing.drawings.reading.MOST_ENTITIES", 500)
    for level in range(max(depth, 1)):
        block = sheet.document.blocks.new(f"b{level}")
        for _ in range(copies):
            block.add_blockref(f"b{level + bool(depth)}", (0, 0))
    sheet.space.add_blockref("b0", (0, 0))
    with pytest.raises(InputError, match=message):
        sheet.study()


@pytest.mark.parametrize("how", ["invisible", "off", "freeze", "frozen block"])
def test_what_is_hidden_is_no_soil(how, sheet):
    sheet.both()
    lens, layer = [(5, 2), (15, 2), (10, 4)], sheet.document.layers.add("old")
    if how == "frozen block":
        sheet.add("peat", lens, True, sheet.document.blocks.new("lens"))
        sheet.space.add_blockref("lens", (0, 0), dxfattribs={"layer": "old"})
    else:
        sheet.add("old", lens, True, invisible=int(how == "invisible"))
    if how != "invisible":
        layer.off() if how == "off" else layer.freeze()
    assert areas(sheet.study()) == pytest.approx(BOTH)
    assert "hidden" in import_dxf(sheet.path).warnings[0]


@pytest.mark.parametrize(
    ("layer", "is_water"),
    [
        *((name, True) for name in ("GWL_high", "01_GWL", "WaterTable", "C-GW2", "Groundwater", "지하수위")),
        *((name, False) for name in ("C-WATER-PIPE", "water main", "Breakwater", "Stormwater", "Piezometer")),
    ],
)
def test_a_water_line_is_known_by_its_layers_words(layer, is_water, sheet):
    sheet.both()
    sheet.add(layer, [(5, 5), (25, 3)])
    assert ("water" in tomllib.loads(import_dxf(sheet.saved()).toml)) == is_water


def test_a_pond_is_no_soil_and_the_highest_water_line_is_taken(sheet):
    sheet.both()
    sheet.add("Water", [(28, 6), (32, 4), (50, 4), (50, 6)], True)
    sheet.add("GWL_low", [(0, 3), (50, 2)])
    sheet.lines("GWL_high", [(0, 7), (28, 6), (50, 6)])
    study = sheet.study()
    assert (areas(study), study.section().water.line) == (pytest.approx(BOTH), ((0, 7), (28, 6), (50, 6)))
    assert "water is no soil" in said(study)
    assert "lower water line" in said(study)
    assert sheet.study("gwl_low=water").section().water.line == ((0, 3), (50, 2))
    assert import_dxf(sheet.path).materials == ("clay", "sand")


@pytest.mark.parametrize("bearing", [0, 30, 90])
def test_an_upright_section_keeps_its_true_lengths(bearing, sheet):
    for entity in sheet.both():
        entity.transform(Matrix44.x_rotate(math.pi / 2) @ Matrix44.z_rotate(math.radians(bearing)))
    assert areas(study := sheet.study()) == pytest.approx(BOTH)
    assert study.section().geometry.bounds == (0, 0, 50, 10)
    assert "stands upright" in said(study)


def test_a_tilted_section_is_refused_and_one_at_any_elevation_is_not(sheet):
    upper, lower = sheet.both()
    upper.translate(0, 0, 35)
    assert areas(sheet.study()) == pytest.approx(BOTH)
    lower.transform(Matrix44.x_rotate(0.3))
    with pytest.raises(InputError, match=r"layer 'sand'.*tilted"):
        import_dxf(sheet.saved())


@pytest.mark.parametrize(
    "changed",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.rpartition("  0\nEOF")[0].encode("cp1252"),
    ],
)
def test_a_mark_or_a_missing_end_is_no_damage(changed, sheet):
    sheet.add("argile é", OUTLINE, True)
    sheet.path.write_bytes(changed(sheet.saved().read_text("cp1252")))
    assert areas(study := imported(sheet.path)) == {"argile é": 356}
    assert "damaged" not in said(study)


def scrambled(lines, rng):
    """A drawing's lines, with a few in its blocks and entities changed, repeated or cut."""
    lines, first = lines.copy(), lines.index("BLOCKS")
    for at in sorted(rng.integers(first, lines.index("OBJECTS"), rng.integers(1, 5)), reverse=True):
        values = ["0", "-1", "7.5", "1e300", "nan", "1e-300", "99999999", "x", "", lines[rng.integers(first, at + 1)]]
        if rng.random() < 0.8:
            lines[at + (at - first) % 2] = str(rng.choice(values))
        else:
            lines[at : at + 2] = lines[at : at + 2] * rng.choice([0, 2])
    return "\n".join(lines)


def fuzz(sheet, seeds):
    sheet.add("ground", GROUND)
    sheet.lines("clay", [(0, 6), (14, 5), (28, 6)])
    sheet.add("GWL", [(0, 5), (50, 3)])
    sheet.hatch("peat", [(5, 2, 0.3), (15, 2), (10, 4)])
    sheet.space.add_spline([(0, 1), (20, 0), (50, 1)])
    sheet.space.add_text("clay").set_placement((20, 3))
    sheet.document.blocks.new("b").add_arc((0, 0), 2, 180, 360)
    sheet.space.add_blockref("b", (40, 4))
    lines, opened = sheet.saved().read_text("cp1252").split("\n"), 0
    for seed in seeds:
        sheet.path.write_text(scrambled(lines, np.random.default_rng(seed)))
        try:
            text = import_file(str(sheet.path), Request()).text
        except InputError as error:
            assert "site.dxf" in str(error), seed
        else:
            opened += bool(load_study(tomllib.loads(text)).section())
    return opened


def test_a_damaged_drawing_gives_a_study_or_one_message(sheet):
    assert 5 < fuzz(sheet, range(40)) < 40
