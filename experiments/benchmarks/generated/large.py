"""One slope, 10 m high at 2 to 1, drawn as finely as a study may be."""

from itertools import pairwise
from typing import Any

import numpy as np

from .drawing import Document, Line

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
