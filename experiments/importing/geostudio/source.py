"""A GeoStudio file as a source of studies."""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...files.archive import Archive
from ..draft import Analysis, Draft, Request
from .case import SEEP, SLOPE, Case
from .flow import Flow, flow_of
from .loads import loads_of, reinforcement_of, seismic_of
from .nodes import parsed
from .results import Critical, critical_results, folder_key
from .search import model_of
from .soils import strength_of
from .statistics import Statistics
from .water import piezometric_water

_VERSION, _LAST_KNOWN = 11, 7
_KNOWN_VERSIONS = "version 11, from GeoStudio 2021 on"
_MOST_ANALYSES = 2_000
_STABILITY_KEYS = (
    *("DataPoints", "SlipSurface", "PiezometricSurfaces", "MaterialUsesPiezs", "Seismic", "TensionCrack", "Surcharges"),
    *("ReinforcementLines", "LineLoadPoints", "InitialInputInfo", "ResultInputInfo", "LambdaSettings", "Convergence"),
)
_ANALYSIS_KEYS = (
    *("ID", "Name", "Description", "Kind", "Method", "ParentID", "GeometryId", "TimeIncrements", "SampleSettings"),
    *("ExcludeInitDeformation", "IterationControls", "ConvergenceCriteria", "UnderRelaxationCriteria"),
    "ComputedPhysics",
)
_WATER_KEYS = ("UnitWaterWeight", "WaterBulkMod", "InitialInputInfo", "ResultInputInfo", "InitialWaterTables")


class GeoStudio:
    program = "GeoStudio"

    def __init__(self, path: str) -> None:
        self._archive = archive = Archive(path, "a GeoStudio file")
        names = [name for name in archive.names if "/" not in name and name.lower().endswith(".xml")]
        if not names or (root := parsed(archive, names[0])).element.tag != "GSIData":
            raise InputError(path, "", "it is not a GeoStudio file, as it has no XML of a model")
        if not (version := re.fullmatch(r"(\d{1,4})\.(\d{1,4})", root.text("Version"))):
            raise archive.damaged(names[0], "it names no version")
        if int(version[1]) > _VERSION:
            raise archive.newer(version[0], _KNOWN_VERSIONS)
        if int(version[1]) < _VERSION:
            cause = f"its format is version {version[0]}, and this geobeta reads {_KNOWN_VERSIONS}"
            raise InputError(path, "", f"{cause}; save it again with a later GeoStudio")
        self._root, self._nodes, self._is_newer = root, root.all("Analyses/Analysis"), int(version[2]) > _LAST_KNOWN
        if len(self._nodes) > _MOST_ANALYSES:
            raise InputError(path, "", f"it has more than the limit of {_MOST_ANALYSES:,} analyses")

    @cached_property
    def analyses(self) -> list[Analysis]:
        found = []
        for node in self._nodes:
            kind, method, result = node.text("Kind"), node.text("Method"), self._result(node.text("Name"))
            method = method if kind == SLOPE else f"{kind} {method}".strip()
            found.append(Analysis(node.text("Name"), method, result.value if result else None))
        return found

    def draft(self, index: int, request: Request) -> Draft:
        case = Case(self._root, self._nodes[index])
        if case.kind not in (SLOPE, SEEP):
            raise case.refusal(f"it is of {case.kind or 'no program'}, and only those of {SLOPE} and {SEEP} are read")
        remarks, statistics = case.remarks, Statistics(case)
        if self._is_newer:
            remarks.warnings.append("The file is from a newer GeoStudio than any that was tried. Check the study.")
        remarks.unread(case.analysis, _ANALYSIS_KEYS, "the analysis")
        remarks.unread(case.water, _WATER_KEYS, "the water")
        case.geometry  # noqa: B018 - building it checks the regions
        with np.errstate(all="ignore"):
            tables = self._slope(case, statistics, request) if case.kind == SLOPE else _seepage(case, request)
        tables["water"] = {"unit_weight": case.water_unit_weight, **tables.get("water", {})}
        units = "ft, lb and psf" if case.is_imperial else "m, kN and kPa"
        remarks.comments[()] = f"Imported from GeoStudio, in {units}. Times are in seconds."
        document = {
            "title": f"{Path(self._archive.path).stem}: {case.name}",
            **statistics.tables(),
            "model": tables.pop("model"),
            "materials": tables.pop("materials"),
            "regions": [{"material": case.soil_in(name), "polygon": each} for name, each in case.regions.items()],
            **tables,
        }
        warnings, notes = (tuple(dict.fromkeys(each)) for each in (remarks.warnings, remarks.notes))
        return Draft(document, remarks.comments, warnings, notes, statistics.values)

    @cached_property
    def _results(self) -> dict[str, Critical]:
        return critical_results(self._archive)

    def _result(self, name: str) -> Critical | None:
        return self._results.get(folder_key(name))

    def _slope(self, case: Case, statistics: Statistics, request: Request) -> dict[str, Any]:
        case.remarks.unread(case.stability, _STABILITY_KEYS, "the analysis")
        result = self._result(case.name)
        tables: dict[str, Any] = {
            "model": model_of(case, result.points(self._archive) if result else [], request.stored_surface),
            "materials": {name: strength_of(case, name, statistics) for name in case.soils},
            "loads": loads_of(case),
            "seismic": seismic_of(case),
            "reinforcement": reinforcement_of(case),
        }
        option, parent = case.water.one("ResultInputInfo").text("Option"), case.parent
        if option == "PiezoSurface":
            tables["water"], lines = piezometric_water(case)
            for name, line in lines.items():
                tables["materials"][name]["water"] = line
        elif option == "Parent" and parent and parent.kind == SEEP:
            _add_flow(tables, flow := flow_of(case, parent))
            if flow.time:
                flow.time["at"] = _time_solved(case, flow.time["end"], result if request.stored_surface else None)
        elif option not in ("", "None"):
            case.remarks.warnings.append(f"The pore pressures, from {option}, are left out, so the section is DRY.")
        return tables


def _seepage(case: Case, request: Request) -> dict[str, Any]:
    if request.stored_surface:
        raise case.refusal(f"it is of {SEEP}, and has no slip surface")
    model = {"solver": "seepage", "output": "discharge"}
    tables: dict[str, Any] = {"model": model, "materials": {name: {} for name in case.soils}}
    _add_flow(tables, flow := flow_of(case, case))
    if flow.time:
        flow.time["at"] = flow.time["end"]
    return tables


def _add_flow(tables: dict[str, Any], flow: Flow) -> None:
    for name, keys in flow.soils.items():
        tables["materials"][name] |= keys
    tables |= {"seepage": {"boundaries": flow.boundaries}, "time": flow.time}


def _time_solved(case: Case, end: float, result: Critical | None) -> float | None:
    """That of the stored surface, or the only one that the file asks for. None stands for the worst."""
    if case.water.one("ResultInputInfo/Path").whole_text("path").endswith("(last)"):
        return end
    increments = case.analysis.one("TimeIncrements")
    times = [max(end - increments.number("Duration"), 0.0)]
    times += [each.number("ElapsedTime") for each in increments.all("TimeSteps/TimeStep")]
    if result and result.step < len(times) and times[-1]:
        return min(times[result.step], end)
    case.remarks.notes.append("The study finds the least F at any time, and SLOPE/W only at the steps that it saved.")
    return None
