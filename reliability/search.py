"""The search for a design point: least |u| on g = 0.

The step is Hasofer, Lind, Rackwitz and Fiessler's, with a line search on the merit ½|u|² + c|g| (Zhang and
Der Kiureghian 1995). Near the surface BFGS learns its curvature, without which the step crawls or oscillates.
A search is a generator that yields the points it needs, so that several searches share each batch of solves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from .batching import PointRequests
from .design_point import DesignPoint
from .limit_state import Evaluation, Floats
from .normal import FARTHEST_Z

# The step of differences in standard normal space that suits an output exact to rounding.
EXACT_STEP = 1e-5
# From this step up, the bias of a one-sided difference would show in α.
CENTRAL_FROM_STEP = 0.005
MOST_ITERATIONS = 60
MOST_HALVINGS = 10
MOST_PLANES = 30
# A nearly level g would throw the first step far beyond where the model makes sense.
LONGEST_STEP = 4.0
# Armijo's share of the promised fall in the merit that a step must achieve.
SUFFICIENT_DECREASE = 1e-4
# Noise stops a search short. This near the surface, and its normal, β is within about 0.5% all the same.
STALLED_DISTANCE, STALLED_SINE = 0.01, 0.1
# Design points closer than this are one.
SAME_POINT = 0.2
# Samples around a point this near the failure region fail almost as often as those around one on it.
NEAR_FAILURE_DISTANCE = 0.2


class Termination(Enum):
    CONVERGED = "it converged"
    KNOWN = "it reached a design point already found"
    UNDEFINED = "the model is undefined where the search starts"
    FLAT = "the output does not change with the variables; if it is rounded, take a larger difference step"
    DIVERGED = f"the search went beyond β = {FARTHEST_Z:g}"
    SHORT = "the output comes closest to its limit without reaching it"
    STALLED = "no step improved on the last point, as happens at a kink, a jump or a noisy output"
    ITERATIONS = f"it had not settled after {MOST_ITERATIONS} iterations"
    CALLS = "it ran out of calls"


@dataclass(frozen=True, eq=False)
class _Iterate:
    point: Floats
    value: float
    gradient: Floats
    slope: float

    @property
    def distance(self) -> float:
        """To the surface, were g linear."""
        return abs(self.value) / self.slope

    @property
    def is_flat(self) -> bool:
        return self.slope <= 1e-14 * abs(self.value)

    @property
    def is_near_failure(self) -> bool:
        """Whether it is in the failure region, or close enough to sample around."""
        return self.value <= NEAR_FAILURE_DISTANCE * self.slope

    @property
    def linearised(self) -> DesignPoint:
        alpha = 0.0 - self.gradient / self.slope
        return DesignPoint(alpha, float(alpha @ self.point) + self.value / self.slope, self.slope)

    @property
    def nearly_converged(self) -> bool:
        found = self.linearised
        aside = _length(self.point - found.point)
        return self.distance < STALLED_DISTANCE and aside < STALLED_SINE * max(abs(found.beta), 1.0)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`unconverged_point` is where a search stopped on or in the failure region without converging, as at a corner."""

    termination: Termination
    design: DesignPoint | None = None
    unconverged_point: Floats | None = None


def _length(vector: Floats) -> float:
    return math.sqrt(vector @ vector)


def search(start: Floats, step: float, known: Sequence[DesignPoint] = ()) -> PointRequests[Outcome]:
    """`step` is for differences, where no gradients come back; a coarser one also loosens the tolerance."""
    first = yield from _with_gradient(start, (yield start[None]), step)
    if first is None:
        return Outcome(Termination.UNDEFINED)
    termination, last = yield from _descend(first, step, known)
    if termination is Termination.CONVERGED:
        return Outcome(termination, last.linearised)
    if termination in (Termination.KNOWN, Termination.DIVERGED):
        return Outcome(termination)
    if not last.is_near_failure:
        last = yield from _corner(first, step)
    return Outcome(termination, unconverged_point=last.point if last.is_near_failure else None)


def _descend(here: _Iterate, step: float, known: Sequence[DesignPoint]) -> PointRequests[tuple[Termination, _Iterate]]:
    tolerance = min(max(10 * step, 1e-4), STALLED_DISTANCE)
    hessian: Floats | None = None
    for iteration in range(MOST_ITERATIONS):
        if here.is_flat:
            return Termination.SHORT if iteration else Termination.FLAT, here
        if _length(here.linearised.point - here.point) < tolerance:
            return Termination.CONVERGED, here
        if any(_length(here.point - other.point) < SAME_POINT for other in known):
            return Termination.KNOWN, here
        if _length(here.point) > FARTHEST_Z:
            return Termination.DIVERGED, here
        there = yield from _line_search(here, hessian, step)
        if there is not None:
            here, hessian = there, _updated(hessian, here, there)
        elif here.nearly_converged:
            return Termination.CONVERGED, here
        elif hessian is None:
            return Termination.SHORT if here.distance > FARTHEST_Z else Termination.STALLED, here
        else:
            hessian = None
    return Termination.CONVERGED if not here.is_flat and here.nearly_converged else Termination.ITERATIONS, here


def _corner(start: _Iterate, step: float) -> PointRequests[_Iterate]:
    """The nearest point beyond all the tangent planes met, again and again: a corner, as a parallel system has.

    It has no one normal, and so no first-order Pf, but it is the place to sample around.
    """
    here = start
    planes: list[Floats] = []
    while len(planes) < MOST_PLANES and not here.is_flat and not here.is_near_failure:
        planes.append(np.append(here.linearised.alpha, here.linearised.beta))
        if (nearest := beyond_planes(planes)) is None:
            break
        # Moved off the ridge between two planes, where differences give the gradient of neither.
        point = nearest + NEAR_FAILURE_DISTANCE / 10 * np.sin(np.arange(len(here.point)))
        there = yield from _with_gradient(point, (yield point[None]), step)
        if there is None:
            break
        here = there
    return here


def beyond_planes(planes: Sequence[Floats]) -> Floats | None:
    """The nearest u with α·u ≥ β for each plane (α…, β), or None if they leave no room."""
    from scipy.optimize import nnls

    # Lawson and Hanson's least-distance programme. A zero residual means that there is no such point.
    matrix = np.array(planes).T
    target = np.append(np.zeros(len(matrix) - 1), 1.0)
    residual = matrix @ nnls(matrix, target, maxiter=100 * MOST_PLANES)[0] - target
    return None if -residual[-1] < FARTHEST_Z**-2 else np.asarray(-residual[:-1] / residual[-1])


def _with_gradient(point: Floats, evaluation: Evaluation, step: float) -> PointRequests[_Iterate | None]:
    value = float(evaluation.values[0])
    if not math.isfinite(value):
        return None
    if evaluation.gradients is not None:
        gradient = evaluation.gradients[0]
    else:
        offsets = step * np.eye(len(point))
        gradient = ((yield point + offsets).values - value) / step
        if step >= CENTRAL_FROM_STEP or not np.isfinite(gradient).all():
            backward = (value - (yield point - offsets).values) / step
            either = np.where(np.isfinite(gradient), gradient, backward)
            gradient = np.where(np.isfinite(backward), (either + backward) / 2, either)
    slope = _length(gradient)
    return _Iterate(point, value, gradient, slope) if math.isfinite(slope) else None


def _direction(here: _Iterate, hessian: Floats | None) -> tuple[Floats, float]:
    """The step to the least of the quadratic model on the linearised surface, and its Lagrange multiplier."""
    inward, normal = here.point, here.gradient
    if hessian is not None:
        inward, normal = np.linalg.solve(hessian, np.stack([inward, normal], axis=1)).T
    multiplier = float((here.value - here.gradient @ inward) / (here.gradient @ normal))
    return -inward - multiplier * normal, multiplier


def _line_search(here: _Iterate, hessian: Floats | None, step: float) -> PointRequests[_Iterate | None]:
    direction, multiplier = _direction(here, hessian)
    penalty = 2 * max(abs(multiplier), _length(here.point) / here.slope)
    merit = here.point @ here.point / 2 + penalty * abs(here.value)
    descent = here.point @ direction - penalty * abs(here.value)

    def accepts(point: Floats, value: float, share: float) -> bool:
        return bool(point @ point / 2 + penalty * abs(value) <= merit + SUFFICIENT_DECREASE * share * descent)

    share = min(1.0, max(LONGEST_STEP, _length(here.point)) / max(_length(direction), 1e-300))
    for _ in range(2 if here.nearly_converged else MOST_HALVINGS):
        trial = here.point + share * direction
        evaluation = yield trial[None]
        value = float(evaluation.values[0])
        # A good step along a curved surface leaves it, and the merit would refuse it: come back first.
        back = (value - (1 - share) * here.value) / here.slope
        if not accepts(trial, value, share) and abs(back) < share * _length(direction) / 2:
            trial = trial - back * here.gradient / here.slope
            evaluation = yield trial[None]
        if accepts(trial, float(evaluation.values[0]), share):
            there = yield from _with_gradient(trial, evaluation, step)
            if there is not None:
                return there
        share /= 2 if math.isnan(value) else 3
    return None


def _updated(hessian: Floats | None, here: _Iterate, there: _Iterate) -> Floats | None:
    """BFGS on the Lagrangian ½|u|² + λg, with Powell's damping. Far from the surface λ means nothing yet."""
    move = there.point - here.point
    if abs(there.value) >= there.slope or here.distance > 1 or _length(move) < 1e-12:
        return None
    current = np.eye(len(move)) if hessian is None else hessian
    change = move + there.linearised.beta / there.slope * (there.gradient - here.gradient)
    expected = current @ move
    stiffness = move @ expected
    if move @ change < 0.2 * stiffness:
        blend = 0.8 * stiffness / (stiffness - move @ change)
        change = blend * change + (1 - blend) * expected
    updated = current + np.outer(change, change) / (move @ change) - np.outer(expected, expected) / stiffness
    # Across a jump the estimate grows without bound, and could no longer be solved.
    return np.asarray(updated) if stiffness > 1e-6 * (move @ move) and np.trace(updated) < 1e8 else None
