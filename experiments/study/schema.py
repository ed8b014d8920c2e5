"""The tables of a study file. The text under each key reaches editors through the JSON Schema."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, model_validator

from .fields import ByName, KeyProblem, Keyword, Number, Table, keyword
from .import_schema import ImportedTable
from .keys import CONSTANT, EXACT, FIELD, FLOW, SECTION, SLOPE, ReadBy
from .layer_schema import GroundTable, Layers, LayerTable
from .load_schema import MOST_MEMBERS, LoadTable, ReinforcementTable, SeismicTable
from .material_schema import MaterialTable, Regions, RegionTable
from .model_schema import ModelTable, SurrogateTable, is_in_group
from .time_schema import TimeTable
from .variable_schema import CorrelationTable, MeasurementTable, VariableTable
from .water_schema import SeepageTable, WaterLinesTable, WaterTable
from .workflow_schema import BatchTable, Covs, CrestTable, FragilityTable, TargetTable

FORMAT = 1
MOST_VARIABLES = 1_000
MOST_STAGES = 20
MOST_SCENARIOS = 200
MOST_MODES = 20

# No solver reads such a table. It says how the model is run, or is written into the numbers of others.
_UNREAD = ReadBy()


class StageTable(Table):
    name: Annotated[str, _UNREAD] = ""
    regions: Regions | None = None
    """The ground then; by default the study's own."""
    water: WaterLinesTable = WaterLinesTable.model_construct()
    """The keys of [water] that were different then. Lines are replaced by name."""
    loads: tuple[LoadTable, ...] = ()
    """The pressures on the ground then, each with its `consolidation`."""


def _model_or_modes(schema: dict[str, Any]) -> None:
    schema["oneOf"] = [{"required": schema.pop("required")}, {"required": ["modes"]}]


class StudyTable(Table):
    """A geobeta study."""

    model_config = ConfigDict(json_schema_extra=_model_or_modes)

    format: Annotated[Keyword[int], _UNREAD] = FORMAT
    title: Annotated[str, _UNREAD] = ""
    imported: Annotated[ImportedTable | None, _UNREAD] = None
    """The file that the study was made from, with the results stored there and what was left out."""
    parameters: Annotated[ByName[Number], _UNREAD, FIELD] = Field(default_factory=dict)
    variables: Annotated[ByName[VariableTable], Field(max_length=MOST_VARIABLES), _UNREAD, CONSTANT] = Field(
        default_factory=dict
    )
    correlations: Annotated[tuple[CorrelationTable, ...], _UNREAD, CONSTANT] = ()
    measurements: Annotated[tuple[MeasurementTable, ...], _UNREAD, CONSTANT] = ()
    materials: Annotated[ByName[MaterialTable], ReadBy(SLOPE), FIELD, EXACT] = Field(default_factory=dict)
    regions: Annotated[Regions, ReadBy(SECTION)] = ()
    ground: Annotated[GroundTable, ReadBy(SECTION)] = GroundTable.model_construct()
    layers: Annotated[Layers, ReadBy(SECTION)] = ()
    """From the top down, in place of regions. A point is in the last layer whose top is above it."""
    water: Annotated[WaterTable, ReadBy(SLOPE)] = WaterTable.model_construct()
    loads: Annotated[tuple[LoadTable, ...], ReadBy(SLOPE)] = ()
    seismic: Annotated[SeismicTable | None, ReadBy(SLOPE), EXACT] = None
    reinforcement: Annotated[tuple[ReinforcementTable, ...], Field(max_length=MOST_MEMBERS), ReadBy(SLOPE), EXACT] = ()
    stages: Annotated[tuple[StageTable, ...], Field(max_length=MOST_STAGES), ReadBy(SLOPE)] = ()
    """Earlier states of the ground, from the oldest, which set and raise its yield stress."""
    seepage: Annotated[SeepageTable, ReadBy(FLOW)] = SeepageTable.model_construct()
    time: Annotated[TimeTable | None, ReadBy(FLOW)] = None
    """With it, the flow is followed from time 0."""
    modes: Annotated[ByName[ModelTable], Field(max_length=MOST_MODES), _UNREAD] = Field(default_factory=dict)
    """Named ways to fail, each with the keys of [model], which they stand in place of."""
    model: Annotated[ModelTable, _UNREAD]
    system: Annotated[Keyword[Literal["series", "parallel"]], _UNREAD] = "series"
    """A series system fails if any mode does, and a parallel one if all do."""
    surrogate: Annotated[SurrogateTable | None, _UNREAD] = None
    scenarios: Annotated[ByName[dict[str, Any]], Field(max_length=MOST_SCENARIOS), _UNREAD] = Field(
        default_factory=dict
    )
    """Named cases, each with the keys of the study that it overrides. One with optional = true runs only by name."""
    crest: Annotated[CrestTable | None, _UNREAD, CONSTANT] = None
    target: Annotated[TargetTable | None, _UNREAD, CONSTANT] = None
    fragility: Annotated[FragilityTable | None, _UNREAD, CONSTANT] = None
    batch: Annotated[BatchTable | None, _UNREAD] = None
    sweep: Annotated[ByName[Covs], _UNREAD, CONSTANT] = Field(default_factory=dict)
    """For each variable named, the COVs at which `geobeta sweep` finds Pf."""

    @property
    def zones(self) -> tuple[RegionTable | LayerTable, ...]:
        """The regions or the layers, whichever give the section."""
        return self.regions or self.layers

    @property
    def zones_key(self) -> str:
        return "layers" if self.layers and not self.regions else "regions"

    @property
    def usual_scenarios(self) -> list[str]:
        """Those that are run without being named."""
        return [
            name
            for name, changes in self.scenarios.items()
            if not any(keyword(key) == "optional" and value is True for key, value in changes.items())
        ]

    @property
    def has_history(self) -> bool:
        """Whether the strength of any of its regions depends on a yield stress."""
        used = (self.materials[each.material] for each in self.zones if each.material in self.materials)
        return any(model.has_history for material in used for model in material.models.values())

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
    return any(keyword(key) == "solver" and is_in_group(name, SECTION) for key, name in keys)
