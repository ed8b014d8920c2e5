"""D-Stability's loads and earthquake as a study's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ....solvers.section.piezometric import level_of
from .drafting import Drafting, called
from .layers import Ground, corners
from .load_records import Earthquake, LayerLoad, LineLoad, Loads, Tree

_UNCHECKED = "This has not been checked against D-Stability, so compare F with the stored one."
# A load this near the ground, in m, is on it.
_ON_THE_GROUND = 0.05
# The weight of a fill is followed to within this, in kPa.
_WEIGHT_TOLERANCE = 0.5


@dataclass(frozen=True)
class Pressure:
    """`degrees` holds the consolidation of each layer, by its id, in which that is not complete."""

    x: tuple[float, float]
    pressure: float | tuple[float, float]
    degrees: Mapping[str, float] = field(default_factory=dict)
    comment: str = ""


def pressures_of(loads: Loads, ground: Ground, water: Mapping[str, Any], drafting: Drafting) -> list[Pressure]:
    """The loads that leave a stress in the ground, and so count in every stage."""
    left, _, right, _ = ground.geometry.bounds
    found = []
    for each in loads.uniform_loads:
        start, end = sorted((each.start, each.end))
        if not each.magnitude or min(end, right) <= max(start, left):
            drafting.notes.append(f"Left out: {called('load', each.label)}, which is zero or misses the ground.")
            continue
        found.append(Pressure((start, end), each.magnitude, each.unconsolidated, each.label))
        if each.spread:
            drafting.warnings.append(
                f"In the file, {called('load', each.label)} spreads with depth at {each.spread:g}°. In the study it "
                "bears straight down, which is less safe for a slide that starts just beside it."
            )
    return found + [part for each in loads.layer_loads for part in _fill(each, ground, water, drafting)]


def forces_of(loads: Loads, ground: Ground, drafting: Drafting) -> list[dict[str, Any]]:
    """The loads that count only in the stage that is solved."""
    drafting.warnings += [f"The file's {key} are not known, and are left out." for key in loads.unknown_lists]
    left, _, right, _ = ground.geometry.bounds
    found = []
    forces: tuple[LineLoad | Tree, ...] = (*loads.line_loads, *loads.trees)
    for each in forces:
        if not left <= each.location.x <= right:
            drafting.notes.append(f"Left out: {called('load', each.label)}, which misses the ground.")
            continue
        height = each.location.z - float(ground.geometry.ground_level(np.array([each.location.x]))[0])
        found += _tree(each, height, drafting) if isinstance(each, Tree) else [_line_load(each, height, drafting)]
    return found


def seismic_of(quake: Earthquake, drafting: Drafting) -> dict[str, Any]:
    if not quake.is_enabled:
        return {}
    if quake.vertical_factor:
        drafting.warnings.append(f"The earthquake's vertical factor is taken as positive downward. {_UNCHECKED}")
    if quake.free_water_factor:
        drafting.warnings.append("The earthquake's effect on free water is left out, which is unsafe beside a pond.")
    if quake.unconsolidated:
        drafting.warnings.append("The excess pore pressure that the earthquake causes is left out, which is unsafe.")
    if quake.horizontal_factor < 0:
        drafting.warnings.append(
            "The earthquake's horizontal factor is negative. The study turns it to drive the slide."
        )
    return {"kh": abs(quake.horizontal_factor), "kv": quake.vertical_factor or None}


def _line_load(load: LineLoad, height: float, drafting: Drafting) -> dict[str, Any]:
    lost = {
        "its spread with depth": load.spread,
        "the excess pore pressure under it": load.unconsolidated,
        f"its distance of {abs(height):.2f} m from the ground": abs(height) > _ON_THE_GROUND,
    }
    if parts := [what for what, matters in lost.items() if matters]:
        drafting.warnings.append(f"Of {called('line load', load.label)}, the study leaves out {' and '.join(parts)}.")
    if load.angle % 180:
        drafting.warnings.append(
            f"The angle of {called('line load', load.label)} is taken as anticlockwise from straight down. Check its "
            "direction in the picture that `geobeta check` draws."
        )
    return {"at": load.location.x, "force": load.magnitude, "angle": load.angle - 90 if load.angle else None}


def _tree(tree: Tree, height: float, drafting: Drafting) -> list[dict[str, Any]]:
    """The wind's force at the ground, and its moment as opposite pressures on the two halves of the root zone."""
    if not tree.force:
        return []
    x, half = tree.location.x, tree.root_zone_width / 2
    drafting.warnings.append(
        f"The wind on {called('tree', tree.label)} is taken as positive to the right, and acts at the ground"
        f"{', with its moment spread over the root zone' if half > 0 else ' with no moment'}. {_UNCHECKED}"
    )
    loads: list[dict[str, Any]] = [{"at": x, "force": abs(tree.force), "angle": 0 if tree.force > 0 else 180}]
    if half > _ON_THE_GROUND:
        pressure = round(tree.force * height / half**2, 3)
        loads += [{"x": (x - half, x), "pressure": -pressure}, {"x": (x, x + half), "pressure": pressure}]
    return loads


def _fill(load: LayerLoad, ground: Ground, water: Mapping[str, Any], drafting: Drafting) -> Iterator[Pressure]:
    """A layer whose weight the others have not consolidated under.

    Its effective weight is added as a load with those degrees, and taken off again as a consolidated one. That leaves
    only the excess pore pressure.
    """
    parts = [index for index, each in enumerate(ground.layers) if each.id == load.layer_id]
    if not (parts and load.unconsolidated and water):
        return
    first, columns = ground.layers[parts[0]], ground.geometry.columns
    corner_x = np.unique([x for index in parts for x, _ in ground.layers[index].polygon])
    x = np.union1d(corner_x, np.linspace(corner_x[0], corner_x[-1]))
    inset = np.clip(x, x[0] + 1e-6, x[-1] - 1e-6)
    levels, is_fill = columns.levels_at(inset), np.isin(columns.materials[columns.strip_at(inset)], parts)
    wet = np.diff(np.minimum(levels, level_of(tuple(water["table"]), x)[:, None])) * is_fill
    dry = np.diff(levels) * is_fill - wet
    buoyant = first.soil.volumetric_weight_below_phreatic_level - water["unit_weight"]
    weight = (first.soil.volumetric_weight_above_phreatic_level * dry + buoyant * wet).sum(axis=1)
    drafting.warnings.append(
        f"The ground is not consolidated under {called('layer', first.label)}. The study adds the excess pore pressure "
        f"of its effective weight, as pairs of loads that cancel. {_UNCHECKED}"
    )
    for (start, near), (end, far) in pairwise(corners(np.column_stack([x, weight]).tolist(), _WEIGHT_TOLERANCE)):
        if start < end and max(near, far) > 0:
            yield Pressure(
                (start, end),
                (near, far),
                load.unconsolidated,
                f"The weight of {first.soil.code}, for its excess pore pressure",
            )
            yield Pressure((start, end), (-near, -far), comment="The same weight taken off, as the layer itself has it")
