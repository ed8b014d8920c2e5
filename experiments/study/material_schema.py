"""The tables of a study that describe its soils, and the regions that they fill."""

from dataclasses import MISSING, fields
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from ...solvers.section.curved_strength import HoekBrown, PowerLaw, ShearCurve
from ...solvers.section.soil_classes import SOIL_CLASSES
from ...solvers.section.strength_models import Bedded, MohrCoulomb, StrengthModel
from ...solvers.section.undrained_strength import Shansep, UndrainedTable
from .fields import KeyProblem, Keyword, Line, Name, Number, Points, Table, keyword
from .keys import ANGLE, EXACT, FIELD, FLOW, NOT_NEGATIVE, POSITIVE, SCALAR, SHARE, SLOPE, Range, ReadBy

MOST_REGIONS = 500
MOST_TABLE_ROWS = 200
STRENGTH_MODELS: dict[str, type[StrengthModel]] = {
    "mohr-coulomb": MohrCoulomb,
    "hoek-brown": HoekBrown,
    "power": PowerLaw,
    "curve": ShearCurve,
    "shansep": Shansep,
    "su-table": UndrainedTable,
    "bedded": Bedded,
}


class PreconsolidationTable(Table):
    """The keys that set a yield stress σy from the vertical effective stress σv′."""

    pop: Annotated[Number | None, NOT_NEGATIVE, FIELD, EXACT, ReadBy(SLOPE)] = None
    """The pre-overburden pressure: σy = σv′ + pop."""
    ocr: Annotated[Number | None, Range(lambda value: value >= 1, "1 or more"), FIELD, EXACT, ReadBy(SLOPE)] = None
    """The overconsolidation ratio: σy = ocr · σv′."""
    yield_stress: Annotated[Number | None, NOT_NEGATIVE, FIELD, EXACT, ReadBy(SLOPE)] = None

    @property
    def preconsolidation_key(self) -> Any:
        return next((key for key in PRECONSOLIDATION_KEYS if getattr(self, key) is not None), None)

    @model_validator(mode="after")
    def _one_way_to_set_it(self) -> Self:
        if len(given := [key for key in PRECONSOLIDATION_KEYS if getattr(self, key) is not None]) > 1:
            raise KeyProblem((given[1],), f"give either {given[0]} or {given[1]}, not both")
        return self


PRECONSOLIDATION_KEYS = tuple(PreconsolidationTable.model_fields)


class StrengthTable(PreconsolidationTable):
    model: Keyword[Literal["mohr-coulomb", "hoek-brown", "power", "curve", "shansep", "su-table", "bedded"]]
    cohesion: Annotated[Number | None, NOT_NEGATIVE] = None
    friction_angle: Annotated[Number | None, ANGLE] = None
    ucs: Annotated[Number | None, POSITIVE] = None
    """Hoek-Brown: the intact rock's uniaxial strength, in the study's unit of stress (kPa, not MPa)."""
    gsi: Annotated[Number | None, Range(lambda value: 0 < value <= 100, "above 0, and at most 100")] = None
    mi: Annotated[Number | None, POSITIVE] = None
    disturbance: Annotated[Number | None, SHARE] = None
    a: Annotated[Number | None, POSITIVE] = None
    """The power curve is τ = a (σ + d)^b + c."""
    b: Annotated[Number | None, Range(lambda value: 0 < value <= 1, "above 0, and at most 1")] = None
    c: Annotated[Number | None, NOT_NEGATIVE] = None
    d: Annotated[Number | None, NOT_NEGATIVE] = None
    points: Line | None = None
    """Pairs of σ and τ for a curve, or of σv′ and su for an su-table."""
    ratio: Annotated[Number | None, NOT_NEGATIVE] = None
    """SHANSEP: su = max(least, ratio · σv′ · OCR^exponent)."""
    exponent: Annotated[Number | None, SHARE] = None
    least: Annotated[Number | None, NOT_NEGATIVE] = None
    dip: Annotated[Number | None, Range(lambda value: abs(value) <= 180, "an angle from −180 to 180")] = None
    """Of the bedding, in degrees anticlockwise from the x axis."""
    spread: Annotated[Number | None, ANGLE] = None

    @property
    def has_history(self) -> bool:
        return STRENGTH_MODELS[self.model].has_history

    @model_validator(mode="after")
    def _has_its_models_keys(self) -> Self:
        own = fields(STRENGTH_MODELS[self.model])
        takes = [each.name for each in own] + list(PRECONSOLIDATION_KEYS) * self.has_history
        for key, value in self:
            if value is not None and key not in ("model", *takes):
                raise KeyProblem((key,), f'model = "{self.model}" does not take it; its keys are {", ".join(takes)}')
        for each in own:
            if each.default is MISSING and getattr(self, each.name) is None:
                raise KeyProblem((each.name,), f'model = "{self.model}" needs it, and it is not given')
        if len(self.points or ()) > MOST_TABLE_ROWS:
            raise KeyProblem(("points",), f"it has too many points; the limit is {MOST_TABLE_ROWS}")
        return self


def _known_class(name: str | None) -> str | None:
    known = name and " ".join(keyword(name).replace("_", " ").replace("-", " ").split())
    if name is not None and known not in SOIL_CLASSES:
        raise ValueError(f"{name!r} is not a class of texture; the classes are {', '.join(SOIL_CLASSES)}")
    return known


_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_IN_TIME = ReadBy(FLOW, when=lambda study: study.time)


class CurveTable(Table):
    saturated: Annotated[Number | None, SHARE, _IN_TIME] = None
    """The water content of saturated soil, by volume. Flow in time needs it."""
    residual: Annotated[Number | None, SHARE, _IN_TIME] = None
    """The water content of dry soil, by volume. Flow in time needs it."""


class GardnerTable(CurveTable):
    alpha: Annotated[Number, POSITIVE]
    """In 1/length."""


class VanGenuchtenTable(CurveTable):
    alpha: Annotated[Number | None, POSITIVE] = None
    """In 1/length."""
    n: Annotated[Number | None, Range(lambda value: value > 1, "above 1")] = None
    soil_class: Annotated[str | None, AfterValidator(_known_class), Field(examples=list(SOIL_CLASSES))] = None
    """A class of texture, whose typical numbers (Carsel and Parrish 1988) are assumed where none is given."""
    length_unit: Keyword[Literal["m", "cm", "mm", "ft"]] | None = None
    """The study's unit of length, for the class's alpha. By default it is metres."""

    @property
    def assumed(self) -> dict[str, float]:
        """The numbers that its class supplies."""
        if self.soil_class is None:
            return {}
        typical = SOIL_CLASSES[self.soil_class]
        numbers = typical._replace(alpha=typical.alpha * _METRES[self.length_unit or "m"])._asdict()
        return {key: numbers[key] for key in ("alpha", "n", "saturated", "residual") if getattr(self, key) is None}

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for key in ("alpha", "n"):
            if getattr(self, key) is None and self.soil_class is None:
                raise KeyProblem(
                    (key,), 'it is needed, and it is not given; or assume a curve, as in soil_class = "loam"'
                )
        if self.length_unit and self.soil_class is None:
            raise KeyProblem(("length_unit",), "it only converts the alpha of a soil_class")
        return self


class MaterialTable(Table):
    unit_weight: Annotated[Number | None, NOT_NEGATIVE] = None
    saturated_unit_weight: Annotated[Number | None, NOT_NEGATIVE] = None
    cohesion: Annotated[Number | None, NOT_NEGATIVE] = None
    cohesion_gradient: Number | None = None
    """Added to the cohesion for each unit of depth below the elevation `datum`."""
    datum: Annotated[Number | None, SCALAR] = None
    friction_angle: Annotated[Number | None, ANGLE] = None
    """In degrees."""
    dilation_angle: Annotated[
        Number | None, ANGLE, ReadBy("srm"), ReadBy("lem", when=lambda study: study.model.davis_reduction)
    ] = None
    """In degrees; by default the friction angle."""
    suction_angle: Annotated[Number | None, ANGLE] = None
    """φb in degrees: suction times its tangent adds to the cohesion."""
    strength: StrengthTable | None = None
    """A model in place of `cohesion` and `friction_angle`. Bedding is beside them."""
    strength_above_water: StrengthTable | None = None
    """Another model, for where the soil is above its water table."""
    tensile_strength: Annotated[Number | None, NOT_NEGATIVE, ReadBy("srm")] = None
    """The greatest effective tension."""
    water: Name | None = None
    """The piezometric line in [water.lines] that sets its pore pressure, or "none"."""
    ru: Annotated[Number | None, SHARE] = None
    """Pore pressure as a share of the weight of the soil above."""
    b_bar: Annotated[Number | None, NOT_NEGATIVE, SCALAR, ReadBy(SLOPE, when=lambda study: study.water.drawdown)] = None
    """In a drawdown, the fall in pore pressure over the weight taken from above. Without it the soil drains freely."""
    impenetrable: StrictBool = False
    permeability: Annotated[Number | None, POSITIVE] = None
    """Horizontal."""
    permeability_ratio: Annotated[Number | None, POSITIVE] = None
    """Vertical over horizontal."""
    van_genuchten: Annotated[VanGenuchtenTable | None, SCALAR] = None
    gardner: Annotated[GardnerTable | None, SCALAR] = None
    specific_storage: Annotated[Number | None, NOT_NEGATIVE, _IN_TIME] = None
    """In 1/length: the water's unit weight times mv. It acts where the pressure is above zero."""
    specific_yield: Annotated[Number | None, SHARE, _IN_TIME] = None
    """The water content that drains as a sharp free surface falls, for a soil with no retention curve."""

    @property
    def models(self) -> dict[str, StrengthTable]:
        return {key: table for key in ("strength", "strength_above_water") if (table := getattr(self, key))}

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if len(given := [key for key in ("van_genuchten", "gardner", "specific_yield") if getattr(self, key)]) > 1:
            raise KeyProblem((given[1],), f"give either {given[0]} or {given[1]}, not both")
        if self.cohesion_gradient is not None and self.datum is None:
            raise KeyProblem(("datum",), "cohesion_gradient needs the elevation from which depth is measured")
        if self.strength and self.strength.model != "bedded":
            for key in ("cohesion", "cohesion_gradient", "friction_angle"):
                if getattr(self, key) is not None:
                    raise KeyProblem((key,), f'the "{self.strength.model}" strength takes its place, so leave one out')
        if self.strength_above_water and any(each.model == "bedded" for each in self.models.values()):
            raise KeyProblem(("strength_above_water",), "a bedded soil has the same strength above and below the water")
        if sum(bool(each.preconsolidation_key) for each in self.models.values()) > 1:
            raise KeyProblem(("strength_above_water",), "a soil has one yield stress, so set it in `strength` alone")
        return self


class RegionTable(PreconsolidationTable):
    material: Name
    polygon: Points


Regions = Annotated[tuple[RegionTable, ...], Field(max_length=MOST_REGIONS)]
