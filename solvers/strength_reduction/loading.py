"""From a section to the cone program's strengths and loads, and from its derivatives back to the section's numbers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats
from ..gradient import Gradient, PointValues
from ..mesh.mesh import Mesh
from ..section.properties import STEEPEST_FRICTION
from ..section.section import Section
from ..section.soil import Soil
from ..section.strength import ShearStrength
from .bars import Bars, bars_on
from .criteria import Criteria
from .elements import Elements, elements_of
from .reduction import Limit, Problem
from .resistance import Resistance
from .strength import Strength
from .tractions import GroundEdges, stretch_under

# A soil with no strength leaves its cone no interior, so it gets this share of the greatest overburden.
_LEAST_STRENGTH = 1e-5
# A cut-off at zero would leave the stress at a free face no room, so it gets this share more.
_TOKEN_TENSION = 1e-4
# No member can be loaded beyond this many times the typical stress over the section's size.
_GREATEST_FORCE = 50.0
# An impenetrable soil gets this many times the typical stress: it cannot yield, but can be carried along.
RIGID_STRENGTH = 1000.0
# It also gets this tan φ. With none it would be incompressible, and so stiff that rounding hid the soil beside it.
_RIGID_FRICTION = 1.0


@dataclass(frozen=True, eq=False)
class Loading:
    """`floor` is the cohesion that was added to points with no strength, and `token` the tension to any cut-off.

    Where the envelope is curved, `strength` is only its tangent at the likely `pressure`.
    """

    section: Section
    elements: Elements
    shear: ShearStrength
    strength: Strength
    floor: Floats
    soft: Flags
    weight: Floats
    pressure: Floats
    still_load: Floats
    token: float
    stress: float
    bars: Bars | None = None

    @classmethod
    def on(cls, section: Section, mesh: Mesh, rigid_strength: float = RIGID_STRENGTH) -> "Loading":
        """With the section's reinforcement, which `of` leaves out."""
        if not section.reinforcement:
            return cls.of(section, elements_of(mesh), rigid_strength)
        pieces = bars_on(mesh, section)
        loading = cls.of(section, pieces.elements, rigid_strength)
        return replace(
            loading, bars=Bars.of(section, pieces, _GREATEST_FORCE * loading.stress * pieces.elements.length)
        )

    @classmethod
    def of(cls, section: Section, elements: Elements, rigid_strength: float = RIGID_STRENGTH) -> "Loading":
        # Davis's factor is applied here at the reduced angles, so the section must not apply its own.
        section = replace(section, davis_reduction=False) if section.davis_reduction else section
        material, spacing = np.repeat(elements.mesh.material, 3), elements.length * np.sqrt(elements.weights)
        # The band stops at the ground, so that soil under the shallowest water is wholly saturated.
        soil = Soil.at(section, elements.points, material, np.clip(2 * elements.depths, 1e-3 * spacing, spacing))
        soft = ~np.array([each.impenetrable for each in section.materials])[material]
        weight, pore = soil.unit_weight(), soil.pore_pressure()
        shear, pressure = ShearStrength(soil), _likely_pressure(section, elements, weight, pore)
        cohesion, friction = (part * soft for part in shear.tangent(pressure))
        stress = max(float(pressure.max()), float(elements.weights @ cohesion)) or 1.0
        overburden = float(elements.weights @ weight * elements.depths.max())
        floor = np.maximum(_LEAST_STRENGTH * (overburden or stress) - cohesion - friction * pressure, 0.0) * soft
        dilation = np.tan(np.radians(soil.given("dilation_angle", STEEPEST_FRICTION).clip(0, STEEPEST_FRICTION)))
        rigid = Strength(*(np.full(len(soft), part) for part in (rigid_strength * stress, *[_RIGID_FRICTION] * 2)))
        strength = Strength(*np.where(soft, (cohesion + floor, friction, dilation), rigid))
        load = elements.length * elements.from_points(weight[:, None] * [0.0, -1.0 - section.kv])
        load += elements.force(pore[:, None] * [1.0, 0.0, 0.0]) + _ground_load(section, elements) / elements.length
        token = _TOKEN_TENSION * max(overburden, 0.1 * stress)
        return cls(section, elements, shear, strength, floor, soft, weight, pressure, load, token, stress)

    @property
    def soil(self) -> Soil:
        return self.shear.soil

    @cached_property
    def criteria(self) -> Criteria | None:
        return Criteria.of(self.shear, self.soft, self.strength.dilation, np.full(len(self.soft), self.token))

    def problem(self, direction: int, one_way: bool, added_cohesion: Floats) -> Problem:
        """kh points in `direction`, ±1, and `one_way` lets the soil move only that way."""
        elements = self.elements
        sideways = elements.from_points(self.weight[:, None] * [direction * self.section.kh, 0.0])
        load = self.still_load + elements.length * sideways
        load[-1] = 0.0
        restrained = elements.numbers[one_way & (elements.numbers[:, 0] < elements.count), 0]
        strength = self.strength._replace(cohesion=self.strength.cohesion + added_cohesion)
        resistance = Resistance(strength, self.criteria, self.floor + added_cohesion, self.bars)
        return Problem(elements, resistance, load, self.pressure, self.soft, restrained, float(direction))

    def rigid_part(self, limit: Limit) -> float:
        """The part of F that is owed to the cohesion of impenetrable material. It is zero unless that yields."""
        return float((limit.by.cohesion * self.strength.cohesion)[~self.soft].sum())

    def token_part(self, limit: Limit) -> float:
        """The part of F that is owed to the `floor` and the `token`."""
        by_token = limit.by.criteria.token.sum() if limit.by.criteria else 0.0
        return float(limit.by.cohesion @ self.floor + by_token * self.token)

    def gradient(self, limit: Limit, direction: int, by_weight: Floats | float = 0.0) -> Gradient:
        """`by_weight` is what reaches the unit weight other than through the load."""
        section, elements = self.section, self.elements
        by_body = elements.length * elements.weights[:, None] * elements.at_points(limit.by_load)
        by_weight = by_weight + by_body @ [direction * section.kh, -1.0 - section.kv]
        by_floor = float(limit.by.cohesion @ (self.floor > 0))
        if limit.by.criteria:
            by_floor += _TOKEN_TENSION / _LEAST_STRENGTH * float(limit.by.criteria.token.sum())
        by_weight += by_floor * _LEAST_STRENGTH * elements.depths.max() * elements.weights
        by_pore = elements.weights * elements.strain(limit.by_load)[:, 0]
        gradient, by_water = self._pull_back_soil(limit, by_weight, by_pore)
        if self.bars:
            gradient += self.bars.pull_back(limit.by.capacity)
        by_ground = limit.by_load[elements.numbers[elements.ground]] / elements.length
        by_kh, by_kv = (self.weight @ by_body * [direction, -1.0]).tolist()
        edges = _ground_edges(section, elements)
        gradient += Gradient({("seismic", "kh"): by_kh, ("seismic", "kv"): by_kv}) + edges.pull_back(section, by_ground)
        if section.water is None:
            return gradient + Gradient({("water", "unit_weight"): 0.0})
        points, shares = edges.pond_shares()
        by_ponding = np.einsum("egnd,end->eg", shares, by_ground).ravel()
        return gradient + section.water.pull_back(by_water, PointValues(points, by_ponding))

    def _pull_back_soil(self, limit: Limit, by_weight: Floats, by_pore: Floats) -> tuple[Gradient, PointValues]:
        by_cohesion, by_friction, by_dilation = (part * self.soft for part in limit.by.strength)
        gradient, layers = Gradient(), [(self.pressure, by_cohesion, by_friction)]
        if self.criteria and limit.by.criteria:
            gradient, of_beds = self.criteria.pull_back(limit.by.criteria)
            by_dilation = by_dilation + of_beds
            layers += self.criteria.tangents(limit.by.criteria, limit.contact)
            # Only the penalty for a least depth reads the tangent at the likely pressure.
            if len(layers) > 1 and not by_cohesion[self.criteria.curved].any():
                layers[:2] = [(layers[1][0], layers[1][1] + by_cohesion, layers[1][2] + by_friction)]
        by_water = PointValues.none()
        for stress, by_cohesion, by_friction in layers:
            of_layer, of_water = self.shear.pull_back(by_cohesion, by_friction, by_weight, by_pore, stress)
            gradient, by_water, by_weight, by_pore = (
                gradient + of_layer,
                by_water + of_water,
                0 * by_weight,
                0 * by_pore,
            )
        by_degree = (1 + self.strength.dilation**2) * np.pi / 180 * (self.soil.given("dilation_angle") >= 0)
        return gradient + self.soil.by_material(dilation_angle=by_dilation * by_degree), by_water


def _likely_pressure(section: Section, elements: Elements, weight: Floats, pore: Floats) -> Floats:
    """A rough effective stress, which only sets the method's starting point and its scale."""
    total = float(elements.weights @ weight) * elements.depths
    pressure = np.maximum(total - pore, 0.4 * total)
    strips = [
        (float(np.mean(load.x)), np.ptp(load.x), np.abs(load.pressure_at(np.array(load.x))).mean())
        for load in section.loads
    ]
    for each in section.line_loads:
        width = np.ptp(stretch_under(section.geometry, each))
        strips.append((each.at, width, abs(each.force) / width))
    for middle, width, size in strips:
        aside = np.maximum(np.abs(elements.points[:, 0] - middle) - width / 2, 0.0)
        pressure = pressure + size * width / (width + elements.depths + 2 * aside) / 2
    return np.asarray(pressure)


def _ground_edges(section: Section, elements: Elements) -> GroundEdges:
    return GroundEdges(section.geometry, elements.nodes[elements.ground[:, 0]], elements.nodes[elements.ground[:, 1]])


def _ground_load(section: Section, elements: Elements) -> Floats:
    edges = _ground_edges(section, elements)
    forces = edges.forces(section)
    if section.water is not None:
        points, shares = edges.pond_shares()
        forces += np.einsum("eg,egnd->end", section.water.ponding(points).reshape(shares.shape[:2]), shares)
    return np.bincount(elements.numbers[elements.ground].ravel(), forces.ravel(), elements.count + 1).astype(float)
