"""The records of a D-Stability file, as far as they are read. A field's name is its key in snake case."""

from math import isnan, nan
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_pascal

# No length, stress or weight of a real section comes near this, and products of such numbers stay finite.
_LARGEST = 1e9
# Well above real files, and low enough that a hostile one is refused at once.
_MOST_ITEMS, _MOST_POINTS = 500, 10_000


def _in_range(value: float) -> float:
    if abs(value) > _LARGEST:
        raise ValueError("it is too large")
    return value


# A number that is missing is written "NaN".
Unset = Annotated[float, AfterValidator(_in_range)]
Real = Annotated[Unset, Field(allow_inf_nan=False)]
Text = Annotated[str, AfterValidator(lambda text: " ".join(text[:200].split()))]


def few() -> Any:
    return Field(default=(), max_length=_MOST_ITEMS)


class Record(BaseModel):
    model_config = ConfigDict(
        frozen=True, alias_generator=to_pascal, coerce_numbers_to_str=True, extra="allow", defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: Any) -> Any:
        return {key: value for key, value in given.items() if value is not None} if isinstance(given, dict) else given

    @property
    def unknown_lists(self) -> list[str]:
        """Keys that hold things of a kind that is not read."""
        return [key[:40] for key, value in (self.model_extra or {}).items() if value and isinstance(value, list)]


class Point(Record):
    x: Real
    z: Real

    @property
    def pair(self) -> tuple[float, float]:
        return self.x, self.z


class UnsetPoint(Record):
    x: Unset = nan
    z: Unset = nan

    @property
    def pair(self) -> tuple[float, float] | None:
        return None if isnan(self.x + self.z) else (self.x, self.z)


Points = Annotated[tuple[Point, ...], Field(max_length=_MOST_POINTS)]


class Line(Record):
    id: str = ""
    label: Text = ""
    points: Points = ()

    @property
    def pairs(self) -> list[tuple[float, float]]:
        return [point.pair for point in self.points]


class Calculation(Record):
    label: Text = ""
    calculation_settings_id: str = ""
    result_id: str = ""


class Stage(Calculation):
    """In version 1 a stage is also a calculation."""

    geometry_id: str
    soil_layers_id: str
    decorations_id: str = ""
    waternet_id: str = ""
    water_definition_type: Text = "WaterLines"
    water_mesh_id: str = ""
    state_id: str = ""
    state_correlations_id: str = ""
    loads_id: str = ""
    reinforcements_id: str = ""


class Scenario(Record):
    label: Text = ""
    stages: tuple[Stage, ...] = Field(min_length=1, max_length=_MOST_ITEMS)
    calculations: tuple[Calculation, ...] = few()


class Geometry(Record):
    layers: tuple[Line, ...] = few()


class SoilLayer(Record):
    layer_id: str
    soil_id: str


class SoilLayers(Record):
    soil_layers: tuple[SoilLayer, ...] = few()


class Decorations(Record):
    """Berms and elevations are already layers of the geometry."""

    excavations: tuple[Line, ...] = few()
    elevations: tuple[Line, ...] = few()
    berms: tuple[Line, ...] = few()


class ReferenceLine(Line):
    top_head_line_id: str = ""
    bottom_head_line_id: str = ""


class Waternet(Record):
    unit_weight_water: Real = 9.81
    phreatic_line_id: str = ""
    head_lines: tuple[Line, ...] = few()
    reference_lines: tuple[ReferenceLine, ...] = few()


class MeshNode(Record):
    point: Point
    total_pore_pressure: Real


class MeshElement(Record):
    water_mesh_nodes: tuple[MeshNode, ...] = ()


class WaterMesh(Record):
    unit_weight_water: Real = 9.81
    elements: tuple[MeshElement, ...] = ()


class Stochastic(Record):
    is_probabilistic: bool = False
    mean: Unset = nan
    standard_deviation: Unset = nan
