"""D-Stability's waternet as a study's [water]."""

from itertools import pairwise
from typing import Any

import numpy as np

from ....solvers.arrays import Point
from ....solvers.section.material import DRY
from ....solvers.section.piezometric import TABLE
from ...files.toml_text import variable_names
from .drafting import Drafting, called
from .layers import Ground, corners
from .records import Line, Stage, WaterMesh, Waternet
from .water_mesh import water_of_mesh


def water_of(stage: Stage, ground: Ground, drafting: Drafting) -> dict[str, Any]:
    """Empty for dry ground."""
    if stage.water_definition_type == "WaterMesh":
        mesh = drafting.contents.find(WaterMesh, "watermeshes", stage.water_mesh_id)
        return water_of_mesh(mesh, ground.geometry, drafting)
    if stage.water_definition_type != "WaterLines":
        cause = f"its water is given as {stage.water_definition_type!r}, which is not known"
        raise drafting.refusal(f"stage {stage.label!r}", cause)
    net = drafting.contents.find(Waternet, "waternets", stage.waternet_id)
    heads = {each.id: each for each in net.head_lines if each.points}
    if (table := heads.pop(net.phreatic_line_id, None)) is None:
        if heads:
            drafting.warnings.append(
                f"Stage {stage.label!r} has head lines but no phreatic line, so it is taken as dry."
            )
        return {}
    names = variable_names([TABLE, DRY, *(_name(each) for each in heads.values())])[2:]
    named = {table.id: TABLE, **dict(zip(heads, names, strict=True))}
    references = []
    for reference in net.reference_lines:
        # A line with one head has it on both sides, and a line with none has no effect.
        above, below = named.get(reference.top_head_line_id), named.get(reference.bottom_head_line_id)
        if reference.points and (above or below):
            other = below if above and below != above else None
            references.append({"line": _level(reference, drafting), "above": above or below, "below": other})
        else:
            line = called("reference line", reference.label)
            drafting.notes.append(f"In stage {stage.label!r}, {line} has no head or no points, and is left out.")
    used = {each[side] for each in references for side in ("above", "below")}
    for head in (each for each in heads.values() if named[each.id] not in used):
        drafting.notes.append(
            f"In stage {stage.label!r}, nothing uses {called('head line', head.label)}, so it is left out."
        )
    return {
        "unit_weight": net.unit_weight_water,
        "table": _level(table, drafting),
        "lines": {named[each.id]: _level(each, drafting) for each in heads.values() if named[each.id] in used},
        "reference_lines": references,
    }


def _name(line: Line) -> str:
    return f"{line.label} line" if line.label.lower() in ("", TABLE, DRY) else line.label[:40]


def _level(line: Line, drafting: Drafting) -> list[Point]:
    points = line.pairs[:: 1 if line.points[0].x <= line.points[-1].x else -1]
    # A step may lean back by a hair.
    if any(after[0] < before[0] - 1e-3 for before, after in pairwise(points)):
        drafting.warnings.append(
            f"The points of {called('line', line.label)} turn back, so they are put in order of x."
        )
        points = sorted(points, key=lambda point: point[0])
    x, y = np.transpose(points)
    return corners(np.column_stack([np.maximum.accumulate(x), y]).tolist())
