"""A probability of failure, with what it cost and how far to trust it."""

import math
from dataclasses import dataclass, field

from .display import Tabular
from .normal import beta_of

# The default for a limit state that is cheap and vectorised.
MAX_CALLS = 10_000_000


@dataclass(frozen=True, eq=False)
class Estimate(Tabular):
    """A probability of failure. Every method's result is one, and shows as a table in a notebook.

    Attributes:
        pf: The probability of failure.
        interval: Holds Pf with 95% confidence. It has no width for FORM and SORM, which cannot measure their error.
        calls: The points at which the limit state was evaluated.
        warnings: What could change the answer, with what to do.
        notes: What else is worth knowing.
        method: The method's name.

    Example:
        >>> from geobeta.reliability import Estimate
        >>> Estimate(0.001, (0.0008, 0.0012), method="by hand").to_frame().round(4)
                    pf   lower   upper    beta  calls
        by hand  0.001  0.0008  0.0012  3.0902      0
    """

    pf: float
    interval: tuple[float, float]
    calls: int = 0
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    method: str = field(default="", kw_only=True)

    @property
    def beta(self) -> float:
        """−Φ⁻¹(Pf): infinite where Pf is 0 or 1."""
        return beta_of(self.pf)

    @property
    def has_answer(self) -> bool:
        """False where the method gave no number. Pf is then NaN, and the warnings say why."""
        return not math.isnan(self.pf)

    def _summary(self) -> tuple[str, dict[str, object]]:
        lower, upper = self.interval
        return self.method, {"pf": self.pf, "lower": lower, "upper": upper, "beta": self.beta, "calls": self.calls}
