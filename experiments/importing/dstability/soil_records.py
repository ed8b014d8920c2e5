"""The records of a D-Stability file that describe its soils and their states."""

from math import nan

from pydantic import Field

from .records import Line, Point, Real, Record, Stochastic, Text, Unset, few

_FIXED = Stochastic.model_construct()


class Strength(Record):
    """In version 1 these are on the soil itself. In version 2 each model has its own."""

    cohesion: Unset = nan
    cohesion_stochastic_parameter: Stochastic = _FIXED
    friction_angle: Unset = nan
    friction_angle_stochastic_parameter: Stochastic = _FIXED
    cohesion_and_friction_angle_correlated: bool = False
    dilatancy: Unset = 0.0
    dilatancy_stochastic_parameter: Stochastic = _FIXED
    shear_strength_ratio: Unset = nan
    shear_strength_ratio_stochastic_parameter: Stochastic = _FIXED
    strength_increase_exponent: Unset = nan
    strength_increase_exponent_stochastic_parameter: Stochastic = _FIXED
    shear_strength_ratio_and_shear_strength_exponent_correlated: bool = False


class TableRow(Record):
    effective_stress: Real
    su: Real = 0.0
    shear_strength: Real = 0.0


class SuTable(Strength):
    su_table_points: tuple[TableRow, ...] = few()
    is_su_table_probabilistic: bool = False
    su_table_variation_coefficient: Unset = 0.0


class SigmaTauTable(Record):
    sigma_tau_table_points: tuple[TableRow, ...] = few()
    is_sigma_tau_table_probabilistic: bool = False
    sigma_tau_table_variation_coefficient: Unset = 0.0


class Soil(Strength):
    id: str
    name: Text = ""
    code: Text = ""
    is_probabilistic: bool = False
    volumetric_weight_above_phreatic_level: Unset = nan
    volumetric_weight_below_phreatic_level: Unset = nan
    model_above: Text = Field("", alias="ShearStrengthModelTypeAbovePhreaticLevel")
    model_below: Text = Field("", alias="ShearStrengthModelTypeBelowPhreaticLevel")
    advanced: Strength | None = Field(None, alias="MohrCoulombAdvancedShearStrengthModel")
    classic: Strength | None = Field(None, alias="MohrCoulombClassicShearStrengthModel")
    shansep: Strength | None = Field(None, alias="SuShearStrengthModel")
    su_table: SuTable = SuTable.model_construct()
    sigma_tau_table: SigmaTauTable = SigmaTauTable.model_construct()

    @property
    def has_history(self) -> bool:
        return bool({self.model_above, self.model_below} & {"Su", "SuTable"})


class Soils(Record):
    soils: tuple[Soil, ...] = few()


class Correlation(Record):
    correlated_soil_ids: tuple[str, ...] = few()
    correlated_state_ids: tuple[str, ...] = few()
    is_fully_correlated: bool = True


class Correlations(Record):
    soil_correlations: tuple[Correlation, ...] = few()
    state_correlations: tuple[Correlation, ...] = few()


class Stress(Record):
    state_type: Text = "Pop"
    pop: Unset = 0.0
    pop_stochastic_parameter: Stochastic = _FIXED
    ocr: Unset = 1.0
    yield_stress: Unset = 0.0


class StatePoint(Record):
    id: str
    label: Text = ""
    layer_id: str = ""
    is_probabilistic: bool = False
    point: Point
    stress: Stress


class StateValue(Record):
    id: str
    label: Text = ""
    x: Real
    is_probabilistic: bool = False
    is_above_and_below_correlated: bool = False
    above: Stress
    below: Stress


class StateLine(Line):
    values: tuple[StateValue, ...] = few()


class States(Record):
    state_points: tuple[StatePoint, ...] = few()
    state_lines: tuple[StateLine, ...] = few()
