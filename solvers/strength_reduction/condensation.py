"""Eliminate each point's own unknowns from the Newton system, and recover their steps from that of the strain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from . import cones, facets
from .program import Program, Residuals, State


class Unstrained(NamedTuple):
    """The steps in the `stress` and in the sum of rates, Σ w λ d, if neither the strain nor κ changed."""

    stress: Floats
    total_rate: float
    rate: Floats
    push: Floats


class PointSteps(NamedTuple):
    """As in `State`. The `slack` and the `multiplier` are the facets'."""

    pressure: Floats
    z: Floats
    s: Floats
    slack: Floats
    multiplier: Floats


@dataclass(frozen=True, eq=False)
class OneCone:
    """Mohr-Coulomb alone, in closed form. A unit rise in κ lowers σ by `by_reserve` and adds `softness` to Σ w λ d."""

    program: Program
    gaps: Residuals
    linear: cones.Linearised
    tangent: Floats
    by_reserve: Floats
    softness: float

    @classmethod
    def of(cls, program: Program, state: State, gaps: Residuals) -> "OneCone":
        linear, estimate = cones.linearise(state.z, state.s, program.sine, program.estimate), program.estimate
        softness = float(program.elements.weights @ (estimate**2 * linear.softness))
        return cls(program, gaps, linear, linear.tangent, linear.flow * estimate[:, None], softness)

    def unstrained(self, aim: Floats, slack_aim: Floats) -> Unstrained:
        stress, rate = cones.unstrained_step(self.linear, aim, self.gaps.flow, self.gaps.strength)
        total = float(self.program.elements.weights @ (rate * self.program.estimate))
        return Unstrained(stress, total, rate, np.empty(0))

    def strained(self, before: Unstrained, strain: Floats, reserve: float) -> PointSteps:
        program, z = self.program, before.stress
        cones.strained(self.linear, strain, reserve * program.estimate, z, before.rate)
        pressure, s = -z[:, 0], -strain - self.gaps.flow
        z[:, 0] = self.gaps.strength + program.sine * pressure - reserve * program.estimate
        s[:, 0] = before.rate
        return PointSteps(pressure, z, s, np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class Faceted:
    """As `OneCone`, for any number of yield conditions at each point."""

    rows: facets.Facets
    weights: Floats
    gaps: Residuals
    linear: cones.Linearised
    stiffness: Floats
    root: Floats
    tangent: Floats
    fall: Floats

    @classmethod
    def of(cls, program: Program, rows: facets.Facets, state: State, gaps: Residuals) -> "Faceted":
        linear, weights = cones.linearise(state.z, state.s, program.sine, program.estimate), program.elements.weights
        rate = program.parts(state.multiplier)[-1] / weights[rows.point]
        stiffness = rate / program.parts(state.slack)[-1]
        root = facets.roots(rows, linear, stiffness, rate, program.estimate)
        return cls(rows, weights, gaps, linear, stiffness, root, *facets.responses(root))

    @property
    def by_reserve(self) -> Floats:
        return self.fall[:, :3].copy()

    @property
    def softness(self) -> float:
        return float(self.weights @ self.root[:, 4, 4] ** 2)

    def unstrained(self, aim: Floats, slack_aim: Floats) -> Unstrained:
        rate = self.stiffness * (slack_aim - self.gaps.strength)
        push = facets.pushed(self.rows, self.linear, self.gaps.flow, aim, rate)
        total = (self.weights[self.rows.point] * rate) @ self.rows.estimate + (self.weights @ (self.fall * push)).sum()
        return Unstrained(facets.solved(self.root, push, 0.0)[:, :3].copy(), total, rate, push)

    def strained(self, before: Unstrained, strain: Floats, reserve: float) -> PointSteps:
        rows, push = self.rows, before.push
        push[:, :3] += strain
        step = facets.solved(self.root, push, reserve)
        pressure, z = -step[:, 0], step[:, 3:4].repeat(3, axis=1)
        z[:, 1:] = step[:, 1:3]
        freed = facets.room(rows._replace(limit=np.zeros(len(rows.limit))), pressure, z, reserve)
        multiplier = self.weights[rows.point] * (before.rate - self.stiffness * freed)
        # The dual is taken from the flow rule, which then holds to rounding.
        missed = facets.flow_gap(rows, multiplier, self.weights, strain, np.zeros_like(z)) + self.gaps.flow
        s = -missed[:, :3]
        s[:, 0] = -missed[:, 3]
        return PointSteps(pressure, z, s, self.gaps.strength + freed, multiplier)
