"""Pf along a parameter, for each mode and for their system."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ....reliability.annual import annual_pf
from ....reliability.distributions import Distribution
from ....reliability.normal import beta_of
from ...common.errors import InputError
from ...common.messages import HasMessages, Messages, gathered, merged
from ...common.options import Options
from ...study.evaluating import point
from ...study.expressions.parsing import normal_name
from ...study.study import Study
from ...study.variables import marginal
from ...study.workflow_schema import MOST_LEVELS
from ..intervals import Interval
from .comparing import along_levels, compared_at, outputs_at
from .heave import with_heave_covered
from .mode_levels import depends_on, mode_levels
from .parts import Part
from .ranges import spaced
from .results import Curve, Fragility
from .system import system_of
from .updating import weighted
from .work import Work, Workflow, about, leaves


@dataclass(frozen=True)
class _Request:
    """`highest` is the distribution of the yearly highest level, and `shown` the index of the level that is drawn."""

    over: str
    levels: tuple[float, ...]
    highest: Distribution | None
    compare: bool
    shown: int | None

    def by_level(self, runs: Iterable[HasMessages]) -> Messages:
        return gathered(dict(zip((f"{level:.10g}" for level in self.levels), runs, strict=True)), f"{self.over} = ")


def plan_fragility(
    study: Study,
    options: Options,
    over: str | None,
    levels: Iterable[float] | None,
    yearly_highest: Mapping[str, Any] | None,
    compare: bool,
    at: float | None,
) -> Workflow[Fragility]:
    over, heights = _levels(study, over, levels)
    studies = []
    for level in heights:
        with about(f"at {over} = {level:g}"):
            studies.append(study.with_values({over: level}))
    if not any(depends_on(each, over) for each in zip(*map(leaves, studies), strict=True)):
        raise InputError(study.source, f"parameters.{over}", "neither the model nor a variable depends on it")
    if at is not None and not heights[0] <= at <= heights[-1]:
        raise InputError("", "--at", f"it must be within the levels, from {heights[0]:g} to {heights[-1]:g}")
    usual = {**study.means, **study.parameters}.get(over, heights[-1]) if at is None else at
    shown = int(np.abs(np.array(heights) - usual).argmin()) if compare or options.direct or at is not None else None
    if at is not None and not options.report:
        raise InputError("", "--at", "it has no use, as no report is drawn")
    requests = {
        name: _Request(over, heights, _highest(each, over, heights, yearly_highest), compare, shown)
        for name, each in (study.scenarios or {"": study}).items()
    }

    def compute(work: Work) -> Fragility:
        curve, said = _of_scenarios(studies, requests, work)
        figures = {each.name: getattr(curve, each.name) for each in fields(curve)}
        return Fragility(title=study.title, over=over, levels=heights, **said.keywords, **figures, **work.cost())

    return Workflow(study, options, compute, checked=studies[0])


def _levels(study: Study, over: str | None, levels: Iterable[float] | None) -> tuple[str, tuple[float, ...]]:
    table = study.tables.fragility
    over = normal_name(over) if over else table.over if table else None
    if over is None or (levels is None and (table is None or table.over != over)):
        cause = "give --over NAME=FROM:TO:COUNT, or a [fragility] table in the study"
        raise InputError(study.source, "fragility", cause)
    if levels is None and table:
        levels = spaced(*point(table.between, {}), table.count)
    heights = sorted({float(level) for level in (() if levels is None else levels)})
    if not 2 <= len(heights) <= MOST_LEVELS or not all(map(math.isfinite, heights)):
        raise InputError("", "--over", f"a curve needs from 2 to {MOST_LEVELS} different, finite levels")
    return over, tuple(heights)


def _highest(study: Study, over: str, levels: Sequence[float], given: Mapping[str, Any] | None) -> Distribution | None:
    if given is not None:
        table = {"over": over, "between": [levels[0], levels[-1]], "yearly_highest": dict(given)}
        study = study.rewritten({**study.document, "fragility": table})
    own = study.tables.fragility
    if own is None or own.over != over or own.yearly_highest is None:
        return None
    return marginal(("fragility", "yearly_highest"), own.yearly_highest)


def _of_scenarios(studies: Sequence[Study], requests: Mapping[str, _Request], work: Work) -> tuple[Curve, Messages]:
    """`requests` are by scenario, as each may have floods of its own."""
    if not studies[0].scenarios:
        return _of_system(studies, requests[""], work)
    curves, said = {}, {}
    for name, request in requests.items():
        with about(name):
            curves[name], said[name] = _of_system([each.scenarios[name] for each in studies], request, work)
    pf = np.max([each.pf for each in curves.values()], axis=0).tolist()
    bands = np.max([each.pf_interval for each in curves.values()], axis=0).tolist()
    highest, _ = _curve(pf, [(low, high) for low, high in bands], request)
    if any(each.highest != request.highest for each in requests.values()):
        # No one distribution then goes with the highest curve.
        annuals = (each.annual for each in curves.values() if each.annual)
        highest = replace(highest, annual=max(annuals, key=lambda annual: annual["pf"]))
    return replace(highest, scenarios=curves), gathered(said)


def _of_system(studies: Sequence[Study], request: _Request, work: Work) -> tuple[Curve, Messages]:
    if not studies[0].modes:
        curve, _, said = _of_mode(studies, request, work)
        return curve, merged(said, _curve(curve.pf, curve.pf_interval, request)[1])
    curves, parts, by_mode = {}, {}, {}
    for name in studies[0].modes:
        with about(name):
            own = [each.modes[name] for each in studies]
            curves[name], parts[name], by_mode[name] = _of_mode(own, request, work.for_modes_of(studies[0]))
    work.session.progress.stage("Joining the modes")
    wholes = [
        system_of(study, {name: each[index] for name, each in parts.items()}, work).whole
        for index, study in enumerate(studies)
    ]
    curve, of_annual = _curve([each.pf for each in wholes], [each.interval for each in wholes], request)
    said = merged(with_heave_covered(studies[0], gathered(by_mode)), request.by_level(wholes), of_annual)
    return replace(curve, modes=curves), said


def _of_mode(studies: Sequence[Study], request: _Request, work: Work) -> tuple[Curve, list[Part], Messages]:
    levels, of_curve = mode_levels(studies, request.over, request.levels, work)
    parts = [weighted(each.study, each.part, work) for each in levels]
    compared = [compared_at(each, request.compare, work) for each in levels]
    said = request.by_level(merged(part, other.messages) for part, other in zip(parts, compared, strict=True))
    curve, _ = _curve([each.pf for each in parts], [each.interval for each in parts], request)
    index = request.shown
    outputs = None if index is None else outputs_at(index, levels[index], compared[index], work.options.seed)
    return replace(curve, methods=along_levels(compared), _outputs=outputs), parts, merged(of_curve, said)


def _curve(pf: Sequence[float], bands: Sequence[Interval], request: _Request) -> tuple[Curve, tuple[str, ...]]:
    """With the warnings of its annual Pf."""
    curve = Curve(pf=tuple(pf), beta=tuple(map(beta_of, pf)), pf_interval=tuple(bands))
    if request.highest is None:
        return curve, ()
    low, high = np.transpose(bands)
    annual = annual_pf(request.levels, pf, request.highest, (low, high))
    figures = {"pf": annual.pf, "beta": annual.beta, "pf_interval": annual.interval}
    return replace(curve, annual=figures), annual.warnings
