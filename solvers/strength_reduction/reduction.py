"""Find the factor F by which the strengths must be divided for the cone program to have no reserve."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..errors import SolverError
from .elements import Elements
from .interior_point import Program, Residuals, State, Stepper, cold_start, residuals
from .strength import Reduced, Strength

LEAST_FACTOR, HIGHEST_FACTOR = 0.01, 100.0
# F changes by at most this ratio at a time.
_LARGEST_RATIO = 8.0
_MOST_STEPS = 300
# Steps this short, many times running, mean that the iterate has stalled against a cone.
_STALLED_STEP = 0.03
# An iterate whose gap is less than this share of its error is too near the cones to mend it.
_LEAST_GAP_SHARE = 0.2
# The estimate d is at least this share of its mean, or points near the surface of sand would have no room.
_LEAST_ESTIMATE = 1e-2
# It is also at least this share of the pressure: about the shear that soil with no strength needs to stand.
_LEAST_SHEAR = 0.05


class StepControl(NamedTuple):
    """Each step goes `step_fraction` of the way to the cones' boundary.

    F is updated once the error is below `update_ratio` times |κ|, and the method restarts if ln F has moved by
    `restart`. The attempt is given up after more than `most_short_steps` short steps in a row.
    """

    step_fraction: float
    update_ratio: float
    restart: float
    most_short_steps: int


# The first is quick. The second, which is tried if it fails, solves each trial F from the centre of the cones.
_STEP_CONTROLS = (StepControl(0.95, 4.0, 0.7, 8), StepControl(0.85, 0.05, 0.002, 30))


@dataclass(frozen=True, eq=False)
class Problem:
    """`load` is Σ forces over the elements' length, and `pressure` a guess at the effective mean pressure.

    `soft` marks the points that are soil. See `Program` for `restrained` and `direction`.
    """

    elements: Elements
    strength: Strength
    load: Floats
    pressure: Floats
    soft: Flags
    restrained: Integers
    direction: float


class Limit(NamedTuple):
    """The state at collapse, with the derivatives of F, which are zero where it is at one of its bounds."""

    factor: float
    velocity: Floats
    by_strength: Strength
    by_load: Floats
    steps: int


def find_limit(problem: Problem, guess: float, tolerance: float) -> Limit:
    """`tolerance` is the relative error allowed in F."""
    for control in _STEP_CONTROLS:
        with np.errstate(all="ignore"):
            if limit := _reduce(problem, min(max(guess, 0.05), HIGHEST_FACTOR), tolerance, control):
                return limit
    raise SolverError("strength reduction did not converge, even with its most careful steps")


def _reduce(problem: Problem, factor: float, tolerance: float, control: StepControl) -> Limit | None:
    """Newton's method on 1/F, inside a bracket, while the interior-point method runs on."""
    stepper, weights = Stepper(problem.elements, control.step_fraction), problem.elements.weights
    reduced, started_at = Reduced.of(problem.strength, factor), factor
    program, state, scale = _started(problem, reduced)
    safe, unsafe, short_steps = 0.0, math.inf, 0
    for steps in range(_MOST_STEPS):
        gaps = residuals(program, state)
        if not math.isfinite(gaps.error):
            return None
        reserve = state.reserve + gaps.gap / 2
        if gaps.error < max(control.update_ratio * abs(reserve), tolerance) and _is_balanced(program, gaps, 1e-2):
            by_strength, slope = reduced.pull_back(weights * state.rate / scale, weights * state.rate * state.pressure)
            excess = reserve / max(slope, 1e-12)
            is_sign_known = gaps.error < abs(reserve) / 2
            if is_sign_known and factor == (HIGHEST_FACTOR if reserve > 0 else LEAST_FACTOR):
                return _at_bound(factor, state, by_strength, steps)
            # Newton's last step leaves an error of the order of its square in F, but of its own order in the gradient.
            if abs(excess) < min(math.sqrt(tolerance) / 4, 40 * tolerance):
                if gaps.error < tolerance * slope and _is_balanced(program, gaps, 100 * tolerance):
                    # The derivatives take that last step too, so that they obey the scaling laws of the F returned.
                    slope *= 1 - excess
                    by_load = -factor / (slope * scale) * state.velocity
                    by_strength = Strength(*(part / slope for part in by_strength))
                    return Limit(float(factor / (1 - excess)), state.velocity, by_strength, by_load, steps)
            elif gaps.error < control.update_ratio * abs(reserve):
                if is_sign_known:
                    safe, unsafe = (factor, unsafe) if reserve > 0 else (safe, factor)
                factor = _next_factor(factor, excess, safe, unsafe)
                reduced = Reduced.of(problem.strength, factor)
                if abs(math.log(factor / started_at)) > control.restart:
                    (program, state, scale), started_at = _started(problem, reduced), factor
                else:
                    program = replace(program, intercept=reduced.intercept / scale, sine=reduced.sine)
                    state = _recentred(
                        program, state._replace(reserve=state.reserve - reserve), problem.pressure / scale
                    )
                gaps = residuals(program, state)
        state, share = stepper.step(program, state, gaps)
        short_steps = short_steps + 1 if share < _STALLED_STEP else 0
        if short_steps > control.most_short_steps:
            return None
    return None


def _started(problem: Problem, reduced: Reduced) -> tuple[Program, State, float]:
    """The program in units of the soil's mean strength, its central starting point, and that unit."""
    estimate = np.maximum(reduced.intercept + reduced.sine * problem.pressure, _LEAST_SHEAR * problem.pressure)
    scale = float(np.average(estimate, weights=problem.elements.weights * (problem.soft + 1e-12)))
    estimate = np.maximum(estimate / scale, _LEAST_ESTIMATE)
    parts = problem.load / scale, reduced.intercept / scale, reduced.sine, estimate
    program = Program(problem.elements, *parts, problem.restrained, problem.direction)
    return program, cold_start(program, problem.pressure / scale), scale


def _recentred(program: Program, state: State, pressure: Floats) -> State:
    """Back off towards the cold start, whose gap is one, to make room for what a new F has put out of balance."""
    gaps = residuals(program, state)
    share = min(max(_LEAST_GAP_SHARE * gaps.error - gaps.gap, 0.0), 1.0)
    parts: Iterable[Any] = zip(state, cold_start(program, pressure), strict=True)
    return State._make(now + share * (start - now) for now, start in parts)


def _is_balanced(program: Program, gaps: Residuals, tolerance: float) -> bool:
    """Against the loads, or against the forces that the strength could carry where there are hardly any loads."""
    size = max(float(np.linalg.norm(program.load)), float(np.linalg.norm(program.elements.weights)))
    return bool(np.linalg.norm(gaps.force) < tolerance * size)


def _next_factor(factor: float, excess: float, safe: float, unsafe: float) -> float:
    wanted = factor / min(max(1 - excess, 1 / _LARGEST_RATIO), _LARGEST_RATIO)
    if not safe < wanted < unsafe:
        wanted = math.sqrt(factor * (unsafe if wanted >= unsafe else safe))
    return min(max(wanted, LEAST_FACTOR), HIGHEST_FACTOR)


def _at_bound(factor: float, state: State, like: Strength, steps: int) -> Limit:
    nothing = Strength(*map(np.zeros_like, like))
    return Limit(factor if factor > 1 else 0.0, state.velocity, nothing, np.zeros_like(state.velocity), steps)
