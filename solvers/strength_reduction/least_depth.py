"""Keep the mechanism at least `least_depth` deep, by a penalty on shearing away from a trial slip surface.

A least depth is no convex constraint, as it may be met anywhere along the section. The trial surface makes that choice.
At a depth z < D, and a distance r from the surface, the cohesion is then raised by

    Δc = [c + γ D (tan φ + 0.1)] · [min(0.15, 2 (r/D)²) + 0.02 max(0, 1 − 4z/D)],

where D is the least depth. Δc vanishes on the surface, but for the second term, which closes it to tiny slides where it
meets the ground. Soil below D is unchanged.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats
from ..errors import SolverError
from ..section.section import Section
from ..solution import SearchLimits
from .collapse import Collapse
from .loading import Loading
from .resistance import ByResistance
from .slip_surface import slide_of
from .strength import Strength

# This share of the strength at D adds half or more to the resistance of a shallower slide, and little to a deep one's.
_MOST_PENALTY = 0.15
# With this curvature, what the shear band gains by rising about cancels what it pays for its thickness.
_CURVATURE = 2.0
# The second term, and the share of D at which it ends. It adds about 1% to the resistance of a slide of depth D.
_AT_GROUND, _GROUND_ZONE = 0.02, 0.25
# This is added to tan φ, so that soil with no strength is penalised too.
_LEAST_FRICTION = 0.1
# A slide of this many times D is clear of the limit, so it may take its own surface as the next trial.
_CLEAR = 1.5
# Two trial surfaces are one if they are nowhere farther apart than this share of D.
_ALIKE = 0.5

# The trial surfaces of one solve, each as points (n, 2).
Trials = tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Penalty:
    """Δc at each Gauss point, as `share` of the strength at the least `depth`."""

    loading: Loading
    depth: float
    share: Floats

    @classmethod
    def of(cls, loading: Loading, depth: float, trials: Trials) -> "Penalty":
        elements = loading.elements
        share = np.clip(0.5 + (depth - elements.depths) / loading.soil.band, 0.0, 1.0) * loading.soft
        above = share > 0
        lines = shapely.MultiLineString(list(trials))
        away = shapely.distance(shapely.points(elements.points[above]), lines) / depth
        near_ground = np.maximum(1 - elements.depths[above] / (_GROUND_ZONE * depth), 0.0)
        share[above] *= np.minimum(_CURVATURE * away**2, _MOST_PENALTY) + _AT_GROUND * near_ground
        return cls(loading, depth, share)

    @property
    def cohesion(self) -> Floats:
        strength = self.loading.strength
        frictional = self.loading.weight * self.depth * (strength.friction + _LEAST_FRICTION)
        return self.share * (strength.cohesion + frictional)

    def pull_back(self, by: ByResistance) -> tuple[ByResistance, Floats]:
        """The derivatives by the soil's own strength, and by its unit weight, from those by the raised strength."""
        by_sum, by_strength, loading = self.share * by.cohesion, by.strength, self.loading
        by_friction = by_strength.friction + by_sum * self.depth * loading.weight
        by_weight = by_sum * self.depth * (loading.strength.friction + _LEAST_FRICTION)
        by_strength = Strength(by_strength.cohesion + by_sum, by_friction, by_strength.dilation)
        return by._replace(strength=by_strength, cohesion=by.cohesion + by_sum), by_weight


def first_trial(section: Section, limits: SearchLimits) -> Floats:
    """The critical surface of limit equilibrium under the same limits: by Spencer's method, or else by Bishop's."""
    from ..limit_equilibrium.solver import LimitEquilibrium

    for search in (LimitEquilibrium("spencer", "noncircular", limits=limits), LimitEquilibrium(limits=limits)):
        try:
            return search.solve(section, gradients=False).mechanism.points
        except SolverError:
            continue
    raise SolverError(f"no slide as deep as least_depth = {limits.least_depth:g} was found")


def next_trial(collapse: Collapse, depth: float) -> Floats:
    """A slide that the limit holds keeps its trial surface, or it would creep upwards from one mesh to the next."""
    is_held = len(collapse.trial_surface) and collapse.depth < _CLEAR * depth
    slide = None if is_held else slide_of(collapse)
    return np.array(slide.points) if slide else collapse.trial_surface


def grouped_trials(collapses: Sequence[Collapse], depth: float) -> tuple[Trials, ...]:
    """The distinct trial surfaces of these mechanisms, in groups that can each share one solve.

    Parts of two surfaces that meet could join into a shallower one, so they are kept apart unless both are deep.
    """
    groups: list[list[tuple[shapely.LineString, bool]]] = []
    for collapse in collapses:
        if len(points := next_trial(collapse, depth)) < 2:
            continue
        line, is_deep = shapely.LineString(points), collapse.depth >= _CLEAR * depth
        if any(line.hausdorff_distance(other) < _ALIKE * depth for group in groups for other, _ in group):
            continue
        for group in groups:
            if all((is_deep and deep) or line.distance(other) > depth for other, deep in group):
                group.append((line, is_deep))
                break
        else:
            groups.append([(line, is_deep)])
    return tuple(tuple(shapely.get_coordinates(line) for line, _ in group) for group in groups)
