"""A SEEP/W analysis, with those that it starts from, as a study's flow."""

from typing import Any, NamedTuple

from .boundaries import Period, boundaries_of
from .case import SEEP, Case
from .hydraulics import hydraulics_of

_MOST_PERIODS = 50
# A region that is held at a head is made this many times as permeable as any other soil.
_DRAIN_FACTOR = 1000


class Flow(NamedTuple):
    """`soils` has the hydraulic keys of each material. `time` is empty for steady flow."""

    soils: dict[str, dict[str, Any]]
    boundaries: list[dict[str, Any]]
    time: dict[str, Any]


def flow_of(case: Case, flow: Case) -> Flow:
    """The `flow` on the section of `case`, which may be the same analysis."""
    periods, initial = _periods(flow)
    end, warnings = periods[-1].end, case.remarks.warnings
    if flow.regions != case.regions:
        warnings.append(f"The flow of {flow.name!r} has other regions than this analysis. It is solved on these.")
    soils = {}
    for region in case.regions:
        if (name := case.soil_in(region)) not in soils:
            own = flow.fills.get(region) if flow.drawing == case.drawing else None
            soils[name] = (
                own or case.fills[region],
                hydraulics_of(flow, name, own or case.fills[region], in_time=end > 0),
            )
        elif any((each.flow.fills.get(region) or soils[name][0]) != soils[name][0] for each in periods):
            warnings.append(f"{region} has another material in the flow. It is given the permeability of {name}.")
    tables = {name: table for name, (_, table) in soils.items()}
    boundaries, drains = boundaries_of(case, periods)
    for region in sorted(drains & case.regions.keys()):
        _make_drain(case, region, drains, tables)
    return Flow(tables, boundaries, {"end": end, "unit": "seconds", "initial": initial} if end else {})


def _make_drain(case: Case, region: str, drains: set[str], tables: dict[str, dict[str, Any]]) -> None:
    """A boundary lies only on the outline, so the soil must carry its head through the region."""
    name = case.soil_in(region)
    if any(case.soil_in(other) == name for other in case.regions.keys() - drains):
        case.remarks.warnings.append(f"The head on all of {region} is held only where it meets the outline.")
        return
    of_drains = {case.soil_in(each) for each in drains & case.regions.keys()}
    most = max((table["permeability"] or 0.0 for soil, table in tables.items() if soil not in of_drains), default=0.0)
    tables[name]["permeability"] = max(tables[name]["permeability"] or 0.0, _DRAIN_FACTOR * most)
    case.remarks.notes.append(f"SEEP/W holds all of {region} at a head. So {name} is made a free drain.")


def _periods(flow: Case) -> tuple[list[Period], dict[str, Any] | None]:
    """From the first analysis to this one, and the initial state unless it is steady flow."""
    chain, initial = [flow], None
    while _duration(first := chain[0]):
        option, parent = first.water.one("InitialInputInfo").text("Option"), first.parent
        if option == "Parent" and parent and parent.kind == SEEP and parent.drawing == flow.drawing:
            if len(chain) >= _MOST_PERIODS:
                raise flow.refusal(f"it follows over {_MOST_PERIODS} other analyses, or itself")
            chain.insert(0, parent)
            continue
        table = [each.point for each in first.water.all("InitialWaterTables/InitialWaterTable/Points/Pt")]
        if option == "InitialWaterTable" and table:
            initial = {"table": sorted(table)}
        else:
            flow.remarks.warnings.append(f"The initial water of {first.name!r} is replaced by steady flow.")
        break
    periods, start = [], 0.0
    for each in chain:
        periods.append(Period(each, start, start := start + _duration(each)))
    return periods, initial


def _duration(flow: Case) -> float:
    is_transient = flow.analysis.text("Method") == "Transient"
    return max(flow.analysis.one("TimeIncrements").number("Duration"), 0.0) if is_transient else 0.0
