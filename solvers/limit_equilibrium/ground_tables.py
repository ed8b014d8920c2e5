"""Build the kernels' `Ground` from a section."""

from collections.abc import Iterator
from math import radians

import numpy as np

from ..arrays import Floats
from ..gradient import Key
from ..section.capacity import capacities
from ..section.loads import Load
from ..section.section import Section
from ..section.soil import Soil
from ..section.strength import ShearStrength
from ..section.strength_models import Bedded
from .cutting import ROUNDING
from .problem import (
    APEX,
    BED_COHESION,
    BED_FRICTION,
    DIP,
    FIRST_SHEAR,
    LINE_LOAD,
    MEMBER,
    NORMAL,
    REACH,
    SCALE,
    SPREAD,
    VERTICAL,
    Ground,
    Table,
)
from .stratigraphy import Stratigraphy

# An envelope is sampled at this many steps, which puts τ within 1e-4, up to this many times the greatest σv′.
_ENVELOPE_STEPS, _BEYOND = 200, 4.0
# Nodes are compared with their soil's envelope at σv′, but at no less than this share of the greatest.
_LEAST_STRESS = 0.02


def has_ground(section: Section) -> bool:
    """Whether the kernels need more than c, tan φ, water and uniform vertical pressures."""
    loads = any(load.end_pressure is not None or load.direction == "normal" for load in section.loads)
    return bool(loads or section.kv or section.line_loads or section.reinforcement or has_strengths(section))


def has_strengths(section: Section) -> bool:
    """Whether any soil has a curved envelope or beds."""
    return any(model.is_curved or isinstance(model, Bedded) for each in section.materials for model in each.models)


def ground_of(section: Section, strata: Stratigraphy, strength: ShearStrength | None) -> Ground:
    """`strength` is that of the strata's `soil_points`, if the soil is not plain."""
    strengths, envelopes = np.empty((0, 0, 0, 0, 0)), np.empty((0, 0))
    if strength and has_strengths(section):
        at_points, envelopes = _strengths(strength, strata.direction)
        strengths = np.zeros((*strata.used_nodes.shape, at_points.shape[1]))
        strengths[strata.used_nodes] = at_points
    rows = [row for _, row in line_loads(section, strata)]
    loads = np.concatenate(rows) if rows else np.empty(0, LINE_LOAD)
    return Ground(
        float(section.kv), _pressures(section, strata), strengths, envelopes, loads, _members(section, strata)
    )


def _strengths(strength: ShearStrength, direction: int) -> tuple[Floats, Floats]:
    """Each curved soil has the envelope of one of its points, and a field scales that from node to node."""
    soil, beds, is_curved = strength.soil, strength.weak_planes, strength.is_curved
    at_points = np.zeros((len(soil.points), 5))
    at_points[:, BED_COHESION], at_points[:, BED_FRICTION] = beds.cohesion, beds.tan_friction
    at_points[:, DIP] = -direction * radians(1) * beds.dip
    at_points[:, SPREAD] = np.where(beds.present, radians(1) * beds.spread, -1.0)
    if not is_curved.any():
        return at_points, np.empty((0, 0))
    materials, vertical = soil.section.materials, strength.vertical_stress.value
    greatest = max(vertical.max(), *(abs(load.pressure) for load in soil.section.loads), ROUNDING)
    envelopes = np.zeros((len(materials), FIRST_SHEAR + _ENVELOPE_STEPS + 1))
    # Between a curved node and a straight one, NaN leaves a base with the table's own c and tan φ.
    at_points[:, SCALE] = np.where(is_curved, 1.0, np.nan)
    for index in np.unique(soil.material[is_curved]).tolist():
        here = np.flatnonzero(is_curved & (soil.material == index))
        point = here[soil.water_pressure[here].argmax()]
        apex = max(strength.apex[point], -_BEYOND * greatest)
        reach = _BEYOND * greatest + abs(apex)
        normal = apex + reach * np.linspace(0, 1, _ENVELOPE_STEPS + 1) ** 4
        shear = _shear(ShearStrength(_repeated(soil, point, len(normal))), normal)
        envelopes[index, APEX], envelopes[index, REACH], envelopes[index, FIRST_SHEAR:] = apex, reach, shear
        if materials[index].has_field or materials[index].strength_above_water:
            compared = np.maximum(vertical, _LEAST_STRESS * greatest)
            own = np.interp(compared[here], normal, shear)
            at_points[here, SCALE] = _shear(strength, compared)[here] / np.where(own > 0, own, np.nan)
    # Suction adds strength that is no multiple of the envelope, least of all near the ground.
    at_points[soil.suction() * soil.given("suction_angle") > 0, SCALE] = np.nan
    return at_points, envelopes


def typical_stress(strength: ShearStrength) -> Floats | None:
    """The σ of the table's own c and tan φ. It keeps clear of an apex, where the tangent is upright."""
    if not strength.is_curved.any():
        return None
    vertical = strength.vertical_stress.value
    return np.asarray(np.maximum(vertical, _LEAST_STRESS * vertical.max()))


def _repeated(soil: Soil, point: int, count: int) -> Soil:
    at = np.full(count, point)
    return Soil(soil.section, soil.points[at], soil.material[at], soil.band[at], soil.common_pressure[at])


def _shear(strength: ShearStrength, normal: Floats) -> Floats:
    cohesion, friction = strength.tangent(normal)
    return cohesion + friction * normal


def _pressures(section: Section, strata: Stratigraphy) -> Floats:
    """Each load is straight within a column, but may end at either side. So it is read inside, and extended."""
    sides = strata.frame.outward_x(np.column_stack([strata.columns[:-1], strata.columns[1:]]))
    inside, pressures = sides @ np.array([[0.75, 0.25], [0.25, 0.75]]), np.zeros((len(sides), 2, 2))
    for load in section.loads:
        kind = NORMAL if load.direction == "normal" else VERTICAL
        pressures[:, kind] += load.pressure_at(inside) @ np.array([[1.5, -0.5], [-0.5, 1.5]])
    return pressures


def line_loads(section: Section, strata: Stratigraphy) -> Iterator[tuple[Key, Table]]:
    """Each line load, and each normal pressure on an upright face, with the place of its load in the section."""
    frame, (_, along, level) = strata.frame, strata.profile.T
    for index, line_load in enumerate(section.line_loads):
        x, (right, up) = float(frame.inward_x(np.array(line_load.at))), line_load.components
        if along[0] <= x <= along[-1]:
            # On a step, it stands on the top.
            y = np.interp(
                [strata.distance_at(x, last=last) for last in (False, True)], strata.profile[:, 0], level
            ).max()
            yield ("line_loads", index), np.array([(x, y, y, 0.0, frame.direction * right, up)], LINE_LOAD)
    for index, load in enumerate(section.loads):
        for x, first, last in _faces_under(load, strata):
            force = float(load.pressure_at(frame.outward_x(np.array(x)))) * (last - first)
            row = x, min(first, last), max(first, last), np.sign(last - first), force, 0.0
            yield ("loads", index), np.array([row], LINE_LOAD)


def _faces_under(load: Load, strata: Stratigraphy) -> Iterator[tuple[float, float, float]]:
    """The x of each upright face strictly between a normal load's ends, and its levels on the left and the right."""
    if load.direction == "normal":
        _, x, y = strata.profile.T
        left, right = np.sort(strata.frame.inward_x(np.array(load.x))) + ROUNDING * strata.size * np.array([1, -1])
        for at in np.flatnonzero((np.diff(x) == 0) & (x[1:] > left) & (x[1:] < right)).tolist():
            yield x[at], y[at], y[at + 1]


def _members(section: Section, strata: Stratigraphy) -> Table:
    rows = np.zeros(len(section.reinforcement), MEMBER)
    if not len(rows):
        return rows
    members, held = section.reinforcement, capacities(section)
    head, tip = strata.frame.inward(np.array([member.line for member in members], dtype=float)).transpose(1, 0, 2)
    rows["length"], (rows["x"], rows["y"]) = np.hypot(*(tip - head).T), head.T
    rows["right"], rows["up"] = (tip - head).T / np.where(rows["length"] > 0, rows["length"], np.inf)
    rows["is_pile"] = [member.kind == "pile" for member in members]
    rows["is_tangent"] = [member.is_tangent for member in members]
    rows["is_passive"] = [member.is_factored for member in members]
    rows["rupture"], rows["plate"] = [each.rupture for each in held], [each.plate for each in held]
    for row, capacity in enumerate(held):
        if capacity.member.can_pull_out:
            bond = capacity.bond_to_stations
            rows["starts"][row], rows["pieces"][row] = capacity.stations[0], len(bond) - 1
            rows["bond"][row, : len(bond)] = bond
    return rows
