"""Slopes in storms, from a seed: one or two soils from sand to clay, wet or very dry. Metres and days."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....solvers.arrays import Point
from ....solvers.gradient import Key
from ....solvers.section.geometry import Geometry
from ....solvers.section.material import Gardner, Material, VanGenuchten
from ....solvers.section.section import FlowBoundary, Section
from ....solvers.section.soil_classes import SOIL_CLASSES
from ....solvers.section.time import Initial, Series, Time


def storm(seed: int) -> Section:
    """A cut 3 to 12 m high, under one to three bursts of 10 to 1,000 mm a day, at up to twice their length."""
    random = np.random.default_rng(seed)

    def between(least: float, most: float) -> float:
        return float(np.exp(random.uniform(np.log(least), np.log(most))))

    height, depth = between(3, 12), between(2, 6)
    crest, toe = 1.5 * height, 1.5 * height + between(1, 3) * height
    right = toe + height
    ground = ((0.0, height), (crest, height), (toe, 0.0), (right, 0.0))
    base = ((right, -depth), (0.0, -depth))
    regions: list[tuple[Point, ...]] = [(*ground, *base)]
    if random.random() >= 0.5:
        cover = between(0.5, 1.5)
        beneath = tuple((x, y - cover) for x, y in ground)
        regions = [(*ground, *beneath[::-1]), (*beneath, *base)]
    times, values = [0.0], [0.0]
    for _ in range(random.integers(1, 4)):
        start, length, peak = times[-1], between(0.05, 2), between(0.01, 1)
        rise = length * random.choice([0.0, 0.3])
        times += [start + rise, start + length, start + length, start + length + between(0.02, 0.5)]
        values += [peak, peak, 0.0, 0.0]
    table = -depth * random.uniform(0.05, 0.9)
    starts = [
        None,
        Initial(head=table),
        Initial(pressure_head=-between(0.1, 3)),
        Initial(pressure_head=-between(10, 150)),
    ]
    boundaries = (
        FlowBoundary("rain", ground, series=Series(tuple(times), tuple(values))),
        FlowBoundary("head", ((right, -depth), (right, table)), table),
    )
    end = times[-1] * random.uniform(1, 2)
    return Section(
        Geometry.of(enumerate(regions)),
        tuple(_soil(random) for _ in regions),
        boundaries=boundaries,
        time=Time(end, starts[random.integers(4)], end * random.uniform(0.4, 1)),
    )


def _soil(random: np.random.Generator) -> Material:
    """A class of Carsel and Parrish, scattered. One in five has Gardner's curve, and one in ten a sharp surface."""
    name = list(SOIL_CLASSES)[random.integers(len(SOIL_CLASSES))]
    residual, saturated, alpha, n, permeability = SOIL_CLASSES[name]
    alpha, n = alpha * random.lognormal(0, 0.3), 1 + (n - 1) * random.lognormal(0, 0.2)
    kind = random.random()
    return Material(
        name,
        unit_weight=19.0,
        cohesion=8.0,
        friction_angle=30.0,
        suction_angle=5.0 * (kind >= 0.1),
        permeability=permeability * random.lognormal(0, 1),
        permeability_ratio=float(random.choice([1.0, 1.0, 0.5, 0.1])),
        specific_storage=float(random.choice([0.0, 1e-4, 1e-3])),
        specific_yield=saturated - residual if kind < 0.1 else None,
        gardner=Gardner(alpha, saturated, residual) if 0.1 <= kind < 0.3 else None,
        van_genuchten=VanGenuchten(alpha, n, saturated, residual) if kind >= 0.3 else None,
    )


def direction(section: Section, gradient: Mapping[Key, float]) -> dict[Key, float]:
    """A change in each number of the soils' flow, and in the storm's height and length, in proportion to its size.

    Each goes the way that raises the output, so that their effects do not cancel.
    """
    groups: list[dict[Key, float]] = []
    for index, soil in enumerate(section.materials):
        own = {(name,): getattr(soil, name) for name in ("permeability", "specific_storage", "specific_yield")}
        of_curve = {(soil.curve_key, name): size for name, size in vars(soil.curve).items()} if soil.curve else {}
        groups += [{("materials", index, *key): size} for key, size in (*own.items(), *of_curve.items()) if size]
    series = section.boundaries[0].series
    assert series is not None
    for axis, sizes in enumerate((series.times, series.values)):
        groups.append({("seepage", "boundaries", 0, "intensity", at, axis): size for at, size in enumerate(sizes)})
    signs = [np.copysign(1.0, sum(gradient[key] * size for key, size in group.items())) for group in groups]
    return {key: float(sign * size) for group, sign in zip(groups, signs, strict=True) for key, size in group.items()}


def moved(section: Section, changes: Mapping[Key, float], share: float) -> Section:
    """The section with this share of a `direction` added."""
    materials = list(section.materials)
    rain, *others = section.boundaries
    assert rain.series is not None
    points = np.array([rain.series.times, rain.series.values]).T
    for key, change in changes.items():
        if key[0] == "seepage":
            points[int(key[4]), int(key[5])] += share * change
            continue
        index, name = int(key[1]), str(key[2])
        value = getattr(materials[index], name)
        if len(key) == 4:
            value = replace(value, **{str(key[3]): getattr(value, str(key[3])) + share * change})
        materials[index] = replace(materials[index], **{name: value if len(key) == 4 else value + share * change})
    rain = replace(rain, series=Series(*(tuple(column) for column in points.T.tolist())))
    return replace(section, materials=tuple(materials), boundaries=(rain, *others))
