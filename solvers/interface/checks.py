"""Check what a script gives, and put it in the form that the solvers take: floats and tuples."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, is_dataclass, replace
from itertools import pairwise
from numbers import Real
from typing import Any, Literal, get_args, get_origin

from ..arrays import Point
from ..errors import SectionError
from ..gradient import Key
from ..section.material import DRY, Material
from ..section.reinforcement import Reinforcement

_RANGES: tuple[tuple[Callable[[float], bool], str, str], ...] = (
    (
        lambda value: value >= 0,
        "zero or more",
        "unit_weight saturated_unit_weight cohesion tensile_strength c d ratio least value tensile_capacity "
        "plate_capacity bond adhesion shear_capacity least_depth crack_depth",
    ),
    (
        lambda value: value > 0,
        "above zero",
        "water_unit_weight permeability permeability_ratio alpha ucs mi a spacing plate_width bond_length radius gap",
    ),
    (lambda value: 0 <= value < 90, "from 0 to below 90 degrees", "friction_angle dilation_angle suction_angle spread"),
    (lambda value: 0 <= value <= 1, "from 0 to 1", "ru disturbance exponent consolidation crack_water"),
    (lambda value: 0 < value <= 1, "above 0, and at most 1", "b"),
    (lambda value: 0 < value <= 100, "above 0, and at most 100", "gsi"),
    (lambda value: value > 1, "above 1", "n"),
)
_RANGE_OF = {name: (holds, wording) for holds, wording, names in _RANGES for name in names.split()}
_TEXTS = ("name", "water")


def _finite(value: Any, key: Key) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise SectionError(key, f"it must be a finite number, not {value!r}")
    return float(value)


def number(given: Any, key: Key) -> float:
    """The key ends in the argument's name, which sets its range."""
    value, name = _finite(given, key), str(key[-1])
    if name in _RANGE_OF and not _RANGE_OF[name][0](value):
        raise SectionError(key, f"it is {value:g}, and it must be {_RANGE_OF[name][1]}")
    return value


def pair(given: Any, key: Key) -> Point:
    if not isinstance(given, Iterable) or len(both := list(given)) != 2:
        raise SectionError(key, f"it must be a pair of numbers, not {given!r}")
    return _finite(both[0], key), _finite(both[1], key)


def points(given: Any, key: Key, least: int = 2) -> tuple[Point, ...]:
    listed = list(given) if isinstance(given, Iterable) else []
    if len(listed) < least:
        raise SectionError(key, f"it needs at least {least} points, each as (x, y)")
    return tuple(pair(each, (*key, index)) for index, each in enumerate(listed))


def along_x(given: Any, key: Key) -> tuple[Point, ...]:
    line = points(given, key)
    for index, (before, after) in enumerate(pairwise(line), 1):
        if (after[0] - before[0]) * (line[-1][0] - line[0][0] or 1.0) < 0:
            raise SectionError((*key, index), "x goes back; list the points in order along the section")
    return line


def choice(given: Any, options: Any, key: Key) -> Any:
    """`options` is a `Literal`."""
    if not isinstance(given, str) or given not in get_args(options):
        raise SectionError(key, f"it must be one of {', '.join(get_args(options))}, not {given!r}")
    return given


def part(given: Any, kind: type, key: Key) -> Any:
    """A checked copy of a material, a load or any other part of a section."""
    if not isinstance(given, kind):
        raise SectionError(key, f"it must be a {kind.__name__}, not {type(given).__name__}")
    own: Any = given
    return replace(
        own, **{each.name: _field(getattr(own, each.name), each.type, (*key, each.name)) for each in fields(own)}
    )


def _field(value: Any, annotation: Any, key: Key) -> Any:
    allowed = get_args(annotation)
    if get_origin(annotation) is Literal:
        return choice(value, annotation, key)
    if key[-1] in _TEXTS or (value is None and type(None) in allowed):
        return value
    if bool in (annotation, *allowed):
        return bool(value)
    if kind := next((each for each in allowed if isinstance(each, type) and is_dataclass(each)), None):
        return part(value, kind, key)
    if key[-1] in ("line", "points"):
        return points(value, key)
    if key[-1] in ("x", "center", "near"):
        return pair(value, key)
    if key[-1] == "table":
        return points(value, key, 1)
    if key[-1] in ("consolidation", "times", "values") and isinstance(value, Iterable):
        return tuple(number(each, key) for each in value)
    may_be_field = any(get_origin(each) is Callable for each in allowed)
    return value if may_be_field and callable(value) else number(value, key)


def check_material(soil: Material, heads: Mapping[str, object]) -> None:
    key = ("materials", soil.name)
    if not soil.has_own_strength and (soil.cohesion is not None or soil.friction_angle is not None):
        raise SectionError((*key, "strength"), "it takes the place of cohesion and friction_angle, so leave those out")
    if soil.water not in (None, DRY, *heads):
        raise SectionError((*key, "water"), f'it must be "{DRY}" or the name of one of the piezometric_lines')
    if soil.preconsolidation and soil.preconsolidation.stage is not None:
        raise SectionError((*key, "preconsolidation", "stage"), "earlier stages need a study file")
    for name in ("strength", "strength_above_water"):
        if any(after[0] <= before[0] for before, after in pairwise(getattr(getattr(soil, name), "points", ()))):
            raise SectionError((*key, name, "points"), "their stresses must rise")


def check_member(member: Reinforcement, key: Key) -> None:
    if len(member.line) != 2:
        raise SectionError((*key, "line"), "it has two points: the head, and then the tip")
    if (member.kind == "pile") != (member.shear_capacity is not None):
        raise SectionError((*key, "shear_capacity"), "a pile needs it, and nothing else takes it")
    if member.bond is not None and member.friction_angle is not None:
        raise SectionError((*key, "bond"), "give either bond or friction_angle, not both")
    if member.kind != "pile" and not member.can_pull_out and member.tensile_capacity is None:
        raise SectionError((*key, "tensile_capacity"), "it is needed, as nothing else limits the force")
