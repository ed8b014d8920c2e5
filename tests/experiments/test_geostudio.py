"""The GeoStudio importer, on small files that are written here."""

import math
import re
import tomllib
import zipfile

import numpy as np
import pytest

from geobeta.experiments import load_study, solve
from geobeta.experiments.common.errors import InputError
from geobeta.experiments.importing.draft import Request
from geobeta.experiments.study.formats import import_file, open_source

CORNERS = [(0, 10), (20, 10), (28, 6), (0, 6), (32, 4), (50, 4), (50, 0), (0, 0)]
CENTER, RADIUS = (28, 16), 13


def tag(name, *children, **attributes):
    """Keys in capitals are attributes, and those that end in _ are children."""
    inner = "".join(f"<{key[:-1]}>{value}</{key[:-1]}>" for key, value in attributes.items() if key.endswith("_"))
    outer = "".join(f' {key}="{value}"' for key, value in attributes.items() if not key.endswith("_"))
    return f"<{name}{outer}>{inner}{''.join(children)}</{name}>"


def listed(name, items):
    return tag(f"{name}s", *(tag(name, **item) for item in items))


def points(name, pairs, key="ID"):
    return listed(name, [{key: at, "X": x, "Y": y} for at, (x, y) in enumerate(pairs, 1)])


def line(*numbers):
    return tag("DataPoints", *(tag("DataPoint", str(each)) for each in numbers))


def context(analysis, conditions=()):
    fills = listed("GeometryUsesMaterial", [{"ID": f"Regions-{at}", "Entry": at} for at in (1, 2)])
    uses = listed("GeometryUsesHydraulicBC", [{"ID": place, "Entry": key} for place, key in conditions])
    return tag("Context", fills, uses, AnalysisID_=analysis)


def curve(name, value_at, **more):
    rows = [(suction, value_at(suction / 10)) for suction in np.geomspace(0.001, 300, 15)]
    return tag(f"{name}s", tag(name, points("Point", rows), ID_=1, **more))


def wetness(head):
    return (1 + (0.5 * head) ** 2) ** -0.5


def model(entry="", *, water="", parent=0, settings="", clay="UndrainedPhiZero", version="11.05"):
    """Analysis 1 is a slope. Analysis 2 is steady flow, and 3 a drawdown that follows it."""
    steps = listed("TimeStep", [{"ElapsedTime": 100}, {"ElapsedTime": 1000}])
    timing = tag("TimeIncrements", steps, Duration_=1000)
    analyses = [
        tag("Analysis", settings, timing, ID_=1, Name_="Slope", Kind_="SLOPE/W", Method_="Spencer", ParentID_=parent),
        tag("Analysis", ID_=2, Name_="Full", Kind_="SEEP/W", Method_="SteadyState"),
        tag("Analysis", timing, ID_=3, Name_="Emptying", Kind_="SEEP/W", Method_="Transient", ParentID_=2),
    ]
    hydraulic = tag("Hydraulic", KFnNum=1, VolWCFnNum=1)
    fill = tag("StressStrain", UnitWeight_=19, CohesionPrime_=5, PhiPrime_=30, Rf_=0.7)
    soft = tag("StressStrain", UnitWeight_=17, Cohesion_=35, CohesionPrime_=1, CTopOfLayer_=20, CRateOfIncrease_=2)
    soils = [
        tag("Material", fill, hydraulic, ID_=1, Name_="Fill", SlopeModel_="MohrCoulomb", SeepModel_="SatUnsat"),
        tag("Material", soft, hydraulic, ID_=2, Name_="Soft clay", SlopeModel_=clay, SeepModel_="SatUnsat"),
    ]
    regions = listed("Region", [{"ID_": 1, "PointIDs_": "1,2,3,4"}, {"ID_": 2, "PointIDs_": "4,3,5,6,7,8"}])
    edges = [{"ID_": at, "PointID1_": a, "PointID2_": b} for at, (a, b) in enumerate([(4, 8), (3, 5), (5, 6)], 1)]
    conditions = [
        "HydHeadvsTime(Variability=Constant,Value=6)",
        "HydTotalFlux(Variability=Constant,Value=0,Review=true)",
        "HydHeadvsTime(Variability=Function,HydHeadvsTimeFnNum=1)",
        "HydHeadvsTime(Variability=Constant,Value=5.5)",
    ]
    falling = tag("BoundFn", points("Point", [(0, 6), (2000, 4)]), ID_=1, Function_="Spline(InputParam=Time)")
    functions = [
        curve("KFn", lambda head: 1e-6 * wetness(head) ** 0.5 * (1 - (1 - wetness(head) ** 2) ** 0.5) ** 2),
        curve("VolWCFn", lambda head: 0.1 + 0.3 * wetness(head), Function_="VolWCSpline(Beta=0.0001)"),
    ]
    waters = [(1, tag("ResultInputInfo", Option_=water)), (2, ""), (3, tag("InitialInputInfo", Option_="Parent"))]
    product = {"ID_": 1, "Name_": "Tie", "Spacing_": 2, "TensileCapacity_": 400, "PulloutResistance_": 90}
    product |= {"BondLength_": 3, "BondDiameter_": 1 / math.pi, "PulloutReductionFactor_": 1.5, "ShearForce_": 20}
    return tag(
        "GSIData",
        tag("Analyses", *analyses),
        listed("BC", [{"ID": at, "Hydraulic": each} for at, each in enumerate(conditions, 1)]),
        tag(
            "Contexts",
            context(1),
            context(2, [("Lines-1", 1), ("Lines-2", 4), ("Lines-3", 4)]),
            context(3, [("Lines-1", 3), ("Lines-2", 2), ("Lines-3", 2)]),
        ),
        tag(
            "Functions",
            tag("Boundary", tag("Hydraulic", tag("BoundFns", falling))),
            tag("Material", tag("Hydraulic", *functions)),
        ),
        tag("Geometries", tag("Geometry", points("Point", CORNERS), listed("Line", edges), regions)),
        tag("Materials", *soils),
        listed("Reinforcement", [product]),
        tag("StabilityItems", tag("StabilityItem", tag("Entry", entry), AnalysisID_=1)),
        tag(
            "WaterItems",
            *(tag("WaterItem", tag("Entry", own, UnitWaterWeight_=10), AnalysisID_=at) for at, own in waters),
        ),
        Version=version,
    )


def stored(step="001", value=1.9):
    x = np.linspace(28 - math.sqrt(13**2 - 6**2), 33, 20)
    rows = "".join(f"{at},{CENTER[1] - math.sqrt(RADIUS**2 - (at - CENTER[0]) ** 2)}\n" for at in x)
    return {
        f"Slope/{step}/slip_surface.csv": f"SlipNum,SlipFOS\n1,994\n2,{value}\n3,2.5\n",
        f"Slope/{step}/intercolumn_2.csv": "XZCoord,Y\n" + rows,
    }


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "dam.gsz")


def save(path, xml, results=None):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in {"any name.xml": xml, **(results or {})}.items():
            archive.writestr(name, text)
    return path


def imported(path, xml, results=None, analysis="1", **request):
    return tomllib.loads(import_file(save(path, xml, results), Request(analysis, **request)).text)


def said(document):
    return " ".join(document["imported"]["warnings"])


EVERYTHING = "".join(
    [
        points(
            "DataPoint", [(0, 7), (50, 3), (4, 11), (12, 12), (0, 9), (18, 9), (15, 10), (10, 4), (24, 8)], "Number"
        ),
        tag("PiezometricSurfaces", tag("PiezometricSurface", line(2, 1), ID_=4)),
        tag("MaterialUsesPiezs", tag("MaterialUsesPiez", ID=2, UsesID=4)),
        tag("Surcharges", tag("Surcharge", line(3, 4), Pressure_=20)),
        tag("TensionCrack", line(5, 6), TensionOption_="Surface", PctFilledWithWater_=0.5),
        tag("LineLoadPoints", tag("LineLoadPoint", tag("LineLoad", Value_=30), ID_=7)),
        tag("Seismic", Horizontal=0.1, Vertical=""),
        listed("ReinforcementLine", [{"Reinforcement": 1, "Point1Id": 8, "Point2Id": 9}]),
        tag(
            "SlipSurface",
            tag("EntryExit", tag("LeftSideRightPt", X=18), tag("RightSideLeftPt", X=32), RightOption_="Point"),
        ),
    ]
)


def test_the_stored_circle_gives_the_f_of_the_same_section_typed(path):
    document = imported(path, model(), stored(), stored_surface=True)
    assert [(each.name, each.stored_value) for each in open_source(path).analyses][:2] == [
        ("Slope", 1.9),
        ("Full", None),
    ]
    typed = {
        "ground": {"line": [[0, 10], [20, 10], [32, 4], [50, 4]], "base": 0},
        "layers": [{"material": "fill"}, {"material": "clay", "top": 6}],
        "materials": {
            "fill": {"unit_weight": 19, "cohesion": 5, "friction_angle": 30},
            "clay": {"unit_weight": 17, "cohesion": 35, "friction_angle": 0},
        },
        "model": {"solver": "lem", "method": "spencer", "surface": {"center": CENTER, "radius": RADIUS}},
    }
    assert solve(document).value == pytest.approx(solve(typed).value, rel=1e-5)
    assert "typical COVs are assumed" in said(document)


def test_water_loads_a_crack_and_reinforcement_are_carried_over(path):
    document = imported(path, model(EVERYTHING, water="PiezoSurface"))
    assert document["water"] == {"unit_weight": 10, "table": [[0, 7], [50, 3]]}
    assert [soil.get("water") for soil in document["materials"].values()] == ["none", None]
    assert document["loads"] == [{"x": [4, 12], "pressure": [20, 40]}, {"at": 15, "force": 30}]
    assert document["seismic"] == {"kh": 0.1}
    limits = {"tension_crack": {"depth": 1, "water": 0.5}, "entry": [0, 18], "exit": [32, 32], "face": "right"}
    assert document["model"] == {"solver": "lem", "method": "spencer", **limits}
    common = {"line": [[24, 8], [10, 4]], "spacing": 2, "factored": False}
    assert document["reinforcement"] == [
        {"kind": "anchor", **common, "tensile_capacity": 400, "bond": 60, "bond_length": 3},
        {"kind": "pile", **common, "shear_capacity": 20},
    ]
    assert "Left out" not in said(document)


def test_an_exit_at_the_foot_of_a_wall_is_not_one_on_its_face(path):
    ranges = tag("EntryExit", tag("LeftSideRightPt", X=18), tag("RightSideLeftPt", X=20, Y=6), RightOption_="Point")
    xml = model(tag("SlipSurface", ranges)).replace('X="28"', 'X="20"')
    assert solve(imported(path, xml)).slide.exit == pytest.approx((20, 6))


def test_what_is_not_read_is_a_warning(path):
    document = imported(path, model(tag("PartialFactors", Set=2), water="Ru", clay="Bilinear", version="11.09"))
    for words in ("PartialFactors", "from Ru", "Bilinear", "newer GeoStudio"):
        assert words in said(document)
    with pytest.raises(InputError, match="Soft_clay"):
        load_study(document)


def test_a_strength_that_rises_with_depth(path):
    document = imported(path, model(clay="SFnDepth"))
    clay = document["materials"]["Soft_clay"]
    assert (clay["cohesion_gradient"], clay["datum"]) == (2, pytest.approx((28 * 6 + 4 * 5 + 18 * 4) / 50))
    assert "which is not level" in said(document)


def test_statistics_are_offsets_from_the_soils_values(path):
    entries = {
        "Materials[1].Applied.EffectivePhi": {"Function": "Normal(Mean=1,SD=2)", "CorrelationCoefficient": -0.4},
        "Materials[1].Applied.EffectiveCohesion": {"Function": "Normal(Mean=0,SD=1,Min=-3,Max=3)"},
        "Materials[2].Applied.TotalCohesion": {"Function": "Triangular(Min=-5,Apex=0,Max=5)"},
    }
    modifiers = (tag("Modifier", tag("Entry", **entry), Key_=key) for key, entry in entries.items())
    settings = tag("SampleSettings", tag("ProbabilisticModifiers", *modifiers), Type_="Probabilistic")
    document = imported(path, model(settings=settings))
    assert document["variables"] == {
        "c_Fill": {"distribution": "normal", "mean": 5, "std": 1, "lower": 2, "upper": 8},
        "phi_Fill": {"distribution": "normal", "mean": 31, "std": 2},
    }
    assert document["correlations"] == [{"between": ["c_Fill", "phi_Fill"], "rho": -0.4}]
    assert "Triangular" in said(document)
    assert load_study(document).means == pytest.approx({"c_Fill": 5, "phi_Fill": 31})


def test_a_steady_parent_becomes_seepage_boundaries(path):
    document = imported(path, model(water="Parent", parent=2))
    found = [(each["head"], sorted(each["line"])) for each in document["seepage"]["boundaries"]]
    assert found == [(6, [[0, 0], [0, 6]]), (5.5, [[28, 6], [32, 4], [50, 4]])]
    assert document["materials"]["Fill"]["van_genuchten"] == pytest.approx({"alpha": 0.5, "n": 2}, rel=1e-3)
    # Dupuit's flow, through ground that is about 6 deep and 30 long
    assert solve(imported(path, model(), analysis="Full")).value == pytest.approx(1e-6 * 6 * 0.5 / 30, rel=0.15)


def test_a_transient_parent_starts_from_its_own_parent(path):
    results = stored("001", 1.7) | stored("002", 1.8)
    document = imported(path, model(water="Parent", parent=3), results, stored_surface=True)
    assert (document["imported"]["stored_value"], document["time"]["end"], document["time"]["at"]) == (1.7, 1000, 100)
    heads = [each["head"] for each in document["seepage"]["boundaries"]]
    assert heads == [[[0, 6], [1000, 5]], [[0, 5.5], [0, 4], [1000, 4]]]
    fill = document["materials"]["Fill"]
    assert fill["van_genuchten"] == pytest.approx({"alpha": 0.5, "n": 2, "saturated": 0.4, "residual": 0.1}, rel=1e-3)
    assert fill["specific_storage"] == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><GSIData Version="11.05">&c;</GSIData>', "document type"),
        ("<a>" * 200, "levels"),
        (model()[:-20], "not valid XML"),
        ("<Other/>", "not a GeoStudio file"),
        (model(version="12.01"), "version 12.01"),
        (model(version="8.16"), "later GeoStudio"),
        (model().replace("1,2,3,4", "1,2,3,99"), "point '99'"),
        (model().replace(">19<", ">nan<"), "UnitWeight.*not a number"),
        (model().replace("1,2,3,4", "1,2,5,8"), "Regions-2: it overlaps Regions-1"),
    ],
    ids=range(9),
)
def test_a_bad_file_gets_one_message(xml, message, path):
    with pytest.raises(InputError, match=rf"dam.gsz.*{message}"):
        imported(path, xml)


def fuzz(path, seeds):
    """How many files could be imported, of those with a few values or elements changed."""
    variants = [model(EVERYTHING, water="PiezoSurface", clay="SFnDepth"), model(water="Parent", parent=3)]
    odd, opened = (
        ["", "0", "-1", "1", "2", "3", "7.5", "1e14", "1e-300", "nan", "x", "true", "Regions-2", "Points-1"],
        0,
    )
    for seed in seeds:
        rng = np.random.default_rng(seed)
        xml, results = variants[seed % 2], stored()
        for _ in range(rng.integers(1, 6)):
            is_value = rng.random() < 0.8
            found = list(re.finditer(r'(?<=>)[^<]+|(?<==")[^"]+' if is_value else r"<(\w+)[^<]*</\1>", xml))
            start, end = found[rng.integers(len(found))].span()
            xml = xml[:start] + str(rng.choice(odd)) * is_value + xml[end:]
        name = str(rng.choice(list(results)))
        results[name] = results[name][: rng.integers(1, 900)]
        try:
            load_study(imported(path, xml, results, str(rng.choice(["1", "1", "3"])), stored_surface=seed % 3 == 0))
        except InputError:
            continue
        opened += 1
    return opened


def test_a_damaged_file_gives_a_study_or_one_message(path):
    assert 5 < fuzz(path, range(60)) < 60
