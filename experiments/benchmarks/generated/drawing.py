"""Turn a ground line and strata into the tables of a study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import shapely

Line: TypeAlias = Sequence[Sequence[float]]
Document: TypeAlias = dict[str, Any]

# Coordinates are given to the centimetre, as on a drawing.
_DECIMALS = 2


@dataclass(frozen=True)
class Site:
    """A slope that faces right, in m, kN and kPa.

    `soils` are listed from the top down, with a line across the whole width in `strata` between each and the next.
    Each of `bodies` is a polygon of its own material, which replaces the soils. `crest` is where a surcharge may stand.
    """

    ground: Line
    base: float
    soils: Mapping[str, Document]
    strata: Sequence[Line]
    crest: tuple[float, float]
    table: Line | None = None
    boundaries: Sequence[Document] = ()
    bodies: Mapping[str, tuple[Document, Line]] = field(default_factory=dict)

    def document(self) -> Document:
        regions = list(self._regions())
        materials = {**self.soils, **{name: material for name, (material, _) in self.bodies.items()}}
        used = {region["material"] for region in regions}
        document: Document = {
            "materials": {name: _rounded(material) for name, material in materials.items() if name in used},
            "regions": regions,
        }
        if self.boundaries:
            boundaries = [{**_rounded(each), "line": _points(each["line"])} for each in self.boundaries]
            document["seepage"] = {"boundaries": boundaries}
        elif self.table is not None:
            document["water"] = {"table": _points(self.table)}
        return document

    def _regions(self) -> list[Document]:
        whole = shapely.Polygon([*self.ground, (self.ground[-1][0], self.base), (self.ground[0][0], self.base)])
        bodies = {name: shapely.Polygon(polygon) for name, (_, polygon) in self.bodies.items()}
        soil = whole.difference(shapely.union_all(list(bodies.values())))
        lines = [shapely.LineString(line).intersection(soil) for line in self.strata]
        lines += [shape.boundary for shape in (whole, *bodies.values())]
        regions = []
        for face in shapely.polygonize([shapely.union_all(lines, grid_size=10.0**-_DECIMALS)]).geoms:
            inside = face.representative_point()
            layer = sum(inside.y < np.interp(inside.x, *np.transpose(line)) for line in self.strata)
            name = next((name for name, body in bodies.items() if body.contains(inside)), list(self.soils)[layer])
            regions.append({"material": name, "polygon": _points(face.exterior.coords[:-1])})
        return regions


def mirrored(document: Mapping[str, Any]) -> Document:
    """The study reflected in x = 0. Its coordinates must be plain numbers."""

    def reflected(key: str, value: Any) -> Any:
        if key in ("polygon", "table", "line"):
            return [[0.0 - x, y] for x, y in value]
        if key == "lines":
            return {name: reflected("line", line) for name, line in value.items()}
        if key in ("at", "dip", "angle"):
            return (-180.0 if key == "angle" else 0.0) - value
        if key == "pressure" and isinstance(value, list):
            return value[::-1]
        if key == "x":
            return [0.0 - x for x in value[::-1]]
        if isinstance(value, list):
            return [reflected("", each) for each in value]
        return mirrored(value) if isinstance(value, Mapping) else value

    return {key: reflected(key, value) for key, value in document.items()}


def _points(line: Line) -> list[list[float]]:
    points: list[list[float]] = (np.round(np.array(line, dtype=float), _DECIMALS) + 0.0).tolist()
    return points


def _rounded(table: Document) -> Document:
    return {key: float(f"{value:.3g}") if isinstance(value, float) else value for key, value in table.items()}
