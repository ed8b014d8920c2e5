"""A mesh for a section of many thin layers, whose elements are long and flat.

Well-shaped elements would number millions. Flat ones serve if none is obtuse (Babuška and Aziz 1976), so the borders of
all the layers are cut by one set of lines at right angles to the bedding.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely

from ..arrays import Floats, Point
from ..mesh.mesh import Mesh
from ..mesh.triangulation import triangulate
from ..section.geometry import Geometry, Region
from .outline import Domain

# A layer is thin if it is under this share of the sum of all perimeters, where the usual mesh stops mending angles.
_THIN = 1 / 6000
# A section is laminated if a vertical crosses this many thin layers.
_MANY = 10
# The most lines across the bedding, for each square root of the number of elements. More would gain little.
_MOST_LINES = 1.0
# A cut keeps this share of the lines' spacing from a vertex.
_MARGIN = 0.01


@lru_cache(maxsize=4)
def is_laminated(geometry: Geometry) -> bool:
    if geometry.columns.layers.max() < _MANY:
        return False
    thickness = np.diff(geometry.columns.levels.mean(axis=2), axis=1)
    return bool(((thickness > 0) & (thickness < _THIN * _perimeters(geometry))).sum(axis=1).max() >= _MANY)


def laminated_mesh(domain: Domain, elements: float) -> Mesh:
    """A mesh of about this many elements at most."""
    geometry = domain.geometry
    left, bottom, right, top = geometry.bounds
    perimeters, centre = _perimeters(geometry), np.array([left + right, bottom + top]) / 2
    spacing = max(perimeters / elements, max(right - left, top - bottom) / (_MOST_LINES * np.sqrt(elements)))
    across = _bedding(geometry) / spacing

    def divided(ring: tuple[Point, ...]) -> tuple[Point, ...]:
        return tuple(point for edge in pairwise((*ring, ring[0])) for point in _cuts(*edge, centre, across))

    cut = replace(geometry, regions=tuple(Region(material, divided(ring)) for material, ring in geometry.regions))
    # The cuts add only vertices in line, so the columns are those of the uncut section.
    vars(cut)["columns"] = geometry.columns
    least_edge = max(_THIN * perimeters, spacing / 2)
    mesh = triangulate(
        cut,
        lambda points: np.full(len(points), 2 * least_edge + spacing),
        domain.walls,
        domain.ends,
        least_edge,
        incremental=True,
    )
    return replace(mesh, geometry=geometry)


def _perimeters(geometry: Geometry) -> float:
    return float(sum(shapely.LinearRing(ring).length for _, ring in geometry.regions))


def _bedding(geometry: Geometry) -> Floats:
    """A unit vector along the median direction of the borders, by length."""
    runs = np.vstack([np.diff([*ring, ring[0]], axis=0) for _, ring in geometry.regions])
    dips = (np.arctan2(runs[:, 1], runs[:, 0]) + np.pi / 2) % np.pi - np.pi / 2
    dip = np.quantile(dips, 0.5, weights=np.hypot(*runs.T), method="inverted_cdf")
    return np.array([np.cos(dip), np.sin(dip)])


def _cuts(start: Point, end: Point, centre: Floats, across: Floats) -> list[Point]:
    """`start`, and the points of an edge where (point − centre) · across is whole. Both its regions get the same."""
    ends = np.array(sorted((start, end)))
    first, last = (ends - centre) @ across
    whole = np.arange(np.ceil(min(first, last) + _MARGIN), max(first, last) - _MARGIN)
    points = ends[0] + np.sort((whole - first) / (last - first))[:, None] * (ends[1] - ends[0])
    return [start, *((x, y) for x, y in points[:: 1 if start < end else -1].tolist())]
