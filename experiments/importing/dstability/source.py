"""A D-Stability file as a source of studies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isnan
from pathlib import Path
from typing import Any

import shapely

from ...files.toml_text import variable_names
from ..draft import Analysis, Draft, Request
from .contents import Case, Contents
from .drafting import Drafting
from .layers import ground_of
from .load_records import Loads, Reinforcements
from .loads import forces_of, pressures_of, seismic_of
from .reinforcement import reinforcement_of
from .search import model_of
from .soil_records import Correlations, Soil, Soils
from .soils import SYMBOLS, strengths, weights
from .stages import Staged, staged_tables
from .states import Part, StageStates
from .water import water_of

_MOST_STAGES = 50


class DStability:
    program = "D-Stability"

    def __init__(self, path: str) -> None:
        self._contents, self._stem = Contents(path), Path(path).stem

    @property
    def analyses(self) -> list[Analysis]:
        return [_analysis(case) for case in self._contents.cases]

    def draft(self, index: int, request: Request) -> Draft:
        case = self._contents.cases[index]
        drafting = Drafting(self._contents, by_design=case.settings.calculation_type == "Design")
        document = _document(case, request, drafting)
        if not drafting.has_statistics:
            drafting = Drafting(self._contents, assumes=True)
            document = _document(case, request, drafting)
        variables = drafting.variables
        return Draft(
            {"title": f"{self._stem}: {case.name}", **variables.tables, **document},
            {**variables.comments, **drafting.comments},
            tuple(dict.fromkeys([*variables.warnings(), *drafting.warnings])),
            tuple(dict.fromkeys(drafting.notes)),
            variables.values if isnan(case.result.reliability_index) else {},
        )


def _analysis(case: Case) -> Analysis:
    value, beta = (
        None if isnan(each) else each for each in (case.result.factor_of_safety, case.result.reliability_index)
    )
    return Analysis(case.name, case.settings.analysis_type, value, beta)


def _document(case: Case, request: Request, drafting: Drafting) -> dict[str, Any]:
    contents, last = drafting.contents, case.stages[-1]
    soils = {each.id: each for each in contents.entry(Soils, "soils.json").soils}
    ground = ground_of(last, soils, drafting)
    undrained = shapely.union_all([each.shape for each in ground.layers if each.soil.has_history])
    if undrained.is_empty and case.stages[:-1]:
        drafting.notes.append("The earlier stages are left out, as no soil's strength depends on its history.")
    stages = case.stages[-1:] if undrained.is_empty else case.stages
    if len(stages) > _MOST_STAGES:
        raise drafting.refusal(f"analysis {case.name!r}", f"it has more than the limit of {_MOST_STAGES} stages")
    grounds = [*(ground_of(each, soils, drafting) for each in stages[:-1]), ground]
    used = {layer.soil.id: layer.soil for each in reversed(grounds) for layer in each.layers}
    names = dict(
        zip(used, variable_names((each.code or each.name or "soil")[:40] for each in used.values()), strict=True)
    )
    solved = {layer.soil.id for layer in ground.layers}
    tables = {
        key: weights(soil, drafting) | (strengths(soil, names[key], drafting) if key in solved else {})
        for key, soil in used.items()
    }
    _correlate_soils(names, drafting)
    staged, taken = [], list[str]()
    for stage, own in zip(stages, grounds, strict=True):
        water, loads = water_of(stage, own, drafting), contents.find(Loads, "loads", stage.loads_id)
        pressures = pressures_of(loads, own, water, drafting)
        parts = StageStates(stage, own, water, pressures, undrained, names, taken, drafting).parts()
        staged.append(Staged(stage.label, parts, water, pressures, names))
    plain = replace(staged[-1], parts=[Part(each, each.polygon) for each in ground.layers])
    section = staged_tables(staged, plain, drafting)
    members = contents.find(Reinforcements, "reinforcements", last.reinforcements_id)
    model = model_of(case, request.stored_surface, ground.geometry, drafting)
    forbidden = [*(each.pairs for each in members.forbidden_lines), *model.get("forbidden_lines", ())]
    if forbidden and request.stored_surface:
        drafting.notes.append("The forbidden lines are left out, as they limit only a search.")
    model |= {
        "forbidden_lines": None if request.stored_surface else forbidden,
        "davis_reduction": any(each.get("dilation_angle") is not None for each in tables.values()) or None,
        "model_factor": _model_factor(case, drafting),
    }
    _comment(plain, section, drafting)
    if unused := len(soils) - len(used):
        drafting.notes.append(f"{unused} of the file's soils fill no layer of this analysis, and are left out.")
    return {
        "model": model,
        "materials": _materials([plain, *staged], tables, used, drafting),
        **section,
        "loads": [*section["loads"], *forces_of(loads, ground, drafting)],
        "seismic": seismic_of(loads.earthquake, drafting),
        "reinforcement": reinforcement_of(members, ground, drafting),
    }


def _materials(
    stages: Sequence[Staged], tables: Mapping[str, Any], soils: Mapping[str, Soil], drafting: Drafting
) -> dict[str, Any]:
    soil_of = {stage.materials[part.layer.id]: part.layer.soil.id for stage in stages for part in stage.parts}
    drafting.comments |= {
        ("materials", name): soils[key].name for name, key in soil_of.items() if soils[key].name != name
    }
    return {name: tables[key] for name, key in soil_of.items()}


def _correlate_soils(names: Mapping[str, str], drafting: Drafting) -> None:
    """Each property of such soils is fully correlated with the same property of the others."""
    if "soilcorrelations.json" in drafting.contents.archive.names:
        for group in drafting.contents.entry(Correlations, "soilcorrelations.json").soil_correlations:
            for symbol in SYMBOLS:
                drafting.variables.correlate(
                    *(f"{symbol}_{names[each]}" for each in group.correlated_soil_ids if each in names)
                )


def _model_factor(case: Case, drafting: Drafting) -> str | None:
    """A stored F is without it."""
    mean, std = case.settings.model_factor_mean, abs(case.settings.model_factor_standard_deviation)
    factor = drafting.variables.stated("model_factor", 1.0, mean, std) if mean > 0 else 1.0
    return factor if isinstance(factor, str) else None


def _comment(plain: Staged, section: Mapping[str, Any], drafting: Drafting) -> None:
    drafting.comments |= {("regions", index): each.layer.label for index, each in enumerate(plain.parts)}
    drafting.comments |= {("loads", index): each.comment for index, each in enumerate(plain.pressures)}
    drafting.comments |= {
        (): "Imported from D-Stability, in m, kN and kPa.",
        ("model", "davis_reduction"): "As D-Stability does, reduce c and tan φ for each soil's dilation_angle.",
        ("model", "model_factor"): "F is divided by this.",
        ("water", "reference_lines"): "The head is linear in depth from the table to each of these lines in turn.",
        ("stages",): "Earlier states of the ground, from the oldest, which set its yield stress.",
    }
