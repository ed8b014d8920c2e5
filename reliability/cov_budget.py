"""The COV of a property averaged over a slip surface, from its parts (Park and Lee 1991, after Tang and Vanmarcke)."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from .errors import VariableError


@dataclass(frozen=True)
class CovBudget:
    """The COV from each source. Only `spatial` differs from place to place; the rest is shared by the whole site."""

    spatial: float
    testing: float
    model: float
    field_factor: float

    @property
    def cov(self) -> float:
        return math.hypot(*asdict(self).values())

    @property
    def shares(self) -> dict[str, float]:
        """Of the variance."""
        return {name: (part / self.cov) ** 2 if part else 0.0 for name, part in asdict(self).items()}


def cov_budget(
    point_cov: float,
    *,
    averaging: Sequence[tuple[float, float]] = (),
    tests: float | None = None,
    model_errors: Sequence[float] = (),
    field_factor_cov: float = 0.0,
) -> CovBudget:
    """COV² = Γ² V² + V²/n + Σ Δ², for the point COV V, n tests, and the COVs Δ of the model and of the factor that
    takes the laboratory's value to the field's. That factor itself multiplies the mean.

    `averaging` has a scale of fluctuation δ and a length L for each direction, and Γ² = Π min(1, δ/L).
    """
    covs = {"point_cov": [point_cov], "model_errors": model_errors, "field_factor_cov": [field_factor_cov]}
    for name, values in covs.items():
        if not all(0 <= value < math.inf for value in values):
            raise VariableError(f"{name} must be zero or more", name)
    if tests is not None and not tests >= 1:
        raise VariableError(f"the number of tests must be at least 1, not {tests:g}", "tests")
    if not all(scale > 0 and length > 0 for scale, length in averaging):
        raise VariableError("a scale of fluctuation and its averaging length must both be positive", "averaging")
    reduction = math.prod(min(1.0, scale / length) for scale, length in averaging)
    testing = 0.0 if tests is None else point_cov / math.sqrt(tests)
    return CovBudget(point_cov * math.sqrt(reduction), testing, math.hypot(*model_errors), field_factor_cov)
