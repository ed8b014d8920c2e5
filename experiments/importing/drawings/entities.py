"""The points of one DXF entity, in the three dimensions of the block or the drawing that holds it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....solvers.arrays import Floats

# Chords of 3° stay within 0.04% of an arc's radius.
_ARC_STEP = math.radians(3)
# Other curves stay within this share of their size.
_SAG = 2e-4
_SPLINE_FRAME, _AROUND_TEXT = 16, 8
_KINDS = {
    **dict.fromkeys(("LWPOLYLINE", "POLYLINE"), "polyline"),
    "LINE": "line",
    **dict.fromkeys(("ARC", "CIRCLE", "ELLIPSE", "SPLINE"), "curve"),
    **dict.fromkeys(("HATCH", "MPOLYGON"), "hatch"),
    **dict.fromkeys(("TEXT", "MTEXT"), "text"),
}


def kind_of(entity: Any) -> str | None:
    is_mesh = entity.dxftype() == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline)
    return None if is_mesh else _KINDS.get(entity.dxftype())


def lines_of(entity: Any) -> list[Floats]:
    """One line, or each loop of a hatch. A closed line ends at its first point."""
    from ezdxf.path import make_path

    dxf = entity.dxf
    match entity.dxftype():
        case "LINE":
            return [np.array([dxf.start.xyz, dxf.end.xyz])]
        case "LWPOLYLINE":
            return [_placed(entity, _with_arcs(entity.get_points("xyb"), entity.closed), dxf.elevation)]
        case "POLYLINE":
            return [_of_polyline(entity)]
        case "ARC" | "CIRCLE":
            start, end = (dxf.start_angle, dxf.end_angle) if entity.dxftype() == "ARC" else (0, 0)
            turn = math.radians((end - start) % 360 or 360)
            angles = math.radians(start) + np.linspace(0, turn, max(_steps(turn), 1) + 1)
            return [_placed(entity, complex(*dxf.center.vec2) + dxf.radius * np.exp(1j * angles), dxf.center.z)]
        case "HATCH" | "MPOLYGON":
            return [_of_loop(entity, loop) for loop in entity.paths if not loop.path_type_flags & _AROUND_TEXT]
        case "TEXT":
            return [np.array([entity.ocs().to_wcs(entity.get_placement()[1]).xyz])]
        case "MTEXT":
            return [np.array([dxf.insert.xyz])]
    return [_flattened(make_path(entity))]


def _of_polyline(entity: Any) -> Floats:
    vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]
    if entity.is_3d_polyline:
        return np.array([each.location.xyz for each in vertices + vertices[: int(entity.is_closed)]]).reshape(-1, 3)
    rows = [(each.location.x, each.location.y, each.bulge) for each in vertices]
    return _placed(entity, _with_arcs(rows, entity.is_closed), entity.dxf.elevation.z)


def _of_loop(hatch: Any, loop: Any) -> Floats:
    from ezdxf.path import from_hatch_boundary_path

    elevation = hatch.dxf.elevation.z
    if hasattr(loop, "vertices"):
        return _placed(hatch, _with_arcs(loop.vertices, True), elevation)
    points = _flattened(from_hatch_boundary_path(loop, hatch.ocs(), elevation))
    return np.vstack([points, points[:1]])


def _flattened(path: Any) -> Floats:
    controls = np.array([each.xyz for each in path.control_vertices()]).reshape(-1, 3)
    size = float(np.ptp(controls, axis=0).max()) if len(controls) else 0.0
    # Below the rounding of its coordinates, a curve would be halved without end.
    if not 1e-9 * np.abs(controls).max(initial=0) < size < math.inf:
        return controls
    return np.array([each.xyz for each in path.flattening(_SAG * size)])


def _placed(entity: Any, line: NDArray[np.complex128], elevation: float) -> Floats:
    """A flat entity has a plane of its own, which is turned over if it was mirrored."""
    axes = np.array([entity.ocs().to_wcs(axis).xyz for axis in np.eye(3).tolist()])
    return np.asarray(np.column_stack([line.real, line.imag, np.full(len(line), float(elevation))]) @ axes)


def _with_arcs(rows: Any, is_closed: bool) -> NDArray[np.complex128]:
    """From rows of x, y and the bulge of the edge that starts there."""
    vertices = np.array(rows, dtype=float).reshape(-1, 3)
    vertices = np.vstack([vertices, vertices[: int(is_closed)]])
    corners: NDArray[np.complex128] = vertices[:, 0] + 1j * vertices[:, 1]
    if not vertices[:, 2].any():
        return corners
    return np.concatenate([*map(_along_edge, corners, corners[1:], vertices[:, 2]), corners[-1:]])


def _along_edge(start: complex, end: complex, bulge: float) -> NDArray[np.complex128]:
    """Points from `start` up to `end`, on an arc that turns through 4 atan(bulge).

    The steps depend on the arc alone, so two regions that share it get the same points from either direction.
    """
    turn = 4 * math.atan(bulge)
    if (steps := _steps(turn)) <= 1:
        return np.array([start])
    along = np.expm1(1j * turn * np.arange(steps) / steps) / np.expm1(1j * turn)
    return np.asarray(start + (end - start) * along)


def _steps(turn: float) -> int:
    return math.ceil(round(abs(turn) / _ARC_STEP, 3))
