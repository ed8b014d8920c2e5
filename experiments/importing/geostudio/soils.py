"""The weights and strengths of SLOPE/W's materials."""

import re
from typing import Any

import numpy as np

from .case import Case
from .nodes import Node
from .statistics import Statistics

_READ = ("UnitWeight", "DryWeight", "SlopeUseUnitWeightAboveWT", "PhiB")
# Every material has some of these, for SIGMA/W or left from a model that it had before.
_IDLE = re.compile(
    r"ResponseType|Rf|OC(Ratio|Kappa)|ConsolLambda|InitVoidRatio|YieldSurfaceShape|\w*Anisotropy\w*"
    r"|\w*(Modulus|Poisson)\w*|ResidualWCPercent|Joint\w+|IntactRockParam|GeologicalStrengthIndex|DisturbanceFactor"
    r"|MaxConfiningStress|Cohesion(Prime)?|PhiPrime|TauSigmaRatio|CTopOfLayer|CRateOfIncrease"
)
# A layer's top counts as level if its strength then errs by under this share.
_LEVEL = 0.01


def strength_of(case: Case, name: str, statistics: Statistics) -> dict[str, Any]:
    soil = case.soils[name]
    given = soil.one("StressStrain")
    idle = [each for each in given.others(()) if _IDLE.fullmatch(each)]
    case.remarks.unread(given, (*_READ, *idle), f"soil {name}")
    weight = statistics.number(name, "gamma", given.number("UnitWeight"))
    weights: dict[str, Any] = {"unit_weight": weight}
    if given.flag("SlopeUseUnitWeightAboveWT"):
        weights = {"unit_weight": given.number("DryWeight"), "saturated_unit_weight": weight}
    return weights | _strength(case, name, given, statistics)


def _strength(case: Case, name: str, given: Node, statistics: Statistics) -> dict[str, Any]:
    def number(symbol: str, key: str) -> str | float:
        return statistics.number(name, symbol, given.number(key))

    match model := case.soils[name].text("SlopeModel"):
        case "MohrCoulomb":
            drained = {"cohesion": number("c", "CohesionPrime"), "friction_angle": number("phi", "PhiPrime")}
            return drained | {"suction_angle": given.number("PhiB") or None}
        case "UndrainedPhiZero":
            return {"cohesion": number("su", "Cohesion"), "friction_angle": 0}
        case "Bedrock":
            return {"impenetrable": True}
        case "SFnDepth":
            return {"cohesion": number("su", "CTopOfLayer"), "friction_angle": 0, **_with_depth(case, name, given)}
        case "SHANSEP" if not given.text("SlopeUndrainedStrengthModel"):
            return {"strength": {"model": "shansep", "ratio": number("S", "TauSigmaRatio")}}
    case.remarks.warnings.append(f"Soil {name} has the strength model {model}, which is not read. Give its strength.")
    return {}


def _with_depth(case: Case, name: str, given: Node) -> dict[str, Any]:
    """SLOPE/W measures depth from the top of the layer at each x, and a study from one elevation."""
    if not (rate := given.number("CRateOfIncrease")):
        return {}
    own = [at for at, region in enumerate(case.regions) if case.soil_in(region) == name]
    geometry = case.geometry
    rings = [np.array(each.polygon) for each, at in zip(geometry.regions, geometry.sources, strict=True) if at in own]
    starts, ends = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    # Anticlockwise, a roof runs to the left.
    widths, levels = np.maximum(starts[:, 0] - ends[:, 0], 0), (starts[:, 1] + ends[:, 1]) / 2
    datum = round(float(np.average(levels, weights=widths)), 3)
    if abs(rate) * np.ptp([starts[widths > 0, 1], ends[widths > 0, 1]]) > _LEVEL * given.number("CTopOfLayer"):
        case.remarks.warnings.append(
            f"The strength of {name} rises with depth below its top, which is not level. The study measures depth "
            f"from y = {datum:g}. Split the layer where that is too rough."
        )
    return {"cohesion_gradient": rate, "datum": datum}
