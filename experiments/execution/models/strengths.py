"""Which of a slope's variables are strengths, so that a network can start from the plane of each solve."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from ....reliability.families import Lognormal
from ....solvers.arrays import Floats
from ....solvers.gradient import Key
from ....surrogate.scaling import KNOTS, Scaling
from ...study.expressions.expression import Expression
from .physics import PhysicsTask
from .pilot_samples import weakened

_STEEPEST_ANGLE = 85.0
# In a start, the other soils lie this share as far to the strong side, to tip a close contest towards the weak one.
_OTHERS_STRONGER = 0.2


class Role(Enum):
    COHESION = auto()
    # These two resist in proportion to the weight on them.
    ANGLE = auto()
    RATIO = auto()
    WEIGHT = auto()
    FACTOR = auto()
    OTHER = auto()


_OF_SOIL = {
    **dict.fromkeys(("cohesion", "cohesion_gradient", "least"), Role.COHESION),
    **dict.fromkeys(("friction_angle", "suction_angle"), Role.ANGLE),
    **dict.fromkeys(("ratio", "a"), Role.RATIO),
    **dict.fromkeys(("unit_weight", "saturated_unit_weight"), Role.WEIGHT),
}
STRENGTHS = (Role.COHESION, Role.ANGLE, Role.RATIO)


def scaling_of(task: PhysicsTask) -> Scaling | None:
    """None unless the output is a factor of safety, and some strength is a variable."""
    variables = task.inputs.variables
    if not task.tables.model.is_slope or task.inputs.free:
        return None
    roles, terms = [], []
    for name in variables.scalar_names:
        links = [(key, each) for key, each in task.chain_rule.links.items() if name in each.names]
        role, term = _term(task, name, links)
        roles.append(role)
        terms.append(term)
    is_strength, is_weight, is_frictional, is_known = (
        np.array([role in kinds for role in roles], dtype=bool)
        for kinds in (STRENGTHS, (Role.WEIGHT,), (Role.ANGLE, Role.RATIO), (*STRENGTHS, Role.WEIGHT, Role.FACTOR))
    )
    if not is_strength.any() or variables.field_names:
        return None
    return Scaling(
        root=variables.underlying_normals(np.eye(len(roles))),
        terms=np.reshape(terms, (len(roles), len(KNOTS))).T,
        is_strength=is_strength,
        coupling=np.outer(is_frictional, is_weight) / max(int(is_weight.sum()), 1),
        starts=_starts(task),
        unknown=np.flatnonzero(~is_known),
    )


def role_of(links: Sequence[tuple[Key, Expression]]) -> Role:
    """Of a variable that sets these numbers. It is a strength or a weight only if it sets nothing else, and alone."""
    roles = {_role(key) if len(each.names) == 1 else Role.OTHER for key, each in links}
    return roles.pop() if len(roles) == 1 else Role.OTHER


def strength_of(role: Role, numbers: Floats) -> Floats:
    return np.tan(np.radians(np.clip(numbers, -_STEEPEST_ANGLE, _STEEPEST_ANGLE))) if role is Role.ANGLE else numbers


def _role(key: Key) -> Role:
    if key[0] == "materials":
        return _OF_SOIL.get(str(key[-1]), Role.OTHER)
    return Role.FACTOR if key == ("model_factor",) else Role.OTHER


def _term(task: PhysicsTask, name: str, links: Sequence[tuple[Key, Expression]]) -> tuple[Role, Floats]:
    """A strength, the logarithm of a weight or a factor, or else the variable itself, at the knots."""
    marginal, role = task.inputs.variables.marginals[name], role_of(links)
    with np.errstate(all="ignore"):
        values = marginal.from_standard(KNOTS)
        numbers = np.zeros(len(KNOTS)) + links[0][1].value({name: values}) if role is not Role.OTHER else values
    median = numbers[len(KNOTS) // 2]
    if role is not Role.OTHER and np.isfinite(numbers).all() and median > 0:
        return role, strength_of(role, numbers) if role in STRENGTHS else np.log(numbers.clip(min=median / 20))
    # What spans decades, as a permeability does, acts through its logarithm.
    is_wide = isinstance(marginal, Lognormal) and marginal.std > marginal.mean / 2
    return Role.OTHER, KNOTS if is_wide or not np.isfinite(values).all() else values


def _starts(task: PhysicsTask) -> Floats:
    """The means, and for each soil a point where it alone is weak, about as at the design point of its mechanism."""
    weak, means = weakened(task, task.inputs), task.inputs.standard(task.inputs.at_means[None])
    return np.vstack([means, weak - _OTHERS_STRONGER * (weak.sum(axis=0) - weak)])
