"""Faults and doubts that only show when a study is read as a whole."""

from collections.abc import Callable, Iterator

from ...solvers.section.section import Section
from ..spelling import suggestion
from .fields import MOST_VERTICES, KeyProblem
from .model_schema import SECTION_SOLVERS, SLOPE_SOLVERS
from .relevance import model_keys, numbers_read
from .schema import StudyTable
from .sections import UndefinedNumber, Values, number
from .validation import place

_NOT_NEGATIVE = (lambda value: value >= 0, "zero or more")
_POSITIVE = (lambda value: value > 0, "above zero")
_ANGLE = (lambda value: 0 <= value < 90, "an angle in degrees, from 0 to below 90")
_SHARE = (lambda value: 0 <= value <= 1, "from 0 to 1")
# What a number must be at the means, by its key. A sample may stray outside.
_RANGES: dict[str, tuple[Callable[[float], bool], str]] = {
    **dict.fromkeys(("unit_weight", "saturated_unit_weight", "cohesion", "least_depth", "kh"), _NOT_NEGATIVE),
    **dict.fromkeys(("permeability", "permeability_ratio", "alpha", "radius", "timeout"), _POSITIVE),
    **dict.fromkeys(("friction_angle", "dilation_angle", "suction_angle"), _ANGLE),
    **dict.fromkeys(("ru", "water"), _SHARE),
    **dict.fromkeys(("depth", "b_bar"), _NOT_NEGATIVE),
    "n": (lambda value: value > 1, "above 1"),
}
# Keys of [model] that say what fails, or restrict or change a slide, so that ignoring them could change the answer.
_FAILURE_KEYS = ("fails_below", "fails_above", "limit")
_SLIDE_KEYS = ("surface", "tension_crack", "entry", "exit")
# No soil is this many times as heavy as water, so the units differ.
_HEAVIEST_SOIL = 4.0
# A wider COV is likelier a percentage or a standard deviation. Permeability may truly reach twice this.
_WIDEST_COV = 1.5
# Values that are allowed, but are likelier a slip of units or of sign.
_DOUBTFUL: dict[str, tuple[Callable[[float], bool], str]] = {
    "friction_angle": (lambda value: 0 < value < 1.6, "It is in degrees, not radians or a tangent."),
    "kh": (lambda value: value > 1, "It is a fraction of the weight: 15% is 0.15."),
    "pressure": (lambda value: value < 0, "A positive pressure pushes down, so this one lifts the ground."),
}


def check_structure(tables: StudyTable) -> None:
    if tables.model.solver not in SECTION_SOLVERS:
        return
    if not tables.regions:
        raise KeyProblem(("regions",), f'solver = "{tables.model.solver}" needs at least one [[regions]] table')
    for index, region in enumerate(tables.regions):
        if region.material not in tables.materials:
            hint = suggestion(region.material, tables.materials)
            raise KeyProblem(("regions", index, "material"), f"{region.material!r} is not a material{hint}")
    if (count := sum(len(region.polygon) for region in tables.regions)) > MOST_VERTICES:
        raise KeyProblem(("regions",), f"they have {count:,} vertices, and the limit is {MOST_VERTICES:,}")
    water = tables.water
    if water.has_table and tables.seepage.boundaries:
        key = "depth" if water.table is None else "table"
        raise KeyProblem(("water", key), "give either a water table or seepage boundaries, not both")
    if water.drawdown and not (water.has_table or tables.seepage.boundaries):
        raise KeyProblem(("water", "drawdown"), "it needs the water before it, as a table or as seepage boundaries")


def check_numbers(tables: StudyTable, means: Values) -> None:
    for key, expression in numbers_read(tables):
        if key == ("model", "expression"):
            continue
        try:
            value = number(expression, means)
        except UndefinedNumber as error:
            raise KeyProblem(key, f"{error} at the means") from None
        allowed, wanted = _POSITIVE if key == ("water", "unit_weight") else _RANGES.get(str(key[-1]), (None, ""))
        if allowed and not allowed(value):
            at_means = " at the means" if expression.names else ""
            raise KeyProblem(key, f"it is {value:g}{at_means}, and it must be {wanted}")


def check_loads(section: Section) -> None:
    left, _, right, _ = section.geometry.bounds
    for index, load in enumerate(section.loads):
        if min(load.x[1], right) <= max(load.x[0], left):
            cause = f"it covers none of the ground, which runs from x = {left:.10g} to {right:.10g}"
            raise KeyProblem(("loads", index, "x"), cause)


def doubts(tables: StudyTable, means: Values) -> Iterator[str]:
    """Warnings about input that is allowed, but may not mean what its author thinks."""
    model, matters = tables.model, list(_FAILURE_KEYS)
    yield from _wide_covs(tables)
    if model.solver == "seepage" and tables.water.drawdown:
        yield 'water.drawdown is ignored by solver = "seepage", which gives the steady flow before it.'
    if model.solver == "table" and tables.surrogate:
        yield 'The [surrogate] recipe is ignored by solver = "table", whose network is tuned on the rows that it has.'
    if model.solver in SLOPE_SOLVERS:
        matters += [key for key in _SLIDE_KEYS if not isinstance(getattr(model, key), str)]
        yield from _slope_doubts(tables, means)
        yield from _slips_of_units(tables, means)
    for key in matters:
        if getattr(model, key) is not None and key not in model_keys(tables):
            yield f'{place(("model", key))} is ignored by solver = "{model.solver}", which could change the answer.'


def _wide_covs(tables: StudyTable) -> Iterator[str]:
    of_flow = {name for key, each in numbers_read(tables) if key[-1] == "permeability" for name in each.names}
    for name, table in tables.variables.items():
        if (cov := number(table.cov, {})) > _WIDEST_COV * (2 if name in of_flow else 1):
            yield f"{name} has a cov of {cov:g}, which is {cov:.0%}. A cov is a fraction: 20% is 0.2."


def _slips_of_units(tables: StudyTable, means: Values) -> Iterator[str]:
    for key, expression in numbers_read(tables):
        doubtful, hint = _DOUBTFUL.get(str(key[-1]), (None, ""))
        if doubtful and doubtful(value := number(expression, means)):
            yield f"{place(key)} is {value:g}. {hint}"


def _mixed_weights(tables: StudyTable, means: Values) -> Iterator[str]:
    used = {region.material for region in tables.regions}
    weights = {name: number(each.unit_weight, means) for name, each in tables.materials.items() if name in used}
    weights = {name: weight for name, weight in weights.items() if weight > 0}
    lightest = min(weights, key=weights.__getitem__, default=None)
    if lightest is None:
        return
    stated = f"{lightest} has a unit weight of {weights[lightest]:g}"
    wet = tables.water.has_table or tables.seepage.boundaries
    if wet and tables.water.unit_weight and weights[lightest] < (water := number(tables.water.unit_weight, means)):
        yield f"{stated}, less than the water's {water:g}. Are they in the same units?"
    elif weights[lightest] * _HEAVIEST_SOIL < (heaviest := max(weights.values())):
        yield f"{stated}, and another soil has {heaviest:g}. Are they in the same units?"


def _slope_doubts(tables: StudyTable, means: Values) -> Iterator[str]:
    if tables.model.solver == "lem" and any(each.dilation_angle for each in tables.materials.values()):
        yield 'dilation_angle is ignored by solver = "lem", which could change the answer.'
    if tables.seepage.cutoffs and not tables.seepage.boundaries:
        yield "seepage.cutoffs is ignored, as there are no seepage boundaries."
    if tables.water.drawdown and not any(each.b_bar or each.ru for each in tables.materials.values()):
        yield "No material has a b_bar, so every one drains at once in the drawdown, which may be unsafe."
    sharp = [name for name, each in tables.materials.items() if each.suction_angle and not each.van_genuchten]
    if tables.seepage.boundaries and sharp:
        yield f"{sharp[0]} has a suction_angle but no van_genuchten, so the flow gives it no true suction."
    wet = tables.water.has_table or tables.seepage.boundaries
    heaviest = max(number(material.unit_weight, means) for material in tables.materials.values())
    if wet and tables.water.unit_weight is None and not 9.81 / 2 < heaviest < _HEAVIEST_SOIL * 9.81:
        yield (
            f"The heaviest soil has a unit weight of {heaviest:g}, but water has the default 9.81 (kN/m³). "
            "In other units, set water.unit_weight."
        )
    else:
        yield from _mixed_weights(tables, means)
