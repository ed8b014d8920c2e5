"""Write small D-Stability files. `write_stix(path)` gives a levee, and `entries` makes any other.

Run as a script, it writes the bundled example again.
"""

import json
import zipfile
from pathlib import Path

FOLDERS = {
    "GeometryId": "geometries",
    "SoilLayersId": "soillayers",
    "DecorationsId": "decorations",
    "WaternetId": "waternets",
    "WaterMeshId": "watermeshes",
    "StateId": "states",
    "StateCorrelationsId": "statecorrelations",
    "LoadsId": "loads",
    "ReinforcementsId": "reinforcements",
}


def point(x, z):
    return {"X": x, "Z": z}


def points(line):
    return [point(*each) for each in line]


def numbers(**given):
    """Each is a value, or (value, mean, standard deviation)."""
    record = {}
    for key, each in given.items():
        value, mean, std = each if isinstance(each, tuple) else (each, 1.0, 0.0)
        statistics = {"IsProbabilistic": isinstance(each, tuple), "Mean": mean, "StandardDeviation": std}
        record |= {key: value, f"{key}StochasticParameter": statistics}
    return record


def soil(code, weights, below="drained", above=None, c=0, phi=30, psi=0, S=0.25, m=0.8, tied=False, **more):
    """`below` and `above` are "drained", or a model's name in the file. `tied` correlates S and m."""
    drained = numbers(Cohesion=c, FrictionAngle=phi, Dilatancy=psi)
    undrained = numbers(ShearStrengthRatio=S, StrengthIncreaseExponent=m)
    return {
        "Id": code,
        "Code": code,
        "Name": code,
        "IsProbabilistic": True,
        "VolumetricWeightAbovePhreaticLevel": weights[0],
        "VolumetricWeightBelowPhreaticLevel": weights[1],
        "ShearStrengthModelTypeAbovePhreaticLevel": above or below,
        "ShearStrengthModelTypeBelowPhreaticLevel": below,
        "MohrCoulombAdvancedShearStrengthModel": drained,
        "MohrCoulombClassicShearStrengthModel": drained,
        "SuShearStrengthModel": undrained | {"ShearStrengthRatioAndShearStrengthExponentCorrelated": tied},
        **more,
    }


def stress(pop=0, kind="Pop", **more):
    return {"StateType": kind, **numbers(Pop=pop), **more}


def state_point(layer, at, state):
    return {"Id": f"in {layer}", "LayerId": layer, "IsProbabilistic": True, "Point": point(*at), "Stress": state}


def state_line(line, *values):
    """Each value is (x, the POP above, the POP below)."""
    rows = [{"Id": f"{line} {x}", "X": x, "Above": stress(above), "Below": stress(below)} for x, above, below in values]
    return {"Points": points(line), "Values": rows}


def stage(label, layers, heads=None, references=(), **records):
    """`layers` maps an id to a soil and a polygon. The first of the `heads` is the phreatic line.

    Each of the `references` is a line, its top head and its bottom head. `records` go by their folder's name.
    """
    heads = heads or {}
    return {
        "Label": label,
        "geometries": {
            "Layers": [{"Id": key, "Label": key, "Points": points(each[1])} for key, each in layers.items()]
        },
        "soillayers": {"SoilLayers": [{"LayerId": key, "SoilId": each[0]} for key, each in layers.items()]},
        "waternets": {
            "UnitWeightWater": 9.81,
            "PhreaticLineId": next(iter(heads), None),
            "HeadLines": [{"Id": key, "Label": key, "Points": points(line)} for key, line in heads.items()],
            "ReferenceLines": [
                {"Points": points(line), "TopHeadLineId": top, "BottomHeadLineId": bottom}
                for line, top, bottom in references
            ],
        },
        **records,
    }


def calculation(label, method, settings=None, result=None, **more):
    return {"Label": label, "settings": {"AnalysisType": method, method: settings or {}, **more}, "result": result}


def entries(soils, stages, calculations, version=2, correlated_soils=()):
    """The JSON of each entry. In version 1, each calculation repeats the last stage."""
    files = {"projectinfo.json": {}, "soils.json": {"Soils": [_in_version(each, version) for each in soils]}}
    files["soilcorrelations.json"] = {"SoilCorrelations": [{"CorrelatedSoilIds": each} for each in correlated_soils]}

    def add(folder, record):
        count = sum(name.startswith(f"{folder}/") for name in files)
        files[f"{folder}/entry{f'_{count}' * bool(count)}.json"] = {"Id": str(len(files)), **record}
        return str(len(files) - 1)

    def listed(each):
        own = {"Label": each["Label"], "WaterDefinitionType": "WaterMesh" if "watermeshes" in each else "WaterLines"}
        return own | {key: add(folder, each.get(folder, {})) for key, folder in FOLDERS.items()}

    def solved(each):
        result = each["result"] and add("results", each["result"])
        settings = add("calculationsettings", each["settings"])
        return {"Label": each["Label"], "CalculationSettingsId": settings, "ResultId": result}

    if version == 1:
        for each in stages[:-1]:
            add("stages", listed(each) | solved(calculation(each["Label"], "BishopBruteForce")))
        for each in calculations:
            add("stages", listed(stages[-1]) | solved(each))
    else:
        scenario = {"Stages": [*map(listed, stages)], "Calculations": [*map(solved, calculations)]}
        add("scenarios", {"Label": stages[-1]["Label"], **scenario})
    return {name: {**record, "ContentVersion": str(version)} for name, record in files.items()}


def _in_version(record, version):
    drained = "CPhi" if version == 1 else "MohrCoulombAdvanced"
    record = {key: drained if "ModelType" in key and each == "drained" else each for key, each in record.items()}
    if version == 1:
        for key in [key for key in record if key.endswith("ShearStrengthModel")]:
            record |= record.pop(key)
    return record


LAYERS = {
    "dike": ("dike", [(20, 0), (32, 4), (37, 4), (49, 0)]),
    "cover": ("clay", [(0, 0), (20, 0), (49, 0), (85, 0), (85, -4), (0, -4)]),
    "aquifer": ("sand", [(0, -4), (85, -4), (85, -10), (0, -10)]),
}
SOILS = [
    soil("dike", (17, 18), c=(2, 3, 0.9), phi=(27, 30, 2)),
    soil("clay", (15, 15), "Su", S=(0.25, 0.32, 0.05), m=(0.85, 0.9, 0.03), tied=True),
    soil("sand", (18, 20), phi=32),
]
DAILY = stage(
    "Daily",
    LAYERS,
    {"phreatic": [(0, -0.3)]},
    states={"StatePoints": [state_point("cover", (60, -2), stress((14, 22, 6)))]},
)
FLOOD = stage(
    "High water",
    LAYERS,
    {"phreatic": [(0, 3.3), (30, 3.3), (49, -0.1), (85, -0.1)], "aquifer": [(0, 3.3), (49, 1.4), (85, 0.8)]},
    [([(0, -4), (85, -4)], "aquifer", "aquifer")],
)
_SEARCH = {
    "SearchAreaA": {"TopLeft": point(38, 18), "Width": 12, "Height": 12},
    "SearchAreaB": {"TopLeft": point(46, 10), "Width": 16, "Height": 9},
    "TangentArea": {"TopZ": -1, "Height": 4},
    "SlipPlaneConstraints": {"IsSizeConstraintsEnabled": True, "MinimumSlipPlaneDepth": 2},
}
_MODEL_FACTOR = {"ModelFactorMean": 1.05, "ModelFactorStandardDeviation": 0.033}
CIRCLE = {"Circle": {"Center": point(44, 9), "Radius": 12.5}}


def levee(version=2, stored_value=None):
    """A dike on clay over sand, in a flood. A `stored_value` becomes the F of its circle."""
    result = stored_value and {**CIRCLE, "FactorOfSafety": stored_value}
    circle = calculation("One circle", "Bishop", CIRCLE, result, **_MODEL_FACTOR)
    search = calculation("Uplift", "UpliftVanParticleSwarm", _SEARCH, **_MODEL_FACTOR)
    return entries(SOILS, [DAILY, FLOOD], [circle, search], version)


def write_stix(path, files=None):
    with zipfile.ZipFile(path, "w") as archive:
        for name, record in (levee() if files is None else files).items():
            content = record if isinstance(record, bytes) else json.dumps(record)
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return Path(path)


if __name__ == "__main__":
    write_stix(Path(__file__).parents[2] / "experiments/examples/polder-levee.stix")
