"""Steps of a primal-dual interior-point method for the cone program at one trial F.

    maximise κ   subject to   Σ w Bᵀσ = f   and, at each point,   z0 + κ·d = c·cos φ + p·sin φ,   z in the cone.

c and φ are the reduced strengths, p is the effective mean pressure, and d > 0 is an estimate of the local strength.
The multipliers are the collapse velocity u and the plastic rate λ. The trial F is the factor of safety when κ = 0.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from . import cones
from .elements import Elements
from .frontal import factorise, scratch_for, substitute

# A step that is shorter than this is corrected once more, with the aim of going this much further.
_LONG_ENOUGH, _FURTHER = 0.8, 0.25


@dataclass(frozen=True, eq=False)
class Program:
    """Stresses are scaled so that `estimate`, d, is about one. `intercept` is c·cos φ, and `sine` is sin φ.

    The unknowns in `restrained` may move only towards `direction`, ±1: a support there can push that way, and not pull.
    """

    elements: Elements
    load: Floats
    intercept: Floats
    sine: Floats
    estimate: Floats
    restrained: Integers
    direction: float


class State(NamedTuple):
    """An iterate, or a step: four parts for the stresses, and then four for the motion.

    `reaction` is each support's force, and `clearance` how far its node has moved clear of it.
    """

    reserve: float
    pressure: Floats
    z: Floats
    reaction: Floats
    velocity: Floats
    rate: Floats
    s: Floats
    clearance: Floats


class Residuals(NamedTuple):
    """`gap` is the complementarity, and `error` bounds how far κ may be from its optimum."""

    force: Floats
    strength: Floats
    flow: Floats
    normal: float
    clearance: Floats
    gap: float
    error: float


def cold_start(program: Program, pressure: Floats) -> State:
    z, s = np.zeros((len(pressure), 3)), np.zeros((len(pressure), 3))
    z[:, 0], s[:, 0] = program.estimate, 1 / (len(pressure) * program.elements.weights * program.estimate)
    clearance = np.ones(len(program.restrained))
    return State(
        0.0, pressure, z, clearance / len(pressure), np.zeros(program.elements.count + 1), s[:, 0].copy(), s, clearance
    )


def residuals(program: Program, state: State) -> Residuals:
    elements, weights = program.elements, program.elements.weights
    stress = state.z.copy()
    stress[:, 0] = -state.pressure
    force = program.load - elements.force(stress)
    force[program.restrained] += program.direction * state.reaction
    strength = program.intercept + program.sine * state.pressure - state.z[:, 0] - state.reserve * program.estimate
    # Associated flow: the soil dilates by λ sin φ, and s = (λ, −shear strain).
    flow = elements.strain(state.velocity) + state.s
    flow[:, 0] -= (1 + program.sine) * state.rate
    normal = 1 - float(weights @ (state.rate * program.estimate))
    clearance = program.direction * state.velocity[program.restrained] - state.clearance
    gap = _gap(weights, state.z, state.s, state.reaction, state.clearance)
    work = (
        abs(force @ state.velocity) + weights @ np.abs(strength * state.rate) + abs((weights @ (flow * stress)).sum())
    )
    return Residuals(force, strength, flow, normal, clearance, gap, gap + float(work))


class Stepper:
    """Holds the scratch space of the factorisation, which is large enough to be worth keeping between steps."""

    def __init__(self, elements: Elements, step_fraction: float) -> None:
        """`step_fraction` is the share of the way to the cone's boundary that a step goes."""
        self._factor, self._waiting, self._work = scratch_for(elements.fronts)
        self._step_fraction = step_fraction

    def step(self, program: Program, state: State, gaps: Residuals) -> tuple[State, float]:
        """The next iterate by Mehrotra's predictor and corrector, and the share of the full step that was taken."""
        elements = program.elements
        linear = cones.linearise(state.z, state.s, program.sine, program.estimate)
        diagonal = np.zeros(elements.count)
        diagonal[program.restrained] = state.reaction / state.clearance
        factorise(elements.fronts, elements.matrices(linear.tangent), diagonal, self._factor, self._waiting, self._work)
        newton = _Newton(program, state, gaps, linear, self._factor)

        predictor = newton.direction(-state.z, -state.reaction)
        # Along the predictor the gap falls in proportion to the step. It is shared evenly by point, not by area.
        each = (
            max((1 - _step_lengths(state, predictor, 1.0).min()) ** 3, 1e-4)
            * gaps.gap
            / (len(state.z) + len(state.reaction))
        )
        target, reaction_aim = (
            each / elements.weights,
            (each - predictor.reaction * predictor.clearance) / state.clearance - state.reaction,
        )
        aim = cones.corrected_aim(linear, state.z, state.s, predictor.z, predictor.s, target)
        step = newton.direction(aim, reaction_aim)
        shares = _step_lengths(state, step, self._step_fraction)
        if shares.min() < _LONG_ENOUGH:
            far = np.minimum(shares + _FURTHER, 1.0)
            far_z, far_s = state.z + far[0] * step.z, state.s + far[1] * step.s
            centred = newton.direction(
                aim + cones.centring_aim(linear, state.z, state.s, far_z, far_s, target), reaction_aim
            )
            if (longer := _step_lengths(state, centred, self._step_fraction)).sum() > shares.sum():
                step, shares = centred, longer
        parts: Iterable[Any] = zip(state, shares.repeat(len(state) // 2), step, strict=True)
        return State._make(now + share * change for now, share, change in parts), float(shares.min())


@dataclass(frozen=True, eq=False)
class _Newton:
    """The Newton system, with the stiffness factorised and κ as a border."""

    program: Program
    state: State
    gaps: Residuals
    linear: cones.Linearised
    factor: Floats

    @cached_property
    def _border(self) -> tuple[Floats, Floats, float]:
        elements, estimate = self.program.elements, self.program.estimate
        border = elements.force(self.linear.flow * estimate[:, None])
        response = substitute(elements.fronts, self.factor, border)
        return border, response, float(border @ response + elements.weights @ (estimate**2 * self.linear.softness))

    def direction(self, aim: Floats, reaction_aim: Floats) -> State:
        program, gaps, elements = self.program, self.gaps, self.program.elements
        stiffness = self.state.reaction / self.state.clearance
        stress, rate = cones.unstrained_step(self.linear, aim, gaps.flow, gaps.strength)
        unbalanced = gaps.force - elements.force(stress)
        unbalanced[program.restrained] += program.direction * (reaction_aim - stiffness * gaps.clearance)
        velocity = substitute(elements.fronts, self.factor, unbalanced)
        border, response, pivot = self._border
        reserve = float(gaps.normal - elements.weights @ (rate * program.estimate) - border @ velocity) / pivot
        velocity += reserve * response
        strain = elements.strain(velocity)
        cones.strained(self.linear, strain, reserve * program.estimate, stress, rate)
        pressure, s = -stress[:, 0], -strain - gaps.flow
        stress[:, 0] = gaps.strength + program.sine * pressure - reserve * program.estimate
        s[:, 0] = rate
        clearance = program.direction * velocity[program.restrained] + gaps.clearance
        return State(reserve, pressure, stress, reaction_aim - stiffness * clearance, velocity, rate, s, clearance)


def _gap(weights: Floats, z: Floats, s: Floats, reaction: Floats, clearance: Floats) -> float:
    return float((weights @ (z * s)).sum() + reaction @ clearance)


def _step_lengths(state: State, step: State, step_fraction: float) -> Floats:
    """How much of the step the stresses can take, and how much the motion."""
    primal = max(cones.nearness(state.z, step.z), -(step.reaction / state.reaction).min(initial=0.0))
    dual = max(cones.nearness(state.s, step.s), -(step.clearance / state.clearance).min(initial=0.0))
    return np.asarray(step_fraction / np.maximum([primal, dual], step_fraction))
