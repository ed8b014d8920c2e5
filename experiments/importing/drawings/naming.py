"""Which soil fills each face: that of the hatch or the closed line around it, or else of the line on top of it."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from .outline import Outline, Remarks
from .roles import Roles, is_underside, names_a_soil

_PLACE_WORDS = re.compile(
    r"^(?:top|base|bottom|underside)[\s_-]+(?:of[\s_-]+)?(?=\S)|(?<=\S)[\s_-]+(?:top|base|bottom)$", re.I
)
_LONGEST_LABEL = 40


class _Area(NamedTuple):
    name: str
    shape: shapely.Geometry
    is_hatch: bool


def named_regions(
    faces: Sequence[shapely.Polygon],
    outlines: Sequence[Outline],
    texts: Sequence[Outline],
    roles: Roles,
    gap: float,
    remarks: Remarks,
) -> list[tuple[str, shapely.Polygon]]:
    """From the top down. Faces of one soil that touch are one region, and a lens is left in its host."""
    faces = sorted(faces, key=lambda face: (-face.centroid.y, face.centroid.x))
    areas, lines = _areas(outlines, roles), _OpenLines(outlines, shapely.union_all(faces), gap)
    names, by_line, overlaps = [], [], set[tuple[str, str]]()
    for face in faces:
        inside = face.representative_point()
        around = [area for area in areas if area.shape.contains(inside)]
        layer = None if around and around[0].is_hatch else lines.naming(face, around[0].shape if around else None)
        by_line.append(not around or layer is not None)
        if by_line[-1]:
            names.append(roles.soil(layer or "") or _label(face, texts) or _PLACE_WORDS.sub("", layer or "soil"))
            by_line[-1] = not roles.soil(layer or "")
        else:
            names.append(around[0].name)
        overlaps |= {(around[0].name, other.name) for other in around[1:] if _is_partly_over(around[0], other, gap)}
    remarks.warnings.extend(
        f"Where {one!r} and {other!r} overlap, {one!r} is taken." for one, other in sorted(overlaps)
    )
    if any(by_line) and len(faces) > 1:
        remarks.warnings.append(
            "Each layer line is taken as the top of a soil, which is named for it or for its label."
        )
    names = _numbered(faces, names, by_line)
    unions = {name: [face for face, own in zip(faces, names, strict=True) if own == name] for name in names}
    return [(name, part) for name, own in unions.items() for part in shapely.get_parts(shapely.union_all(own))]


class _OpenLines:
    def __init__(self, outlines: Sequence[Outline], body: shapely.Geometry, gap: float) -> None:
        self._lines = [each for each in outlines if not each.is_closed]
        self._tree = shapely.STRtree([each.line for each in self._lines])
        self._outside, self._gap = body.boundary, gap

    def naming(self, face: shapely.Polygon, area: shapely.Geometry | None) -> str | None:
        """The layer of the line that names a face. In a closed `area`, only a line across that area does."""
        ring = np.array(shapely.orient_polygons(face).exterior.coords)
        middles, runs = shapely.points((ring[1:] + ring[:-1]) / 2), -np.diff(ring[:, 0])
        is_buried = shapely.distance(middles, self._outside if area is None else area.boundary) > self._gap
        widths = Counter[tuple[int, str]]()
        for side, line in self._tree.query_nearest(middles, max_distance=self._gap).T.tolist():
            layer = self._lines[line].layer
            if runs[side] < 0 and is_underside(layer) and names_a_soil(layer):
                widths[2, layer] -= runs[side]
            elif runs[side] > 0 and not is_underside(layer) and (is_buried[side] or area is None):
                widths[int(is_buried[side]), layer] += runs[side]
        ranked = [(rank, width, layer) for (rank, layer), width in widths.items() if width > 4 * self._gap]
        return max(ranked)[2] if ranked else None


def _areas(outlines: Sequence[Outline], roles: Roles) -> list[_Area]:
    """Hatches and then closed lines, each from the smallest. A hatch leaves out its islands."""
    loops: dict[int, list[Outline]] = {}
    for each in outlines:
        if each.is_closed:
            loops.setdefault(each.entity, []).append(each)
    patterns = Counter(layer for layer, _ in {(each.layer, each.text) for each in outlines if each.kind == "hatch"})
    areas = []
    for first, *others in loops.values():
        shape = _filled(first)
        for other in others:
            shape = shape.symmetric_difference(_filled(other))
        name = f"{first.layer} {first.text}".strip() if patterns[first.layer] > 1 else first.layer
        areas.append(_Area(roles.soil(first.layer) or name, shape, first.kind == "hatch"))
    return sorted(areas, key=lambda area: (not area.is_hatch, area.shape.area))


def _filled(outline: Outline) -> shapely.Geometry:
    return shapely.make_valid(shapely.Polygon(outline.points), method="structure", keep_collapsed=False)


def _is_partly_over(one: _Area, other: _Area, gap: float) -> bool:
    is_rival = one.is_hatch == other.is_hatch and one.name != other.name
    is_lens = other.shape.buffer(gap).contains(one.shape) and not one.shape.buffer(gap).contains(other.shape)
    return is_rival and not is_lens


def _label(face: shapely.Polygon, texts: Sequence[Outline]) -> str | None:
    """The one text in a face that names a soil."""
    inside = {each.text.strip().partition("\n")[0] for each in texts if shapely.contains_xy(face, *each.points[0])}
    labels = [text for text in inside if len(text) <= _LONGEST_LABEL and names_a_soil(text)]
    return labels[0] if len(labels) == 1 else None


def _numbered(faces: Sequence[shapely.Polygon], names: list[str], by_line: list[bool]) -> list[str]:
    """A line parts two soils, even where the same layer names both."""
    pairs = shapely.STRtree(faces).query(faces, "intersects").T.tolist()
    shared = {
        names[one]
        for one, other in pairs
        if one != other and names[one] == names[other] and by_line[one] and faces[one].intersection(faces[other]).length
    }
    counts, numbered = Counter[str](), []
    for name, is_by_line in zip(names, by_line, strict=True):
        counts[name] += is_by_line
        stem = "soil" if name == "0" else name
        numbered.append(f"{stem} {counts[name]}" if is_by_line and name in shared else stem)
    return numbered
