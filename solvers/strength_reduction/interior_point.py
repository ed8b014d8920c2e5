"""Steps of a primal-dual interior-point method for the cone program."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats
from . import cones
from .condensation import Faceted, OneCone
from .elements import Elements
from .frontal import factorise, scratch_for, substitute
from .program import Program, Residuals, State

# A step that is shorter than this is corrected once more, with the aim of going this much further.
_LONG_ENOUGH, _FURTHER = 0.8, 0.25


class Stepper:
    """Holds the scratch space of the factorisation, which is large enough to be worth keeping between steps."""

    def __init__(self, elements: Elements, step_fraction: float) -> None:
        """`step_fraction` is the share of the way to the cone's boundary that a step goes."""
        self._factor, self._waiting, self._work = scratch_for(elements.fronts)
        self._step_fraction = step_fraction

    def step(self, program: Program, state: State, gaps: Residuals) -> tuple[State, float]:
        """The next iterate by Mehrotra's predictor and corrector, and the share of the full step that was taken."""
        newton = self._factorised(program, state, gaps)
        linear, predictor = newton.points.linear, newton.direction(-state.z, -state.slack)
        # Along the predictor the gap falls in proportion to the step. It is shared evenly by point, not by area.
        fall = max((1 - _step_lengths(state, predictor, 1.0).min()) ** 3, 1e-4)
        each = fall * gaps.gap / (len(state.z) + len(state.slack))
        target = each / program.elements.weights
        slack_aim = (each - predictor.slack * predictor.multiplier) / state.multiplier - state.slack
        aim = cones.corrected_aim(linear, state.z, state.s, predictor.z, predictor.s, target)
        step = newton.direction(aim, slack_aim)
        shares = _step_lengths(state, step, self._step_fraction)
        if shares.min() < _LONG_ENOUGH:
            far = np.minimum(shares + _FURTHER, 1.0)
            far_z, far_s = state.z + far[0] * step.z, state.s + far[1] * step.s
            product = (state.slack + far[0] * step.slack) * (state.multiplier + far[1] * step.multiplier)
            pull = np.maximum(product.clip(each / cones.CENTRAL, each * cones.CENTRAL) - product, -each * cones.CENTRAL)
            pull[: len(program.restrained)] = 0.0
            aim = aim + cones.centring_aim(linear, state.z, state.s, far_z, far_s, target)
            centred = newton.direction(aim, slack_aim + pull / state.multiplier)
            if (longer := _step_lengths(state, centred, self._step_fraction)).sum() > shares.sum():
                step, shares = centred, longer
        parts: Iterable[Any] = zip(state, shares.repeat(len(state) // 2), step, strict=True)
        return State._make(now + share * change for now, share, change in parts), float(shares.min())

    def _factorised(self, program: Program, state: State, gaps: Residuals) -> "_Newton":
        elements, fronts, rows = program.elements, program.elements.fronts, program.facets
        points = Faceted.of(program, rows, state, gaps) if rows else OneCone.of(program, state, gaps)
        newton = _Newton(program, state, gaps, points, self._factor)
        diagonal, entries = np.zeros(elements.count), np.empty(0)
        diagonal[program.restrained] = newton.support_stiffness
        if links := program.links:
            entries = (links.size**2 * newton.link_stiffness)[fronts.entry_links] * fronts.entry_products
        factorise(fronts, elements.matrices(points.tangent), diagonal, entries, self._factor, self._waiting, self._work)
        return newton


@dataclass(frozen=True, eq=False)
class _Newton:
    """The Newton system, with the stiffness factorised and κ as a border."""

    program: Program
    state: State
    gaps: Residuals
    points: OneCone | Faceted
    factor: Floats

    @cached_property
    def support_stiffness(self) -> Floats:
        return self.program.parts(self.state.slack)[0] / self.program.parts(self.state.multiplier)[0]

    @cached_property
    def link_stiffness(self) -> Floats:
        return 1 / (self._link_ends[0] + self._link_ends[1])

    @cached_property
    def _link_ends(self) -> list[Floats]:
        return self.program.parts(self.state.multiplier / self.state.slack)[1:3]

    @cached_property
    def _border(self) -> tuple[Floats, Floats, float]:
        elements = self.program.elements
        border = elements.force(self.points.by_reserve)
        response = substitute(elements.fronts, self.factor, border)
        return border, response, float(border @ response + self.points.softness)

    def direction(self, aim: Floats, slack_aim: Floats) -> State:
        """`aim` is Δz + HΔs, and `slack_aim` the like for the linear bounds."""
        program, gaps, elements = self.program, self.gaps, self.program.elements
        (reaction_aim, lower_aim, upper_aim, facet_aim), (lower, upper) = program.parts(slack_aim), self._link_ends
        before = self.points.unstrained(aim, facet_aim)
        unbalanced = gaps.force - elements.force(before.stress)
        unbalanced[program.restrained] += program.direction * (reaction_aim - self.support_stiffness * gaps.clearance)
        x = self.link_stiffness * (gaps.slip + lower * lower_aim - upper * upper_aim)
        if program.links:
            unbalanced -= program.links.forces(x)
        velocity = substitute(elements.fronts, self.factor, unbalanced)
        border, response, pivot = self._border
        reserve = float(gaps.normal - before.total_rate - border @ velocity) / pivot
        velocity += reserve * response
        if program.links:
            x += self.link_stiffness * program.links.work(velocity)
        own = self.points.strained(before, elements.strain(velocity), reserve)
        clearance = program.direction * velocity[program.restrained] + gaps.clearance
        slack = np.concatenate([reaction_aim - self.support_stiffness * clearance, x, -x, own.slack])
        multiplier = np.concatenate([clearance, lower * (lower_aim - x), upper * (upper_aim + x), own.multiplier])
        return State(reserve, own.pressure, own.z, slack, velocity, own.s[:, 0], own.s, multiplier)


def _step_lengths(state: State, step: State, step_fraction: float) -> Floats:
    """How much of the step the stresses can take, and how much the motion."""
    primal = max(cones.nearness(state.z, step.z), -(step.slack / state.slack).min(initial=0.0))
    dual = max(cones.nearness(state.s, step.s), -(step.multiplier / state.multiplier).min(initial=0.0))
    return np.asarray(step_fraction / np.maximum([primal, dual], step_fraction))
