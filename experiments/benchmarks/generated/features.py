"""Real ground for a generated study: strength models, stress history, water, loads and reinforcement.

Each feature changes a document whose slope faces right. Its numbers are scaled to the site, so that F stays moderate.
"""

from collections.abc import Callable, Iterator
from functools import partial
from math import cos, radians, sin, tan

import numpy as np
import shapely
from numpy.random import Generator

from .drawing import Document, Site

Feature = Callable[[Document, Site, Generator], None]

# A slip surface's typical normal stress, for each unit of the slope's height.
_STRESS_BY_HEIGHT = 6.0


def _strength_model(name: str, study: Document, site: Site, rng: Generator) -> None:
    """One soil takes a model that has about its own strength at the typical stress."""
    plain = [study["materials"].get(soil, {}) for soil in site.soils]
    plain = [soil for soil in plain if "cohesion" in soil and "strength" not in soil]
    if not plain:
        return
    soil, stress = plain[rng.integers(min(len(plain), 2))], _STRESS_BY_HEIGHT * _height(site)
    own = {key: soil[key] for key in ("cohesion", "friction_angle")}
    shear, power = own["cohesion"] + stress * tan(radians(own["friction_angle"])), rng.uniform(0.6, 0.9)
    ratio, least = rng.uniform(0.3, 0.45), 0.4 * shear
    models: dict[str, Document] = {
        "hoek-brown": {"ucs": 350 + shear * rng.uniform(5, 25), "gsi": rng.uniform(20, 40), "mi": rng.uniform(6, 15)},
        "power": {"a": shear / stress**power, "b": power, "d": rng.uniform(0.5, 3)},
        "curve": {"points": [[0, 0.2 * shear], [stress, shear], [3 * stress, 2 * shear]]},
        "shansep": {"ratio": ratio, "exponent": power, "least": least, "pop": rng.uniform(0.5, 1.5) * shear},
        "su-table": {"points": [[0, 0.6 * shear], [stress, shear], [3 * stress, 1.8 * shear]]},
        "bedded": {"dip": -rng.uniform(5, 30), "spread": rng.uniform(2, 8), **{k: 0.7 * v for k, v in own.items()}},
    }
    soil["strength"] = {"model": name, **models[name]}
    if name != "bedded":
        for key in (*own, "cohesion_gradient", "datum", "suction_angle"):
            soil.pop(key, None)
    if name == "shansep" and "water" in study and rng.random() < 0.5:
        soil["strength_above_water"] = {"model": "mohr-coulomb", **own}


def stress_history(study: Document, site: Site, rng: Generator) -> None:
    """SHANSEP, in soil that consolidated while its water stood lower."""
    _strength_model("shansep", study, site, rng)
    if "water" in study and any(each.get("strength", {}).get("pop") for each in study["materials"].values()):
        fall = rng.uniform(0.1, 0.4) * _height(site)
        study["stages"] = [{"water": {"table": [[x, y - fall] for x, y in study["water"]["table"]]}}]


def tension_cutoff(study: Document, site: Site, rng: Generator) -> None:
    if soil := study["materials"].get(next(iter(site.soils))):
        soil["tensile_strength"] = rng.uniform(0, 3)


def named_line(study: Document, site: Site, rng: Generator) -> None:
    """The lowest soil that can shear has a head of its own."""
    soils = [study["materials"][name] for name in site.soils if name in study["materials"]]
    if "water" in study:
        [soil for soil in soils if not soil.get("impenetrable")][-1]["water"] = _aquifer(study, site, rng)


def reference_lines(study: Document, site: Site, rng: Generator) -> None:
    if "water" in study:
        level = site.base + rng.uniform(0.2, 0.5) * (min(y for _, y in site.ground) - site.base)
        study["water"]["reference_lines"] = [{"line": [[0, level]], "above": _aquifer(study, site, rng)}]


def _aquifer(study: Document, site: Site, rng: Generator) -> str:
    rise = rng.uniform(-1, 1) * min(0.15 * _height(site), 0.8)
    study["water"]["lines"] = {"aquifer": [[x, y + rise] for x, y in study["water"]["table"]]}
    return "aquifer"


def _load(kind: str, study: Document, site: Site, rng: Generator) -> None:
    start, end = (
        site.crest[0] + share * (site.crest[1] - site.crest[0]) for share in rng.uniform((0.2, 0.7), (0.5, 0.9))
    )
    loads = {
        "line": {"at": end, "force": rng.uniform(2, 10), "angle": rng.uniform(-100, -75)},
        "varying": {"x": [start, end], "pressure": rng.uniform(0, 25, 2).tolist(), "direction": "normal"},
        "undrained": {"x": [start, end], "pressure": rng.uniform(5, 20), "consolidation": rng.uniform(0.2, 0.8)},
    }
    study.setdefault("loads", []).append(loads[kind])


def vertical_shaking(study: Document, _: Site, rng: Generator) -> None:
    study.setdefault("seismic", {"kh": 0.05})["kv"] = rng.uniform(-0.08, 0.08)


def _reinforcement(kind: str, study: Document, site: Site, rng: Generator) -> None:
    """Three rows, which together hold about a tenth of the thrust of a liquid as heavy as the soil."""
    force, dip = rng.uniform(0.2, 0.5) * _height(site) ** 2, {"geosynthetic": 0.0, "pile": 90.0}.get(kind, 15.0)
    for line in _rows(site, radians(dip), rng.uniform(0.8, 1.4) * _height(site)):
        length = shapely.LineString(line).length
        capacities = {
            "nail": {"tensile_capacity": force, "bond": 3 * force / length, "plate_capacity": 0.5 * force},
            "anchor": {"tensile_capacity": force, "bond": 4 * force / length, "bond_length": 0.3 * length},
            "geosynthetic": {"tensile_capacity": force, "friction_angle": 24.0},
            "pile": {"shear_capacity": force},
        }
        study.setdefault("reinforcement", []).append({"kind": kind, "line": line, **capacities[kind]})


def _rows(site: Site, dip: float, length: float) -> Iterator[list[list[float]]]:
    """Lines from the face into the slope, which stop short of its far side."""
    ground, toe = [(round(x, 2), round(y, 2)) for x, y in site.ground], site.ground[-1][1]
    section = shapely.Polygon([*ground, (ground[-1][0], site.base), (ground[0][0], site.base)])
    for share in (0.25, 0.45, 0.65):
        y = toe + share * _height(site)
        x = section.intersection(shapely.LineString([(ground[0][0], y), (ground[-1][0], y)])).bounds[2] - 1e-3
        lines = ([[x, y], [x - part * length * cos(dip), y - part * length * sin(dip)]] for part in (1, 0.7, 0.4))
        if inside := [line for line in lines if section.contains(shapely.LineString(line))]:
            yield inside[0]


def _height(site: Site) -> float:
    return float(np.max([y for _, y in site.ground]) - site.ground[-1][1])


FEATURES: dict[str, Feature] = {
    **{name: partial(_strength_model, name) for name in ("hoek-brown", "power", "curve", "su-table", "bedded")},
    "SHANSEP with a stage": stress_history,
    "a named line": named_line,
    "reference lines": reference_lines,
    **{f"{kind} load": partial(_load, kind) for kind in ("line", "varying", "undrained")},
    "kv": vertical_shaking,
    **{f"{kind}s": partial(_reinforcement, kind) for kind in ("nail", "anchor", "geosynthetic")},
}
# Only one solver reads each of these, so the two cannot be compared on them.
ONE_SOLVER: dict[str, tuple[str, Feature]] = {
    "piles": ("lem", partial(_reinforcement, "pile")),
    "a tension cut-off": ("srm", tension_cutoff),
}
