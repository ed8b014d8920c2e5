"""What the parts of a draft share while it is made."""

from dataclasses import dataclass, field
from math import exp, isnan, log1p, sqrt

from ...common.errors import InputError
from ..draft import Place
from ..variables import NEGLIGIBLE, Variables
from .contents import Contents
from .records import Stochastic

# A design value is the 5% quantile, which lies this many standard deviations below the median.
_DESIGN_QUANTILE = -1.6448536


@dataclass
class Drafting:
    """With `assumes`, numbers get typical COVs. With `by_design`, the stored F used design values."""

    contents: Contents
    by_design: bool = False
    assumes: bool = False
    variables: Variables = field(default_factory=Variables)
    comments: dict[Place, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    has_statistics: bool = False

    def number(self, name: str, value: float, statistics: Stochastic | None, typical: str = "") -> str | float:
        """The number, or the name of its variable. `typical` is its kind, if that has a typical COV."""
        if statistics and statistics.is_probabilistic and not isnan(statistics.mean + statistics.standard_deviation):
            mean, std = statistics.mean, abs(statistics.standard_deviation)
            self.has_statistics |= std > 0
            return self.variables.stated(name, _design(mean, std) if self.by_design else value, mean, std)
        return self.variables.assumed(name, typical, value) if self.assumes and typical else value

    def refusal(self, place: str, cause: str) -> InputError:
        return InputError(self.contents.archive.path, place, cause)


def called(kind: str, label: str) -> str:
    return f"the {kind} {label!r}" if label else f"a {kind}"


def _design(mean: float, std: float) -> float:
    variance = log1p((std / mean) ** 2) if mean > NEGLIGIBLE else 0.0
    return float(f"{mean * exp(_DESIGN_QUANTILE * sqrt(variance) - variance / 2):.5g}")
