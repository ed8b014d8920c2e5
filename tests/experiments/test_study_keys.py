"""Each key is declared once, and the store's key, the relevant variables and the flow's inputs follow from that."""

from fnmatch import fnmatch
from typing import get_args

import pytest

from geobeta.experiments import load_study
from geobeta.experiments.execution.models.fingerprints import model_fingerprint
from geobeta.experiments.execution.models.inputs import Inputs
from geobeta.experiments.output.report.ground import ground_tables
from geobeta.experiments.output.report.inputs import _PROPERTIES
from geobeta.experiments.study.fields import Table
from geobeta.experiments.study.keys import ReadBy, marks_on
from geobeta.experiments.study.material_schema import MaterialTable
from geobeta.experiments.study.model_schema import ModelTable
from geobeta.experiments.study.relevance import soil_variables
from geobeta.experiments.study.schema import StudyTable
from geobeta.experiments.study.sections import SectionPlan
from geobeta.experiments.study.solvers import slope_adapter
from geobeta.experiments.study.validation import validate
from geobeta.solvers.coupling import hydraulic_part
from geobeta.solvers.errors import SectionError

LINE = [[0, 5], [40, 4]]
MODEL = {"cohesion": 1, "friction_angle": 20}
REGIONS = [
    {"material": "clay", "polygon": [[0, 4], [0, 10], [15, 10], [27, 4]], "pop": 10},
    {"material": "sand", "polygon": [[0, 2], [0, 4], [40, 4], [40, 2]], "ocr": 2},
    {"material": "rock", "polygon": [[0, 1], [0, 2], [40, 2], [40, 1]], "yield_stress": 300},
    {"material": "shale", "polygon": [[0, 0], [0, 1], [40, 1], [40, 0]]},
    {"material": "slate", "polygon": [[0, -1], [0, 0], [40, 0], [40, -1]]},
]
SOIL = {"unit_weight": 18, "permeability": 1e-6}
# Between them, its tables hold every key of a section. That makes no valid study, which a key does not need.
EVERYTHING = {
    "title": "All keys",
    "materials": {
        "clay": {
            **SOIL,
            "strength": {"model": "shansep", "ratio": 0.3, "exponent": 0.8, "least": 2, "pop": 5},
            "strength_above_water": {"model": "curve", "points": [[0, 1], [9, 8]]},
            "b_bar": 0.9,
        },
        "sand": {
            **SOIL,
            **MODEL,
            **dict.fromkeys(("cohesion_gradient", "datum", "dilation_angle", "suction_angle", "tensile_strength"), 1),
            "saturated_unit_weight": 20,
            "water": "deep",
            "ru": 0.1,
            "impenetrable": False,
            "permeability_ratio": 0.5,
            "van_genuchten": {
                "alpha": 1,
                "n": 2,
                "saturated": 0.4,
                "residual": 0.1,
                "soil_class": "silt",
                "length_unit": "m",
            },
            "specific_storage": 1e-4,
        },
        "rock": {
            **SOIL,
            "specific_yield": 0.1,
            "strength": {"model": "hoek-brown", "ucs": 9000, "gsi": 30, "mi": 9, "disturbance": 0.1},
        },
        "shale": {**SOIL, "gardner": {"alpha": 1}, "strength": {"model": "power", "a": 2, "b": 0.7, "c": 1, "d": 1}},
        "slate": {**SOIL, **MODEL, "strength": {"model": "bedded", **MODEL, "dip": 9, "spread": 2}},
        "unused": {**SOIL, **MODEL},
    },
    "regions": REGIONS,
    "ground": {"line": LINE, "base": -1, "file": "dry"},
    "layers": [
        {"material": "clay", "depth": 1, "shift": 1},
        {"material": "sand", "top": LINE},
        {"material": "sand", "column": "dry"},
    ],
    "water": {
        "unit_weight": 10,
        "table": LINE,
        "drawdown": 3,
        "lines": {"deep": LINE},
        "reference_lines": [{"line": LINE, "above": "deep", "below": "deep"}],
    },
    "loads": [
        {"x": [1, 5], "pressure": [5, 9], "direction": "normal", "consolidation": {"clay": 0.5}},
        {"at": 3, "force": 9, "angle": -80},
    ],
    "seismic": {"kh": 0.1, "kv": 0.05},
    "reinforcement": [
        {
            "kind": "nail",
            "line": [[19, 8], [9, 6]],
            **dict.fromkeys(("length", "count", "spacing", "tensile_capacity", "plate_capacity", "plate_width"), 2),
            "step": [2, -1],
            "adhesion": 1,
            "friction_angle": 9,
            "bond_length": 1,
            "factored": True,
            "direction": "axial",
        },
        {"kind": "anchor", "line": [[19, 8], [9, 6]], "bond": 20},
        {"kind": "pile", "line": [[19, 8], [19, 1]], "shear_capacity": 20},
    ],
    "stages": [{"name": "dry", "regions": REGIONS, "water": {"depth": 3}, "loads": [{"x": [1, 5], "pressure": 5}]}],
    "seepage": {
        "boundaries": [
            {"kind": "head", "line": LINE, "head": 5},
            {"kind": "flux", "line": LINE, "flux": 1},
            {"kind": "rain", "line": LINE, "intensity": [[0, 1], [2, 3]]},
            {"kind": "pressure", "line": LINE, "pressure_head": 1},
        ],
        "cutoffs": [{"line": LINE}],
    },
    "time": {"end": 9, "at": 5, "initial": {"head": 3}, "unit": "days", "start": "dry"},
    "model": {
        "method": "spencer",
        "surface": {"center": [20, 15], "radius": 12},
        "face": "right",
        "least_depth": 1,
        "tension_crack": {"depth": 1, "water": 0.5},
        "entry": [0, 9],
        "exit": [20, 30],
        "least_length": 2,
        "lowest_level": [1, 4],
        "forbidden_lines": [[[20, 2], [20, 7]]],
        "janbu_correction": False,
        "model_factor": 1.1,
        "davis_reduction": False,
        "output": "head",
        "at": [3, 3],
        "depth": 1,
        "limit": 4,
        "timeout": 9,
    },
}
TWO_ARCS = {
    "materials": {"sand": {**SOIL, **MODEL}},
    "regions": REGIONS[1:2],
    "model": {"solver": "lem", "surface": {"centers": [[20, 15], [30, 9]], "tangent": 3, "slice_sides": [9, 20]}},
}
NEVER = ("title", "materials.unused.*", "stages.0.name", "model.timeout", "model.depth", "ground.file", "*.column")
NEVER += ("time.unit", "time.start")
NOT_OF_SLOPES = (*NEVER, "model.output", "model.at.*", "model.limit")
LEM_ONLY = ("method", "surface*", "tension_crack.*", "entry.*", "exit.*", "davis_reduction")
LEM_ONLY += ("least_length", "lowest_level.*", "forbidden_lines.*", "janbu_correction")
FLOW = ("regions.*.material", "regions.*.polygon.*", "seepage.*", "materials.*.permeability*", "*.van_genuchten.*")
FLOW += ("ground.*", "layers.*", "*.gardner.*", "*.specific_*", "time.*")
IGNORES = {
    "srm": (*NOT_OF_SLOPES, *(f"model.{key}" for key in LEM_ONLY), "reinforcement.*.direction"),
    "lem": (*NOT_OF_SLOPES, "*.dilation_angle", "*.tensile_strength", "*.plate_width"),
}
OTHER_WORDS = {"normal": "vertical", "axial": "tangent", "nail": "anchor", "anchor": "nail", "right": "left"}
OTHER_WORDS |= {"silt": "loam", "m": "ft", "days": "hours"}
OTHER_WORDS |= {"spencer": "janbu", "deep": "table", "All keys": "x", "dry": "x", "clay": "sand", "sand": "rock"}


def leaves(node, key=()):
    if not isinstance(node, dict | list):
        return [(key, node)]
    children = node.items() if isinstance(node, dict) else enumerate(node)
    return [leaf for name, child in children for leaf in leaves(child, (*key, name))]


def changes(document):
    """The place of each value, with a copy in which that value alone differs."""
    for key, value in leaves(document):
        if isinstance(value, str) and value not in OTHER_WORDS:
            continue
        changed = node = unshared(document)
        for part in key[:-1]:
            node = node[part]
        node[key[-1]] = not value if isinstance(value, bool) else OTHER_WORDS.get(value) or value + 1
        yield ".".join(map(str, key)), changed


def unshared(node):
    if isinstance(node, dict):
        return {name: unshared(child) for name, child in node.items()}
    return [unshared(child) for child in node] if isinstance(node, list) else node


def matches(place, patterns):
    return any(fnmatch(place, pattern) for pattern in patterns)


def tables_below(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return {annotation}.union(*(tables_below(each.annotation) for each in annotation.model_fields.values()))
    return set().union(*map(tables_below, get_args(annotation)))


def test_every_key_says_who_reads_it():
    for table in (StudyTable, ModelTable):
        assert [name for name in table.model_fields if not marks_on(table, name, ReadBy)] == []


def test_the_study_above_has_every_key_of_a_section():
    of_section = [
        each for each in StudyTable.model_fields.values() if any(getattr(m, "readers", 0) for m in each.metadata)
    ]
    declared = {name for each in of_section for table in tables_below(each.annotation) for name in table.model_fields}
    assert declared <= {part for each in (EVERYTHING, TWO_ARCS) for key, _ in leaves(each) for part in key}


@pytest.mark.parametrize("solver", ["srm", "lem", "seepage"])
def test_the_stores_key_changes_with_each_key_that_the_solver_reads_and_with_no_other(solver):
    document = {**EVERYTHING, "model": {**EVERYTHING["model"], "solver": solver}}
    inputs = Inputs(load_study("two-layer-normal").variables)
    key = model_fingerprint(validate(document), inputs)
    for place, changed in changes(document):
        if solver == "seepage":
            is_read = matches(place, (*FLOW, "model.at.*", "model.limit")) and not matches(place, NEVER)
        else:
            is_read = not matches(place, IGNORES[solver])
        assert (model_fingerprint(validate(changed), inputs) != key) == is_read, place


def test_the_stores_key_changes_with_an_uplift_van_surface():
    inputs = Inputs(load_study("two-layer-normal").variables)
    documents = [TWO_ARCS, *(changed for place, changed in changes(TWO_ARCS) if place.startswith("model."))]
    assert len({model_fingerprint(validate(each), inputs) for each in documents}) == 8


def test_the_flow_is_solved_again_only_for_its_own_keys():
    document = unshared({**EVERYTHING, "model": {"solver": "lem"}})
    document["water"], document["stages"] = {"lines": {"deep": LINE}}, []
    document["seepage"] = {"boundaries": [{"kind": "head", "line": [[0, -1], [0, 10]], "head": 5}]}
    del document["materials"]["unused"], document["ground"], document["layers"]
    document["time"] = {"end": 9, "at": 5, "initial": {"head": 3}}
    document["materials"]["sand"]["van_genuchten"] = {
        "n": 2,
        "saturated": 0.4,
        "soil_class": "silt",
        "length_unit": "m",
    }
    flow, tried = hydraulic_part(SectionPlan(validate(document)).build({})), 0
    for place, changed in changes(document):
        try:
            section = SectionPlan(validate(changed)).build({})
        except SectionError:
            continue
        tried += 1
        assert (hydraulic_part(section) != flow) == matches(place, FLOW), place
    assert tried > 50


def test_the_reports_tables_show_every_key_of_real_ground_that_the_solver_reads():
    tables = validate({**EVERYTHING, "model": {"solver": "lem"}})
    shown = " ".join(str([each.columns, each.rows]) for each in ground_tables(tables)).lower().replace(" ", "_")
    parts = [EVERYTHING["water"], EVERYTHING["seismic"], *EVERYTHING["loads"], *EVERYTHING["reinforcement"]]
    assert {key for each in parts for key in each if key not in shown} == {"plate_width", "lines", "reference_lines"}
    assert all(each in shown for each in ("line_deep", "above_deep", "depth_3", "stages[1].regions[2]", "ocr_2"))
    assert set(_PROPERTIES) == set(MaterialTable.model_fields)


def test_a_regions_yield_stress_varies_along_the_crest_as_a_soils_does():
    regions = [REGIONS[0] | {"pop": "pop"}]
    tables = validate({**EVERYTHING, "regions": regions, "seismic": {"kh": "kh"}, "model": {"solver": "lem"}})
    assert soil_variables(tables) == {"pop"}


def test_the_bounds_of_limit_equilibrium_read_no_key_that_its_store_key_lacks():
    document = {**EVERYTHING, "model": {"solver": "lem"}, "water": {"lines": {"deep": LINE}}, "stages": []}
    del document["ground"], document["layers"]

    def bounded(document):
        tables = validate(document)
        section = slope_adapter(tables.model).as_read(tables.model, SectionPlan(tables).build({}))
        return section.materials[:-1], section.reinforcement

    unread = [changed for place, changed in changes(document) if matches(place, IGNORES["lem"][-3:])]
    assert [bounded(each) for each in unread] == [bounded(document)] * 3
