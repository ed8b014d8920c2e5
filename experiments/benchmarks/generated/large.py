"""Sections that are drawn as finely as a study may be. The slope is 10 m high, at 2 to 1."""

from itertools import pairwise
from typing import Any

import numpy as np

from .drawing import Document, Line, Site

_GROUND = ((0.0, 14.0), (12.0, 14.0), (32.0, 4.0), (44.0, 4.0))
_SOIL = {"unit_weight": 19.0, "cohesion": 10.0, "friction_angle": 22.0, "permeability": 1e-6}
_WEAKER = {"unit_weight": 18.0, "cohesion": 8.0, "friction_angle": 19.0, "permeability": 1e-7}


def thin_layers(count: int, **model: Any) -> Document:
    """Level layers that are stronger and weaker by turns, each of its own material. `model` holds [model]'s keys."""
    toe = round(count * 4 / 14)
    levels = [*np.linspace(0, 4, toe + 1).tolist(), *np.linspace(4, 14, count - toe + 1)[1:].tolist()]
    regions = []
    for index, (low, high) in enumerate(pairwise(levels)):
        right = [[44 if index < toe else 40 - 2 * y, y] for y in (low, high)]
        regions.append({"material": f"layer {index}", "polygon": [[0, low], *right, [0, high]]})
    materials = {f"layer {index}": dict(_WEAKER if index % 2 else _SOIL) for index in range(count)}
    return _study(materials, regions, _GROUND, model)


def surveyed_ground(count: int, noise: float, **model: Any) -> Document:
    """One soil under a gently waving ground line, whose levels have errors with the standard deviation `noise`."""
    x = np.linspace(0, 44, count)
    y = np.interp(x, *np.transpose(_GROUND)) + 0.1 * np.sin(x * np.pi / 4)
    ground = np.column_stack([x, y + np.random.default_rng(0).normal(0, noise, count)]).tolist()
    return _study({"soil": dict(_SOIL)}, [{"material": "soil", "polygon": [*ground, [44, 0], [0, 0]]}], ground, model)


def _study(materials: Document, regions: list[Document], ground: Line, model: Document) -> Document:
    study = {"materials": materials, "regions": regions, "model": {"solver": "lem", **model}}
    if model.get("solver") != "seepage":
        return study
    inflow = {"kind": "head", "head": 11, "line": [[0, 0], list(ground[0])]}
    boundaries = [inflow, {"kind": "exit", "line": [list(each) for each in ground]}]
    return {**study, "seepage": {"boundaries": boundaries}, "model": {"output": "discharge", **model}}


def surveyed_levee(vertices: int, seed: int) -> Document:
    """A levee in flood on eight soft layers over an aquifer, whose lines have this many vertices between them."""
    rng, levels = np.random.default_rng(seed), -np.linspace(0.0, 8.0, 9)
    # Each vertex of a boundary has its own x, as where each was picked from another sounding.
    count = vertices // (len(levels) + 1)
    along = [np.sort(np.append(rng.uniform(0, 140, count - 2), (0, 140))) for _ in range(len(levels) + 1)]
    strata = [
        np.column_stack([x, y - 0.5 + 0.2 * np.sin(x / rng.uniform(5, 15))])
        for x, y in zip(along, levels, strict=False)
    ]
    levee = ((0, 0), (30, 0), (48, 6), (55, 6), (70, 1.5), (85, 1), (90, 0), (100, 0), (103, -0.2), (140, 0))
    ground = np.column_stack([along[-1], np.interp(along[-1], *np.transpose(levee)) + rng.normal(0, 0.01, count)])
    soils: Document = {"fill": {"unit_weight": 18.0, "cohesion": 4.0, "friction_angle": 32.0}}
    for index in range(len(levels) - 1):
        strength = {"model": "shansep", "ratio": rng.uniform(0.28, 0.4), "pop": rng.uniform(15, 35)}
        soils[f"soft {index}"] = {"unit_weight": 11.0 if index % 2 else 16.0, "strength": strength}
    soils["sand"] = {"unit_weight": 20.0, "cohesion": 0.0, "friction_angle": 34.0}
    table = [(0, 5), (45, 5), (90, -0.6), (140, -0.6)]
    study = Site(ground.tolist(), -14, soils, [each.tolist() for each in strata], (48, 55), table).document()
    study["water"] |= {
        "lines": {"aquifer": [[0, 5], [90, 2.5], [140, 1.5]]},
        "reference_lines": [{"line": [[0, -8.3]], "above": "aquifer"}],
    }
    stage = {"water": {"table": [[0, -0.6]], "lines": {"aquifer": [[0, -0.6]]}}}
    return {**study, "stages": [stage], "model": {"solver": "lem", "method": "uplift-van"}}
