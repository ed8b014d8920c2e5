"""Both bounds on one mesh, and the next mesh, fitted to the gap between them."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import SolverError
from ..mesh.mesh import Mesh
from ..section.section import Section
from ..strength_reduction.adaptivity import first_mesh, fitted_mesh
from ..strength_reduction.elements import GAUSS, elements_of
from ..strength_reduction.loading import Loading
from ..strength_reduction.reduction import HIGHEST_FACTOR, LEAST_FACTOR
from ..strength_reduction.strength import Reduced
from .lower import Lower, lower_bound
from .statics import Statics
from .subdivision import along_free_surface, with_fans
from .upper import Upper, upper_bound

# The shares of the elements that follow the upper bound's plastic rate, the lower bound's, and the gap between them.
_SHARES = (0.35, 0.25, 0.4)
# Fans add this share to the elements, and at least this many.
_IN_FANS, _LEAST_IN_FANS = 0.12, 100
# Below this sin φ, the dilation says too little of the plastic rate.
_LEAST_SINE = 0.02


@dataclass(frozen=True, eq=False)
class Pair:
    """A bound that did not converge is None. `gap` is given at each corner, where there are both."""

    mesh: Mesh
    lower: Lower | None
    upper: Upper | None
    gap: Floats | None

    @property
    def weak_place(self) -> str:
        """Where the lower bound's plastic rate is greatest, as a warning gives it."""
        corner = int(self.lower.rate.argmax()) if self.lower else 0
        x, y = self.mesh.vertices[self.mesh.triangles.ravel()[corner]].round(2) + 0
        return f"near x = {x:.10g}, y = {y:.10g}"


def solve_pair(mesh: Mesh, section: Section, direction: int, one_way: bool, ceiling: float, tolerance: float) -> Pair:
    """`ceiling` is an upper bound that is known already."""
    loading = Loading.of(section, elements_of(mesh))
    statics, lower, upper = Statics.of(loading), None, None
    with suppress(SolverError):
        upper = upper_bound(loading, direction, one_way, ceiling if ceiling < HIGHEST_FACTOR else 1.0, tolerance)
        ceiling = min(ceiling, upper.factor)
    if ceiling > LEAST_FACTOR:
        with suppress(SolverError):
            lower = lower_bound(statics, direction, one_way, ceiling, tolerance)
    return Pair(mesh, lower, upper, _gap(statics, lower, upper) if lower and lower.factor and upper else None)


def next_mesh(section: Section, earlier: Pair | None, elements: int) -> Mesh:
    if earlier is None or earlier.upper is None:
        mesh = first_mesh(section, elements)
    elif earlier.lower is None or earlier.gap is None:
        mesh = fitted_mesh(section, [earlier.upper.collapse], [1.0], elements)
    else:
        collapse = earlier.upper.collapse
        others = (replace(collapse, shear_rate=each.reshape(-1, 3)) for each in (earlier.lower.rate, earlier.gap))
        mesh = fitted_mesh(section, [collapse, *others], _SHARES, elements)
    return prepared(mesh, section, elements)


def prepared(mesh: Mesh, section: Section, elements: int) -> Mesh:
    """A mesh of about that many elements, with the further edges that the lower bound needs."""
    if section.water:
        mesh = along_free_surface(mesh, section.water)
    return with_fans(mesh, section, max(round(_IN_FANS * elements), _LEAST_IN_FANS))


def _gap(statics: Statics, lower: Lower, upper: Upper) -> Floats:
    """What the mechanism dissipates, less the work of the lower bound's stresses on it, for a unit of area.

    It is nowhere negative, and by virtual work its integral is in proportion to the gap between the bounds.
    """
    strength = statics.resistance.strength
    reduced, sine = Reduced.of(strength, lower.factor), Reduced.of(strength, upper.factor).sine
    dilation = np.where(sine > _LEAST_SINE, upper.strain[:, 0] / np.maximum(sine, _LEAST_SINE), 0.0)
    rate = np.maximum(np.hypot(upper.strain[:, 1], upper.strain[:, 2]), dilation)
    stress = np.column_stack([reduced.intercept + reduced.sine * lower.stress[:, 0], -lower.stress[:, 1:]])
    strain = np.column_stack([rate, upper.strain[:, 1:]])
    work = ((GAUSS @ stress.reshape(-1, 3, 3)) * (GAUSS @ strain.reshape(-1, 3, 3))).sum(axis=2)
    return np.asarray(work.clip(min=0.0).ravel() * statics.soft)
