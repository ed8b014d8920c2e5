"""The tables of a study file. The text under each key reaches editors through the JSON Schema."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from .fields import ByName, KeyProblem, Keyword, Line, Name, Number, Pair, Points, Table
from .model_schema import ModelTable, SurrogateTable

FORMAT = 1
MOST_VARIABLES = 1_000
MOST_REGIONS = 500


class FieldTable(Table):
    correlation: Keyword[Literal["exponential", "gaussian"]]
    lengths: Pair
    """The correlation lengths along x and y."""


class VariableTable(Table):
    distribution: Keyword[
        Literal["normal", "lognormal", "gumbel", "weibull", "gamma", "uniform", "exponential", "beta"]
    ]
    mean: Number | None = None
    std: Number | None = None
    cov: Number | None = None
    """The standard deviation over the absolute mean."""
    lower: Number | None = None
    upper: Number | None = None
    field: FieldTable | None = None
    """Makes the variable a random field."""


class CorrelationTable(Table):
    between: tuple[Name, Name]
    rho: Number
    """The Pearson correlation of the physical variables."""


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


class StudyTable(Table):
    """A geobeta study."""

    format: StrictInt = FORMAT
    title: str = ""
    parameters: ByName[Number] = Field(default_factory=dict)
    variables: Annotated[ByName[VariableTable], Field(max_length=MOST_VARIABLES)] = Field(default_factory=dict)
    correlations: tuple[CorrelationTable, ...] = ()
    materials: ByName[MaterialTable] = Field(default_factory=dict)
    regions: Annotated[tuple[RegionTable, ...], Field(max_length=MOST_REGIONS)] = ()
    water: WaterTable = WaterTable.model_construct()
    loads: tuple[LoadTable, ...] = ()
    seismic: SeismicTable | None = None
    seepage: SeepageTable = SeepageTable.model_construct()
    model: ModelTable
    surrogate: SurrogateTable | None = None
