"""Regions that lie wholly inside others: find them, and cut their hosts around them."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Floats
from ..errors import SectionError

# An overlap below this share of the whole area is floating-point noise.
_AREA_NOISE = 1e-10


def find_hosts(shapes: Sequence[shapely.Polygon]) -> dict[int, int]:
    """For each lens, the smallest region that holds it. Any other overlap raises `SectionError`."""
    areas = shapely.area(shapes)
    noise, hosts = _AREA_NOISE * areas.sum(), dict[int, int]()
    later, earlier = shapely.STRtree(shapes).query(shapes, "intersects")
    for one, other in zip(later[later > earlier].tolist(), earlier[later > earlier].tolist(), strict=True):
        if (common := shapes[one].intersection(shapes[other])).area <= noise:
            continue
        lens, host = sorted((one, other), key=areas.__getitem__)
        if not areas[lens] - noise <= common.area < areas[host] - noise:
            x, y = common.buffer(0).representative_point().coords[0]
            cause = f"it overlaps region {other + 1} near ({x:.10g}, {y:.10g}), by an area of {common.area:.3g}"
            raise SectionError(("regions", one, "polygon"), f"{cause}; a lens must lie wholly inside one region")
        hosts[lens] = min(host, hosts.get(lens, host), key=areas.__getitem__)
    return dict(sorted(hosts.items()))


def cut_around_lenses(rings: Sequence[Floats], rounding: float) -> list[tuple[int, Floats]]:
    """Anticlockwise polygons with no holes that tile the section, each with the index of the ring that it is part of.

    A host is cut straight up from the top of each hole, and straight down from its bottom. Such cuts add no layer to
    any vertical, and no x that was not a vertex already.
    """
    corners = np.vstack([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings])
    edges = shapely.get_coordinates(shapely.normalize(shapely.linestrings(corners))).reshape(-1, 2, 2)
    edges = np.unique(edges, axis=0)
    for hole in [np.array(hole.coords) for face in _faces(edges) for hole in face.interiors]:
        for way in (1, -1):
            edges = _with_cut(edges, hole[np.lexsort([hole[:, 0], way * hole[:, 1]])[-1]], way, rounding)
    faces, shapes = _faces(edges), np.array([shapely.Polygon(ring) for ring in rings])
    tree, pieces = shapely.STRtree(shapes), []
    for face in faces:
        around = tree.query(face.representative_point(), "within")
        if not len(around):
            x, y = face.representative_point().coords[0]
            raise SectionError(("regions",), f"there is a gap beside a lens, near ({x:.10g}, {y:.10g})")
        ring = np.array(shapely.normalize(face).exterior.coords)[:0:-1]
        pieces.append((int(around[shapely.area(shapes[around]).argmin()]), face.centroid.x, ring))
    return [(index, ring) for index, _, ring in sorted(pieces, key=lambda piece: piece[:2])]


def _faces(edges: Floats) -> list[shapely.Polygon]:
    return list(shapely.polygonize(shapely.linestrings(edges)).geoms)


def _with_cut(edges: Floats, start: Floats, way: int, rounding: float) -> Floats:
    """Add an edge from `start`, up or down to the first edge in its way, which is split there."""
    x, y = start
    (x0, y0), (x1, y1) = edges[:, 0].T, edges[:, 1].T
    met = np.flatnonzero((np.minimum(x0, x1) <= x) & (x <= np.maximum(x0, x1)) & (x0 != x1))
    levels = np.where(x1[met] == x, y1[met], y0[met] + (x - x0[met]) / (x1 - x0)[met] * (y1 - y0)[met])
    distances = np.where(way * (levels - y) > 0, way * (levels - y), np.inf)
    if np.isinf(distances.min()):
        return edges
    index, end = met[distances.argmin()], np.array([x, levels[distances.argmin()]])
    misses = np.hypot(*(edges[index] - end).T)
    if misses.min() > min(rounding, distances.min() / 100) or _is_crossed(edges, start, edges[index, misses.argmin()]):
        halves = [[corner, end] for corner in edges[index]]
        return np.vstack([np.delete(edges, index, axis=0), halves, [[start, end]]])
    # A vertex a hair from another would ask for tiny elements.
    cut = np.array([start, edges[index, misses.argmin()]])
    is_known = ((edges == cut).all(axis=(1, 2)) | (edges == cut[::-1]).all(axis=(1, 2))).any()
    return edges if is_known else np.vstack([edges, [cut]])


def _is_crossed(edges: Floats, start: Floats, end: Floats) -> bool:
    return bool(
        start[0] != end[0] and shapely.crosses(shapely.LineString([start, end]), shapely.linestrings(edges)).any()
    )
