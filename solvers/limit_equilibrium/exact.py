"""The soil of one surface's slices, read from the section itself and not from the search's table."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, radians

import numpy as np

from ..arrays import Floats, Integers
from ..gradient import Gradient, PointValues
from ..section.section import Section
from ..section.soil import Soil, column_above
from ..section.strength import ShearStrength, WeakPlanes
from ..section.strength_models import Bedded
from .cutting import ROUNDING
from .envelopes import move_stresses, shares_on_beds
from .equilibrium import balance
from .frame import Frame
from .problem import HIGHEST_FACTOR, Arc, Problem, Slices, copied

# A base along the water table passes from one strength to the other over this share of its length, in depth.
_LEAST_BAND = 0.02
# Tangents are renewed until F changes by less than the first share. If it still changes by the second, there is no F.
_CONVERGED, _UNSETTLED = 1e-9, 1e-4
# After the first count of rounds σ takes half steps, which ends any cycle about a corner of an envelope.
_FULL_STEPS, _MOST_ROUNDS = 12, 50


@dataclass(frozen=True, eq=False)
class SlicedSoil:
    """The soil on the bases, and at points above them that each stand for a `thickness`, a row for each slice."""

    base: Soil
    body: Soil
    thickness: Floats
    height: Floats
    ground: Floats
    direction: int

    @classmethod
    def of(cls, section: Section, frame: Frame, slices: Slices) -> "SlicedSoil":
        points, middle, ground = (
            frame.outward(np.column_stack([slices["x"], slices[y]])) for y in ("floor", "y", "top")
        )
        body, thickness = column_above(section, points)
        height = body.points[:, 1].reshape(thickness.shape) - middle[:, 1:]
        material = slices["material"].astype(np.int64)
        base = Soil.at(section, _inside(section, points, material), material, slices["length"])
        if any(each.strength_above_water for each in section.materials) or any(
            load.consolidation is not None for load in section.loads
        ):
            base = replace(base, band=_fall_of_head(base, frame, slices))
        return cls(base, body, thickness, height, ground, frame.direction)

    def filled(self, slices: Slices) -> Slices:
        """A copy of the slices with this soil."""
        filled = copied(slices)
        weight = self.body.unit_weight().reshape(self.thickness.shape) * self.thickness
        filled["stress"], filled["weight_moment"] = weight.sum(axis=1), (weight * self.height).sum(axis=1)
        self._set_strength(filled)
        filled["pressure"] = self.base.pore_pressure()
        if water := self.base.section.water:
            filled["pond"] = water.ponding(self.ground)
        return filled

    def balance(self, slices: Slices, problem: Problem, arc: Arc) -> tuple[float, float]:
        """F and λ of `filled` slices. On a curved envelope they are left with the tangent at the σ that acts."""
        before, is_curved = inf, self._strength.is_curved.any()
        if is_curved:
            slices["apex"] = self._strength.apex
        for rounds in range(_MOST_ROUNDS):
            factor, force_ratio, _ = balance(
                slices, len(slices), arc, problem.method, problem.kh, problem.water_weight, 0.0
            )
            change = abs(factor - before)
            if not (is_curved and 0 < factor < HIGHEST_FACTOR) or change < _CONVERGED * factor:
                return factor, force_ratio
            if rounds < _MOST_ROUNDS - 1:
                before, normal = factor, slices["normal"].copy()
                move_stresses(slices, len(slices), problem.method, problem.kh, factor, force_ratio)
                if rounds >= _FULL_STEPS:
                    slices["normal"] = (slices["normal"] + normal) / 2
                self._set_strength(slices)
        return factor if change < _UNSETTLED * factor else inf, force_ratio

    def pull_back_base(
        self, slices: Slices, is_arc: bool, by_cohesion: Floats, by_friction: Floats, by_pressure: Floats
    ) -> tuple[Gradient, PointValues]:
        """As `ShearStrength.pull_back`. A polyline moves with the beds, so it has no derivative by their dip."""
        strength, of_beds, share = self._strength, Gradient(), np.zeros(len(slices))
        if beds := self._beds:
            share, by_dip, by_spread = self._shares(slices, beds)
            cohesion, friction = strength.tangent(slices["normal"])
            by_share = radians(1) * (
                by_cohesion * (beds.cohesion - cohesion) + by_friction * (beds.tan_friction - friction)
            )
            by_angles = -self.direction * by_share * by_dip, by_share * by_spread
            of_beds = strength.pull_back_planes(
                WeakPlanes(beds.present, *by_angles, by_cohesion * share, by_friction * share)
            )
            if not is_arc:
                kept = {key: each for key, each in of_beds.pointwise.items() if key[-1] not in ("dip", "spread")}
                of_beds = Gradient.of_points(kept)
        by_line = by_cohesion * (1 - share), by_friction * (1 - share)
        gradient, by_water = strength.pull_back(*by_line, 0 * share, by_pressure, slices["normal"])
        return gradient + of_beds, by_water

    @cached_property
    def _strength(self) -> ShearStrength:
        return ShearStrength(self.base)

    @cached_property
    def _beds(self) -> WeakPlanes | None:
        is_bedded = any(isinstance(each.strength, Bedded) for each in self.base.section.materials)
        return self._strength.weak_planes if is_bedded else None

    def _shares(self, slices: Slices, beds: WeakPlanes) -> Floats:
        shares = np.empty((3, len(slices)))
        shares_on_beds(slices, -self.direction * np.radians(beds.dip), np.radians(beds.spread), shares)
        return np.asarray(shares * beds.present)

    def _set_strength(self, slices: Slices) -> None:
        cohesion, friction = self._strength.tangent(slices["normal"])
        if beds := self._beds:
            share = self._shares(slices, beds)[0]
            cohesion += share * (beds.cohesion - cohesion)
            friction += share * (beds.tan_friction - friction)
        slices["cohesion"], slices["friction"] = cohesion, friction


def _fall_of_head(base: Soil, frame: Frame, slices: Slices) -> Floats:
    """How much the pressure head changes along each base. With this band, its saturation is its share under water."""
    quarter = np.column_stack([frame.direction * slices["cos"], -slices["sin"]]) * slices["length"][:, None] / 4
    uphill, downhill = (
        Soil.at(base.section, base.points + step, base.material, base.band).water_pressure
        for step in (-quarter, quarter)
    )
    return np.asarray(
        np.maximum(2 * np.abs(downhill - uphill) / base.section.water_unit_weight, _LEAST_BAND * slices["length"])
    )


def _inside(section: Section, points: Floats, material: Integers) -> Floats:
    """After a drawdown the pore pressure jumps between soils, so a base on a boundary is moved into its own."""
    if section.drawdown is None:
        return points
    _, bottom, _, top = section.geometry.bounds
    step = np.array([0.0, 4 * ROUNDING * (top - bottom)])
    above = section.geometry.material_at(points + step) == material
    return np.asarray(np.where(above[:, None], points + step, points - step))
