"""Find the factor F by which the strengths must be divided for the cone program to have no reserve."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..errors import SolverError
from .elements import Elements
from .interior_point import Stepper
from .program import Program, Residuals, State, cold_start, residuals
from .resistance import ByResistance, Resistance, Trial, followed, link_shares

LEAST_FACTOR, HIGHEST_FACTOR = 0.01, 100.0
# F changes by at most this ratio at a time.
_LARGEST_RATIO = 8.0
_MOST_STEPS = 300
# Steps this short, many times running, mean that the iterate has stalled against a cone.
_STALLED_STEP = 0.03
# An iterate whose gap is less than this share of its error is too near the cones to mend it.
_LEAST_GAP_SHARE = 0.2
# An early κ may not yet feel a cut-off or a weak bed, and F could then cycle. So with these, each restart multiplies
# the update ratio by the first number, down to the second, at which the sign of κ is known.
_WARINESS, _LEAST_UPDATE_RATIO = 0.4, 0.4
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
    resistance: Resistance
    load: Floats
    pressure: Floats
    soft: Flags
    restrained: Integers
    direction: float


class Limit(NamedTuple):
    """The state at collapse, with the derivatives of F, which are zero where it is at one of its bounds.

    `contact` is the σ at which each line touches a curved envelope, and `shares` are the links' forces over capacity.
    """

    factor: float
    velocity: Floats
    by: ByResistance
    by_load: Floats
    steps: int
    contact: Floats
    shares: Floats

    def at_bound(self, factor: float) -> "Limit":
        return self._replace(factor=factor, by=self.by.times(0.0), by_load=np.zeros_like(self.by_load))


def find_limit(problem: Problem, guess: float, tolerance: float) -> Limit:
    """`tolerance` is the relative error allowed in F."""
    for control in _STEP_CONTROLS:
        with np.errstate(all="ignore"):
            if limit := _reduce(problem, min(max(guess, 0.05), HIGHEST_FACTOR), tolerance, control):
                return limit
    raise SolverError("strength reduction did not converge, even with its most careful steps")


def _reduce(problem: Problem, factor: float, tolerance: float, control: StepControl) -> Limit | None:
    """Newton's method on 1/F, inside a bracket, while the interior-point method runs on."""
    stepper, started_at = Stepper(problem.elements, control.step_fraction), factor
    trial, program, state, scale = _started(problem, factor)
    safe, unsafe, short_steps = 0.0, math.inf, 0
    wariness, least_ratio = _WARINESS if program.facets else 1.0, min(control.update_ratio, _LEAST_UPDATE_RATIO)
    for steps in range(_MOST_STEPS):
        gaps = residuals(program, state)
        if not math.isfinite(gaps.error):
            return None
        reserve = state.reserve + gaps.gap / 2
        if gaps.error < max(control.update_ratio * abs(reserve), tolerance) and _is_balanced(program, gaps, 1e-2):
            by, slope = trial.pull_back(program, state, scale)
            excess = reserve / max(slope, 1e-12)
            is_sign_known = gaps.error < abs(reserve) / 2
            if is_sign_known and factor == (HIGHEST_FACTOR if reserve > 0 else LEAST_FACTOR):
                return _limit(trial, program, state, by, steps).at_bound(factor if factor > 1 else 0.0)
            # Newton's last step leaves an error of the order of its square in F, but of its own order in the gradient.
            if abs(excess) < min(math.sqrt(tolerance) / 4, 40 * tolerance):
                if gaps.error < tolerance * slope and _is_balanced(program, gaps, 100 * tolerance):
                    # The derivatives take that last step too, so that they obey the scaling laws of the F returned.
                    slope *= 1 - excess
                    by_load = -factor / (slope * scale) * state.velocity
                    limit = _limit(trial, program, state, by.times(1 / slope), steps)
                    return limit._replace(factor=float(factor / (1 - excess)), by_load=by_load)
            elif gaps.error < control.update_ratio * abs(reserve):
                if is_sign_known:
                    safe, unsafe = (factor, unsafe) if reserve > 0 else (safe, factor)
                factor = _next_factor(factor, excess, safe, unsafe)
                if abs(math.log(factor / started_at)) > control.restart:
                    (trial, program, state, scale), started_at = _started(problem, factor), factor
                    control = control._replace(update_ratio=max(control.update_ratio * wariness, least_ratio))
                else:
                    trial = replace(trial, factor=factor).following(scale * state.pressure)
                    program = trial.posed(program, scale)
                    state = _recentred(
                        program, state._replace(reserve=state.reserve - reserve), problem.pressure / scale
                    )
                gaps = residuals(program, state)
        state, share = stepper.step(program, state, gaps)
        trial, program = followed(trial, program, state, scale)
        short_steps = short_steps + 1 if share < _STALLED_STEP else 0
        if short_steps > control.most_short_steps:
            return None
    return None


def _started(problem: Problem, factor: float) -> tuple[Trial, Program, State, float]:
    """The program in units of the soil's mean strength, its central starting point, and that unit."""
    trial = Trial(problem.resistance, factor).started(problem.pressure)
    reduced = trial.reduced
    estimate = np.maximum(reduced.intercept + reduced.sine * problem.pressure, _LEAST_SHEAR * problem.pressure)
    scale = float(np.average(estimate, weights=problem.elements.weights * (problem.soft + 1e-12)))
    estimate = np.maximum(estimate / scale, _LEAST_ESTIMATE)
    parts = problem.load / scale, reduced.intercept / scale, reduced.sine, estimate
    program = trial.posed(Program(problem.elements, *parts, problem.restrained, problem.direction), scale)
    return trial, program, cold_start(program, problem.pressure / scale), scale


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


def _limit(trial: Trial, program: Program, state: State, by: ByResistance, steps: int) -> Limit:
    shares = link_shares(bars, program, state) if (bars := trial.resistance.bars) else np.empty(0)
    return Limit(trial.factor, state.velocity, by, state.velocity, steps, trial.normal_stress, shares)
