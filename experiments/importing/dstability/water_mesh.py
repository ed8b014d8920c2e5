"""Pore pressures at the nodes of a mesh, as heads along reference lines."""

from typing import Any

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.section.geometry import Geometry
from .drafting import Drafting
from .layers import corners
from .records import WaterMesh

_LINES, _COLUMNS, _ROWS = 16, 200, 100
# A line keeps to the sampled heads within this, in m.
_TOLERANCE = 0.005


def water_of_mesh(mesh: WaterMesh, geometry: Geometry, drafting: Drafting) -> dict[str, Any]:
    """The table is where the pressure first turns positive. The lines divide the depth below it."""
    from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator
    from scipy.spatial import QhullError

    weight = mesh.unit_weight_water if mesh.unit_weight_water > 0 else 9.81
    nodes = {node.point.pair: node.total_pore_pressure for each in mesh.elements for node in each.water_mesh_nodes}
    places = np.array(list(nodes)).reshape(-1, 2)
    heads = places[:, 1] + np.array(list(nodes.values())) / weight
    try:
        inside, nearest = LinearNDInterpolator(places, heads), NearestNDInterpolator(places, heads)
    except (QhullError, ValueError):
        raise drafting.refusal("watermeshes", "the stage takes its water from a mesh, which covers no area") from None

    def head_at(x: Floats, y: Floats) -> Floats:
        return np.asarray(np.where(np.isnan(found := inside(x, y)), nearest(x, y), found))

    x = np.linspace(geometry.bounds[0], geometry.bounds[2], _COLUMNS)
    x = np.union1d(x, geometry.ground[:: 1 + len(geometry.ground) // _COLUMNS, 0])
    ground, base = geometry.ground_level(x), geometry.columns.level_at(x, 0)
    y = ground + np.linspace(0, 1, _ROWS)[:, None] * (base - ground)
    sampled = head_at(np.broadcast_to(x, y.shape), y)
    is_wet = sampled > y + _TOLERANCE
    # The head at the highest wet point is the level of the free surface, or of the pond above it.
    table = np.where(is_wet.any(axis=0), sampled[is_wet.argmax(axis=0), np.arange(len(x))], base)
    table = np.where(is_wet[0], table, np.minimum(table, ground))
    top = np.minimum(table, ground)
    # They lie closer together near the top, where slip surfaces run.
    levels = [top + (base - top) * (index / _LINES) ** 1.5 for index in range(1, _LINES + 1)]

    def line(level: Floats) -> list[tuple[float, float]]:
        return corners(np.column_stack([x, level]).tolist(), _TOLERANCE)

    drafting.warnings.append(
        f"The file's mesh of pore pressures is sampled along {_LINES} reference lines, which smooths any sharp change "
        "of head, and leaves out suction. Compare F with the stored one."
    )
    return {
        "unit_weight": weight,
        "table": line(table),
        "lines": {f"head_{number}": line(head_at(x, level)) for number, level in enumerate(levels, 1)},
        "reference_lines": [{"line": line(level), "above": f"head_{number}"} for number, level in enumerate(levels, 1)],
    }
