"""A study's random fields, each laid over the soil that it belongs to."""

from collections.abc import Collection, Mapping

import numpy as np

from ...reliability.errors import VariableError
from ...reliability.families import Distribution
from ...reliability.field_shape import FieldShape, Trend, box_around
from ...solvers.arrays import Flags, Floats
from ...solvers.section.geometry import Geometry
from ...solvers.section.section import Section
from .evaluating import along_x, number, point
from .fields import KeyProblem
from .sections import SectionPlan

_ROUNDING = 1e-9
_GEOMETRY = ("regions", "ground", "layers", "stages")
_PLACING = frozenset(["polygon", "line", "base", "top", "depth", "shift"])


def soils_of(name: str, plan: SectionPlan) -> list[int]:
    """The section's materials that have the field in a property, whichever solver reads it."""
    return [
        index
        for index, soil in enumerate(plan.soils)
        if any(name in each.names for table in filter(None, (soil.table, soil.setting)) for _, each in table.numbers())
    ]


def in_soils(geometry: Geometry, soils: Collection[int], places: Floats) -> Flags:
    """Whether each place (k, 2) lies in one of these materials."""
    (left, bottom, right, top), (x, y) = geometry.bounds, places.T
    slack = _ROUNDING * max(right - left, top - bottom)
    is_within = (geometry.columns.level_at(x, 0) - slack <= y) & (y <= geometry.ground_level(x) + slack)
    return np.asarray(is_within & (left <= x) & (x <= right) & np.isin(geometry.material_at(places), list(soils)))


def field_shape(name: str, marginals: Mapping[str, Distribution], plan: SectionPlan, section: Section) -> FieldShape:
    """With no readings yet. `section` is that at the means."""
    variable, key = plan.tables.variables[name], ("variables", name, "field")
    table = variable.field
    assert table is not None
    dip, is_truncated = number(table.dip, {}), table.expansion == "truncated"
    corners, trend = _corners(name, plan, section), None
    if gradient := number(table.mean_gradient, {}):
        datum = along_x(table.datum, (*key, "datum"), {}) if table.datum else section.geometry.ground.tolist()
        points = tuple((x, y) for x, y in (datum if datum[0][0] <= datum[-1][0] else datum[::-1]))
        trend = Trend(gradient, points, proportional=variable.cov is not None)
        _check_trend(name, trend, marginals[name], corners)
    extent = None if is_truncated else box_around(corners, dip)
    try:
        lengths = point(table.lengths, {})
        return FieldShape(table.correlation, lengths, dip=dip, extent=extent, trend=trend, truncated=is_truncated)
    except VariableError as error:
        raise KeyProblem((*key, *filter(None, [error.parameter])), error.cause) from None


def _corners(name: str, plan: SectionPlan, section: Section) -> Floats:
    """The vertices of the field's soils in every stage. Where a boundary is random, a soil may be anywhere."""
    soils = soils_of(name, plan)
    regions = [region for each in _geometries(section) for region in each.regions]
    own = [region for region in regions if region.material in soils]
    random = [key for key, each in plan.tables.numbers() if each.names and key[0] in _GEOMETRY]
    moves = any(_PLACING.intersection(key) and "water" not in key for key in random)
    return np.array([vertex for region in (regions if moves or not own else own) for vertex in region.polygon])


def _geometries(section: Section) -> list[Geometry]:
    return [section.geometry, *(stage.geometry for stage in section.stages)]


def _check_trend(name: str, trend: Trend, marginal: Distribution, corners: Floats) -> None:
    key = ("variables", name, "field", "mean_gradient")
    if trend.proportional and not marginal.mean:
        raise KeyProblem(key, "a COV has no meaning with a mean of zero; give `std`")
    scale, shift = trend.scale_and_shift(corners, marginal.mean)
    if scale.min() <= 0 or (marginal.support[0] >= 0 and (marginal.mean + shift).min() <= 0):
        raise KeyProblem(key, "with it the mean falls to zero or below within the soil")
