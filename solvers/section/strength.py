"""Shear strength at points, whatever its model: the one interface that the slope solvers read."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..errors import SectionError
from ..gradient import Gradient, Key, PointValues
from .properties import COMPLEX_STEP, STEEPEST_FRICTION, tan_degrees, values_at
from .soil import Soil
from .strength_models import Bedded, Line, MohrCoulomb, StrengthModel, Stresses
from .stress_history import VerticalStress, YieldStress

_OWN = MohrCoulomb(0.0, 0.0)
# A slope may rise by this share from one segment to the next, as typed numbers on one line do by rounding.
_STRAIGHT = 1e-6


class WeakPlanes(NamedTuple):
    """Where they are `present`, planes within `spread` of `dip` (in degrees) have this c and tan φ."""

    present: Flags
    dip: Floats
    spread: Floats
    cohesion: Floats
    tan_friction: Floats


@dataclass(frozen=True, eq=False)
class _Part:
    """One model at the points `where` of one material. `side` is 1 below the water, −1 above it, and 0 for both."""

    key: Key
    model: StrengthModel
    where: Integers
    side: int
    numbers: dict[Key, Any]
    dilation: Floats | None

    def tangent(self, at: Stresses, numbers: dict[Key, Any], dilation: Any) -> Line:
        cohesion, friction = self.model.tangent(numbers, at)
        if dilation is None:
            return cohesion, friction
        # Davis's (1968) factor, cos ψ cos φ / (1 − sin ψ sin φ), where the dilation ψ is below φ.
        lag = np.arcsinh(friction) - np.arcsinh(tan_degrees(dilation))
        davis = 1 / np.cosh(lag * (np.real(lag) > 0))
        return davis * cohesion, davis * friction


@dataclass(frozen=True, eq=False)
class ShearStrength:
    """τ = c + σ tan φ, where the line touches the envelope at the acting effective normal stress σ.

    Strengths below zero are used as zero, and have no gradient there. A soil with two models passes from one to the
    other as its saturation does. Suction adds suction · tan φb (Fredlund, Morgenstern and Widger 1978).
    """

    soil: Soil

    @cached_property
    def is_curved(self) -> Flags:
        """Where the line depends on σ."""
        curved = np.zeros(len(self.soil.points), dtype=bool)
        for part in self._parts:
            curved[part.where] |= part.model.is_curved & (self._share(part) > 0)
        return curved

    @cached_property
    def apex(self) -> Floats:
        """The σ below which a curved envelope has no strength. It is −∞ where the line holds at any σ."""
        apex = np.full(len(self.soil.points), -np.inf)
        for part in self._parts:
            own = np.where(self._share(part) > 0, part.model.apex(part.numbers), -np.inf)
            apex[part.where] = np.maximum(apex[part.where], own)
        return apex

    @cached_property
    def knots(self) -> Floats:
        """Rising values of σ between which the envelope is straight, (two or more, points), filled up with infinity."""
        knots = [(part, each) for part in self._parts for each in part.model.knots(part.numbers)]
        rows = np.full((len(knots) + 2, len(self.soil.points)), np.inf)
        for row, (part, each) in zip(rows, knots, strict=False):
            row[part.where] = np.where(self._share(part) > 0, each, np.inf)
        rows = np.sort(rows, axis=0) if knots else rows
        return rows[: max(int(np.isfinite(rows).any(axis=1).sum()), 2)]

    def require_concave(self) -> None:
        """Raise `SectionError` for a table that steepens, as the stresses that it allows are no convex set."""
        for part in self._parts:
            knots, before = part.model.knots(part.numbers), np.inf
            for row, (start, end) in enumerate(pairwise(knots)):
                slope = part.model.tangent(part.numbers, Stresses((start + end) / 2, 0.0, 0.0))[1]
                if (slope > before + _STRAIGHT * np.abs(before)).any():
                    cause = 'the curve steepens at this point, which only solver = "lem" can take'
                    raise SectionError((*part.key, "points", row), cause)
                before = slope

    def pull_back_apex(self, by_apex: Floats) -> Gradient:
        pointwise: dict[Key, PointValues] = {}
        for part in (each for each in self._parts if each.model.is_curved and by_apex[each.where].any()):
            weights = by_apex[part.where] * (part.model.apex(part.numbers) == self.apex[part.where])
            for name, values in part.numbers.items():
                slope = np.imag(part.model.apex({**part.numbers, name: values + 1j * COMPLEX_STEP})) / COMPLEX_STEP
                pointwise[*part.key, *name] = PointValues(self.soil.points[part.where], weights * slope)
        return Gradient.of_points(pointwise)

    def tangent(self, normal_stress: Floats | None = None) -> tuple[Floats, Floats]:
        """c and tan φ at each point. With no σ given, σv′ stands in for it."""
        plain_cohesion, plain_friction = self._plain
        cohesion, friction = plain_cohesion.copy(), plain_friction.copy()
        for part in self._parts:
            line = part.tangent(self._stresses(part, normal_stress), part.numbers, part.dilation)
            cohesion[part.where] += self._share(part) * line[0]
            friction[part.where] += self._share(part) * line[1]
        return cohesion, friction

    def pull_back(
        self,
        by_cohesion: Floats,
        by_tan_friction: Floats,
        by_weight: Floats,
        by_pore_pressure: Floats,
        normal_stress: Floats | None = None,
    ) -> tuple[Gradient, PointValues]:
        """From derivatives by the line at that σ, and by the soil's weight and pore pressure, as `Soil.pull_back`.

        A change of σ itself only turns the line about the point where it touches, and so adds nothing.
        """
        soil, plain = self.soil, self._is_plain
        by_own, by_angle = by_cohesion * plain, by_tan_friction * plain * self._tangent_slope("friction_angle")
        by_dilation, by_saturation, by_vertical, by_yield = np.zeros((4, len(plain)))
        pointwise: dict[Key, PointValues] = {}
        for part in self._parts:
            where, at = part.where, self._stresses(part, normal_stress)
            weights = np.array([by_cohesion[where], by_tan_friction[where]])
            line = part.tangent(at, part.numbers, part.dilation)
            by_saturation[where] += part.side * (weights[0] * line[0] + weights[1] * line[1])
            for name, (cohesion, friction) in _stepped(part, at):
                slope = self._share(part) * np.imag(weights[0] * cohesion + weights[1] * friction) / COMPLEX_STEP
                sums = {"dilation": by_dilation, "vertical": by_vertical, "preconsolidation": by_yield}
                if isinstance(name, str):
                    sums[name][where] += slope
                elif part.model is _OWN:
                    (by_own if name == ("cohesion",) else by_angle)[where] += slope
                else:
                    pointwise[*part.key, *name] = PointValues(soil.points[where], slope)
        by_own = by_own * (self._own_cohesion >= 0)
        gradient = Gradient.of_points(pointwise) + soil.by_material(
            cohesion=by_own,
            cohesion_gradient=by_own * self._depth,
            datum=by_own * soil.given("cohesion_gradient") * (self._depth > 0),
            friction_angle=by_angle,
            suction_angle=by_cohesion * soil.suction() * self._tangent_slope("suction_angle"),
            **({"dilation_angle": by_dilation} if soil.section.davis_reduction else {}),
        )
        by_water = PointValues.none()
        if self._has_history:
            of_history, by_own_stage = self.yield_stress.pull_back(by_yield)
            of_stress, by_water, by_pore = self.vertical_stress.pull_back(by_vertical + by_own_stage)
            gradient, by_pore_pressure = gradient + of_history + of_stress, by_pore_pressure + by_pore
        by_suction = by_cohesion * tan_degrees(soil.given("suction_angle"))
        of_soil, of_water = soil.pull_back(by_weight, by_pore_pressure, by_suction, by_saturation)
        return gradient + of_soil, by_water + of_water

    @cached_property
    def vertical_stress(self) -> VerticalStress:
        return VerticalStress.of(self.soil)

    @cached_property
    def yield_stress(self) -> YieldStress:
        return YieldStress.of(self.vertical_stress)

    @cached_property
    def weak_planes(self) -> WeakPlanes:
        present, (dip, spread, cohesion, angle) = np.zeros(len(self._depth), bool), np.zeros((4, len(self._depth)))
        for _, beds, here in self._beds():
            present |= here
            for values, name in ((dip, "dip"), (spread, "spread"), (cohesion, "cohesion"), (angle, "friction_angle")):
                values[here] = values_at(getattr(beds, name), self.soil.points[here])
        return WeakPlanes(present, dip, np.maximum(spread, 0.0), np.maximum(cohesion, 0.0), tan_degrees(angle))

    def pull_back_planes(self, by: WeakPlanes) -> Gradient:
        """From derivatives by each of `weak_planes`' four numbers to those by the section's."""
        pointwise: dict[Key, PointValues] = {}
        for index, beds, here in self._beds():
            points = self.soil.points[here]
            angle = values_at(beds.friction_angle, points) + 1j * COMPLEX_STEP
            slopes = {
                "dip": by.dip[here],
                "spread": by.spread[here] * (values_at(beds.spread, points) >= 0),
                "cohesion": by.cohesion[here] * (values_at(beds.cohesion, points) >= 0),
                "friction_angle": by.tan_friction[here] * tan_degrees(angle).imag / COMPLEX_STEP,
            }
            pointwise |= {("materials", index, "strength", name): PointValues(points, slopes[name]) for name in slopes}
        return Gradient.of_points(pointwise)

    def _beds(self) -> Iterator[tuple[int, Bedded, Flags]]:
        for index, material in enumerate(self.soil.section.materials):
            if isinstance(material.strength, Bedded):
                yield index, material.strength, self.soil.material == index

    @cached_property
    def _plain(self) -> tuple[Floats, Floats]:
        """Mohr-Coulomb soil that needs no more, which is most soil. The suction of every soil is in it too."""
        soil = self.soil
        suction = soil.suction() * tan_degrees(soil.given("suction_angle"))
        friction = tan_degrees(soil.given("friction_angle")) * self._is_plain
        return np.maximum(self._own_cohesion, 0.0) * self._is_plain + suction, friction

    @cached_property
    def _is_plain(self) -> Flags:
        plain = np.ones(len(self.soil.points), dtype=bool)
        for part in self._parts:
            plain[part.where] = False
        return plain

    @cached_property
    def _parts(self) -> list[_Part]:
        soil, parts = self.soil, []
        for index, material in enumerate(soil.section.materials):
            above, dilation = material.strength_above_water, material.dilation_angle
            davis = soil.section.davis_reduction and dilation is not None
            if material.impenetrable or (material.has_own_strength and above is None and not davis):
                continue
            where = np.flatnonzero(soil.material == index)
            points, below = soil.points[where], _OWN if material.has_own_strength else material.strength
            for name, model, side in (("strength", below, int(above is not None)), ("strength_above_water", above, -1)):
                if model is None:
                    continue
                numbers = {key: values_at(each, points) for key, each in model.numbers().items()}
                if model is _OWN:
                    numbers["cohesion",] = self._own_cohesion[where]
                    numbers["friction_angle",] = values_at(material.friction_angle or 0.0, points)
                reduced = values_at(dilation or 0.0, points) if davis and isinstance(model, MohrCoulomb) else None
                parts.append(_Part(("materials", index, name), model, where, side, numbers, reduced))
        return parts

    @property
    def _has_history(self) -> bool:
        return any(part.model.has_history for part in self._parts)

    def _share(self, part: _Part) -> Floats | float:
        return (part.side < 0) + part.side * self.soil.saturation[part.where] if part.side else 1.0

    def _stresses(self, part: _Part, normal: Floats | None) -> Stresses:
        if part.model.has_history:
            return Stresses(0.0, self.vertical_stress.value[part.where], self.yield_stress.value[part.where])
        if part.model.is_curved:
            return Stresses((self.vertical_stress.value if normal is None else normal)[part.where], 0.0, 0.0)
        return Stresses(0.0, 0.0, 0.0)

    @cached_property
    def _depth(self) -> Floats:
        return np.maximum(self.soil.given("datum") - self.soil.points[:, 1], 0.0)

    @cached_property
    def _own_cohesion(self) -> Floats:
        return self.soil.given("cohesion") + self.soil.given("cohesion_gradient") * self._depth

    def _tangent_slope(self, angle: str) -> Floats:
        degrees = self.soil.given(angle)
        in_range = (degrees >= 0) & (degrees < STEEPEST_FRICTION)
        return np.asarray((1 + tan_degrees(degrees) ** 2) * np.pi / 180 * in_range)


def _stepped(part: _Part, at: Stresses) -> Iterator[tuple[Key | str, Line]]:
    """The line after a complex step in each thing that it depends on, but σ."""
    step = 1j * COMPLEX_STEP
    for key, values in part.numbers.items():
        yield key, part.tangent(at, {**part.numbers, key: values + step}, part.dilation)
    if part.dilation is not None:
        yield "dilation", part.tangent(at, part.numbers, part.dilation + step)
    for name in ("vertical", "preconsolidation") if part.model.has_history else ():
        yield name, part.tangent(at._replace(**{name: getattr(at, name) + step}), part.numbers, None)
