"""What a row of reinforcement can carry, for each unit of length out of the plane."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf

import numpy as np

from ..arrays import Floats, Integers
from ..errors import SectionError
from ..gradient import Gradient, Key
from .properties import COMPLEX_STEP, tan_degrees
from .reinforcement import PIECES, Reinforcement
from .section import SameSection, Section
from .soil import Soil
from .stress_history import VerticalStress

# What limits a member's force, by the index that `Capacity.limit` gives.
LIMITS = ("rupture", "plate and bond", "pull-out", "shear")
RUPTURE, PLATE, PULL_OUT, SHEAR = range(len(LIMITS))


@dataclass(frozen=True, eq=False)
class Capacity:
    """At x from the head of the section's member `index`, of length L and with a resistance r to pulling out,

    T = min(tensile_capacity, plate_capacity + ∫₀ˣ r, ∫ₓᴸ r) / spacing.

    `vertical_stress` is σv′ in the middle of each piece of a sheet, if it is already known.
    """

    section: Section
    index: int
    vertical_stress: Floats | None = None

    @property
    def member(self) -> Reinforcement:
        return self.section.reinforcement[self.index]

    @property
    def rupture(self) -> float:
        """The tensile capacity, or a pile's shear capacity."""
        given = getattr(self.member, self._rupture_key)
        return inf if given is None else float(max(given, 0.0) / self._spacing)

    @property
    def plate(self) -> float:
        given = self.member.plate_capacity
        if not self.member.can_pull_out or (given is None and self.member.kind != "geosynthetic"):
            return inf
        return max(given or 0.0, 0.0) / self._spacing

    @cached_property
    def stations(self) -> Floats:
        """Distances from the head, between which r is constant. Before the first there is none."""
        member = self.member
        bonded = member.length if member.bond_length is None else min(max(member.bond_length, 0.0), member.length)
        return np.linspace(member.length - bonded, member.length, 2 if member.friction_angle is None else PIECES + 1)

    def bond(self, start: Floats, end: Floats) -> Floats:
        """∫ r from each distance `start` to its `end`, for a member that can pull out."""
        return np.asarray(self._overlaps(start, end) @ self._resistance)

    @property
    def bond_to_stations(self) -> Floats:
        """∫ r from the head to each of the `stations`."""
        return np.append(0.0, np.cumsum(np.diff(self.stations) * self._resistance))

    def force(self, distances: Floats) -> Floats:
        return np.asarray(self._forces(distances).min(axis=0))

    def limit(self, distances: Floats) -> Integers:
        """Which of `LIMITS` sets the force at each distance."""
        return np.asarray(self._forces(distances).argmin(axis=0) + SHEAR * (self.member.kind == "pile"))

    def pull_back_force(self, distances: Floats, by_force: Floats) -> Gradient:
        limit = self._forces(distances).argmin(axis=0)
        at_head = limit == PLATE
        stretch = np.where(at_head, 0.0, distances), np.where(at_head, distances, self.member.length)
        by_rupture, by_plate = float(by_force @ (limit == RUPTURE)), float(by_force @ at_head)
        return self.pull_back(by_rupture, by_plate, *stretch, by_force * (limit != RUPTURE))

    def pull_back(self, by_rupture: float, by_plate: float, start: Floats, end: Floats, by_bond: Floats) -> Gradient:
        """From derivatives by `rupture`, `plate` and `bond(start, end)` to those by the section's numbers."""
        member, spacing = self.member, self._spacing
        by_piece = by_bond @ self._overlaps(start, end)
        pairs = ((by_rupture, self.rupture), (by_plate, self.plate), (1.0, by_piece @ self._resistance))
        begins_within = (start <= self.stations[0]) & (self.stations[0] < end) & (self.stations[0] > 0)
        totals = {
            self._rupture_key: by_rupture / spacing * (self.rupture > 0),
            "plate_capacity": by_plate / spacing * ((member.plate_capacity or 0.0) >= 0),
            "spacing": -sum(by * value for by, value in pairs if value < inf) / spacing,
            "bond": by_piece.sum() / spacing * ((member.bond or 0.0) > 0),
            "bond_length": (by_bond @ begins_within) * self._resistance[0],
        }
        gradient = Gradient()
        if member.friction_angle is not None:
            by_shear, friction = 2 * by_piece / spacing, tan_degrees(member.friction_angle + 1j * COMPLEX_STEP)
            totals["adhesion"] = by_shear.sum() * (member.adhesion >= 0)
            totals["friction_angle"] = by_shear @ self._vertical * friction.imag / COMPLEX_STEP
            if by_shear.any():
                gradient = _stress_along([self]).gradient(by_shear * friction.real)
        keyed: dict[Key, float] = {("reinforcement", self.index, name): float(each) for name, each in totals.items()}
        return gradient + Gradient(keyed)

    def _forces(self, distances: Floats) -> Floats:
        forces = np.full((3, len(distances)), inf)
        forces[RUPTURE] = self.rupture
        if self.member.can_pull_out:
            forces[PLATE] = self.plate + self.bond(np.zeros_like(distances), distances)
            forces[PULL_OUT] = self.bond(distances, np.full_like(distances, self.member.length))
        return forces

    def _overlaps(self, start: Floats, end: Floats) -> Floats:
        return np.diff(np.clip(self.stations, start[:, None], end[:, None]), axis=1)

    @cached_property
    def _resistance(self) -> Floats:
        member = self.member
        if member.friction_angle is None:
            return np.array([max(member.bond or 0.0, 0.0) / self._spacing])
        shear = max(member.adhesion, 0.0) + self._vertical * tan_degrees(member.friction_angle)
        return np.asarray(2 * shear / self._spacing)

    @cached_property
    def _vertical(self) -> Floats:
        return _stress_along([self]).value if self.vertical_stress is None else self.vertical_stress

    @property
    def _rupture_key(self) -> str:
        return "shear_capacity" if self.member.kind == "pile" else "tensile_capacity"

    @property
    def _spacing(self) -> float:
        if self.member.spacing <= 0:
            raise SectionError(("reinforcement", self.index, "spacing"), "it must be above zero")
        return self.member.spacing


def _stress_along(sheets: list[Capacity]) -> VerticalStress:
    """In the middle of each piece of some sheets of one section."""
    section = sheets[0].section
    points = np.concatenate([each.member.points_at((each.stations[:-1] + each.stations[1:]) / 2) for each in sheets])
    band = np.repeat([each.member.length / PIECES for each in sheets], PIECES)
    return VerticalStress.of(Soil.at(section, points, section.geometry.material_at(points), band))


def capacities(section: Section) -> tuple[Capacity, ...]:
    """Those of all the section's members. One solve asks for them several times."""
    return _capacities(SameSection(section)) if section.reinforcement else ()


@lru_cache(maxsize=1)
def _capacities(same: SameSection) -> tuple[Capacity, ...]:
    found = [Capacity(same.section, index) for index in range(len(same.section.reinforcement))]
    if sheets := [each for each in found if each.member.friction_angle is not None]:
        for sheet, stress in zip(sheets, _stress_along(sheets).value.reshape(-1, PIECES), strict=True):
            found[sheet.index] = Capacity(same.section, sheet.index, stress)
    return tuple(found)
