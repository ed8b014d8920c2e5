"""The polylines of a DXF drawing, as plain points."""

import logging
import math
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....solvers.arrays import Floats
from ...common.errors import InputError
from ...common.spelling import suggestion
from ...files.text import read_bytes
from ..fields import MOST_VERTICES

# Chords of 3° stay within 0.04% of an arc's radius.
_ARC_STEP = math.radians(3)
# A polyline is closed if its ends are within this share of its size.
_CLOSING_SHARE = 5e-4
_FARTHEST = 1e15
_SPLINE_FRAME = 16
_METRES, _UNSTATED = 6, 0


class Outline(NamedTuple):
    layer: str
    points: Floats
    is_closed: bool


class Drawing(NamedTuple):
    """`skipped` counts what was not read, by a description and its layer. `unit` is named unless it is the metre."""

    outlines: list[Outline]
    skipped: Counter[tuple[str, str]]
    unit: str | None


def read_drawing(path: str | Path, layers: Collection[str] = ()) -> Drawing:
    """The polylines in model space, on the given layers or else on all that are shown."""
    from ezdxf import units

    document = _document(path)
    entities = [(_layer_of(entity), entity) for entity in document.modelspace()]
    # Layer names ignore letter case.
    spelled = {layer.casefold(): layer for layer, _ in reversed(entities)}
    for layer in layers:
        if layer.casefold() not in spelled:
            raise InputError(path, "", f"nothing is drawn on a layer {layer!r}{suggestion(layer, spelled.values())}")
    hidden = {
        _spelled_out(layer.dxf.name).casefold() for layer in document.layers if layer.is_off() or layer.is_frozen()
    }
    chosen = {layer.casefold() for layer in layers}
    outlines: list[Outline] = []
    skipped: Counter[tuple[str, str]] = Counter()
    for written, entity in entities:
        layer, kind = spelled[written.casefold()], entity.dxftype()
        if chosen and layer.casefold() not in chosen:
            continue
        if not chosen and layer.casefold() in hidden:
            skipped[f"hidden {kind}", layer] += 1
        elif kind == "LWPOLYLINE" or (kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline)):
            outlines.append(_outline(path, layer, entity))
        else:
            skipped["block (explode it to use it)" if kind == "INSERT" else kind, layer] += 1
    is_named = document.units not in (_METRES, _UNSTATED)
    return Drawing(outlines, skipped, units.unit_name(document.units).lower() if is_named else None)


def _layer_of(entity: Any) -> str:
    """An add-on's own objects, such as those of Civil 3D, show no layer."""
    return _spelled_out(entity.dxf.layer) if entity.dxf.is_supported("layer") else "unknown"


def _spelled_out(name: str) -> str:
    """Older drawings escape the letters that their code page lacks."""
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return decode_dxf_unicode(name)


def _document(path: str | Path) -> Any:
    from ezdxf.filemanagement import readfile

    if read_bytes(path).startswith(b"AC10"):
        raise InputError(path, "", "it is a DWG drawing; save it as DXF")
    # ezdxf logs each oddity of a drawing, and none of them concerns its polylines.
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    try:
        return readfile(path, errors="replace")
    except Exception as error:
        # A damaged drawing raises errors of every kind.
        cause = f"it is not a DXF drawing, or it is damaged ({str(error).strip()[:100] or 'it ends too soon'})"
        raise InputError(path, "", cause) from None


def _outline(path: str | Path, layer: str, entity: Any) -> Outline:
    if len(entity) > MOST_VERTICES:
        raise InputError(path, f"layer {layer!r}", f"a polyline has more than the limit of {MOST_VERTICES:,} vertices")
    vertices = _vertices(entity)
    if not (np.abs(vertices) < _FARTHEST).all():
        raise InputError(path, f"layer {layer!r}", "a polyline has a coordinate that is not a finite number")
    if len(vertices) < 2:
        return Outline(layer, vertices[:, :2], False)
    if entity.is_closed:
        vertices = np.vstack([vertices, vertices[:1]])
    corners = vertices[:, 0] + 1j * vertices[:, 1]
    line = np.concatenate([*map(_along_edge, corners, corners[1:], vertices[:, 2]), corners[-1:]])
    # A mirrored polyline keeps its coordinates, in a plane that is turned over.
    is_flat = entity.dxftype() == "LWPOLYLINE" or entity.is_2d_polyline
    axes = [entity.ocs().to_wcs(axis) for axis in ((1, 0), (0, 1))] if is_flat else [(1, 0), (0, 1)]
    points = np.column_stack([line.real, line.imag]) @ np.array([tuple(axis)[:2] for axis in axes])
    size = np.ptp(points, axis=0).max()
    is_closed = len(points) > 3 and size > 0 and np.hypot(*(points[-1] - points[0])) <= _CLOSING_SHARE * size
    return Outline(layer, points[:-1] if is_closed else points, bool(is_closed))


def _vertices(entity: Any) -> Floats:
    """Rows of x, y and the bulge of the edge that starts there."""
    if entity.dxftype() == "LWPOLYLINE":
        rows = entity.get_points("xyb")
    else:
        on_line = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]
        rows = [(vertex.location.x, vertex.location.y, vertex.bulge) for vertex in on_line]
    return np.array(rows, dtype=float).reshape(-1, 3)


def _along_edge(start: complex, end: complex, bulge: float) -> NDArray[np.complex128]:
    """Points from `start` up to `end`, on an arc that turns through 4 atan(bulge).

    The steps depend on the arc alone, so two regions that share it get the same points from either direction.
    """
    turn = 4 * math.atan(bulge)
    steps = math.ceil(round(abs(turn) / _ARC_STEP, 3))
    if steps <= 1:
        return np.array([start])
    along = np.expm1(1j * turn * np.arange(steps) / steps) / np.expm1(1j * turn)
    return np.asarray(start + (end - start) * along)
