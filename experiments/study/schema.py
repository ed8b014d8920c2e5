"""The tables of a study file. The text under each key reaches editors through the JSON Schema."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, StrictBool, model_validator

from .fields import ByName, KeyProblem, Keyword, Line, Name, Number, Pair, Points, Table, keyword
from .model_schema import SECTION_SOLVERS, ModelTable, SurrogateTable
from .variable_schema import CorrelationTable, MeasurementTable, VariableTable
from .workflow_schema import BatchTable, Covs, CrestTable, FragilityTable, TargetTable

FORMAT = 1
MOST_VARIABLES = 1_000
MOST_REGIONS = 500
MOST_SCENARIOS = 200
MOST_MODES = 20


class VanGenuchtenTable(Table):
    alpha: Number
    """In 1/length."""
    n: Number


class MaterialTable(Table):
    unit_weight: Number | None = None
    saturated_unit_weight: Number | None = None
    cohesion: Number | None = None
    cohesion_gradient: Number | None = None
    """Added to the cohesion for each unit of depth below the elevation `datum`."""
    datum: Number | None = None
    friction_angle: Number | None = None
    """In degrees."""
    dilation_angle: Number | None = None
    """In degrees; by default the friction angle."""
    suction_angle: Number | None = None
    """φb in degrees: suction times its tangent adds to the cohesion."""
    ru: Number | None = None
    """Pore pressure as a share of the weight of the soil above."""
    b_bar: Number | None = None
    """In a drawdown, the fall in pore pressure over the weight taken from above. Without it the soil drains freely."""
    impenetrable: StrictBool = False
    permeability: Number | None = None
    """Horizontal."""
    permeability_ratio: Number | None = None
    """Vertical over horizontal."""
    van_genuchten: VanGenuchtenTable | None = None

    @model_validator(mode="after")
    def _gradient_has_datum(self) -> Self:
        if self.cohesion_gradient is not None and self.datum is None:
            raise KeyProblem(("datum",), "cohesion_gradient needs the elevation from which depth is measured")
        return self


class RegionTable(Table):
    material: Name
    polygon: Points


class WaterTable(Table):
    unit_weight: Number | None = None
    """By default 9.81."""
    table: Line | None = None
    depth: Number | None = None
    """A water table this far below the ground, in place of `table`."""
    drawdown: Number | None = None
    """The level to which standing water has just fallen, from where the table or the seepage boundaries put it."""

    @model_validator(mode="after")
    def _one_table(self) -> Self:
        if self.table is not None and self.depth is not None:
            raise KeyProblem(("depth",), "give either a table or a depth, not both")
        return self

    @property
    def has_table(self) -> bool:
        return self.table is not None or self.depth is not None


class LoadTable(Table):
    x: Pair
    pressure: Number


class SeismicTable(Table):
    kh: Number


class BoundaryTable(Table):
    kind: Keyword[Literal["head", "flux", "exit"]]
    line: Line
    head: Number | None = None
    """Total head."""
    flux: Number | None = None
    """Inflow for each unit of length."""

    @model_validator(mode="after")
    def _value_fits_kind(self) -> Self:
        for key in ("head", "flux"):
            if self.kind == key and getattr(self, key) is None:
                raise KeyProblem((key,), f"a {key} boundary needs it")
            if self.kind != key and getattr(self, key) is not None:
                raise KeyProblem((key,), f'only a boundary with kind = "{key}" takes it')
        return self


class CutoffTable(Table):
    line: Line


class SeepageTable(Table):
    boundaries: tuple[BoundaryTable, ...] = ()
    cutoffs: tuple[CutoffTable, ...] = ()


def _model_or_modes(schema: dict[str, Any]) -> None:
    schema["oneOf"] = [{"required": schema.pop("required")}, {"required": ["modes"]}]


class StudyTable(Table):
    """A geobeta study."""

    model_config = ConfigDict(json_schema_extra=_model_or_modes)

    format: Keyword[int] = FORMAT
    title: str = ""
    parameters: ByName[Number] = Field(default_factory=dict)
    variables: Annotated[ByName[VariableTable], Field(max_length=MOST_VARIABLES)] = Field(default_factory=dict)
    correlations: tuple[CorrelationTable, ...] = ()
    measurements: tuple[MeasurementTable, ...] = ()
    materials: ByName[MaterialTable] = Field(default_factory=dict)
    regions: Annotated[tuple[RegionTable, ...], Field(max_length=MOST_REGIONS)] = ()
    water: WaterTable = WaterTable.model_construct()
    loads: tuple[LoadTable, ...] = ()
    seismic: SeismicTable | None = None
    seepage: SeepageTable = SeepageTable.model_construct()
    modes: Annotated[ByName[ModelTable], Field(max_length=MOST_MODES)] = Field(default_factory=dict)
    """Named ways to fail, each with the keys of [model], which they stand in place of."""
    model: ModelTable
    system: Keyword[Literal["series", "parallel"]] = "series"
    """A series system fails if any mode does, and a parallel one if all do."""
    surrogate: SurrogateTable | None = None
    scenarios: Annotated[ByName[dict[str, Any]], Field(max_length=MOST_SCENARIOS)] = Field(default_factory=dict)
    """Named cases, each with the keys of the study that it overrides."""
    crest: CrestTable | None = None
    target: TargetTable | None = None
    fragility: FragilityTable | None = None
    batch: BatchTable | None = None
    sweep: ByName[Covs] = Field(default_factory=dict)
    """For each variable named, the COVs at which `geobeta sweep` finds Pf."""

    @model_validator(mode="before")
    @classmethod
    def _leading_mode_as_model(cls, given: Any) -> Any:
        """Where no mode is chosen, the first one with a section stands for the study."""
        by_keyword = {keyword(key): value for key, value in given.items()}
        modes = by_keyword.get("modes")
        if not isinstance(modes, dict) or not modes:
            return given
        if "model" in by_keyword:
            raise KeyProblem(("model",), "give either [model] or [modes.NAME] tables, not both")
        return {**given, "model": next(filter(_has_section, modes.values()), next(iter(modes.values())))}


def _has_section(mode: Any) -> bool:
    keys = mode.items() if isinstance(mode, dict) else ()
    return any(keyword(key) == "solver" and keyword(name) in SECTION_SOLVERS for key, name in keys)
