"""The faces that a drawing's lines enclose."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .noding import Tolerances, faces_of, snapped_together, with_gaps_closed
from .open_sections import faces_below, open_ground
from .outline import Outline, Remarks
from .roles import Roles

# A face that is thinner than this share of a gap lies between two copies of one line.
_SLIVER = 0.05
# Closed lines have no ends to show what was aimed at, so they move by only this share of a gap.
_SNAP = 0.25
# A piece within this many gaps of the section was meant to be part of it.
_NEAR = 10


def without_frames(outlines: Sequence[Outline], grid: float, remarks: Remarks) -> list[Outline]:
    """A frame has only level and upright lines, and stands clear around every line that slopes."""
    lines = np.array([each.line for each in outlines])
    slopes = np.array([(np.abs(np.diff(line.coords, axis=0)).min(axis=1) > 2 * grid).any() for line in lines])
    groups, is_frame = _groups(lines, 10 * grid), np.zeros(len(lines), dtype=bool)
    around = shapely.box(*shapely.total_bounds(lines[slopes])) if slopes.any() else None
    for group in np.setdiff1d(groups, groups[slopes]) if around else ():
        own = lines[groups == group]
        if len(shapely.get_coordinates(own)) > 4 and shapely.box(*shapely.total_bounds(own)).contains_properly(around):
            is_frame |= groups == group
    for index in np.flatnonzero(is_frame).tolist():
        remarks.skip(f"{outlines[index].description} of a frame", outlines[index].layer, matters=False)
    return [each for each, dropped in zip(outlines, is_frame, strict=True) if not dropped]


def section_faces(
    outlines: Sequence[Outline], roles: Roles, near: Tolerances, remarks: Remarks
) -> list[shapely.Polygon]:
    loops = snapped_together([each.line for each in outlines if each.is_closed], _SNAP * near.gap)
    edges = with_gaps_closed([*loops, *(each.line for each in outlines if not each.is_closed)], *near)
    faces = faces_of(edges)
    if (ground := open_ground(outlines, edges, faces, roles, near)) is not None:
        faces = faces_below(ground, outlines, edges, roles, near, remarks)
    return _one_piece(_without_slivers(faces, _SLIVER * near.gap), near.gap, remarks)


def _without_slivers(faces: list[shapely.Polygon], thinnest: float) -> list[shapely.Polygon]:
    """Each goes to the neighbour that it has most border with."""
    is_thin = shapely.is_empty(shapely.buffer(faces, -thinnest / 2))
    kept = [face for face, thin in zip(faces, is_thin, strict=True) if not thin]
    tree = shapely.STRtree(kept)
    for sliver in (face for face, thin in zip(faces, is_thin, strict=True) if thin):
        borders = {at: sliver.intersection(kept[at]).length for at in tree.query(sliver, "dwithin", thinnest).tolist()}
        if any(borders.values()):
            host = max(borders, key=borders.__getitem__)
            kept[host] = max(shapely.get_parts(kept[host].union(sliver)), key=lambda part: part.area)
    return kept


def _one_piece(faces: list[shapely.Polygon], gap: float, remarks: Remarks) -> list[shapely.Polygon]:
    """The largest group of faces. The others are a legend, a symbol or a second section."""
    if not faces:
        return []
    groups = _groups(np.array(faces), _NEAR * gap)
    largest = np.bincount(groups, shapely.area(faces)).argmax()
    if count := int((groups != largest).sum()):
        x, y = faces[np.flatnonzero(groups != largest)[0]].representative_point().coords[0]
        remarks.warnings.append(f"Left out, apart from the section: {count} × enclosed area, as at ({x:.6g}, {y:.6g}).")
    return [face for face, group in zip(faces, groups, strict=True) if group == largest]


def _groups(shapes: np.ndarray, distance: float) -> np.ndarray:
    """A number for each shape, which those that are linked within the distance share."""
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", distance)
    links = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(shapes), len(shapes)))
    return np.asarray(connected_components(links, directed=False)[1])
