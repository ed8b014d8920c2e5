"""The lower bound: the greatest F for which stresses are found that are in equilibrium and nowhere exceed yield."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import SolverError
from ..strength_reduction.interior_point import Stepper
from ..strength_reduction.program import Program, State, cold_start, residuals
from ..strength_reduction.reduction import LEAST_FACTOR
from ..strength_reduction.resistance import Trial, followed
from .statics import Statics

_MOST_STEPS = 120
# Equilibrium counts as met once its residual is this share of the cold start's, which is about the shear stress itself.
_BALANCED = 3e-5
# F falls by at most this ratio at a time.
_LONGEST_FALL = 3.0
# An iterate is moved back from the cones until its gap is this share of the error that a new F has made.
_LEAST_GAP_SHARE = 0.2
# A corner's strength is guessed at no less than this share of its pressure.
_LEAST_SHEAR = 0.05
# If F owes more than this share of itself to the token cohesion, nothing is proved for the soil as it was given.
_OWED = 0.05
# The share of the way to the cones that a step goes, and how far ln F may fall before a restart. The second is careful.
_ATTEMPTS = ((0.95, 0.5), (0.8, 0.02))
# A gap of this share of what was asked for, with no proof yet, means that rounding is keeping the forces unbalanced.
_STALLED = 1e-4
_SHORT_STEP, _MOST_SHORT_STEPS = 0.03, 10


class Lower(NamedTuple):
    """`stress` is the effective p, (σx − σy)/2 and τ at each corner, and `rate` the plastic multiplier there.

    `factor` is zero if no stresses were found.
    """

    factor: float
    stress: Floats
    rate: Floats


def lower_bound(statics: Statics, direction: int, one_way: bool, ceiling: float, tolerance: float) -> Lower:
    """The F that is proved is within about `tolerance` of the best on this mesh, which is not above `ceiling`.

    kh points in `direction`, ±1. With `one_way`, only slides in that direction count.
    """
    for step_fraction, restart in _ATTEMPTS:
        with np.errstate(all="ignore"):
            stepper = Stepper(statics.elements, step_fraction)
            if found := _descend(statics, direction, one_way, ceiling, tolerance, stepper, restart):
                return found
    raise SolverError("the lower bound did not converge")


def _descend(
    statics: Statics, direction: int, one_way: bool, factor: float, tolerance: float, stepper: Stepper, restart: float
) -> Lower | None:
    """Lower the trial F whenever the dual shows it to be too high, and stop at the first iterate that proves it.

    The reserve κ is concave in 1/F, so Newton's steps come down on the root from above.
    """
    started_at, owed, short_steps = math.inf, 0.0, 0
    for _ in range(_MOST_STEPS):
        if math.log(started_at / factor) > restart:
            trial = Trial(statics.resistance, factor).started(statics.pressure)
            program, scale = _program(statics, trial, direction, one_way)
            state = start = cold_start(program, statics.pressure / scale)
            started_at, imbalance = factor, _imbalance(program, residuals(program, state).force)
        gaps = residuals(program, state)
        if not math.isfinite(gaps.error) or short_steps > _MOST_SHORT_STEPS:
            return None
        unbalanced = _imbalance(program, gaps.force) / imbalance
        stress = scale * np.column_stack([state.pressure, state.z[:, 1:]])
        if unbalanced < _BALANCED and trial.reserves(stress).min() >= 0:
            return Lower(float(factor * (1 - owed) * (owed < _OWED)), stress, state.rate)
        by, slope = trial.pull_back(program, state, scale)
        slope, most = max(slope, 1e-12), state.reserve + gaps.gap
        if gaps.gap < _STALLED * tolerance * slope:
            return None
        is_too_high = most < 0 and gaps.error < 2 * abs(most)
        if is_too_high or (gaps.error < tolerance * slope / 8 and state.reserve < tolerance * slope / 8):
            owed = statics.token_part(by) / (factor * slope)
            factor *= (1 - tolerance) / min(1 - min(most, 0.0) / slope, _LONGEST_FALL)
            if factor < LEAST_FACTOR:
                return Lower(0.0, stress, state.rate)
            trial = replace(trial, factor=factor).following(scale * state.pressure)
            program = trial.posed(program, scale)
            state = _backed_off(program, state._replace(reserve=state.reserve - most + tolerance * slope), start)
            gaps = residuals(program, state)
        state, share = stepper.step(program, state, gaps)
        trial, program = followed(trial, program, state, scale)
        short_steps = short_steps + 1 if share < _SHORT_STEP else 0
    return None


def _program(statics: Statics, trial: Trial, direction: int, one_way: bool) -> tuple[Program, float]:
    """The program in units of the soil's mean strength, and that unit."""
    elements, pressure, reduced = statics.elements, statics.pressure, trial.reduced
    estimate = np.maximum(reduced.intercept + reduced.sine * pressure, _LEAST_SHEAR * pressure)
    estimate = np.maximum(estimate, statics.least_estimate)
    scale = float(np.average(estimate, weights=elements.weights * (statics.soft + 1e-12)))
    load = (statics.load + direction * statics.sideways) / scale
    # A body force of any size, in the direction of sliding, stops every slide the other way and helps no other.
    propped = elements.inner[:, 0].copy() if one_way else np.empty(0, dtype=np.int64)
    program = Program(elements, load, reduced.intercept / scale, reduced.sine, estimate / scale, propped, direction)
    return trial.posed(program, scale), scale


def _imbalance(program: Program, force: Floats) -> float:
    return float(np.linalg.norm(force)) + 1e-9 * float(np.linalg.norm(program.load))


def _backed_off(program: Program, state: State, start: State) -> State:
    gaps = residuals(program, state)
    share = float(np.clip(_LEAST_GAP_SHARE * gaps.error - gaps.gap, 0.0, 1.0))
    parts: Iterable[Any] = zip(state, start, strict=True)
    return State._make(now + share * (first - now) for now, first in parts)
