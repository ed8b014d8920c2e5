"""One analysis of a GeoStudio file, and what the parts of its draft share."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

from ....solvers.arrays import Point
from ....solvers.errors import SectionError
from ....solvers.section.geometry import Geometry
from ...common.errors import InputError
from ...files.toml_text import variable_names
from ..draft import Place
from .nodes import Node

# As for a study.
_MOST_REGIONS, MOST_VERTICES = 500, 10_000
_DECIMALS = 9
SLOPE, SEEP = "SLOPE/W", "SEEP/W"


@dataclass(frozen=True)
class Remarks:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    comments: dict[Place, str] = field(default_factory=dict)

    def unread(self, node: Node, known: Collection[str], owner: str) -> None:
        """What is not known may change F."""
        if others := node.others(known):
            self.warnings.append(f"Left out of {owner}: {', '.join(others[:12])}.")


@dataclass(frozen=True, eq=False)
class Case:
    root: Node
    analysis: Node
    remarks: Remarks = field(default_factory=Remarks)

    @property
    def name(self) -> str:
        return self.analysis.text("Name")

    @property
    def kind(self) -> str:
        return self.analysis.text("Kind")

    @property
    def parent(self) -> "Case | None":
        found = self.root.by("ID", "Analyses/Analysis").get(self.analysis.text("ParentID") or "none")
        return None if found is None else Case(self.root, found, self.remarks)

    @cached_property
    def context(self) -> Node:
        return self._own("Contexts/Context")

    @cached_property
    def stability(self) -> Node:
        return self._own("StabilityItems/StabilityItem").one("Entry")

    @cached_property
    def water(self) -> Node:
        return self._own("WaterItems/WaterItem").one("Entry")

    @property
    def is_imperial(self) -> bool:
        return self.root.one("Coordinates/EngCoords").text("UnitSystem") == "Imperial"

    @property
    def water_unit_weight(self) -> float:
        return self.water.number("UnitWaterWeight") or (62.4 if self.is_imperial else 9.807)

    @cached_property
    def drawing(self) -> Node:
        drawings, position = self.root.all("Geometries/Geometry"), self.analysis.number("GeometryId", 1)
        if position not in range(1, len(drawings) + 1):
            raise self.damaged("its geometry is missing")
        return drawings[int(position) - 1]

    @cached_property
    def corners(self) -> dict[str, Node]:
        return self.drawing.by("ID", "Points/Point")

    @cached_property
    def lines(self) -> dict[str, Node]:
        return self.drawing.by("ID", "Lines/Line")

    @cached_property
    def fills(self) -> dict[str, Node]:
        """The material of each region that has one, by the region's name, such as Regions-1."""
        materials, fills = self.root.by("ID", "Materials/Material"), {}
        for name, use in self.context.by("ID", "GeometryUsesMaterials/GeometryUsesMaterial").items():
            if use.text("Entry") not in ("", "0"):
                fills[name] = self.found(materials, use.text("Entry"), "material")
        return fills

    @cached_property
    def regions(self) -> dict[str, list[Point]]:
        """Those that this analysis has soil in."""
        drawn, model = self.drawing.by("ID", "Regions/Region"), "SlopeModel" if self.kind == SLOPE else "SeepModel"
        regions, vertices = dict[str, list[Point]](), 0
        for key, region in drawn.items():
            if (material := self.fills.get(name := f"Regions-{key}")) and material.text(model) not in ("", "None"):
                ids = region.whole_text("PointIDs").split(",")
                if len(regions) >= _MOST_REGIONS or (vertices := vertices + len(ids)) > MOST_VERTICES:
                    raise self.refusal(f"it has over {_MOST_REGIONS} regions or {MOST_VERTICES:,} vertices")
                regions[name] = [self.corner(each.strip()) for each in ids]
        if not regions:
            raise self.refusal("none of its regions has a material")
        if empty := len(drawn) - len(regions):
            self.remarks.notes.append(f"{empty} of the regions have no soil in this analysis, and are left out.")
        if lines := [name for name in self.fills if not name.startswith("Regions-")]:
            self.remarks.warnings.append(f"The interface materials on {', '.join(lines[:12])} are left out.")
        return regions

    @cached_property
    def soils(self) -> dict[str, Node]:
        """The materials of the regions, by their names in the study."""
        used = {self.fills[name].text("ID"): self.fills[name] for name in self.regions}
        names = variable_names(each.text("Name")[:40].replace("(", " ") or "soil" for each in used.values())
        return dict(zip(names, used.values(), strict=True))

    def soil_in(self, region: str) -> str:
        return next(name for name, soil in self.soils.items() if soil.text("ID") == self.fills[region].text("ID"))

    @cached_property
    def geometry(self) -> Geometry:
        names = list(self.regions)
        try:
            return Geometry.of((0, polygon) for polygon in self.regions.values())
        except SectionError as error:
            cause = re.sub(r"region (\d+)", lambda match: names[int(match[1]) - 1], error.cause)
            raise self.refusal(f"{names[int(error.key[1])] if error.key[1:] else 'its regions'}: {cause}") from None

    def corner(self, key: str) -> Point:
        x, y = self.found(self.corners, key, "point").point
        return round(x, _DECIMALS), round(y, _DECIMALS)

    def data_point(self, number: str) -> Point:
        return self.found(self._data_points, number, "point").point

    def line_of(self, node: Node) -> list[Point]:
        """A line's points are numbers in the analysis's own list."""
        numbers = node.all("DataPoints/DataPoint")
        if len(numbers) > MOST_VERTICES:
            raise self.refusal(f"a line has over {MOST_VERTICES:,} points")
        return sorted((self.data_point((each.element.text or "").strip()) for each in numbers), key=lambda at: at[0])

    def found(self, nodes: dict[str, Node], key: str, what: str) -> Node:
        if key not in nodes:
            raise self.damaged(f"it names {what} {key[:20]!r}, which is missing")
        return nodes[key]

    def refusal(self, cause: str) -> InputError:
        return InputError(self.root.archive.path, f"analysis {self.name!r}", cause)

    def damaged(self, reason: str) -> InputError:
        return self.root.archive.damaged(f"analysis {self.name!r}", reason)

    @cached_property
    def _data_points(self) -> dict[str, Node]:
        return self.stability.by("Number", "DataPoints/DataPoint")

    def _own(self, path: str) -> Node:
        return self.root.by("AnalysisID", path).get(self.analysis.text("ID")) or self.root.one("Absent")
