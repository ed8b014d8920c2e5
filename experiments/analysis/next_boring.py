"""Where one more boring would take most from the variance of the margin."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...reliability.methods.form import FormResult
from ...reliability.normal import pf_of
from ...reliability.variables import Variables
from ...reliability.variance_reduction import by_borings, by_one_reading
from ...solvers.arrays import Floats
from ...solvers.section.geometry import Geometry
from ..study.field_shapes import in_soils, soils_of
from ..study.study import Study
from .answer import Answer

# Places are tried across the fields' soils, and then as many again between the neighbours of the best.
_PLACES, _NEARBY = 40, 9
# A boring reads a field this often in a correlation length, and within these counts.
_READINGS_PER_LENGTH, _LEAST_READINGS, _MOST_READINGS = 3, 3, 30
_LEVELS = 1000
_FAILING_POINTS = 256
# Below this share of the margin's variance, the fields have no bearing on it.
_LEAST_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class NextBoring:
    """A boring at each `x` would remove `shares` of the margin's variance.

    `direction` is the margin's unit gradient in standard normal space, and `soils` the materials of each field.
    """

    variables: Variables
    geometry: Geometry
    soils: Mapping[str, list[int]]
    direction: Floats
    x: Floats
    shares: Floats

    @property
    def best(self) -> float:
        return float(self.x[np.argmax(self.shares)])

    def by_one_test(self, places: Floats) -> Floats:
        """The share that one test at each place would remove, of the field that matters most there; NaN in none."""
        shares = np.full(len(places), np.nan)
        for name, soils in self.soils.items():
            if (inside := in_soils(self.geometry, soils, places)).any():
                own = by_one_reading(self.variables, self.direction, name, places[inside])
                shares[inside] = np.fmax(shares[inside], own)
        return shares

    def figures(self) -> dict[str, Any]:
        column, boring = (
            _column(self.geometry, self.best),
            _boring(self.variables, self.geometry, self.soils, self.best),
        )
        alone = by_borings(self.variables, self.direction, [{name: places} for name, places in boring.items()])
        return {
            "x": self.best,
            "elevation": float(column[np.nanargmax(self.by_one_test(column)), 1]),
            "variance_reduction": float(self.shares.max()),
            "by_field": dict(zip(boring, alone.tolist(), strict=True)),
            "fields_share": _fields_share(self.variables, self.direction),
            "along_section": {"x": self.x.tolist(), "variance_reduction": self.shares.tolist()},
        }


def next_boring(study: Study, answer: Answer) -> NextBoring | None:
    """None with no field that matters, or with neither a surrogate nor a design point to give a gradient."""
    if study.plan is None or not study.variables.field_names or (gradient := _mean_gradient(answer)) is None:
        return None
    variables, geometry, direction = study.variables, study.section().geometry, gradient / np.linalg.norm(gradient)
    soils = {name: soils_of(name, study.plan) for name in variables.field_names}
    used = {index for each in soils.values() for index in each}
    ends = [x for region in geometry.regions if region.material in used for x, _ in region.polygon]
    if not ends or _fields_share(variables, direction) < _LEAST_SHARE:
        return None

    def shares_at(places: Floats) -> Floats:
        return by_borings(variables, direction, [_boring(variables, geometry, soils, x) for x in places])

    x = np.linspace(min(ends), max(ends), 2 * _PLACES + 1)[1::2]
    shares = shares_at(x)
    if not shares.any():
        return None
    offsets = np.linspace(-1, 1, _NEARBY + 1)[1:-1] * (x[1] - x[0])
    nearby = x[np.argmax(shares)] + offsets
    nearby = nearby[(min(ends) < nearby) & (nearby < max(ends))]
    order = np.argsort(x := np.append(x, nearby))
    return NextBoring(variables, geometry, soils, direction, x[order], np.append(shares, shares_at(nearby))[order])


def _mean_gradient(answer: Answer) -> Floats | None:
    """Of the margin given failure, so that each mechanism counts by its share of Pf."""
    first_order, gradient = answer.analysis.methods.get("form"), None
    if answer.cheap and answer.cheap.has_gradients and answer.failing and len(answer.failing[0]):
        points, weights = answer.failing
        every = math.ceil(len(points) / _FAILING_POINTS)
        slopes = answer.cheap.evaluate(points[::every], gradients=True).gradients
        gradient = None if slopes is None else weights[::every] @ slopes
    elif isinstance(first_order, FormResult) and (found := first_order.design_points):
        weights = np.array([pf_of(each.beta) for each in found]) + np.finfo(float).tiny
        gradient = (weights / weights.max()) @ np.array([-each.slope * each.alpha for each in found])
    return gradient if gradient is not None and 0 < np.linalg.norm(gradient) < np.inf else None


def _fields_share(variables: Variables, direction: Floats) -> float:
    return float(np.sum(direction[len(variables.scalar_names) :] ** 2))


def _column(geometry: Geometry, x: float) -> Floats:
    """Places from the base to the ground."""
    base, ground = (float(geometry.columns.level_at(np.array([x]), boundary)[0]) for boundary in (0, -1))
    return np.column_stack([np.full(_LEVELS, x), np.linspace(base, ground, 2 * _LEVELS + 1)[1::2]])


def _boring(variables: Variables, geometry: Geometry, soils: Mapping[str, list[int]], x: float) -> dict[str, Floats]:
    """Where a boring to the base reads each field that it meets."""
    column, boring = _column(geometry, x), {}
    for name, own in soils.items():
        if len(inside := column[in_soils(geometry, own, column)]):
            shape, thickness = variables.fields[name], len(inside) * (column[1, 1] - column[0, 1])
            dip = math.radians(shape.dip)
            lengths_crossed = thickness * (abs(math.sin(dip)) / shape.lengths[0] + math.cos(dip) / shape.lengths[1])
            count = min(max(math.ceil(_READINGS_PER_LENGTH * lengths_crossed), _LEAST_READINGS), _MOST_READINGS)
            boring[name] = inside[((np.arange(count) + 0.5) * len(inside) / count).astype(int)]
    return boring
