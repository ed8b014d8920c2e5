"""Derivatives of F on a fixed surface, by implicit differentiation of the slices' equilibrium.

A critical surface is a minimum, so that its own movement changes F only to second order. Each method solves
G(F, slices) = 0, and dF = −dG / (∂G/∂F). For the rigorous methods G mixes the force and the moment that are left
over so that λ drops out. The weight ψ of each slice's equation in G is its virtual velocity.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..gradient import Gradient, Key, PointValues
from .exact import SlicedSoil
from .frame import Frame
from .members import pull_back_forces
from .problem import BISHOP, HIGHEST_FACTOR, ORDINARY, SPENCER, UPLIFT_VAN, Problem, Slices, copied
from .rigorous import residuals
from .side_water import pull_back_side_water
from .slicing import face_at
from .slide import Slide
from .stratigraphy import Stratigraphy
from .thrusts import Thrusts
from .uplift_van import limited_slope

# Interslice forces below this share of the mass's weight are rounding.
_ROUNDING = 1e-9
# At a root, the F by forces is within this share of the F by moments.
_UNBALANCED = 1e-5
# Where a circle's two roots are about to merge, λ moves without bound. Its F by moments hardly depends on λ.
_FOLD = 0.05
# A search may end on a polyline whose roots are about to merge. Its F is then a steep function of the soil, but the
# critical surface moves to undo that. Velocities this many times those of the balance of forces alone give it away.
_MAGNIFIED = 3.0


class _Partials(NamedTuple):
    """Derivatives of G by F, and by each slice's V, H, M, c, tan φ, u and the ordinary method's own N′."""

    factor: float
    vertical: Floats
    horizontal: Floats
    moment: Floats
    cohesion: Floats
    friction: Floats
    pressure: Floats
    normal: Floats


def gradient_of(
    problem: Problem,
    strata: Stratigraphy,
    soil: SlicedSoil,
    slide: Slide,
    factor: float,
    thrusts: Thrusts | None = None,
) -> Gradient:
    """The slide's slices hold this soil, balanced at this F. It has no gradient at zero or at its cap."""
    section, one, width = soil.base.section, slide.records, slide.records["width"]
    by = _partials(problem, slide, factor)
    # Where the pore pressure is capped, it follows the vertical stress.
    lifted = one["pressure"] >= one["stress"] * (1 + section.kv) + one["pond"] + one["surcharge"]
    by_pressure = by.pressure - by.normal * one["length"]
    by_side_pond, by_water_weight = np.zeros(len(one)), 0.0
    if problem.method >= SPENCER and one["pond"].any():
        by_force = by.horizontal + by.moment * (one["y"] - one["y"][0])
        by_water_weight = pull_back_side_water(one, problem.water_weight, by_force, by_pressure, by_side_pond)
    by_vertical = by.vertical * width + by_pressure * lifted
    by_surcharge = by_vertical + by.normal * one["cos"] * width
    by_seismic = (by.horizontal - by.normal * one["sin"]) * width
    by_pond = (
        by_vertical
        + (by.horizontal - by.moment * (one["top"] - one["y"])) * width * one["rise"]
        + by.normal * one["length"]
        + by_side_pond
    )
    by_stress, by_weight_moment = by_surcharge * (1 + section.kv) + problem.kh * by_seismic, -by.moment * width
    by_weight = (by_stress[:, None] + problem.kh * by_weight_moment[:, None] * soil.height) * soil.thickness

    of_base, water_at_base = soil.pull_back_base(one, slide.arc[2] > 0, by.cohesion, by.friction, by_pressure * ~lifted)
    of_body, water_in_body = soil.body.pull_back_weight(by_weight.ravel())
    totals: dict[Key, float] = {
        ("seismic", "kh"): float(by_seismic @ one["stress"] + by_weight_moment @ one["weight_moment"])
    }
    totals["water", "unit_weight"] = by_water_weight
    totals["seismic", "kv"] = float(by_surcharge @ one["stress"])
    by_applied = _by_point_forces(one, by, problem.method)
    for index, load in enumerate(section.loads):
        by_load = by_surcharge
        if load.direction == "normal":
            by_load = by_load + (by_applied[1] - by.moment * (one["top"] - one["y"])) * width * one["rise"]
        totals |= load.pull_back(index, soil.ground[:, 0], by_load)
    of_faces, by_face_pond = _of_faces(problem, slide.frame, one, by)
    gradient = of_base + of_body + of_faces + Gradient(totals)
    if problem.ground is not None:
        gradient += pull_back_forces(section, strata, problem, slide, factor, by_applied)
    if thrusts:
        gradient += thrusts.pull_back(by.moment)
    if section.water:
        gradient += section.water.pull_back(
            water_at_base + water_in_body, PointValues(soil.ground, by_pond) + by_face_pond
        )
    return gradient


def _partials(problem: Problem, slide: Slide, factor: float) -> _Partials:
    """The derivatives of F itself."""
    if not 0 < factor < HIGHEST_FACTOR:
        zero = np.zeros(len(slide.records))
        return _Partials(0.0, zero, zero, zero, zero, zero, zero, zero)
    passive = np.array([slide.records[f"passive_{name}"] for name in ("vertical", "horizontal", "moment")]) / factor
    if is_held := passive.any():
        slide = replace(slide, records=_with_active(slide.records, *passive))
    if problem.method == ORDINARY:
        by = _ordinary(slide.records, factor, problem.kh)
    elif problem.method == UPLIFT_VAN:
        by = _uplift_van(slide.records, factor)
    else:
        by = _sliced(slide, factor, problem.method)
    by_factor = by.factor
    if is_held:
        by_factor -= float((_by_point_forces(slide.records, by, problem.method) * passive).sum()) / factor
    return _Partials._make(-np.asarray(partial) / by_factor for partial in by)


def _with_active(slices: Slices, vertical: Floats, horizontal: Floats, moment: Floats) -> Slices:
    """A copy with these forces in place of the passive ones."""
    one = copied(slices)
    for name, force in (("vertical", vertical), ("horizontal", horizontal), ("moment", moment)):
        one[name] += force
        one[f"passive_{name}"] = 0.0
    one["load_vertical"] += vertical
    one["load_horizontal"] += horizontal
    one["driving"] += vertical * one["sin"] + horizontal * one["cos"]
    one["resisting"] += one["friction"] * (vertical * one["cos"] - horizontal * one["sin"])
    one["strength"] += one["friction"] * vertical
    return one


def _by_point_forces(one: Slices, by: _Partials, method: int) -> Floats:
    """By a point force's V, H and M on each slice. In the ordinary method its part of N′ is never cut off."""
    by_normal = by.cohesion * one["friction"] / one["length"] if method == ORDINARY else 0.0
    return np.array([by.vertical + by_normal * one["cos"], by.horizontal - by_normal * one["sin"], by.moment])


def _ordinary(one: Slices, factor: float, kh: float) -> _Partials:
    """G = F Σ (arm · driving + M) − Σ arm (c l + t N′)."""
    arm = one["arm"]
    weight = one["stress"] * (1 + one["kv"]) + one["surcharge"]
    normal = (weight * one["cos"] - kh * one["stress"] * one["sin"]) * one["width"]
    normal = np.maximum(normal - (one["pressure"] - one["pond"]) * one["length"], 0.0)
    net = float(arm @ one["driving"] + one["moment"].sum())
    vertical, horizontal, by_normal = (
        factor * arm * one["sin"],
        factor * arm * one["cos"],
        -arm * one["friction"] * (normal > 0),
    )
    normal += one["load_vertical"] * one["cos"] - one["load_horizontal"] * one["sin"]
    return _Partials(
        net, vertical, horizontal, factor + 0 * arm, -arm * one["length"], -arm * normal, 0 * arm, by_normal
    )


def _uplift_van(one: Slices, factor: float) -> _Partials:
    """G is the right side of the equation of `uplift_van`, less its left."""
    arm, cos, friction, width = one["arm"], one["cos"], one["friction"], one["width"]
    bases = zip(one["sin"].tolist(), cos.tolist(), friction.tolist(), strict=True)
    slope, slope_by_friction, slope_by_factor = np.array([limited_slope(*base, factor) for base in bases]).T
    by_strength = -arm / (cos * (factor + friction * slope))
    by_divisor = -by_strength * one["strength"] / (factor + friction * slope)
    return _Partials(
        factor=float(by_divisor @ (1 + friction * slope_by_factor)),
        vertical=arm * one["sin"] + one["offset"] * cos + by_strength * friction,
        horizontal=arm * cos - one["offset"] * one["sin"],
        moment=one["spin"],
        cohesion=by_strength * width,
        friction=by_strength * (one["vertical"] - one["pressure"] * width)
        + by_divisor * (slope + friction * slope_by_friction),
        pressure=-by_strength * friction * width,
        normal=0 * arm,
    )


def _sliced(slide: Slide, factor: float, method: int) -> _Partials:
    """G = Σ ψ (F · driving − resisting − ΔE along − ΔX across) + `by_moment` · Σ M, in the terms of equilibrium.py."""
    one = slide.records
    sin, cos, friction = one["sin"], one["cos"], one["friction"]
    along, across = factor * cos + friction * sin, factor * sin - friction * cos
    if method < SPENCER:
        gain, shear_gain, velocity, by_moment = (
            (factor * one["driving"] - one["resisting"]) / along,
            0 * sin,
            one["arm"] * cos / along,
            float(method == BISHOP),
        )
    else:
        gain, shear_gain, velocity, by_moment = _rigorous(slide, factor, along, across)
    vertical, horizontal = one["vertical"] - shear_gain, one["horizontal"] - gain
    normal = vertical * cos - horizontal * sin - one["pressure"] * one["length"]
    by_factor, by_cohesion = float(velocity @ (vertical * sin + horizontal * cos)), -velocity * one["length"]
    by_pressure = -by_cohesion * friction
    return _Partials(
        by_factor,
        velocity * across,
        velocity * along,
        by_moment + 0 * sin,
        by_cohesion,
        -velocity * normal,
        by_pressure,
        0 * sin,
    )


def _rigorous(slide: Slide, factor: float, along: Floats, across: Floats) -> tuple[Floats, Floats, Floats, float]:
    """ΔE, ΔX, ψ, and the weight of the moment in G."""
    one, force_ratio, count = slide.records, slide.force_ratio, len(slide.records)
    growth = np.eye(count) - np.eye(count, k=-1)
    shear_growth = growth * one["arm"]
    equations = along[:, None] * growth + force_ratio * across[:, None] * shear_growth
    force = np.linalg.solve(equations, factor * one["driving"] - one["resisting"])
    axis_x, axis_y = slide.arc[:2] if slide.arc[2] else (one["x"][count // 2], one["y"][count // 2])
    left_over = np.column_stack(
        [np.eye(count)[-1], force_ratio * (axis_x - one["x"]) @ shear_growth + (axis_y - one["y"]) @ growth]
    )
    of_force, of_moment = np.linalg.solve(equations.T, left_over).T
    _, force_f, force_l, _, moment_f, moment_l, _ = residuals(one, count, slide.arc, factor, force_ratio)
    by_force, by_moment = moment_l, -force_l
    by_factor = abs(by_force * force_f + by_moment * moment_f)
    speed = np.linalg.norm(by_force * of_force + by_moment * of_moment)
    if np.abs(force).max() < _ROUNDING * one["vertical"].sum():
        # With no interslice forces, λ does nothing, and the balance of forces alone sets F.
        by_force, by_moment = 1.0, 0.0
    elif slide.arc[2] and (is_unbalanced(slide, factor) or by_factor < _FOLD * abs(force_f * moment_l)):
        by_force, by_moment = 0.0, 1.0
    elif not slide.arc[2] and speed * abs(force_f) > _MAGNIFIED * by_factor * np.linalg.norm(of_force):
        by_force, by_moment = 1.0, 0.0
    return growth @ force, force_ratio * shear_growth @ force, by_force * of_force + by_moment * of_moment, by_moment


def is_unbalanced(slide: Slide, factor: float) -> bool:
    """Whether a rigorous method's F is that of the nearest balance, and not of a root."""
    force, force_f, *_ = residuals(slide.records, len(slide.records), slide.arc, factor, slide.force_ratio)
    return bool(abs(force) > _UNBALANCED * factor * abs(force_f))


def _of_faces(problem: Problem, frame: Frame, one: Slices, by: _Partials) -> tuple[Gradient, PointValues]:
    """Through the water's thrust on cracks and steps: by its weight and the crack's filling, and by the pond."""
    count, weight = len(one), problem.water_weight
    by_weight = by_filling = 0.0
    points, by_pond = [], []
    sides = np.append(one["x"] - one["width"] / 2, one["x"][-1] + one["width"][-1] / 2)
    for side in range(count + 1) if one["pond"].any() else (0, count):
        foot, height, pressure, sign, pond_floor = face_at(problem._replace(slices=one), count, side)
        if pressure > 0:
            behind, wet = min(max(side if sign > 0 else side - 1, 0), count - 1), min(height, pressure / weight)
            at_foot = sign * (by.horizontal[behind] - by.moment[behind] * (foot - one["y"][behind]))
            by_pressure = at_foot * wet - sign * by.moment[behind] * wet**2 / 2
            by_weight -= at_foot * wet**2 / 2 - sign * by.moment[behind] * wet**3 / 3
            if np.isnan(pond_floor):
                by_weight += by_pressure * pressure / weight
                by_filling += by_pressure * weight * height
            else:
                by_weight += by_pressure * (pond_floor - foot)
                points.append((sides[side], pond_floor))
                by_pond.append(by_pressure)
    totals: dict[Key, float] = {("water", "unit_weight"): by_weight, ("model", "tension_crack", "water"): by_filling}
    return Gradient(totals), PointValues(frame.outward(np.array(points).reshape(-1, 2)), np.array(by_pond))
