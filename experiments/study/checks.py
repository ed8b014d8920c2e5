"""Faults that only show when a study is read as a whole."""

from collections.abc import Callable

from ...solvers.section.section import Section
from ..spelling import suggestion
from .fields import MOST_VERTICES, KeyProblem
from .model_schema import SECTION_SOLVERS
from .relevance import numbers_read
from .schema import StudyTable
from .sections import UndefinedNumber, Values, number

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
