"""All that resists collapse, reduced by a trial F and posed as a cone program; and the derivatives of its reserve."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .bars import Bars
from .contact import Contact
from .criteria import ByCriteria, Criteria
from .facets import Facets, room
from .program import Links, Program, State
from .strength import Reduced, Strength

# Steps of Newton's method that bring a contact from a guess to the stress.
_FIRST_CONTACT_STEPS = 3
# A bed's estimate d is at least this share of its soil's.
_LEAST_BED_ESTIMATE = 0.02


class Resistance(NamedTuple):
    """`strength` holds where the `criteria` are not curved. Their own lines and cut-offs get the cohesion `added`."""

    strength: Strength
    criteria: Criteria | None = None
    added: Floats = np.empty(0)
    bars: Bars | None = None


class ByResistance(NamedTuple):
    """Derivatives by a `Resistance`. `cohesion` is that by a cohesion that is added to all of a point's conditions."""

    strength: Strength
    cohesion: Floats
    criteria: ByCriteria | None
    capacity: Floats

    def times(self, factor: float) -> "ByResistance":
        by = self.criteria
        if by:
            by = ByCriteria(Strength(*(factor * part for part in by.lines)), *(factor * part for part in by[1:]))
        strength = Strength(*(factor * part for part in self.strength))
        return ByResistance(strength, factor * self.cohesion, by, factor * self.capacity)


@dataclass(frozen=True, eq=False)
class Trial:
    """The resistance over one `factor`, with the `contact` of any rounded envelope."""

    resistance: Resistance
    factor: float
    contact: Contact | None = None

    @cached_property
    def reduced(self) -> Reduced:
        return Reduced.of(self.resistance.strength, self.factor)

    def started(self, pressure: Floats) -> "Trial":
        criteria = self.resistance.criteria
        if not criteria or not len(criteria.rounded):
            return self
        return replace(self, contact=Contact.near(criteria, pressure)).following(pressure, _FIRST_CONTACT_STEPS)

    def following(self, pressure: Floats, steps: int = 1) -> "Trial":
        contact = self.contact
        for _ in range(steps):
            contact = contact and contact.following(pressure, self.resistance.added, self.factor)
        return replace(self, contact=contact) if contact else self

    def posed(self, program: Program, scale: float) -> Program:
        """The program with this resistance, in units of `scale`. It keeps any estimates that it has."""
        criteria, bars, facets, links = self.resistance.criteria, self.resistance.bars, None, None
        if criteria:
            facets = self._facets(criteria, scale)
            if program.facets:
                facets = facets._replace(estimate=program.facets.estimate)
            else:
                facets = facets._replace(estimate=self._estimates(criteria, facets, program))
        if bars:
            links = Links(bars.operator, bars.reduced(self.factor) / (scale * program.elements.length), bars.least)
        reduced = self.reduced
        return replace(program, intercept=reduced.intercept / scale, sine=reduced.sine, facets=facets, links=links)

    def reserves(self, stress: Floats) -> Floats:
        """What each yield condition has to spare under these p, (σx − σy)/2 and τ. None may be negative."""
        pressure, radius = stress[:, 0].copy(), np.hypot(stress[:, 1], stress[:, 2])
        if not (criteria := self.resistance.criteria):
            return np.asarray(self.reduced.intercept + self.reduced.sine * pressure - radius)
        facets = self.following(pressure, _FIRST_CONTACT_STEPS)._facets(criteria, 1.0)
        return room(facets, pressure, np.column_stack([radius, stress[:, 1:]]), 0.0)

    def pull_back(self, program: Program, state: State, scale: float) -> tuple[ByResistance, float]:
        """F times the derivatives of κ by the resistance, and its derivative by the logarithm of 1/F."""
        criteria, bars, by_capacity = self.resistance.criteria, self.resistance.bars, np.empty(0)
        if criteria:
            by, slope = self._pull_back_facets(criteria, program.parts(state.multiplier)[-1], state, scale)
        else:
            rate = program.elements.weights * state.rate
            by_strength, slope = self.reduced.pull_back(rate / scale, rate * state.pressure)
            by = ByResistance(by_strength, by_strength.cohesion, None, by_capacity)
        if bars:
            work = link_shares(bars, program, state) * (bars.operator @ state.velocity)
            work /= scale * program.elements.length
            slope += float((work * bars.is_factored) @ bars.reduced(self.factor))
            by_capacity = work * np.where(bars.is_factored, 1.0, self.factor)
        return by._replace(capacity=by_capacity), slope

    @property
    def normal_stress(self) -> Floats:
        """The σ at which each of the criteria's lines touches its envelope."""
        stress = self.resistance.criteria.contact.copy() if self.resistance.criteria else np.empty(0)
        if self.contact:
            stress[self.contact.criteria.rounded] = self.contact.stress
        return stress

    @cached_property
    def _lines(self) -> Reduced:
        strength, criteria, added, _ = self.resistance
        assert criteria
        lines, straight = Strength(*(part.copy() for part in criteria.lines)), np.flatnonzero(~criteria.curved)
        if self.contact:
            lines.cohesion[criteria.rounded] = self.contact.cohesion
            lines.friction[criteria.rounded] = self.contact.friction
        lines.cohesion[:] += added[criteria.point]
        for part, own in zip(lines, strength, strict=True):
            part[straight] = own[straight]
        return Reduced.of(lines, self.factor)

    def _facets(self, criteria: Criteria, scale: float) -> Facets:
        point, first, last = np.append(criteria.point, criteria.cut), len(criteria.contact), len(criteria.point)
        normal, curvature = np.zeros((len(point), 4)), np.zeros(len(point))
        normal[:last, 0], normal[last:, 0], normal[:first, 3], normal[last:, 3] = self._lines.sine, 1.0, 1.0, 1.0
        normal[first:last, 1:3] = self._bed_normals(criteria)
        if self.contact:
            curvature[criteria.rounded] = scale * self.contact.curvature(self.resistance.added, self.factor)
        tension = np.minimum(self._tension(criteria), -criteria.apex) + criteria.token / self.factor
        return Facets(point, normal, np.append(self._lines.intercept, tension) / scale, np.zeros(len(point)), curvature)

    def _bed_normals(self, criteria: Criteria) -> Floats:
        """±τ cos φ − σ sin φ ≤ c cos φ on a plane at θ turns the stress deviator through 2θ ± φ."""
        beds = criteria.beds
        turned = beds.angle + beds.side * np.arcsin(self._lines.sine[len(criteria.contact) :])
        return np.asarray((beds.side * beds.reach)[:, None] * np.column_stack([-np.sin(turned), np.cos(turned)]))

    def _tension(self, criteria: Criteria) -> Floats:
        return (criteria.tension + self.resistance.added[criteria.cut]) / self.factor

    def _estimates(self, criteria: Criteria, facets: Facets, program: Program) -> Floats:
        """A cut-off's is no more than its own strength, or κ would be held near zero wherever the ground is free."""
        estimate, first, last = program.estimate[facets.point], len(criteria.contact), len(criteria.point)
        beds = slice(first, last)
        own = facets.limit[beds] + facets.normal[beds, 0] * estimate[beds]
        estimate[beds] = own.clip(_LEAST_BED_ESTIMATE * estimate[beds], estimate[beds])
        estimate[last:] = np.minimum(facets.limit[last:], estimate[last:])
        return estimate

    def _pull_back_facets(
        self, criteria: Criteria, multiplier: Floats, state: State, scale: float
    ) -> tuple[ByResistance, float]:
        count, first, beds = len(criteria.curved), len(criteria.contact), criteria.beds
        rate, opening = np.split(multiplier, [len(criteria.point)])
        normal, z = self._bed_normals(criteria), state.z[beds.point]
        by_angle = rate[first:] * (normal[:, 1] * z[:, 1] - normal[:, 0] * z[:, 2])
        by_sine = rate * state.pressure[criteria.point]
        by_sine[first:] += beds.side * by_angle * self._lines.secant[first:]
        by_lines, slope = self._lines.pull_back(rate / scale, by_sine)
        by_limit, tension = opening / scale, self._tension(criteria)
        is_cut_off = tension <= -criteria.apex
        slope += float(by_limit @ (np.where(is_cut_off, tension, 0.0) + criteria.token / self.factor))
        by_tension, by_apex = by_limit * is_cut_off, -self.factor * by_limit * ~is_cut_off
        by_added = np.bincount(np.append(criteria.point, criteria.cut), np.append(by_lines.cohesion, by_tension), count)
        by_strength = Strength(*(part[:count] * ~criteria.curved for part in by_lines))
        for part in by_lines:
            part[:count] *= criteria.curved
        by_criteria = ByCriteria(by_lines, self.factor * by_angle, by_tension, by_apex, by_limit)
        return ByResistance(by_strength, by_added.astype(float), by_criteria, np.empty(0)), slope


def link_shares(bars: Bars, program: Program, state: State) -> Floats:
    """Each link's force, as a share of its capacity."""
    return bars.least + program.parts(state.slack)[1]


def followed(trial: Trial, program: Program, state: State, scale: float) -> tuple[Trial, Program]:
    """With the tangents of rounded envelopes moved to the iterate's stresses."""
    if not trial.contact:
        return trial, program
    trial = trial.following(scale * state.pressure)
    return trial, trial.posed(program, scale)
