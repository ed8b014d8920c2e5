"""What a variable is to a slope: a strength, a weight, or something else."""

from collections.abc import Mapping
from enum import Enum, auto

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.gradient import Key
from ...study.expressions.expression import Expression

_STEEPEST_ANGLE = 85.0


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


def role_of(name: str, links: Mapping[Key, Expression]) -> Role:
    """A variable is a strength or a weight only if it sets numbers of that one kind, and sets them alone."""
    roles = {_role(key) if len(each.names) == 1 else Role.OTHER for key, each in links.items() if name in each.names}
    return roles.pop() if len(roles) == 1 else Role.OTHER


def quantity_of(name: str, links: Mapping[Key, Expression], values: Floats) -> Floats:
    """The number that a variable with a role sets, at these values of it. For an angle, its tangent."""
    with np.errstate(all="ignore"):
        numbers = np.zeros(len(values)) + next(e for e in links.values() if name in e.names).value({name: values})
    if role_of(name, links) is Role.ANGLE:
        return np.asarray(np.tan(np.radians(np.clip(numbers, -_STEEPEST_ANGLE, _STEEPEST_ANGLE))))
    return np.asarray(numbers)


def _role(key: Key) -> Role:
    if key[0] == "materials":
        return _OF_SOIL.get(str(key[-1]), Role.OTHER)
    return Role.FACTOR if key == ("model_factor",) else Role.OTHER
