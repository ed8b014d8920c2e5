"""The upper bound: six-node triangles that obey the flow rule at their corners (Makrodimopoulos and Martin 2007).

The strain rate is linear and the cone is convex, so the rule then holds everywhere.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..strength_reduction.collapse import Collapse
from ..strength_reduction.elements import GAUSS
from ..strength_reduction.loading import Loading
from ..strength_reduction.reduction import HIGHEST_FACTOR, LEAST_FACTOR, find_limit
from ..strength_reduction.strength import Strength


class Upper(NamedTuple):
    """`strain` is the mechanism's εx + εy, εx − εy and γxy at each corner."""

    factor: float
    collapse: Collapse
    strain: Floats


def upper_bound(loading: Loading, direction: int, one_way: bool, guess: float, tolerance: float) -> Upper:
    """The F of the best mechanism on this mesh, raised by the `tolerance` to which it was found."""
    elements = loading.elements
    at_corners = replace(
        elements, slopes=np.ascontiguousarray(np.einsum("kg,egnd->eknd", np.linalg.inv(GAUSS), elements.slopes))
    )
    # The loads and the pore pressure do their work by Gauss's rule, which is exact where they are linear.
    problem = loading.problem(direction, one_way, np.zeros(len(elements.weights)))
    # So is the dissipation, if each corner takes the mean strength under its shape function.
    strength = Strength(*((part.reshape(-1, 3) @ GAUSS).ravel() for part in problem.resistance.strength))
    resistance = problem.resistance._replace(strength=strength)
    limit = find_limit(replace(problem, elements=at_corners, resistance=resistance), guess, tolerance)
    factor = min(max(limit.factor * (1 + tolerance), LEAST_FACTOR), HIGHEST_FACTOR)
    return Upper(factor, Collapse.of(elements, limit.velocity), at_corners.strain(limit.velocity))
