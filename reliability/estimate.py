"""A probability of failure, with what it cost and how far to trust it."""

import math
from dataclasses import dataclass

from .normal import beta_of

# Defaults for a limit state that is cheap and vectorised. At this COV, an error of 10% is five standard errors.
MAX_CALLS = 10_000_000
TARGET_COV = 0.02


@dataclass(frozen=True, eq=False)
class Estimate:
    """`interval` holds Pf with 95% confidence. `calls` counts the points at which the limit state was evaluated.

    A method with no measure of its own error, such as FORM, gives an interval of no width.
    """

    pf: float
    interval: tuple[float, float]
    calls: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def beta(self) -> float:
        """−Φ⁻¹(Pf): infinite where Pf is 0 or 1."""
        return beta_of(self.pf)

    @property
    def has_answer(self) -> bool:
        """False where the method gave no number. Pf is then NaN, and the warnings say why."""
        return not math.isnan(self.pf)
