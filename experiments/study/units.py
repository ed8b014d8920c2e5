"""Warnings about numbers that are allowed, but are likelier a slip of units.

Any consistent units are valid, so weights and stresses are judged by their ratios, and never alone.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...solvers.section.section import Section
from .evaluating import Values, number
from .expressions.expression import Expression, Step
from .expressions.operations import OPERATIONS
from .material_schema import MaterialTable
from .relevance import numbers_read
from .schema import StudyTable
from .sections import WATER_UNIT_WEIGHT
from .validation import place

# No soil is this many times as heavy as water or as another soil.
_HEAVIEST_SOIL = 4.0
# A wider COV is likelier a percentage or a standard deviation. Permeability may truly reach twice this.
_WIDEST_COV = 1.5
# A strength's standard deviation that is in the usual range of COVs, and under this share of its mean, is a COV.
_USUAL_COVS, _LEAST_COV = (0.05, 0.4), 0.015
# The stability number c/γH of a slope that needs its cohesion is near 0.1, and units differ by 100 times or more.
_LEAST_STABILITY_NUMBER, _GREATEST_STABILITY_NUMBER = 5e-4, 5.0
# A soil with this much friction, in degrees, may be given a token cohesion.
_SAND = 28.0
# Densities of soil in kg/m³. Were they weights in kgf/m³, a cohesion or a load would be over this many metres of soil.
_DENSITIES, _LEAST_DEPTH_OF_SOIL = (800.0, 3500.0), 0.1
# No ground bears this many times the sum of its cohesion and its overburden.
_HEAVIEST_LOAD = 20.0
# Beyond these, an angle in radians is no slope and no friction angle.
_WIDEST_ANGLES = {"tan": 1.6, "sin": 2 * np.pi, "cos": 2 * np.pi}
_UNLIKELY: dict[str, tuple[Callable[[float], bool], str]] = {
    "friction_angle": (lambda value: 0 < value < 1.6, "It is in degrees, not radians or a tangent."),
    "suction_angle": (lambda value: 0 < value < 0.8, "It is in degrees, not radians or a tangent."),
    "kh": (lambda value: value > 1, "It is a fraction of the weight: 15% is 0.15."),
    "b_bar": (lambda value: value > 2, "It is a fraction: 80% is 0.8."),
    "pressure": (lambda value: value < 0, "A positive pressure pushes down, so this one lifts the ground."),
}


def spread_warnings(tables: StudyTable) -> Iterator[str]:
    """A COV in per cent, or one that is given as a standard deviation."""
    uses = [(key[-1], each) for key, each in numbers_read(tables) if each.names]
    of_flow = {name for key, each in uses if key == "permeability" for name in each.names}
    strengths = {each.steps for key, each in uses if key in ("cohesion", "friction_angle")}
    for name, table in tables.variables.items():
        if (cov := number(table.cov, {})) > _WIDEST_COV * (2 if name in of_flow else 1):
            yield f"{name} has a cov of {cov:g}, which is {cov:.0%}. A cov is a fraction: 20% is 0.2."
        std, mean = number(table.std, {}), number(table.mean, {})
        if (Step("name", name),) in strengths and _USUAL_COVS[0] <= std <= min(_USUAL_COVS[1], _LEAST_COV * mean):
            yield f"{name} has a std of {std:g}, only {std / mean:.1%} of its mean. For {std:.0%}, write cov = {std:g}."
    for key, each in tables.numbers():
        is_cov = key[-1] in ("field_factor_cov", "bias_cov") or key[-2:-1] == ("model_errors",)
        is_cov |= key[-1] == "cov" and key[-3] in ("measurements", "readings")
        if is_cov and (cov := number(each, {})) > _WIDEST_COV:
            yield f"{place(key)} is {cov:g}, which is {cov:.0%}. A cov is a fraction: 20% is 0.2."


def angle_warnings(written: StudyTable, stated: StudyTable, means: Values) -> Iterator[str]:
    """An angle in degrees that is given to tan, sin or cos. `written` still has the formulas that are constants."""
    values = {**means, **{name: each.value(means) for name, each in stated.parameters.items()}}
    read = {key for key, _ in numbers_read(written)}
    for key, expression in written.numbers():
        if len(expression.steps) > 1 and (key in read or key[0] in ("parameters", "variables")):
            for function, angle in _angles(expression, values):
                yield (
                    f"{place(key)} takes {function} of {angle:g}, and {function} takes radians. "
                    f"For degrees, write {function}(angle * pi / 180)."
                )
                break


def _angles(expression: Expression, values: Values) -> Iterator[tuple[str, float]]:
    """Each trigonometric function whose argument is too large for radians. A scaled one may be the phase of a wave."""
    starts: list[int] = []
    for index, (kind, what) in enumerate(expression.steps):
        if kind != "operation":
            starts.append(index)
            continue
        del starts[len(starts) - OPERATIONS[what].arity + 1 :]
        if what in _WIDEST_ANGLES:
            argument = expression.steps[starts[-1] : index]
            is_phase = what != "tan" and any(step.what in ("*", "/") for step in argument)
            if (
                not is_phase
                and _WIDEST_ANGLES[what] < abs(angle := float(Expression(argument, "").value(values))) <= 180
            ):
                yield what, angle


def unit_warnings(tables: StudyTable, means: Values, section: Section) -> Iterator[str]:
    """For a slope. Weights that disagree are said alone, as every stress then looks wrong too."""
    for key, expression in numbers_read(tables):
        is_unlikely, hint = _UNLIKELY.get(str(key[-1]), (None, ""))
        if is_unlikely and is_unlikely(value := number(expression, means)):
            yield f"{place(key)} is {value:g}. {hint}"
    used = {region.material for region in tables.zones}
    soils = {name: each for name, each in tables.materials.items() if name in used}
    weights = {name: weight for name, each in soils.items() if (weight := number(each.unit_weight, means)) > 0}
    for name, moist in weights.items():
        saturated = number(soils[name].saturated_unit_weight, means, moist)
        # Filling the pores adds less than the weight of water, and rounding may lose a little.
        if not 0.95 * moist <= saturated <= moist + max(section.water_unit_weight, _HEAVIEST_SOIL * moist):
            yield (
                f"{name} has a saturated_unit_weight of {saturated:g}, and a unit_weight of {moist:g}. Give the total "
                "saturated weight in the same units, and not the buoyant one: the pore pressure provides the buoyancy."
            )
    if weights:
        yield from list(_weight_warnings(tables, weights, section)) or _stress_warnings(tables, means, weights, section)


def _weight_warnings(tables: StudyTable, weights: dict[str, float], section: Section) -> Iterator[str]:
    lightest, heaviest, water = min(weights, key=weights.__getitem__), max(weights.values()), section.water_unit_weight
    stated = f"{lightest} has a unit weight of {weights[lightest]:g}"
    wet = section.water or section.boundaries or section.piezometric_lines
    if wet and tables.water.unit_weight is None and not water / 2 < heaviest < _HEAVIEST_SOIL * water:
        yield (
            f"The heaviest soil has a unit weight of {heaviest:g}, but water has the default {WATER_UNIT_WEIGHT} "
            "(kN/m³). In other units, set water.unit_weight."
        )
    elif wet and weights[lightest] > _HEAVIEST_SOIL * water:
        yield f"{stated}, {weights[lightest] / water:.3g} times the water's {water:g}. Are they in the same units?"
    elif wet and heaviest < water / 2:
        yield f"{stated}, less than the water's {water:g}. Are they in the same units?"
    elif weights[lightest] * _HEAVIEST_SOIL < heaviest:
        yield f"{stated}, and another soil has {heaviest:g}. Are they in the same units?"
    elif floating := _floating(weights, section):
        yield (
            f"{floating} lies under water, and its unit weight is less than the water's {water:g}. Give the total "
            "weight in the same units, and not the buoyant one."
        )


def _floating(weights: dict[str, float], section: Section) -> str | None:
    """A soil that is lighter than water, and reaches below the water table or the highest head."""
    highest = max((each.head for each in section.boundaries if each.kind == "head"), default=-np.inf)
    for index, polygon in section.geometry.regions:
        soil, (x, y) = section.materials[index], np.array(polygon).T
        weight = soil.saturated_unit_weight or weights.get(soil.name, np.inf)
        is_light = not callable(weight) and weight < section.water_unit_weight
        if is_light and (y < (section.water.level(x) if section.water else highest)).any():
            return soil.name
    return None


def _stress_warnings(tables: StudyTable, means: Values, weights: dict[str, float], section: Section) -> Iterator[str]:
    """Cohesions and loads, against the weight of the slope."""
    ground, columns, weight = section.geometry.ground, section.geometry.columns, max(weights.values())
    if (height := float(np.ptp(ground[:, 1]))) == 0:
        return
    soils = {name: each for name, each in tables.materials.items() if name in weights and not each.impenetrable}
    cohesive = {name: c for name, each in soils.items() if (c := number(each.cohesion, means)) > 0}
    greatest, load = max(cohesive.values(), default=0.0), max((each.pressure for each in section.loads), default=0.0)
    beside = f"beside a unit weight of {weight:g} and a height of {height:g}"
    is_needed = any(_needs_its_cohesion(soils[name], means) for name in cohesive)
    is_cohesive = np.array([each.name in cohesive for each in section.materials])
    cohesive_share = np.average(is_cohesive[columns.materials[:, -1]], weights=np.diff(columns.breaks))
    if _DENSITIES[0] < weight < _DENSITIES[1] and 0 < max(greatest, load) < _LEAST_DEPTH_OF_SOIL * weight:
        yield f"A unit weight of {weight:g} looks like a density in kg/m³. In kN/m³ it is {weight * 0.00981:.3g}."
    elif is_needed and greatest < _LEAST_STABILITY_NUMBER * weight * height:
        yield f"The greatest cohesion is {greatest:g}, which is next to none {beside}. Are they in the same units?"
    elif cohesive_share > 0.5 and min(cohesive.values()) > _GREATEST_STABILITY_NUMBER * (weight * height + load):
        yield f"The least cohesion is {min(cohesive.values()):g}, which is vast {beside}. Are they in the same units?"
    elif load > _HEAVIEST_LOAD * (weight * height + greatest):
        yield f"A load of {load:g} is vast {beside}. Are they in the same units?"


def _needs_its_cohesion(soil: MaterialTable, means: Values) -> bool:
    """Whether its cohesion is no token, as that of a sand may be, or of a clay that gains strength with depth."""
    is_random = soil.cohesion is not None and bool(soil.cohesion.names)
    return not soil.cohesion_gradient and (is_random or number(soil.friction_angle, means) < _SAND)
