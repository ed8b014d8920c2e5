"""The cone program at one trial F, an iterate, and how far that is from the optimum.

    maximise κ   subject to   Σ w Bᵀσ = f   and, at each point,   z0 + κ·d = c·cos φ + p·sin φ,   z in the cone.

c and φ are the reduced strengths, p is the effective mean pressure, and d > 0 is an estimate of the local strength.
The multipliers are the collapse velocity u and the plastic rate λ. The trial F is the factor of safety when κ = 0.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from .elements import Elements
from .facets import Facets, flow_gap, room

# A link starts with no more than this force, where the soil's mean strength over the section's size is one.
_FIRST_FORCE = 0.05


class Links(NamedTuple):
    """Forces of `size`·x, with `least` < x < 1, that resist the movements `operator` @ u."""

    operator: Any
    size: Floats
    least: Floats

    def forces(self, x: Floats) -> Floats:
        return np.asarray(self.operator.T @ (self.size * x))

    def work(self, velocity: Floats) -> Floats:
        return np.asarray(self.size * (self.operator @ velocity))


@dataclass(frozen=True, eq=False)
class Program:
    """Stresses are scaled so that `estimate`, d, is about one. `intercept` is c·cos φ, and `sine` is sin φ.

    The unknowns in `restrained` may move only towards `direction`, ±1: a support there can push that way, and not pull.
    Any `facets` take the place of the one yield condition at each point, and any `links` share the load.
    """

    elements: Elements
    load: Floats
    intercept: Floats
    sine: Floats
    estimate: Floats
    restrained: Integers
    direction: float
    facets: Facets | None = None
    links: Links | None = None

    def parts(self, of_bounds: Floats) -> list[Floats]:
        """Views of a slack or a multiplier: for the supports, the links' lower and upper ends, and the facets."""
        first, links = len(self.restrained), len(self.links.size) if self.links else 0
        middle, last = first + links, first + 2 * links
        return [of_bounds[:first], of_bounds[first:middle], of_bounds[middle:last], of_bounds[last:]]


class State(NamedTuple):
    """An iterate, or a step: four parts for the stresses, and then four for the motion.

    Each linear bound has a `slack` and a `multiplier`: for a support, its force and how far its node has moved clear.
    """

    reserve: float
    pressure: Floats
    z: Floats
    slack: Floats
    velocity: Floats
    rate: Floats
    s: Floats
    multiplier: Floats


class Residuals(NamedTuple):
    """`gap` is the complementarity, and `error` bounds how far κ may be from its optimum."""

    force: Floats
    strength: Floats
    flow: Floats
    normal: float
    clearance: Floats
    slip: Floats
    gap: float
    error: float


def cold_start(program: Program, pressure: Floats) -> State:
    z, s = np.zeros((len(pressure), 3)), np.zeros((len(pressure), 3))
    z[:, 0], s[:, 0] = program.estimate, 1 / (len(pressure) * program.elements.weights * program.estimate)
    slacks = [np.ones(len(program.restrained)) / len(pressure)]
    if links := program.links:
        x = np.minimum((1 + links.least) / 2, _FIRST_FORCE / (links.size + 1e-300))
        slacks += [x - links.least, 1 - x]
    if facets := program.facets:
        slacks.append(np.maximum(room(facets, pressure, z, 0.0), program.estimate[facets.point]))
    slack, velocity = np.concatenate(slacks), np.zeros(program.elements.count + 1)
    return State(0.0, pressure, z, slack, velocity, s[:, 0].copy(), s, 1 / len(pressure) / slack)


def residuals(program: Program, state: State) -> Residuals:
    elements, weights = program.elements, program.elements.weights
    (reaction, above_least, _, slack), (clear, lower, upper, multiplier) = map(program.parts, state[3::4])
    stress = state.z.copy()
    stress[:, 0] = -state.pressure
    force, slip = program.load - elements.force(stress), np.empty(0)
    force[program.restrained] += program.direction * reaction
    if links := program.links:
        force -= links.forces(links.least + above_least)
        slip = links.work(state.velocity) + lower - upper
    work = abs(force @ state.velocity)
    if facets := program.facets:
        strength = room(facets, state.pressure, state.z, state.reserve) - slack
        flow = flow_gap(facets, multiplier, weights, elements.strain(state.velocity), state.s)
        normal, stress = 1 - float(multiplier @ facets.estimate), np.column_stack([stress, state.z[:, 0]])
        work += multiplier @ np.abs(strength)
    else:
        strength = program.intercept + program.sine * state.pressure - state.z[:, 0] - state.reserve * program.estimate
        # Associated flow: the soil dilates by λ sin φ, and s = (λ, −shear strain).
        flow = elements.strain(state.velocity) + state.s
        flow[:, 0] -= (1 + program.sine) * state.rate
        normal = 1 - float(weights @ (state.rate * program.estimate))
        work += weights @ np.abs(strength * state.rate)
    work += abs((weights @ (flow * stress)).sum()) + np.abs(slip).sum()
    clearance = program.direction * state.velocity[program.restrained] - clear
    gap = float((weights @ (state.z * state.s)).sum() + state.slack @ state.multiplier)
    return Residuals(force, strength, flow, normal, clearance, slip, gap, gap + float(work))
