"""What a design point says about each named variable."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .design_point import DesignPoint
from .fields import mixing_of
from .limit_state import Floats
from .variables import Variables

# Of a standard deviation: small enough for the slope, and far above the rounding of the maps.
RELATIVE_STEP = 1e-5


@dataclass(frozen=True)
class NamedPoint:
    """A design point by variable. `alpha` is u*/β, and `values` the physical point.

    With correlations a variable is drawn along by its partners, and has an α though it has no effect. `influence` is
    the unit vector of the effects themselves (Der Kiureghian's γ), and equals α for independent variables.
    A field's α is the length of its terms' α. Its sign and value are those where the field departs most.
    """

    beta: float
    alpha: Mapping[str, float]
    influence: Mapping[str, float]
    values: Mapping[str, float]


@dataclass(frozen=True)
class BetaSensitivity:
    """∂β/∂mean at a fixed standard deviation, and ∂β/∂std at a fixed mean; of the parent, if it is truncated."""

    by_mean: float
    by_std: float


def named_point(design: DesignPoint, variables: Variables) -> NamedPoint:
    scalars = len(variables.scalar_names)
    effects = np.concatenate([variables.decorrelated(design.alpha[:scalars]), design.alpha[scalars:]])
    if np.triu(variables.field_set.noise or [[0.0]], 1).any():
        effects[scalars:] = np.linalg.solve(mixing_of(variables.field_set), effects[scalars:])
    values = dict(zip(variables.scalar_names, variables.to_physical(design.point).tolist(), strict=True))
    for index, name in enumerate(variables.field_names):
        fields, terms = variables.field_set, design.point[scalars:]
        departure = fields.coefficients(index, terms) - fields.coefficients(index, np.zeros_like(terms))
        place = fields.expansion(index).peak(departure)[0]
        values[name] = float(variables.field(name, design.point)(place[None])[0])
    influence = _by_name(effects / np.linalg.norm(effects), variables)
    in_order = {name: values[name] for name in variables.names}
    return NamedPoint(design.beta, _by_name(design.alpha, variables), influence, in_order)


def _by_name(direction: Floats, variables: Variables) -> dict[str, float]:
    named = {}
    for name, span in variables.spans.items():
        terms = direction[span]
        sign = float(terms[0])
        if name in variables.fields:
            expansion = variables.random_field(name).expansion
            sign = expansion.peak(expansion.coefficients(terms))[1]
        named[name] = float(np.sign(sign) * np.linalg.norm(terms)) + 0.0
    return named


def beta_slopes(design: DesignPoint, variables: Variables) -> dict[str, BetaSensitivity]:
    """For each scalar, with no further solve: ∂β/∂θ = α · ∂u/∂θ at the physical design point.

    An exponential variable's standard deviation is its mean: `by_mean` moves both, and `by_std` is zero.
    """
    return {
        name: BetaSensitivity(_slope(design, variables, name, 1.0, 0.0), _slope(design, variables, name, 0.0, 1.0))
        for name in variables.scalar_names
    }


def _slope(design: DesignPoint, variables: Variables, name: str, of_mean: float, of_std: float) -> float:
    index, marginal = variables.scalar_names.index(name), variables.marginals[name]
    normals = variables.underlying_normals(design.point)
    stated, stretch = marginal.stated, float(marginal.slope(normals[index]))
    if stretch == 0:
        return 0.0
    step = RELATIVE_STEP * stated.std

    def beta_at(change: float) -> float:
        changed = marginal.with_moments(stated.mean + of_mean * change, stated.std + of_std * change)
        moved = normals.copy()
        moved[index] -= (changed.from_standard(normals[index]) - marginal.from_standard(normals[index])) / stretch
        # The underlying correlations depend on the marginals too.
        tied = any(name in pair for pair in variables.correlations)
        after = replace(variables, marginals={**variables.marginals, name: changed}) if tied else variables
        return float(design.alpha[: len(moved)] @ after.decorrelated(moved))

    return (beta_at(step) - beta_at(-step)) / (2 * step)
