"""Partial factors from the design point: a Level I check that gives the reliability of a Level II one."""

import math
from dataclasses import dataclass

from .design_point import DesignPoint
from .errors import VariableError
from .normal import beta_of
from .sensitivity import named_point
from .variables import Variables


@dataclass(frozen=True)
class PartialFactor:
    """A resistance is divided by its factor, and a load multiplied. It is None unless both values have one sign."""

    characteristic: float
    design: float
    resists: bool
    factor: float | None


def partial_factors(
    design: DesignPoint, variables: Variables, *, target_beta: float | None = None, fractile: float | None = None
) -> dict[str, PartialFactor]:
    """For each scalar. The design values lie at `target_beta` along α, or at the design point itself.

    Characteristic values are the means, or with a `fractile` such as 0.05, that far into the unfavourable tail.
    """
    if fractile is not None and not 0 < fractile <= 0.5:
        raise VariableError(f"a characteristic fractile is above 0 and at most 0.5, not {fractile:g}", "fractile")
    beta = design.beta if target_beta is None else target_beta
    named = named_point(DesignPoint(design.alpha, beta, design.slope), variables)
    factors = {}
    for name in variables.scalar_names:
        marginal, influence, value = variables.marginals[name], named.influence[name], named.values[name]
        typical = marginal.mean
        if fractile is not None:
            typical = float(marginal.from_standard(math.copysign(beta_of(fractile), influence)))
        # A negative variable is a load if growing in size does harm.
        resists = influence * typical < 0
        ratio = (typical / value if resists else value / typical) if typical * value > 0 else None
        factors[name] = PartialFactor(typical, value, resists, ratio)
    return factors
