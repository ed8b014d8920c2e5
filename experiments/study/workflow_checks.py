"""Faults in the tables that ask for more than one Pf."""

from collections.abc import Collection

import numpy as np

from ...solvers.gradient import Key
from ...solvers.section.section import Section
from ..common.spelling import suggestion
from .evaluating import number, point
from .fields import KeyProblem, Pair
from .schema import StudyTable
from .variables import marginal
from .workflow_schema import TargetTable


def check_workflows(tables: StudyTable) -> None:
    names = [*tables.parameters, *tables.variables]
    if curve := tables.fragility:
        _check_range("fragility", curve.over, curve.between, names)
        if curve.yearly_highest:
            marginal(("fragility", "yearly_highest"), curve.yearly_highest)
    if target := tables.target:
        _check_target(target)
        if target.over and target.between:
            _check_range("target", target.over, target.between, names)
    if crest := tables.crest:
        _require(("crest", "length"), number(crest.length, {}) > 0, "it must be above zero")
        _require(("crest", "scale"), number(crest.scale, {}) > 0, "it must be above zero")
        has_slope = any(model.is_slope for model in (tables.model, *tables.modes.values()))
        _require(("crest",), has_slope, 'it needs solver = "lem" or "srm"')
    for name, covs in tables.sweep.items():
        cause = f"{name!r} is not a variable{suggestion(name, tables.variables)}"
        _require(("sweep", name), name in tables.variables, cause)
        _require(("sweep", name), all(number(cov, {}) > 0 for cov in covs), "each COV must be above zero")


def check_piezometers(tables: StudyTable, section: Section | None) -> None:
    for index, measurement in enumerate(tables.measurements):
        if measurement.at is None:
            continue
        key = ("measurements", index, "at")
        if section is None:
            raise KeyProblem(key, "a piezometer needs a solver with a section")
        has_ru = any(material.ru is not None for material in section.materials)
        has_water = bool(section.water or section.boundaries or section.piezometric_lines)
        _require(key, has_water or has_ru, "the section has no pore pressures")
        x, y = point(measurement.at, {})
        left, _, right, _ = section.geometry.bounds
        levels = section.geometry.columns.levels_at(np.array([x]))[0]
        _require(key, left <= x <= right and levels[0] <= y <= levels[-1], "it is outside the section")


def _check_range(table: str, name: str, between: Pair, names: Collection[str]) -> None:
    _require((table, "over"), name in names, f"{name!r} is not a parameter{suggestion(name, names)}")
    start, end = point(between, {})
    _require((table, "between"), start < end, f"the range from {start:g} to {end:g} is empty; it must rise")


def _check_target(target: TargetTable) -> None:
    _require(("target", "pf"), not target.pf or 0 < number(target.pf, {}) < 1, "it must be between 0 and 1")
    _require(("target", "beta"), abs(number(target.beta, {})) <= 8, "it must be from -8 to 8")
    _require(("target", "fractile"), 0 < number(target.fractile, {}, 0.5) <= 0.5, "it must be above 0, and at most 0.5")


def _require(key: Key, holds: bool, cause: str) -> None:
    if not holds:
        raise KeyProblem(key, cause)
