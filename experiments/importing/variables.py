"""The variables of an imported study: the file's own, or typical ones that are marked as assumed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import log1p, sqrt
from typing import Any, NamedTuple

from .draft import Place


class Typical(NamedTuple):
    cov: float
    label: str


# Each is near the top of the range that is usual for the property at one site.
TYPICAL = {
    "cohesion": Typical(0.40, "effective cohesion"),
    "friction_angle": Typical(0.12, "friction angle"),
    "undrained_strength": Typical(0.30, "undrained strength"),
    "ratio": Typical(0.15, "strength ratio S"),
    "pop": Typical(0.35, "POP"),
}

# A mean or a spread below this is zero, and makes no lognormal variable.
NEGLIGIBLE = 1e-30
# A sand is often given so little cohesion, in kPa or psf, only to keep it from being zero.
_TOKEN_COHESION = 0.1


class _Lognormal(NamedTuple):
    mean: float
    std: float

    @property
    def log_std(self) -> float:
        return sqrt(log1p((self.std / self.mean) ** 2))

    @property
    def median(self) -> float:
        return self.mean / sqrt(1 + (self.std / self.mean) ** 2)


@dataclass
class Variables:
    """Gathers lognormal variables while a study is drafted. Each method gives what to write in the number's place.

    `values` holds the file's own value of each one whose mean differs from it.
    """

    values: dict[str, float] = field(default_factory=dict)
    _stated: dict[str, _Lognormal] = field(default_factory=dict)
    _assumed: dict[str, tuple[float, Typical]] = field(default_factory=dict)
    _leaders: dict[str, str] = field(default_factory=dict)

    def stated(self, name: str, value: float, mean: float, std: float) -> str | float:
        """A number that is `value` in a deterministic analysis, and has these statistics in a probabilistic one."""
        if mean == value and std == 0:
            return value
        self._stated[name] = _Lognormal(mean, std if min(mean, std) > NEGLIGIBLE else 0.0)
        if mean != value:
            self.values[name] = value
        return name

    def assumed(self, name: str, kind: str, value: float) -> str | float:
        """A number with no statistics, of a kind in `TYPICAL`. Zero stays zero, and a token stays a token."""
        if value <= (_TOKEN_COHESION if kind == "cohesion" else 0):
            return value
        self._assumed[name] = (value, TYPICAL[kind])
        return name

    def correlate(self, *names: str) -> None:
        """Those of the names that are stated variables rise and fall as one."""
        random = [name for name in self._stated if name in names and self._stated[name].std]
        leaders = {self._leaders.get(name, name) for name in random}
        group = [name for name in self._stated if self._leaders.get(name, name) in leaders]
        if group:
            self._leaders |= dict.fromkeys(group[1:], group[0])

    @property
    def tables(self) -> dict[str, Any]:
        """The study's [parameters] and [variables]."""
        parameters: dict[str, Any] = {name: each.mean for name, each in self._stated.items() if not each.std}
        parameters |= {name: self._at_same_quantile(name, leader) for name, leader in self._leaders.items()}
        spreads = {name: {"mean": mean, "std": std} for name, (mean, std) in self._stated.items()}
        spreads |= {name: {"mean": mean, "cov": kind.cov} for name, (mean, kind) in self._assumed.items()}
        variables = {name: {"distribution": "lognormal", **spreads[name]} for name in spreads if name not in parameters}
        return {"parameters": parameters, "variables": variables}

    @property
    def comments(self) -> dict[Place, str]:
        comments: dict[Place, str] = {}
        if self._assumed:
            comments["variables", next(iter(self._assumed))] = "ASSUMED from here on: the file has no COV for these."
        for name, leader in self._leaders.items():
            mean, std = self._stated[name]
            comments["parameters", name] = (
                f"Lognormal, with mean {mean:g} and std {std:g}, and fully correlated with {leader}"
            )
        return comments

    def warnings(self) -> Iterator[str]:
        if kinds := dict.fromkeys(kind for _, kind in self._assumed.values()):
            covs = ", ".join(f"{kind.cov:g} for {kind.label}" for kind in kinds)
            yield (
                f"The file has no statistics for its soils, so typical COVs are assumed: {covs}. Its values are taken "
                "as means, which overstates Pf if they are characteristic values. Put the site's own in [variables]."
            )

    def _at_same_quantile(self, name: str, leader: str) -> str:
        """ln X = ln(median) + ζ u for both, with one standard normal u."""
        own, other = self._stated[name], self._stated[leader]
        if own == other:
            return leader
        return f"{own.median:.7g} * ({leader} / {other.median:.7g}) ** {own.log_std / other.log_std:.7g}"
