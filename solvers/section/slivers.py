"""Remove the hairline gaps and overlaps between polygons that snapping cannot, as beside a very thin part."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Floats

# A polygon that is longer than this many tolerances is a layer, however thin, and must not be lost.
_LONGEST_SLIVER = 1000


def without_slivers(rings: Sequence[Floats], tolerance: float) -> list[tuple[int, Floats]]:
    """The mended polygons, each with the index of its ring. There are none if a fault is wider than `tolerance`."""
    if any(len(ring) < 3 for ring in rings):
        return []
    drawn = np.array([shapely.Polygon(ring) for ring in rings])
    shapes = shapely.make_valid(drawn, method="structure", keep_collapsed=False)
    is_twisted = np.abs(shapely.area(shapes) - shapely.area(drawn)) > 0.1 * tolerance * shapely.length(drawn)
    if is_twisted.any() or shapely.is_empty(shapes).any() or _overlap(shapes, tolerance):
        return []
    cleaned = shapely.coverage_clean(
        shapes, gap_width=tolerance, snapping_distance=tolerance, merge_strategy="min_area"
    )
    is_lost = shapely.area(cleaned) < shapely.area(shapes) / 2
    if (is_lost & (shapely.length(shapes) > 2 * _LONGEST_SLIVER * tolerance)).any():
        return []
    parts, sources = shapely.get_parts(cleaned, return_index=True)
    pieces = zip(sources.tolist(), parts, strict=True)
    return [(source, np.array(part.exterior.coords)[:-1]) for source, part in pieces if not part.is_empty]


def _overlap(shapes: np.ndarray, tolerance: float) -> bool:
    """Whether any two overlap by more than a hair, and the smaller is not a lens in the larger."""
    areas, pairs = shapely.area(shapes), shapely.STRtree(shapes).query(shapes, "intersects")
    rank = np.argsort(np.argsort(areas))
    small, large = shapes[pairs[:, rank[pairs[0]] < rank[pairs[1]]]]

    def is_thick(parts: np.ndarray) -> np.ndarray:
        return np.asarray(~shapely.is_empty(shapely.buffer(parts, -tolerance / 2)))

    is_lens = ~is_thick(shapely.difference(small, large)) & is_thick(shapely.difference(large, small))
    return bool((is_thick(shapely.intersection(small, large)) & ~is_lens).any())
