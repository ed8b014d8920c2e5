"""Give a field the readings that lie in its soil, and check them against its distribution."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...reliability.families import Distribution
from ...reliability.field_shape import FieldShape, Readings
from ...solvers.gradient import Key
from ...solvers.section.section import Section
from ..common.errors import InputError
from ..common.messages import Messages
from .evaluating import number
from .field_readings import Log, read_log
from .field_schema import ReadingsTable
from .field_shapes import in_soils, soils_of
from .fields import KeyProblem
from .sections import SectionPlan

# In standard deviations of the field and the error together. A slip of units moves the middle reading past the first.
_FARTHEST_MIDDLE, _OUTLYING, _FARTHEST = 4.0, 5.0, 12.0


def conditioned(
    name: str, shape: FieldShape, marginal: Distribution, plan: SectionPlan, section: Section, folder: Path
) -> tuple[FieldShape, Messages]:
    """`section` is that at the means. A field of no soil is read in any, to inform those that it correlates with."""
    table, geometry = plan.tables.variables[name].field, section.geometry
    assert table is not None
    parameters = {key: number(each, {}) for key, each in plan.tables.parameters.items() if not each.names}
    soils = soils_of(name, plan) or range(len(section.materials))
    found, warnings, notes = [], list[str](), []
    for index, source in enumerate(table.readings):
        key = ("variables", name, "field", "readings", index)
        whole = read_log(source, key, folder, geometry.ground_level, parameters)
        log = whole.only(in_soils(geometry, soils, whole.places))
        if not len(log.values):
            (left, bottom), (right, top) = whole.places.min(axis=0), whole.places.max(axis=0)
            where = f"x from {left:g} to {right:g}, and elevations from {bottom:g} to {top:g}"
            raise KeyProblem(key, f"no reading of {source.file} lies in a soil of {name}: they have {where}")
        errors = _errors(source, key)
        warnings += (*log.warnings, *_outliers(name, log, errors, marginal, shape))
        found.append(Readings.of(log.places, log.values, *errors))
        if any(each.packed == found[-1].packed for each in found[:-1]):
            raise KeyProblem(key, "these readings are given twice, which would halve the variance of their error")
        beyond = np.unique([x for x in whole.places[:, 0] if not geometry.bounds[0] <= x <= geometry.bounds[2]])
        if len(beyond):
            warnings.append(f"{source.file}: the readings at x = {beyond[0]:g} lie beyond the section, and are unused.")
        others = len(whole.values) - len(log.values)
        notes.append(
            f"{name} is conditioned on {len(log.values):,} reading(s) of {source.file}."
            + f" Another {others:,} lie outside its soil, and are left out." * bool(others)
        )
    return replace(shape, readings=tuple(found)), Messages(tuple(warnings), tuple(notes))


def _errors(source: ReadingsTable, key: Key) -> list[float]:
    errors = {name: number(getattr(source, name), {}) for name in ("cov", "std", "bias_cov")}
    for name, error in errors.items():
        if not 0 <= error < 1e100:
            raise KeyProblem((*key, name), f"it must be zero or more, and of a real size, not {error:g}")
    return list(errors.values())


def _outliers(name: str, log: Log, errors: list[float], marginal: Distribution, shape: FieldShape) -> list[str]:
    """A warning about readings that are unlikely. One that is impossible is refused, as leaving it out would bias."""

    def refuse(at: int, cause: str) -> InputError:
        fix = "Correct it, blank it, or choose the rows with `depths`"
        return InputError(log.file, f"line {log.lines[at]}", f"it gives {name} = {log.values[at]:.4g}, {cause}. {fix}")

    scale, shift = shape.scale_and_shift(log.places, marginal.mean)
    with np.errstate(all="ignore"):
        z = marginal.to_standard((log.values - shift) / scale)
    is_possible = np.isfinite(z)
    # The errors are taken at the mean, as one that grew with the reading would excuse any reading.
    cov, std, bias_cov = errors
    error = math.hypot(cov * marginal.mean, std, bias_cov * marginal.mean) / marginal.std
    far = np.where(is_possible, abs(z) / math.hypot(1, error), np.inf)
    if len(far) > 2 and np.median(far) > _FARTHEST_MIDDLE:
        middle, mean = np.median(log.values), np.median(scale * marginal.mean + shift)
        cause = f"its readings of {name} are about {middle:.3g}, and the mean there is {mean:.3g}"
        hint = 'Are they in the same units? `value` may be a formula, such as "1000 * su"'
        raise InputError(log.file, "", f"{cause}. {hint}")
    if not is_possible.all():
        raise refuse(int(np.argmin(is_possible)), "which its distribution rules out")
    if far.max() > _FARTHEST:
        raise refuse(worst := int(np.argmax(far)), f"which is {far[worst]:.3g} standard deviations from its mean")
    lines = log.lines[far > _OUTLYING]
    said = f"{log.file}: {len(lines)} reading(s) of {name} lie over {_OUTLYING:g} standard deviations from its mean"
    return [f"{said}, from line {lines[0]}. They are used; blank any that is of another soil."] if len(lines) else []
