"""D-Stability's soils as a study's materials."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

from .drafting import Drafting
from .records import Stochastic
from .soil_records import Soil, Strength

# The start of each variable's name, and its kind among the typical COVs.
_NUMBERS = {
    "cohesion": ("c", "cohesion"),
    "friction_angle": ("phi", "friction_angle"),
    "dilatancy": ("psi", ""),
    "shear_strength_ratio": ("S", "ratio"),
    "strength_increase_exponent": ("m", ""),
}
SYMBOLS = (*(symbol for symbol, _ in _NUMBERS.values()), "table")
_DILATANT = ("CPhi", "MohrCoulombAdvanced")
# D-Stability keeps a table level past its ends, and a study's runs straight on. A point this far out levels it.
_FAR_STRESS = 1000.0


def weights(soil: Soil, drafting: Drafting) -> dict[str, Any]:
    above, below = soil.volumetric_weight_above_phreatic_level, soil.volumetric_weight_below_phreatic_level
    if isnan(above + below):
        raise drafting.refusal(f"soil {soil.code!r}", "it has no unit weight")
    return {"unit_weight": above, "saturated_unit_weight": below if below != above else None}


def strengths(soil: Soil, name: str, drafting: Drafting) -> dict[str, Any]:
    """The keys of the material that give its strength. Its variables end in `name`."""
    models = soil.model_below, soil.model_above
    # Version 2 gives each of the two drained models, and each of the two undrained ones, numbers of its own.
    shares_names = set(models) in ({"MohrCoulombAdvanced", "MohrCoulombClassic"}, {"Su", "SuTable"})
    below = _Model(soil, name, drafting).table(models[0])
    above = _Model(soil, f"{name}_above" if shares_names else name, drafting).table(models[1])
    angles = [each.pop("dilation_angle") for each in (below, above) if "dilation_angle" in each]
    if angles and "MohrCoulombClassic" in models:
        drafting.warnings.append(
            f"{name} has dilatancy on only one side of the phreatic line, and the study applies it on both."
        )
    own = {"strength": below}
    if below["model"] == "mohr-coulomb":
        own = {key: value for key, value in below.items() if key != "model"}
    return {
        **own,
        "dilation_angle": next(iter(angles), None),
        "strength_above_water": above if above != below else None,
    }


@dataclass(frozen=True)
class _Model:
    soil: Soil
    name: str
    drafting: Drafting

    def table(self, model: str) -> dict[str, Any]:
        soil = self.soil
        if model in _DILATANT:
            own = soil.advanced or soil
            return {**self._drained(own), "dilation_angle": self._number(own, "dilatancy")}
        if model == "MohrCoulombClassic":
            return self._drained(soil.classic or soil)
        if model == "Su":
            return self._shansep(soil.shansep or soil)
        if model == "SuTable":
            su = soil.su_table
            rows = [(row.effective_stress, row.su) for row in su.su_table_points]
            points = self._points(rows, su.su_table_variation_coefficient * su.is_su_table_probabilistic)
            exponent = None if isnan(su.strength_increase_exponent) else self._number(su, "strength_increase_exponent")
            return {"model": "su-table", "points": points, "exponent": exponent}
        if model == "SigmaTauTable":
            tau = soil.sigma_tau_table
            rows = [(row.effective_stress, row.shear_strength) for row in tau.sigma_tau_table_points]
            cov = tau.sigma_tau_table_variation_coefficient * tau.is_sigma_tau_table_probabilistic
            return {"model": "curve", "points": self._points(rows, cov)}
        raise self.drafting.refusal(f"soil {soil.code!r}", f"its strength model, {model!r}, is not one that is known")

    def _drained(self, own: Strength) -> dict[str, Any]:
        numbers = {key: self._number(own, key) for key in ("cohesion", "friction_angle")}
        if own.cohesion_and_friction_angle_correlated:
            self.drafting.variables.correlate(*map(str, numbers.values()))
        return {"model": "mohr-coulomb", **numbers}

    def _shansep(self, own: Strength) -> dict[str, Any]:
        ratio, exponent = self._number(own, "shear_strength_ratio"), self._number(own, "strength_increase_exponent")
        if own.shear_strength_ratio_and_shear_strength_exponent_correlated:
            self.drafting.variables.correlate(str(ratio), str(exponent))
        return {"model": "shansep", "ratio": ratio, "exponent": exponent}

    def _number(self, own: Strength, key: str) -> str | float:
        if isnan(value := getattr(own, key)):
            raise self.drafting.refusal(f"soil {self.soil.code!r}", f"its {key.replace('_', ' ')} is not given")
        symbol, typical = _NUMBERS[key]
        if key == "cohesion" and not own.friction_angle:
            typical = "undrained_strength"
        statistics = getattr(own, f"{key}_stochastic_parameter") if self.soil.is_probabilistic else None
        return self.drafting.number(f"{symbol}_{self.name}", value, statistics, typical)

    def _points(self, rows: Sequence[tuple[float, float]], cov: float) -> list[tuple[float, str | float]]:
        """One variable scales the whole table."""
        if not (rows := sorted(dict(rows).items())):
            raise self.drafting.refusal(f"soil {self.soil.code!r}", "its table of strengths is empty")
        rows = [*[(0.0, rows[0][1])] * (rows[0][0] > 0), *rows, (rows[-1][0] + _FAR_STRESS, rows[-1][1])]
        is_random = self.soil.is_probabilistic and cov > 0
        statistics = Stochastic.model_construct(is_probabilistic=is_random, mean=1.0, standard_deviation=cov)
        scale = self.drafting.number(f"table_{self.name}", 1.0, statistics, "undrained_strength")
        return [(stress, f"{tau:.9g} * {scale}" if isinstance(scale, str) and tau else tau) for stress, tau in rows]
