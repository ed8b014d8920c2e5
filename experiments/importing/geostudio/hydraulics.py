"""SEEP/W's materials. Its tables of conductivity and water content are fitted with one van Genuchten curve."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

from ....solvers.arrays import Floats
from .case import Case
from .nodes import Node

_READ = ("KSat", "KFnNum", "VolWCFnNum", "VolWC", "Beta", "KYXRatio")
# The fit counts a factor of two in conductivity as much as this error in water content.
_CONTENT_ERROR = 0.02
# Soil that is drier than this relative conductivity carries no flow to speak of.
_DRY = 1e-4
# With this alpha, in 1/length, a soil is still saturated under any suction that a section can hold.
_NEVER_DRAINS = {"alpha": 0.001, "n": 3}
_USUAL_POROSITY = 0.4


def hydraulics_of(case: Case, name: str, soil: Node, *, in_time: bool) -> dict[str, Any]:
    given = soil.one("Hydraulic")
    case.remarks.unread(given, _READ, f"the hydraulic properties of {name}")
    ratio = given.number("KYXRatio", 1.0)
    if soil.text("SeepModel") == "SatOnly":
        permeability, compressibility = given.number("KSat"), given.number("Beta")
        curve = _NEVER_DRAINS | {"saturated": given.number("VolWC") or _USUAL_POROSITY, "residual": 0}
        case.remarks.comments["materials", name, "van_genuchten"] = "Saturated only: this curve never lets it drain."
    else:
        functions = case.root.one("Functions/Material/Hydraulic")
        conductivity = functions.by("ID", "KFns/KFn").get(given.text("KFnNum"), given.one("Absent"))
        content = functions.by("ID", "VolWCFns/VolWCFn").get(given.text("VolWCFnNum"), given.one("Absent"))
        tables = (_table(each, case.water_unit_weight) for each in (conductivity, content))
        permeability, curve = _fitted(case, name, *tables, in_time=in_time)
        compressibility = content.call("Function")[1].number("Beta")
    return {
        "permeability": permeability or None,
        "permeability_ratio": None if ratio == 1 else ratio,
        "specific_storage": compressibility * case.water_unit_weight * in_time or None,
        "van_genuchten": {key: value for key, value in curve.items() if in_time or key in ("alpha", "n")},
    }


def _table(function: Node, water_unit_weight: float) -> Floats:
    """Rows of suction head and a positive value, from the wettest."""
    rows = np.array([each.point for each in function.all("Points/Point")]).reshape(-1, 2)
    rows = np.column_stack([np.abs(rows[:, 0]) / abs(water_unit_weight), rows[:, 1]])[rows[:, 1] > 0]
    return rows[rows[:, 0].argsort()]


def _fitted(
    case: Case, name: str, conductivity: Floats, content: Floats, *, in_time: bool
) -> tuple[float, dict[str, float]]:
    """The saturated conductivity, and the curve. Steady flow does not depend on the water content."""
    if len(conductivity) < 2 or (in_time and len(content) < 2):
        case.remarks.warnings.append(f"The hydraulic functions of {name} have no points to read. Give its properties.")
        return float(conductivity[:, 1].max(initial=0.0)), {}
    content = content[: len(content) * in_time]
    permeability, porosity = conductivity[:, 1].max(), content[:, 1].max(initial=1e-3)
    wanted = np.log2(np.maximum(conductivity[:, 1] / permeability, _DRY))

    def errors(guess: Floats) -> Floats:
        """In Mualem's kr = √Se (1 − (1 − Se^(1/m))^m)², and in θ, with Se = (1 + (αp)^n)^−m."""
        alpha, n, residual = np.exp(guess[0]), guess[1], guess[2] * porosity
        m = 1 - 1 / n
        wet, held = ((1 + np.minimum(alpha * each[:, 0], 1e9) ** n) ** -m for each in (conductivity, content))
        relative = np.sqrt(wet) * (1 - (1 - np.minimum(wet ** (1 / m), 1)) ** m) ** 2
        stored = residual + (porosity - residual) * held
        return np.concatenate([np.log2(np.maximum(relative, _DRY)) - wanted, (stored - content[:, 1]) / _CONTENT_ERROR])

    bounds = ([-10, 1.1, 0], [6, 10, 0.9])
    fit = min(
        (least_squares(errors, [start, 1.8, 0.1], bounds=bounds) for start in (-4, -1, 2)), key=lambda it: it.cost
    )
    factor = 2 ** np.abs(fit.fun[: len(wanted)]).max()
    content_error = np.abs(fit.fun[len(wanted) :]).max(initial=0.0) * _CONTENT_ERROR
    said = f"The functions of {name} are fitted with a van Genuchten curve. Its conductivity errs by a factor of up to "
    said += f"{factor:.2g}, and its water content by {content_error:.2g}." if in_time else f"{factor:.2g}."
    (case.remarks.warnings if np.abs(fit.fun).max() > 1 else case.remarks.notes).append(said)
    curve = {"alpha": np.exp(fit.x[0]), "n": fit.x[1], "saturated": porosity, "residual": fit.x[2] * porosity}
    return float(permeability), {key: float(f"{value:.4g}") for key, value in curve.items()}
