"""A slope's strengths, as a network needs them to start from the plane of each solve."""

import numpy as np

from ....reliability.families import Lognormal
from ....solvers.arrays import Floats
from ....surrogate.scaling import KNOTS, FieldNodes, Scaling
from .field_nodes import NodeGrid
from .physics import PhysicsTask
from .pilot_samples import weakened
from .roles import STRENGTHS, Role, quantity_of, role_of

# In a start, the other soils lie this share as far to the strong side, to tip a close contest towards the weak one.
_OTHERS_STRONGER = 0.2


def scaling_of(task: PhysicsTask) -> Scaling | None:
    """None unless the output is a factor of safety, and some strength is a variable."""
    variables = task.inputs.variables
    if not task.tables.model.is_slope or task.inputs.free:
        return None
    found = [_term(task, name) for name in variables.scalar_names]
    is_strength, is_weight, is_frictional, is_unknown = (
        np.array([role in kinds for role, _ in found], dtype=bool)
        for kinds in (STRENGTHS, (Role.WEIGHT,), (Role.ANGLE, Role.RATIO), (Role.OTHER,))
    )
    if not is_strength.any() and not task.node_grids:
        return None
    return Scaling(
        root=variables.underlying_normals(np.eye(len(found))),
        terms=np.reshape([term for _, term in found], (len(found), len(KNOTS))).T,
        is_strength=is_strength,
        coupling=np.outer(is_frictional, is_weight) / max(int(is_weight.sum()), 1),
        starts=_starts(task),
        unknown=np.flatnonzero(is_unknown),
        fields=tuple(_nodes(task, grid) for grid in task.node_grids),
    )


def _term(task: PhysicsTask, name: str) -> tuple[Role, Floats]:
    """A strength, the logarithm of a weight or a factor, or else the variable itself, at the knots."""
    marginal, links = task.inputs.variables.marginals[name], task.chain_rule.links
    with np.errstate(all="ignore"):
        values = marginal.from_standard(KNOTS)
    if (role := role_of(name, links)) is not Role.OTHER:
        numbers = quantity_of(name, links, values)
        if np.isfinite(numbers).all() and (median := numbers[len(KNOTS) // 2]) > 0:
            return role, numbers if role in STRENGTHS else np.log(numbers.clip(min=median / 20))
    # What spans decades, as a permeability does, acts through its logarithm.
    is_wide = isinstance(marginal, Lognormal) and marginal.std > marginal.mean / 2
    return Role.OTHER, KNOTS if is_wide or not np.isfinite(values).all() else values


def _nodes(task: PhysicsTask, grid: NodeGrid) -> FieldNodes:
    """exp(κ z) rises e^κ times as much over its second step as over its first, and so gives κ."""
    variables = task.inputs.variables
    values = variables.marginals[grid.name].from_standard(np.array([-1.0, 0.0, 1.0]))
    first, second = np.diff(quantity_of(grid.name, task.chain_rule.links, values))
    at = variables.random_field(grid.name).at(grid.places)
    return FieldNodes(at.columns, at.modes, float(np.log(second / first)) if first * second > 0 else 0.0)


def _starts(task: PhysicsTask) -> Floats:
    """The means, and for each soil a point where it alone is weak, about as at the design point of its mechanism."""
    weak, means = weakened(task, task.inputs), task.inputs.standard(task.inputs.at_means[None])
    return np.vstack([means, weak - _OTHERS_STRONGER * (weak.sum(axis=0) - weak)])
