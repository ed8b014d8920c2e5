"""Faults and likely slips in a study whose flow changes with time, and the retention curves that it assumes."""

from collections.abc import Iterator

import numpy as np

from ...solvers.section.material import Material
from ...solvers.section.properties import values_at
from ...solvers.section.section import VALUE_KEYS, Section
from .fields import KeyProblem
from .material_schema import VanGenuchtenTable
from .relevance import has_flow, materials_used
from .schema import StudyTable
from .validation import place

# Under the first time factor K·t/(S·H²), for the section's height, water hardly enters any soil. Over the second, for
# its width, all of it keeps pace with the boundaries. Events that matter lie between, and units differ by 24 to 86,400.
_NO_FLOW, _STEADY_FLOW = 1e-3, 1e3
# An end above this is likelier in seconds, and one below it in hours or days.
_MANY = 5e3
# The weight of a cubic metre of water, in MN, kN, N, tonnes and kilograms.
_WATER_BY_METRE = (0.00981, 9.81, 9810.0, 1.0, 1000.0)


def check_time(tables: StudyTable) -> None:
    if tables.time is None:
        for index, boundary in enumerate(tables.seepage.boundaries):
            if isinstance(boundary.value, tuple):
                key = ("seepage", "boundaries", index, VALUE_KEYS[boundary.kind])
                raise KeyProblem(key, "a series needs a [time] table, with its end")
    elif tables.water.drawdown:
        raise KeyProblem(("water", "drawdown"), "it cannot go with [time]; lower the reservoir by a series of heads")
    elif not has_flow(tables):
        raise KeyProblem(("time",), "it is the time of a flow, so it needs [[seepage.boundaries]]")
    elif tables.time.initial and any(each.of is None for each in tables.measurements):
        raise KeyProblem(("time", "initial"), "piezometers are read in the steady flow at time 0, so it must be steady")


def class_notes(tables: StudyTable) -> Iterator[str]:
    for name, curve in _curves_by_class(tables):
        if assumed := curve.assumed:
            numbers = ", ".join(f"{key} = {value:.3g}" for key, value in assumed.items())
            yield (
                f"The retention curve of {name} is assumed, and not measured: {numbers}, the means of Carsel and "
                f"Parrish (1988) for {curve.soil_class}, with lengths in {curve.length_unit or 'm'}."
            )


def class_warnings(tables: StudyTable, section: Section) -> Iterator[str]:
    is_metric = any(abs(section.water_unit_weight / weight - 1) < 0.03 for weight in _WATER_BY_METRE)
    for name, curve in _curves_by_class(tables):
        if "alpha" in curve.assumed and curve.length_unit is None and not is_metric:
            yield (
                f"The soil_class of {name} is taken to be in metres, but water weighs {section.water_unit_weight:g}. "
                'Give its length_unit, as in length_unit = "ft".'
            )


def _curves_by_class(tables: StudyTable) -> Iterator[tuple[str, VanGenuchtenTable]]:
    used = materials_used(tables) if has_flow(tables) else set()
    for name, soil in tables.materials.items():
        if name in used and soil.van_genuchten and soil.van_genuchten.soil_class:
            yield name, soil.van_genuchten


def time_warnings(tables: StudyTable, section: Section) -> Iterator[str]:
    """Of a section at the means."""
    if section.time is None:
        return
    left, bottom, right, top = section.geometry.bounds
    height, length, end = top - bottom, max(right - left, top - bottom), section.time.end
    soils = [section.materials[index] for index in sorted({each.material for each in section.geometry.regions})]
    centre = np.array([[left + right, bottom + top]]) / 2
    rates = [(float(values_at(each.permeability or 0.0, centre)[0]), _storage(each, centre, height)) for each in soils]
    spreads = [k * end / storage for k, storage in rates if storage > 0]
    advice = "Permeability and time must share their unit of time: 1 m/s is 86,400 m/day."
    if spreads and end < _MANY and max(spreads) < _NO_FLOW * height**2:
        greatest = max(k for k, _ in rates)
        yield f"With a permeability of {greatest:.3g} at most, next to no water moves by time {end:g}. {advice}"
    elif spreads and end > _MANY and min(spreads) > _STEADY_FLOW * length**2:
        least = min(k for k, _ in rates)
        yield f"With a permeability of {least:.3g} at least, the flow is steady long before time {end:g}. {advice}"
    for index, boundary in enumerate(section.boundaries):
        where, series = place(("seepage", "boundaries", index)), boundary.series
        if series and series.times[0] >= end:
            yield f"The series of {where} starts at {series.times[0]:.6g}, after the end, so only its first value acts."
        times = np.unique(np.clip([0.0, *(series.times if series else ()), end], 0.0, end))
        middles = ((times[:-1] + times[1:]) / 2).tolist()
        depth = np.diff(times) @ [boundary.at(time).intensity for time in middles]
        if boundary.kind == "rain" and depth > max(height, length / 10):
            yield (
                f"The rain on {where} adds up to {depth:.3g}, on a section {height:.3g} high. Its intensity must be in "
                "the units of the permeability: 100 mm/day is 0.1 m/day."
            )


def _storage(soil: Material, point: np.ndarray, height: float) -> float:
    """The water that a unit volume takes for a unit rise in head, if its pores fill over the section's height."""
    curve = soil.curve
    pores = (curve.saturated or 0.0) - (curve.residual or 0.0) if curve else soil.specific_yield or 0.0
    return float(values_at(soil.specific_storage, point)[0] + values_at(pores, point)[0] / height)
