"""Six kinds of site. Strengths are drawn in proportion to the height, so that F is mostly 0.8 to 2.5."""

import numpy as np
from numpy.random import Generator

from .drawing import Document, Line, Site


def embankment(rng: Generator) -> Site:
    """Half of a fill on soft clay under a crust, sometimes with a berm or a ditch."""
    height, side, crest, depth = rng.uniform((3, 1.5, 8, 4), (8, 3, 20, 12))
    ground, berm = [(0.0, height), (crest, height)], rng.uniform(3, 8) * (rng.random() < 0.3)
    if berm:
        ground += [(crest + side * height / 2 + x, height / 2) for x in (0, berm)]
    toe = crest + side * height + berm
    width = toe + 2 * depth + 15
    ground += [(toe, 0.0), *(_ditch(rng, toe) if rng.random() < 0.4 else []), (width, 0.0)]
    # The bearing capacity of a wide fill is about 5 cu.
    cu = 20 * height / 5 * rng.uniform(0.9, 1.8)
    soft = _soil(rng, (15, 17), (cu, cu), (0, 0))
    if rng.random() < 0.5:
        soft |= {"cohesion": 0.8 * cu, "cohesion_gradient": rng.uniform(0.8, 2), "datum": -2.0}
    soils = {
        "fill": _soil(rng, (19, 21), (2, 10), (28, 36)),
        "crust": _soil(rng, (17, 19), (1.3 * cu, 2 * cu), (0, 0)),
        "soft clay": soft,
        "sand": _soil(rng, (19, 21), (0, 2), (33, 38)),
    }
    strata = [_level(width, 0), _stratum(rng, width, -rng.uniform(1.5, 2.2), 0.15), _stratum(rng, width, -depth, 0.5)]
    return Site(ground, -depth - 4, soils, strata, (0, crest), _level(width, -rng.uniform(0.3, 1.5)))


def benched_cut(rng: Generator) -> Site:
    """A cut with benches in stiff soil, with a weak seam that may dip out of the face."""
    lifts, (lift, batter, bench) = int(rng.integers(2, 5)), rng.uniform((4, 0.8, 2), (8, 1.8, 5))
    height = lifts * lift
    crest = height * rng.uniform(1.3, 1.8)
    ground = [(0.0, height)]
    for index in range(lifts):
        x, y = crest + index * (lift * batter + bench), height - index * lift
        ground += [(x, y), (x + lift * batter, y - lift)]
    toe = ground[-1][0]
    ground.append((width := toe + height, 0.0))
    level, dip, thickness = rng.uniform((-0.1 * height, -0.03, 0.3), (0.45 * height, 0.12, 1.2))
    seam = np.array([(x, level + dip * (toe - x)) for x in (0, width)])
    soils = {
        "stiff clay": _soil(rng, (19, 21), (0.6 * height, 1.6 * height), (24, 32)),
        "seam": _soil(rng, (18, 20), (0, 0.5 * height), (12, 20)),
        "mudstone": _soil(rng, (21, 23), (1.5 * height, 3 * height), (28, 36)),
    }
    high = height * rng.uniform(0.2, 0.7)
    table = [(0, high), (crest, 0.8 * high), (toe, -0.3), (width, -0.3)] if rng.random() < 0.6 else None
    if table is None and rng.random() < 0.5:
        soils["stiff clay"]["ru"] = soils["seam"]["ru"] = rng.uniform(0.05, 0.3)
    return Site(ground, -0.5 * height, soils, [seam.tolist(), (seam - (0, thickness)).tolist()], (0, crest), table)


def hillside(rng: Generator) -> Site:
    """A surveyed natural slope: colluvium and weathered soil over rock."""
    height, side, cover, weathered = rng.uniform((12, 1.8, 2, 3), (40, 3.2, 5, 8))
    width, count = 2.2 * side * height, int(rng.integers(20, 70))
    x = np.linspace(0, width, count)
    x[1:-1] += rng.uniform(-0.3, 0.3, count - 2) * width / count
    smooth = height / 2 * (1 - np.tanh((x - width / 2) / (side * height / 2)))
    y = smooth + 0.015 * height * np.sin(x / width * rng.uniform(10, 25) + rng.uniform(0, 6))

    def below(depth: float) -> Line:
        return [(float(at), float(np.interp(at, x, y)) - depth) for at in np.linspace(0, width, 14)]

    soils = {
        "colluvium": _soil(rng, (17, 19), (3, 10), (24, 33)),
        "weathered": _soil(rng, (19, 21), (8, 25), (26, 35)),
        "rock": {"unit_weight": 24.0, "impenetrable": True}
        if rng.random() < 0.5
        else _soil(rng, (22, 25), (80, 200), (35, 42)),
    }
    if rng.random() < 0.3:
        soils["colluvium"]["suction_angle"] = rng.uniform(8, 15)
    ground = np.column_stack([x, y + rng.normal(0, rng.uniform(0.02, 0.12), count)]).tolist()
    table = below(rng.uniform(1.2, cover + weathered)) if rng.random() < 0.75 else None
    strata = [below(cover), below(cover + weathered)]
    return Site(ground, -cover - weathered - 0.2 * height, soils, strata, (0, 0.3 * width), table)


def levee(rng: Generator) -> Site:
    """A levee in flood on a clay blanket over sand, with a ditch behind it. Half of them have steady seepage."""
    height, wet, dry, top, blanket, river = rng.uniform((3, 2, 2, 3, 3, 12), (8, 3.5, 3.5, 8, 6, 25))
    crest = river + wet * height
    toe = crest + top + dry * height
    width = toe + rng.uniform(22, 35)
    ditch = _ditch(rng, toe) if rng.random() < 0.75 else []
    ground = [(0.0, 0.0), (river, 0.0), (crest, height), (crest + top, height), (toe, 0.0), *ditch, (width, 0.0)]
    soils = {
        "fill": _soil(rng, (18, 20), (0.6 * height, 1.8 * height), (24, 32)),
        "blanket": _soil(rng, (17, 19), (4, 12), (20, 28)),
        "sand": _soil(rng, (19, 21), (0, 0), (31, 37)),
    }
    flood, low = height * rng.uniform(0.4, 0.9), -rng.uniform(0, 0.6)
    table = [(0, flood), (river + wet * flood, flood), (toe, low), (toe + 3, 2 * low), (width, 2 * low)]
    boundaries: list[Document] = []
    if rng.random() < 0.5:
        for soil, exponent in zip(soils.values(), rng.uniform((-7, -7, -5.5), (-5.5, -6, -4.5)), strict=True):
            soil["permeability"] = 10**exponent
        boundaries = [{"kind": "head", "head": flood, "line": ground[:3]}, {"kind": "exit", "line": ground[3:]}]
    strata = [_level(width, 0), _stratum(rng, width, -blanket, 0.3)]
    return Site(ground, -blanket - rng.uniform(4, 9), soils, strata, (crest, crest + top), table, boundaries)


def wall(rng: Generator) -> Site:
    """A gravity wall, rigid or of masonry, with level or rising backfill. The water may step down across it."""
    height, aspect, embedment = rng.uniform((2.5, 0.55, 0.5), (7, 0.9, 1.5))
    back, rise = 3.5 * height, height * rng.uniform(0.1, 0.5) * (rng.random() < 0.4)
    front = back + aspect * height
    width, top = front + 3 * height, front - aspect * height * rng.uniform(0.2, 0.5) * (rng.random() < 0.5)
    ground = [(0, height + rise), (height, height + rise), (back, height), (top, height), (front, 0), (width, 0)]
    body = [(back, height), (top, height), (front, 0), (front, -embedment), (back, -embedment)]
    masonry = {"cohesion": 500.0, "friction_angle": 40.0} if rng.random() < 0.5 else {"impenetrable": True}
    soils = {
        "backfill": _soil(rng, (18, 20), (0, 4), (30, 38)),
        "foundation": _soil(rng, (18, 20), (height, 4 * height), (25, 34)),
    }
    behind, ahead = height * rng.uniform(0, 0.4), -rng.uniform(0, 1)
    tables = [None, _level(width, ahead - 1), [(0, behind), (back, behind), (back, ahead), (width, ahead)]]
    bodies = {"wall": ({"unit_weight": 24.0, **masonry}, body)}
    strata = [_level(width, -embedment)]
    return Site(ground, -2 * height, soils, strata, (height, back), tables[rng.integers(3)], bodies=bodies)


def pond(rng: Generator) -> Site:
    """The bank of a pond or a canal, from partly to deeply submerged."""
    height, side = rng.uniform((4, 1.5), (14, 3.5))
    crest = 2 * height
    toe = crest + side * height
    width, share = toe + 2 * height, rng.uniform(0.2, 0.9) if rng.random() < 0.7 else rng.uniform(1.1, 4)
    soils = {
        "silt": _soil(rng, (17, 19), (0.2 * height, height), (22, 31)),
        "clay": _soil(rng, (17, 19), (0.4 * height, 1.2 * height), (17, 26)),
    }
    for soil in soils.values():
        soil["saturated_unit_weight"] = soil["unit_weight"] + rng.uniform(0.5, 2)
    level = share * height
    inland = level + max(height - level, 0) * rng.uniform(0, 0.7)
    table = [(0, inland), (max(toe - side * level, crest), level), (width, level)]
    ground = [(0, height), (crest, height), (toe, 0), (width, 0)]
    strata = [_stratum(rng, width, height * rng.uniform(-0.4, 0.5), 0.3)]
    return Site(ground, -height, soils, strata, (0, crest), table)


def _soil(
    rng: Generator, weight: tuple[float, float], cohesion: tuple[float, float], friction: tuple[float, float]
) -> Document:
    ranges = {"unit_weight": weight, "cohesion": cohesion, "friction_angle": friction}
    return {key: rng.uniform(*between) for key, between in ranges.items()}


def _level(width: float, y: float) -> Line:
    return [(0, y), (width, y)]


def _stratum(rng: Generator, width: float, y: float, relief: float) -> Line:
    """A boundary as it is drawn between boreholes."""
    return [(float(x), y + rng.uniform(-relief, relief)) for x in np.linspace(0, width, rng.integers(3, 8))]


def _ditch(rng: Generator, toe: float) -> list[tuple[float, float]]:
    start, depth, floor = toe + rng.uniform(1, 6), rng.uniform(0.6, 1.3), rng.uniform(0.5, 2)
    side = depth * rng.uniform(1.2, 2)
    return [(start, 0.0), (start + side, -depth), (start + side + floor, -depth), (start + 2 * side + floor, 0.0)]
