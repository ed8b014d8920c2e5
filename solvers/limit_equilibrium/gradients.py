"""Derivatives of F on a fixed surface, by implicit differentiation of the slices' equilibrium.

A critical surface is a minimum, so that its own movement changes F only to second order. Each method solves
G(F, slices) = 0, and dF = −dG / (∂G/∂F). For the rigorous methods G mixes the force and the moment that are left
over so that λ drops out. The weight ψ of each slice's equation in G is its virtual velocity.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..gradient import Gradient, Key, PointValues
from .exact import SlicedSoil
from .layout import Frame
from .problem import BISHOP, ORDINARY, SPENCER, Problem, Slices
from .slicing import face_at
from .tabulation import is_under


class _Partials(NamedTuple):
    """Derivatives of G by F, and by each slice's V, H, M, c, tan φ, u and the ordinary method's own N′."""

    factor: float
    down: Floats
    push: Floats
    turn: float
    cohesion: Floats
    friction: Floats
    pressure: Floats
    normal: Floats


def gradient_of(problem: Problem, frame: Frame, soil: SlicedSoil, one: Slices, factor: float, lean: float) -> Gradient:
    """`one` holds the slices as they were balanced. With F at zero or at its cap, pass a factor of zero."""
    section, width = soil.base.section, one["width"]
    by = _partials(problem, one, factor, lean)
    # Where the pore pressure is capped, it follows the vertical stress.
    lifted = one["pressure"] >= one["stress"] + one["pond"] + one["surcharge"]
    by_pressure = by.pressure - by.normal * one["length"]
    by_vertical = by.down * width + by_pressure * lifted
    by_surcharge = by_vertical + by.normal * one["cos"] * width
    by_quake = (by.push - by.normal * one["sin"]) * width
    by_pond = (
        by_vertical + (by.push - by.turn * (one["top"] - one["y"])) * width * one["rise"] + by.normal * one["length"]
    )
    by_stress, by_lever = by_surcharge + problem.kh * by_quake, -by.turn * width
    by_weight = (by_stress[:, None] + problem.kh * by_lever[:, None] * soil.height) * soil.thickness

    nothing = np.zeros(by_weight.size)
    of_base, water_at_base = soil.base.pull_back(by.cohesion, by.friction, 0 * width, by_pressure * ~lifted)
    of_body, water_in_body = soil.body.pull_back(nothing, nothing, by_weight.ravel(), nothing)
    totals: dict[Key, float] = {("seismic", "kh"): float(by_quake @ one["stress"] + by_lever @ one["lever"])}
    for index, load in enumerate(section.loads):
        totals["loads", index, "pressure"] = float(by_surcharge @ is_under(load, soil.ground[:, 0]))
    of_faces, by_face_pond = _of_faces(problem, frame, one, by)
    gradient = of_base + of_body + of_faces + Gradient(totals)
    if section.water:
        gradient += section.water.pull_back(
            water_at_base + water_in_body, PointValues(soil.ground, by_pond) + by_face_pond
        )
    return gradient


def _partials(problem: Problem, one: Slices, factor: float, lean: float) -> _Partials:
    """The derivatives of F itself."""
    if factor == 0:
        zero = np.zeros(len(one))
        return _Partials(0.0, zero, zero, 0.0, zero, zero, zero, zero)
    by = (
        _ordinary(one, factor, problem.kh) if problem.method == ORDINARY else _sliced(one, factor, lean, problem.method)
    )
    return _Partials(*(-partial / by.factor for partial in by))  # type: ignore[arg-type]


def _ordinary(one: Slices, factor: float, kh: float) -> _Partials:
    """G = F Σ (arm · drive + M) − Σ arm (c l + t N′)."""
    arm = one["arm"]
    normal = ((one["stress"] + one["surcharge"]) * one["cos"] - kh * one["stress"] * one["sin"]) * one["width"]
    normal = np.maximum(normal - (one["pressure"] - one["pond"]) * one["length"], 0.0)
    net = float(arm @ one["drive"] + one["turn"].sum())
    down, push, by_normal = factor * arm * one["sin"], factor * arm * one["cos"], -arm * one["friction"] * (normal > 0)
    return _Partials(net, down, push, factor, -arm * one["length"], -arm * normal, 0 * arm, by_normal)


def _sliced(one: Slices, factor: float, lean: float, method: int) -> _Partials:
    """G = Σ ψ (F · drive − resist − ΔE along − ΔX across) + `by_turn` · Σ M, in the terms of equilibrium.py."""
    sin, cos, friction = one["sin"], one["cos"], one["friction"]
    along, across = factor * cos + friction * sin, factor * sin - friction * cos
    source = factor * one["drive"] - one["resist"]
    if method < SPENCER:
        gain, slip, velocity, by_turn = source / along, 0 * sin, one["arm"] * cos / along, float(method == BISHOP)
    else:
        gain, slip, velocity, by_turn = _rigorous(one, along, across, source, lean)
    down, push = one["down"] - slip, one["push"] - gain
    normal = down * cos - push * sin - one["pressure"] * one["length"]
    by_factor, by_cohesion = float(velocity @ (down * sin + push * cos)), -velocity * one["length"]
    by_pressure = -by_cohesion * friction
    return _Partials(
        by_factor, velocity * across, velocity * along, by_turn, by_cohesion, -velocity * normal, by_pressure, 0 * sin
    )


def _rigorous(
    one: Slices, along: Floats, across: Floats, source: Floats, lean: float
) -> tuple[Floats, Floats, Floats, float]:
    """ΔE, ΔX, ψ, and the weight of the moment in G."""
    shape, count = one["arm"], len(one)
    growth = np.eye(count) - np.eye(count, k=-1)
    shear_growth = growth * shape
    equations = along[:, None] * growth + lean * across[:, None] * shear_growth
    force = np.linalg.solve(equations, source)
    x, y, by_lean = one["x"] - one["x"].mean(), one["y"] - one["y"].mean(), shear_growth @ force
    left_over = np.column_stack([np.eye(count)[-1], -lean * x @ shear_growth - y @ growth])
    of_force, of_moment = np.linalg.solve(equations.T, left_over).T
    force_by_lean, moment_by_lean = -of_force @ (across * by_lean), -(of_moment * across + x) @ by_lean
    # With no forces between slices, λ does nothing, and the balance of forces alone sets F.
    idle = np.abs(force).max() < 1e-9 * one["down"].sum()
    by_force, by_moment = (1.0, 0.0) if idle else (moment_by_lean, -force_by_lean)
    return growth @ force, lean * by_lean, by_force * of_force + by_moment * of_moment, float(by_moment)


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
            at_foot = sign * (by.push[behind] - by.turn * (foot - one["y"][behind]))
            by_pressure = at_foot * wet - sign * by.turn * wet**2 / 2
            by_weight -= at_foot * wet**2 / 2 - sign * by.turn * wet**3 / 3
            if np.isnan(pond_floor):
                by_weight += by_pressure * pressure / weight
                by_filling += by_pressure * weight * height
            else:
                by_weight += by_pressure * (pond_floor - foot)
                points.append((sides[side], pond_floor))
                by_pond.append(by_pressure)
    totals: dict[Key, float] = {("water", "unit_weight"): by_weight, ("model", "tension_crack", "water"): by_filling}
    return Gradient(totals), PointValues(frame.outward(np.array(points).reshape(-1, 2)), np.array(by_pond))
