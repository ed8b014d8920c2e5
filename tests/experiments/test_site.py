import json
import math
import tomllib

import ezdxf
import numpy as np
import pytest
import shapely
from scipy import stats

from geobeta.experiments.common.errors import InputError
from geobeta.experiments.files.writing import write_table
from geobeta.experiments.output.pictures.fits import save_fit_figure
from geobeta.experiments.study.loading import load_study
from geobeta.experiments.study.site import marginals
from geobeta.experiments.study.site.dxf import import_dxf
from geobeta.experiments.study.site.fitting import fit_table


@pytest.fixture
def fit(tmp_path, monkeypatch):
    monkeypatch.setattr(marginals, "_RESAMPLES", 49)

    def fitted(columns, chosen=()):
        write_table(tmp_path / "tests.csv", list(columns), zip(*columns.values(), strict=True))
        return fit_table(tmp_path / "tests.csv", chosen)

    return fitted


def pasted(fit):
    model = {"solver": "expression", "expression": " + ".join(column.name for column in fit.columns)}
    return load_study(tomllib.loads(fit.toml) | {"model": model})


@pytest.mark.parametrize(
    ("kind", "truth"),
    [
        ("normal", stats.norm(30, 6)),
        ("lognormal", stats.lognorm(0.6, scale=20)),
        ("gamma", stats.gamma(2, scale=5)),
        ("weibull", stats.weibull_min(9, scale=40)),
        ("gumbel", stats.gumbel_r(0, 2)),
        ("exponential", stats.expon(scale=3)),
        ("uniform", stats.uniform(18, 3)),
    ],
)
def test_a_large_sample_gives_its_own_distribution(kind, truth, fit):
    found = fit({"c": truth.rvs(1000, random_state=1)})
    variable = pasted(found).variables.marginals["c"]
    assert (found.columns[0].best.kind, found.warnings) == (kind, ())
    assert (variable.mean, variable.std) == pytest.approx((truth.mean(), truth.std()), abs=0.12 * truth.std())


def test_the_p_value_allows_for_estimated_parameters():
    """D'Agostino and Stephens's formula for a normal sample; with known parameters, p would be far higher."""
    values = np.random.default_rng(3).lognormal(3, 0.2, 40)
    normal = next(each for each in marginals.candidates(values) if each.kind == "normal")
    assert normal.anderson_darling == pytest.approx(stats.goodness_of_fit(stats.norm, values, n_mc_samples=1).statistic)
    adjusted = normal.anderson_darling * (1 + 0.75 / 40 + 2.25 / 40**2)
    assert adjusted > 0.6
    assert normal.p_value == pytest.approx(math.exp(1.2937 - 5.709 * adjusted + 0.0186 * adjusted**2), abs=0.02)


def test_two_soils_in_one_column_fit_poorly(fit):
    values = np.random.default_rng(0).normal([10, 30] * 40, 1)
    assert "fits poorly" in fit({"c": values}).warnings[0]


def test_depth_is_no_soil_property_unless_it_is_asked_for(fit):
    columns = {"Depth (m)": [1.5, 3.0, 4.5, 7.0], "cu": [21, 30, 26, 35]}
    assert [column.name for column in fit(columns).columns] == ["cu"]
    assert [column.name for column in fit(columns, ["depth"]).columns] == ["Depth"]


def test_a_laboratory_table_becomes_a_study(fit, tmp_path):
    z = np.random.default_rng(0).standard_normal((3, 25))
    c, phi = np.exp(3 + 0.3 * z[0]), 30 - 2.4 * z[0] + 1.8 * z[1]
    columns = {"Test no": range(101, 126), "soil": ["clay"] * 25, "c' (kPa)": c, "φ [°]": phi, "Gs": [2.7] * 25}
    columns |= {"PI": [None, "n/a", *(20 + z[2, 2:])], "3 $x$": 5 + z[1] ** 2}
    found = fit(
        {
            name: [*values, "Mean" if name == "soil" else None if name == "Test no" else 99]
            for name, values in columns.items()
        }
    )
    variables = pasted(found).variables
    assert variables.names == ("c", "φ", "PI_", "x_3_x")
    assert [len(column.values) for column in found.columns] == [25, 25, 23, 25]
    assert variables.means["c"] == pytest.approx(c.mean(), rel=1e-4)
    assert variables.correlations["c", "φ"] == pytest.approx(np.corrcoef(c, phi)[0, 1], abs=1e-3)
    assert ("c", "PI_") not in variables.correlations
    for words in ("Line 27 is a summary", "'Test no' is not fitted", "'Gs' is not fitted", "c has only 25 tests"):
        assert words in " ".join(found.warnings)
    json.dumps(found.to_json(), allow_nan=False)
    save_fit_figure(found, tmp_path / "fit.svg")
    assert "quantile of the" in (tmp_path / "fit.svg").read_text("utf-8")


def test_correlations_that_contradict_each_other_are_reduced_until_valid(fit):
    x, none = np.random.default_rng(0).normal(10, 1, 12), [None] * 12
    found = fit({"a": [*x, *x, *none], "b": [*x, *none, *x], "c": [*none, *x, *(20 - x)]})
    assert [each.measured for each in found.correlations] == pytest.approx([1, 1, -1])
    assert 0 < np.linalg.eigvalsh(pasted(found).variables.correlation_matrix())[0] < 0.1
    assert sum("is reduced" in warning for warning in found.warnings) == 3


@pytest.mark.parametrize(
    ("columns", "chosen", "message"),
    [
        ({"c": [1.5, 2.5, "<3", 4.5]}, (), "line 4, column 'c': '<3' is not a number"),
        ({"c": [1.5, 2.5]}, (), "no column with at least 3"),
        ({"c": [2.5, 2.5, 2.5]}, ("C",), "all the same"),
    ],
)
def test_results_that_cannot_be_fitted(columns, chosen, message, fit):
    with pytest.raises(InputError, match=message):
        fit(columns, chosen)


UPPER, LOWER = [(0, 10), (20, 10), (28, 6), (0, 6)], [(0, 6), (28, 6), (36, 2), (50, 2), (50, 0), (0, 0)]


@pytest.fixture
def drawing(tmp_path):
    class Drawing:
        document = ezdxf.new("R2000")
        space = document.modelspace()

        def add(self, layer, points, close=True, **more):
            self.space.add_lwpolyline(points, "xyb", close=close, dxfattribs={"layer": layer, **more})

        def imported(self, **more):
            self.document.saveas(tmp_path / "site.dxf")
            return import_dxf(tmp_path / "site.dxf", **more)

    return Drawing()


def areas(imported):
    return {each["material"]: shapely.Polygon(each["polygon"]).area for each in tomllib.loads(imported.toml)["regions"]}


def test_a_drawing_becomes_a_study_and_what_was_skipped_is_listed(drawing):
    drawing.add("점토 1", UPPER)
    drawing.add("점토 1", UPPER[::-1])
    drawing.space.add_polyline2d([*LOWER, LOWER[0]], dxfattribs={"layer": "sand"})
    drawing.add("Water table", [(50, 1), (0, 5)], close=False)
    drawing.add("notes", [(0, 0), (5, 5)], close=False)
    drawing.add("frame", [(-9, -9), (99, -9), (99, 99)])
    drawing.document.layers.add("frame").off()
    drawing.space.add_text("Section A")
    imported = drawing.imported()
    assert areas(imported) == {"점토 1": 96, "sand": 228}
    assert tomllib.loads(imported.toml)["water"] == {"table": [[0, 5], [50, 1]]}
    assert load_study(tomllib.loads(imported.toml)).section().geometry.bounds == (0, 0, 50, 10)
    for words in ("1 × TEXT", "hidden LWPOLYLINE", "copy of another", "'notes': 1 × open polyline", "placeholders"):
        assert words in " ".join(imported.warnings)


def test_an_add_on_object_is_skipped(drawing, tmp_path):
    drawing.add("clay", UPPER)
    drawing.space.add_point((0, 0))
    drawing.imported()
    path = tmp_path / "site.dxf"
    path.write_text(path.read_text("cp1252").replace("\nPOINT\n", "\nAECC_SURFACE\n"), "cp1252")
    assert "1 × AECC_SURFACE" in import_dxf(path).warnings[0]


def test_a_shared_arc_tiles_and_keeps_its_area(drawing):
    drawing.add("upper", [(0, 10), (20, 10), (28, 6, -0.2), (0, 6)])
    drawing.add("lower", [(0, 6, 0.2), *LOWER[1:]])
    turn = 4 * math.atan(0.2)
    segment = (14 / math.sin(turn / 2)) ** 2 * (turn - math.sin(turn)) / 2
    found = areas(drawing.imported())
    assert found == pytest.approx({"upper": 96 + segment, "lower": 228 - segment}, abs=0.005 * segment)
    assert sum(found.values()) == pytest.approx(324, rel=1e-12)


def test_a_mirrored_polyline_in_survey_millimetres(drawing):
    drawing.document.units = ezdxf.units.MM
    drawing.add("clay", [(-(5e8 + 1000 * x), 1000 * y) for x, y in UPPER], extrusion=(0, 0, -1))
    assert "millimeters" in " ".join(drawing.imported().warnings)
    (region,) = tomllib.loads(drawing.imported(scale=0.001).toml)["regions"]
    assert region["polygon"] == [[5e5 + x, y] for x, y in UPPER]


def test_millimetres_are_noticed_where_the_drawing_does_not_state_them(drawing):
    drawing.add("clay", [(1000 * x, 1000 * y) for x, y in UPPER])
    assert "--scale 0.001" in " ".join(drawing.imported().warnings)
    assert "--scale" not in " ".join(drawing.imported(scale=0.001).warnings)


def test_a_fault_in_a_drawing_names_its_layers(drawing):
    with pytest.raises(InputError, match="no closed polyline"):
        drawing.imported()
    drawing.add("clay", UPPER)
    drawing.add("frame", [(-9, -9), (99, -9), (99, 99), (-9, 99)])
    with pytest.raises(InputError, match=r"layer 'frame'.*overlaps the polyline on layer 'clay'"):
        drawing.imported()
    with pytest.raises(InputError, match="did you mean 'clay'"):
        drawing.imported(layers=["cley"])
    assert drawing.imported(layers=["CLAY"]).materials == ("clay",)


@pytest.mark.parametrize(
    ("content", "message"), [(b"AC1032", "DWG"), (b"", "not a DXF"), (b"0\nSECTION\n2\nENT", "not a DXF")]
)
def test_a_file_that_is_no_drawing(content, message, tmp_path):
    (tmp_path / "site.dxf").write_bytes(content)
    with pytest.raises(InputError, match=message):
        import_dxf(tmp_path / "site.dxf")


def test_a_lens_and_a_stepped_water_table_are_imported(drawing):
    drawing.add("sand", LOWER)
    drawing.add("peat", [(5, 2), (15, 2), (10, 4)])
    drawing.space.add_lwpolyline([(50, 1), (20, 1), (20, 5), (0, 5)], dxfattribs={"layer": "water"})
    imported = drawing.imported()
    section = load_study(tomllib.loads(imported.toml)).section()
    assert section.geometry.material_at(np.array([[10.0, 3], [10, 5]])).tolist() == [1, 0]
    assert section.water.line == ((0, 5), (20, 5), (20, 1), (50, 1))
    assert "lens inside 'sand'" in " ".join(imported.warnings)
