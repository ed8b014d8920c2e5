"""The layers of one stage, after its excavations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ....solvers.arrays import Point
from ....solvers.errors import SectionError
from ....solvers.section.geometry import Geometry
from . import records
from .drafting import Drafting, called
from .soil_records import Soil

# D-Stability draws to the millimetre, so a part with less area than this, in m², is rounding.
_LEAST_AREA = 1e-4
# Coordinates keep a tenth of a millimetre.
DECIMALS = 4
_MOST_VERTICES = 10_000


@dataclass(frozen=True)
class Layer:
    """An excavation can leave several parts with one `id`."""

    id: str
    label: str
    soil: Soil
    polygon: tuple[Point, ...]

    @cached_property
    def shape(self) -> shapely.Polygon:
        return shapely.Polygon(self.polygon)


@dataclass(frozen=True)
class Ground:
    """The `geometry` has a material for each of the `layers`."""

    layers: tuple[Layer, ...]
    geometry: Geometry


def ground_of(stage: records.Stage, soils: Mapping[str, Soil], drafting: Drafting) -> Ground:
    contents, place = drafting.contents, f"stage {stage.label!r}"
    drawn = contents.find(records.Geometry, "geometries", stage.geometry_id).layers
    if (count := sum(len(each.points) for each in drawn)) > _MOST_VERTICES:
        raise drafting.refusal(place, f"it has {count:,} vertices, and the limit is {_MOST_VERTICES:,}")
    fills = contents.find(records.SoilLayers, "soillayers", stage.soil_layers_id).soil_layers
    soil_of = {each.layer_id: soils.get(each.soil_id) for each in fills}
    decorations = contents.find(records.Decorations, "decorations", stage.decorations_id)
    drafting.warnings += [f"The file's {key} are not known, and are left out." for key in decorations.unknown_lists]
    sky = max((point.z for each in drawn for point in each.points), default=0.0) + 1
    dug = shapely.union_all([_above(each.pairs, sky) for each in decorations.excavations if len(each.points) > 1])
    layers = []
    for each in drawn:
        if (soil := soil_of.get(each.id)) is None:
            raise drafting.refusal(place, f"{called('layer', each.label)} has no soil")
        layers += [Layer(each.id, each.label, soil, ring) for ring in _remains(each.pairs, dug)]
    if not layers:
        raise drafting.refusal(place, "it has no layers, so there is nothing to import")
    # From the top down, and so in the same order in every stage.
    layers.sort(key=lambda each: (-round(each.shape.centroid.y, 2), each.shape.centroid.x))
    return _tiled(layers, place, drafting)


def rings(shape: shapely.Geometry) -> Iterator[tuple[Point, ...]]:
    for part in shapely.get_parts(shapely.get_parts(shape)):
        if isinstance(part, shapely.Polygon) and part.area > _LEAST_AREA:
            yield tuple((x, y) for x, y in part.exterior.coords[:-1])


def corners(points: Sequence[Sequence[float]], tolerance: float = 10.0**-DECIMALS) -> list[Point]:
    """Rounded, and without the points that lie on a straight line between their neighbours."""
    kept = shapely.LineString(points).simplify(tolerance, preserve_topology=False).coords if points[1:] else points
    return list(dict.fromkeys((round(x, DECIMALS), round(y, DECIMALS)) for x, y in kept or points[:1]))


def _above(line: Sequence[Point], sky: float) -> shapely.Geometry:
    sky = max(sky, *(y + 1 for _, y in line))
    return shapely.Polygon([*line, (line[-1][0], sky), (line[0][0], sky)]).buffer(0)


def _remains(polygon: Sequence[Point], dug: shapely.Geometry) -> list[tuple[Point, ...]]:
    if len(set(polygon)) < 3:
        return []
    shape = shapely.Polygon(polygon)
    whole = shapely.union_all([shapely.Polygon(ring) for ring in rings(shapely.make_valid(shape))])
    if whole.intersects(dug):
        return list(rings(whole.difference(dug)))
    return [tuple(polygon)] if shape.is_valid and not whole.is_empty else list(rings(whole))


def _tiled(layers: Sequence[Layer], place: str, drafting: Drafting) -> Ground:
    rounded = [replace(each, polygon=tuple(map(tuple, np.round(each.polygon, DECIMALS).tolist()))) for each in layers]
    for attempt in (rounded, layers):
        try:
            return Ground(tuple(attempt), Geometry.of(enumerate(each.polygon for each in attempt)))
        except SectionError as error:
            fault = error
    layer = f", {called('layer', layers[int(fault.key[1])].label)}" if fault.key[1:] else ""
    raise drafting.refusal(place + layer, fault.cause)
