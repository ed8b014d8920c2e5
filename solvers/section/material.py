"""The properties of one soil."""

from dataclasses import dataclass, field, fields
from typing import Literal, TypeAlias

from .properties import Property
from .strength_models import Bedded, StrengthModel

# As a material's `water`: it has no pore pressure.
DRY = "none"
# Marks a property that the flow depends on. The slope solvers read all the others.
_HYDRAULIC = {"hydraulic": True}


@dataclass(frozen=True)
class VanGenuchten:
    """Retention parameters: `alpha` in 1/length, and `n` above 1.

    Flow in time also needs the water contents by volume, `saturated` and `residual`.

    Example:
        >>> from geobeta.solvers import VanGenuchten
        >>> VanGenuchten(alpha=0.8, n=1.4).n
        1.4
    """

    alpha: float
    n: float
    saturated: float | None = None
    residual: float | None = None


@dataclass(frozen=True)
class Gardner:
    """A retention curve with Se = kr = exp(`alpha`·p), for a pressure head p.

    Flow in time also needs the water contents by volume, `saturated` and `residual`.

    Example:
        >>> from geobeta.solvers import Gardner
        >>> Gardner(alpha=1, saturated=0.42, residual=0.1).alpha
        1
    """

    alpha: float
    saturated: float | None = None
    residual: float | None = None


Curve: TypeAlias = VanGenuchten | Gardner


@dataclass(frozen=True)
class Preconsolidation:
    """Sets a soil's yield stress σy from its vertical effective stress σv′ in one stage.

    Args:
        kind: "pop" for σy = σv′ + value, "ocr" for σy = value · σv′, or "yield_stress" for σy = value.
        value: A stress, or the overconsolidation ratio.
        stage: The index of the section's earlier stage in which it is set, wherever that stage has this material. By
            default it holds where the section itself has the material, and is set in the first stage with soil there.

    Example:
        >>> from geobeta.solvers import Preconsolidation
        >>> Preconsolidation("pop", 20).stage is None
        True
    """

    kind: Literal["pop", "ocr", "yield_stress"]
    value: Property
    stage: int | None = None


@dataclass(frozen=True)
class Material:
    """A soil, with the names and meanings of `[materials.NAME]` in a study. Angles are in degrees.

    Give its properties by keyword. Most may also be functions, from points (n, 2) to their values (n,).

    Args:
        name: Unique within a section.
        unit_weight, saturated_unit_weight: The second holds below the water, and is by default the first.
        cohesion, friction_angle: The Mohr-Coulomb strength.
        cohesion_gradient, datum: The cohesion grows by the first for each unit of depth below the elevation `datum`.
        dilation_angle: For strength reduction. By default, the friction angle.
        suction_angle: Suction times its tangent adds to the cohesion.
        ru: Pore pressure, as a share of the weight of the soil above.
        impenetrable: No slide passes through it.
        permeability, permeability_ratio: The horizontal permeability, and the vertical over that.
        van_genuchten, gardner: The retention curve. Without one, the free surface is sharp.
        specific_storage, specific_yield: For flow in time: the elastic storage, and what a sharp surface drains.
        strength, strength_above_water: A strength model in place of Mohr-Coulomb's, and another for above the water.
        tensile_strength: The greatest effective tension, in strength reduction.
        preconsolidation: What sets the yield stress of an undrained model.
        water: The name of the piezometric line that sets its pore pressure, or "none".

    Example:
        >>> from geobeta.solvers import Material
        >>> Material("clay", unit_weight=19, cohesion=10, friction_angle=20).cohesion
        10
    """

    name: str
    unit_weight: Property | None = None
    saturated_unit_weight: Property | None = None
    cohesion: Property | None = None
    cohesion_gradient: Property = 0.0
    datum: float = 0.0
    friction_angle: Property | None = None
    dilation_angle: Property | None = None
    suction_angle: Property = 0.0
    ru: Property | None = None
    impenetrable: bool = False
    permeability: Property | None = field(default=None, metadata=_HYDRAULIC)
    permeability_ratio: Property = field(default=1.0, metadata=_HYDRAULIC)
    van_genuchten: VanGenuchten | None = field(default=None, metadata=_HYDRAULIC)
    strength: StrengthModel | None = None
    strength_above_water: StrengthModel | None = None
    tensile_strength: Property | None = None
    preconsolidation: Preconsolidation | None = None
    water: str | None = None
    gardner: Gardner | None = field(default=None, metadata=_HYDRAULIC)
    specific_storage: Property = field(default=0.0, metadata=_HYDRAULIC)
    specific_yield: Property | None = field(default=None, metadata=_HYDRAULIC)

    @property
    def has_own_strength(self) -> bool:
        """Whether `cohesion` and `friction_angle` count. Any model but bedding takes their place."""
        return self.strength is None or isinstance(self.strength, Bedded)

    @property
    def models(self) -> tuple[StrengthModel, ...]:
        return tuple(model for model in (self.strength, self.strength_above_water) if model is not None)

    @property
    def has_field(self) -> bool:
        """Whether any of its numbers varies from place to place."""
        numbers = [*vars(self).values(), *(each for model in self.models for each in model.numbers().values())]
        return any(map(callable, numbers)) or bool(self.preconsolidation and callable(self.preconsolidation.value))

    @property
    def curve(self) -> Curve | None:
        """The retention curve, or None where the free surface is sharp."""
        return self.van_genuchten or self.gardner

    @property
    def curve_key(self) -> str:
        return "van_genuchten" if self.van_genuchten else "gardner"


HYDRAULIC_PROPERTIES = tuple(each.name for each in fields(Material) if each.metadata == _HYDRAULIC)
