"""SLOPE/W's probabilistic parameters as variables. Each is stored as an offset from the soil's own value."""

import re
from dataclasses import dataclass, field
from typing import Any

from ..variables import Variables
from .case import Case
from .nodes import Node

_KEY = re.compile(r"Materials\[(\d+)\]\.(?:Applied\.)?(\w+)")
# The symbol of each property, by the last word of its key.
_SYMBOLS = {
    "UnitWeight": "gamma",
    "EffectiveCohesion": "c",
    "TotalCohesion": "su",
    "EffectivePhi": "phi",
}
_TYPICAL = {"c": "cohesion", "phi": "friction_angle", "su": "undrained_strength", "S": "ratio"}


@dataclass
class Statistics:
    """Gives what to write in the place of each of the soils' numbers. With no statistics, typical COVs are assumed."""

    case: Case
    assumed: Variables = field(default_factory=Variables)
    values: dict[str, float] = field(default_factory=dict)
    _variables: dict[str, dict[str, Any]] = field(default_factory=dict)
    _taken: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        settings = self.case.analysis.one("SampleSettings")
        is_random = settings.text("Type") == "Probabilistic"
        self._modifiers = settings.by("Key", "ProbabilisticModifiers/Modifier") if is_random else {}
        found = ((key, _KEY.fullmatch(key)) for key in self._modifiers)
        self._keys = {(match[1], _SYMBOLS.get(match[2])): key for key, match in found if match}
        if is_random:
            known = ("Type", "NumMonteCarloTrials", "ProbabilisticModifiers", "SensitivityModifiers", "Seed")
            self.case.remarks.unread(settings, known, "the statistics")

    def number(self, soil: str, symbol: str, value: float) -> str | float:
        name = f"{symbol}_{soil}"
        if not self._modifiers:
            return self.assumed.assumed(name, _TYPICAL[symbol], value) if symbol in _TYPICAL else value
        key = self._keys.get((self.case.soils[soil].text("ID"), symbol))
        if key is None or (table := _distribution(self._modifiers[key].one("Entry"), value)) is None:
            return value
        self._variables[name], self._taken[key], self.values[name] = table, name, value
        return name

    def tables(self) -> dict[str, Any]:
        """Once every number has been asked for."""
        if not self._modifiers:
            self.case.remarks.warnings.extend(self.assumed.warnings())
            self.case.remarks.comments.update(self.assumed.comments)
            return self.assumed.tables
        used = {soil.text("ID") for soil in self.case.soils.values()}
        for key, modifier in self._modifiers.items():
            if key not in self._taken and not ((match := _KEY.match(key)) and match[1] not in used):
                function = modifier.one("Entry").text("Function")
                self.case.remarks.warnings.append(f"The scatter of {key}, {function}, is left out.")
        return {"variables": self._variables, "correlations": self._correlations()}

    def _correlations(self) -> list[dict[str, Any]]:
        """SLOPE/W correlates a soil's cohesion and friction angle."""
        pairs = {}
        for key, name in self._taken.items():
            if rho := self._modifiers[key].one("Entry").number("CorrelationCoefficient"):
                pair = tuple(f"{symbol}_{name.partition('_')[2]}" for symbol in ("c", "phi"))
                if name in pair and all(each in self._variables for each in pair):
                    pairs[pair] = rho
                else:
                    self.case.remarks.warnings.append(f"The correlation of {rho:g} that {key} has is left out.")
        return [{"between": pair, "rho": rho} for pair, rho in pairs.items()]


def _distribution(entry: Node, value: float) -> dict[str, Any] | None:
    kind, given = entry.call("Function")
    bounds = {key: value + given.number(name) for key, name in (("lower", "Min"), ("upper", "Max")) if given.text(name)}
    if kind == "Normal" and given.number("SD") > 0:
        return {"distribution": "normal", "mean": value + given.number("Mean"), "std": given.number("SD"), **bounds}
    return {"distribution": "uniform", **bounds} if kind == "Uniform" and len(bounds) == 2 else None
