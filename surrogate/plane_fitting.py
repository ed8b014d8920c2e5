"""From solves to a network that starts from their planes."""

import math

import numpy as np

from ..reliability.limit_state import LEAST_RATIO
from .field_planes import fit_field_planes
from .fitting import MEMBERS
from .plane_network import OnPlanes
from .scalar_fitting import fit_scalar_planes
from .scaling import Scaling
from .settings import Architecture
from .solves import Solves

# A plane is only a tangent along a field that is no strength, so those may make this share of the variance at most.
MOST_OF_OTHER_FIELDS = 0.1
_FLOOR = math.log(2 * LEAST_RATIO)


def has_planes(solves: Solves, scaling: Scaling) -> bool:
    """Whether every solve gives one. A margin on its floor, as where a blanket lifts off, is no sum of strengths."""
    usable, nodes = _with_planes(solves, scaling), sum(len(each.modes) for each in scaling.fields)
    if not (len(usable) and np.isfinite(usable.slopes).all() and (usable.values > _FLOOR).all()):
        return False
    if nodes and (usable.details is None or not np.isfinite(usable.details[:, :nodes]).all()):
        return False
    variances = np.square(usable.slopes).sum(axis=0)
    known = np.concatenate([np.arange(len(scaling.root)), *(each.columns for each in scaling.fields)])
    return bool(np.delete(variances, known).sum() <= MOST_OF_OTHER_FIELDS * variances.sum())


def fit_planes(
    solves: Solves,
    scaling: Scaling,
    architecture: Architecture,
    scale: float,
    rng: np.random.Generator,
    members: int = MEMBERS,
) -> OnPlanes:
    """`scale` is about the change in g for one unit of β. The members are drawn from the output layer's posterior."""
    fit = fit_field_planes if scaling.has_fields else fit_scalar_planes
    return fit(_with_planes(solves, scaling), scaling, architecture, scale, rng, members)


def _with_planes(solves: Solves, scaling: Scaling) -> Solves:
    """A margin that is on its floor for want of any strength is the end of a plane, which other solves give."""
    usable = solves.usable
    is_explained = (usable.values <= _FLOOR) & scaling.lacks_strength(usable.points)
    return usable if is_explained.all() else usable.take(~is_explained)
