"""What a flow in time needs before it is solved, and what it must show after."""

import math
from itertools import pairwise

import numpy as np

from ..errors import SectionError, SolverError
from ..section.material import Material
from ..section.section import VALUE_KEYS, Section
from ..seepage.checks import about_boundaries, check_ground
from ..seepage.equations import require_positive
from ..seepage.outline import as_text
from .history import History

# Each point of a series ends a step, and each step's heads are kept for the gradient.
MOST_POINTS = 5000
# A solve that makes or loses more than this share of the water that it moves has failed.
_MOST_IMBALANCE = 1e-3
# Soil that must stay saturated may have a suction of this share of the section's height, for the mesh's error.
_NEARLY_SATURATED = 5e-3
# A flux that needs a pressure or a suction of this many times the section's height cannot be met.
_ABSURD_HEAD = 1e5


def check_section(section: Section) -> None:
    time = section.time
    if time is None:
        raise SectionError(("time",), "flow in time needs it, and it is not given")
    require_positive(("time", "end"), time.end)
    if time.at is not None and not 0 <= time.at <= time.end:
        raise SectionError(("time", "at"), f"it must be from 0 to the end, {time.end:.6g}, and is {time.at:.6g}")
    if section.drawdown:
        raise SectionError(("water", "drawdown"), "it cannot go with [time]; lower the reservoir by a series of heads")
    if not section.boundaries:
        raise SectionError(("seepage", "boundaries"), "flow in time needs at least one boundary")
    if time.initial is None and not any(each.kind in ("head", "pressure") for each in section.boundaries):
        cause = 'steady flow at time 0 needs a boundary with kind = "head" or "pressure"; add one, or give the state'
        raise SectionError(("time", "initial"), f"{cause}, as in initial = {{ head = 2 }}")
    if time.initial and sum(each is not None for each in vars(time.initial).values()) != 1:
        raise SectionError(("time", "initial"), "give exactly one of head, pressure_head and table")
    if time.initial and time.initial.table:
        runs = np.diff([x for x, _ in time.initial.table])
        if (runs > 0).any() and (runs < 0).any():
            raise SectionError(("time", "initial", "table"), "it turns back; x must run one way along it")
    _check_series(section)
    check_ground(section)
    for index in sorted({region.material for region in section.geometry.regions}):
        _check_storage(index, section.materials[index])


def _check_series(section: Section) -> None:
    for index, boundary in enumerate(section.boundaries):
        if (series := boundary.series) is None:
            continue
        key = ("seepage", "boundaries", index, VALUE_KEYS.get(boundary.kind, ""))
        if boundary.kind not in VALUE_KEYS or not 0 < len(series.times) == len(series.values):
            raise SectionError(key[:3], "a series needs a value for each of its times, and an exit has none")
        if len(series.times) > MOST_POINTS:
            raise SectionError(key, f"it has {len(series.times):,} points, and a series may have {MOST_POINTS:,}")
        for point, (before, after) in enumerate(pairwise(series.times), 1):
            if not after >= before:
                raise SectionError(
                    (*key, point), f"its time falls from {before:.6g} to {after:.6g}; times must never fall"
                )


def _check_storage(index: int, material: Material) -> None:
    key = ("materials", index)
    if not callable(storage := material.specific_storage) and not 0 <= storage < math.inf:
        raise SectionError((*key, "specific_storage"), f"it must be zero or more, and is {storage:.4g}")
    if not callable(share := material.specific_yield) and share is not None and not 0 < share <= 1:
        raise SectionError((*key, "specific_yield"), f"it must be above 0 and at most 1, and is {share:.4g}")
    if sum(each is not None for each in (material.van_genuchten, material.gardner, share)) > 1:
        raise SectionError(key, "give only one of van_genuchten, gardner and specific_yield")
    if curve := material.curve:
        if curve.saturated is None or curve.residual is None:
            cause = "flow in time needs its water contents by volume, as in saturated = 0.4, residual = 0.05"
            raise SectionError((*key, material.curve_key), cause)
        if not 0 <= curve.residual < curve.saturated <= 1:
            cause = f"it needs 0 ≤ residual < saturated ≤ 1, and has {curve.residual:.4g} and {curve.saturated:.4g}"
            raise SectionError((*key, material.curve_key), cause)


def check_history(history: History) -> None:
    """Raise an error for a flow that must not be used."""
    problem, storage = history.problem, history.problem.storage
    height, materials = problem.elevation.max(), problem.section.materials
    is_confined = np.array([each.curve is None and each.specific_yield is None for each in materials])
    cells = np.flatnonzero(is_confined[storage.material])
    nodes = storage.node[cells]
    for step in history.steps:
        pressure = step.head - problem.elevation
        if len(nodes) and pressure[nodes].min() < -_NEARLY_SATURATED * height:
            driest = int(pressure[nodes].argmin())
            raise SectionError(
                ("materials", int(storage.material[cells[driest]])),
                f"it is not saturated at {as_text(problem.grid.points[nodes[driest]].round(3))} "
                f"at time {step.time:.4g}, so it needs van_genuchten, gardner or specific_yield",
            )
        if np.abs(pressure).max() > _ABSURD_HEAD * height + np.abs(history.steps[0].head).max():
            raise unmet_flux(step.time, bool(pressure.max() > -pressure.min()))
    if history.water_balance > _MOST_IMBALANCE:
        raise SolverError(f"the flow's water balance is out by {history.water_balance:.2%}")


def unmet_flux(time: float, is_inflow: bool) -> SolverError:
    cause = (
        "forces in more water than the soil can store" if is_inflow else "draws out more water than the soil can bring"
    )
    return SolverError(f"by time {time:.4g} a flux boundary {cause}")


def warnings_about(history: History) -> tuple[str, ...]:
    """Those of steady flow about the boundaries, at the time when each head is highest."""
    boundaries = history.problem.section.boundaries
    rivers = [each.series for each in boundaries if each.kind == "head" and each.series]
    steps = {int(np.argmax([river.at(time) for time in history.times.tolist()])) for river in rivers}
    return tuple(dict.fromkeys(each for step in sorted(steps or {0}) for each in about_boundaries(history.state(step))))


def notes_about(history: History) -> tuple[str, ...]:
    inflow, _, runoff = history.volumes
    if runoff <= _MOST_IMBALANCE * inflow:
        return ()
    return (f"The soil cannot take all the rain: {runoff:.3g} runs off for a unit width, and {inflow:.3g} enters.",)
