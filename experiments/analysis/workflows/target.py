"""The value of a parameter that just meets the target."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

from ....reliability.errors import AnalysisError
from ....reliability.normal import beta_of
from ...common.errors import InputError
from ...common.options import Options
from ...study.documents import without_in_scenarios
from ...study.evaluating import point
from ...study.expressions.parsing import normal_name
from ...study.study import Study
from ..intervals import Interval
from .assessing import assess, of_scenarios, spare_beta
from .results import Assessment, Target
from .work import Work, Workflow, about

_TARGET_KEYS = ("beta", "pf")
_MOST_STEPS = 20
# The search stops when β is above the target by no more than its own error, or than this where it has none.
_CLOSEST = 1e-3
# It also stops in a bracket this narrow, as a share of the range, where β jumps or is noisy.
_NARROWEST = 1e-4
_JUMPS = (
    "β does not settle on the target, as it jumps or is noisy there; this is the nearest value that meets it. "
    "Leave a margin beyond it."
)


def plan_target(
    study: Study,
    options: Options,
    over: str | None,
    between: Sequence[float] | None,
    beta: float | None,
    pf: float | None,
) -> Workflow[Target]:
    study = _with_target(study, over, between, beta, pf)
    table = study.tables.target
    assert table and table.over and table.between
    name, ends = table.over, point(table.between, {})

    @cache
    def study_at(value: float) -> Study:
        with about(f"at {name} = {value:g}"):
            return study.with_values({name: value})

    def compute(work: Work) -> Target:
        runs: dict[tuple[str, float], Assessment] = {}

        def run_at(scenario: str, value: float) -> Assessment:
            if (scenario, value) not in runs:
                with about(f"{name} = {value:g}"), about(scenario):
                    own = study_at(value).scenarios[scenario] if scenario else study_at(value)
                    runs[scenario, value] = assess(own, replace(work, checked=False), drawn=options.report)
            return runs[scenario, value]

        scenarios = [key for key, each in study.scenarios.items() if each.tables.target] or [""]
        value, binding, settled = _search(run_at, scenarios, name, ends)
        each = {scenario: run_at(scenario, value) for scenario in study.scenarios}
        result = of_scenarios(study_at(value), each) if each else run_at("", value)
        tried = [
            {"scenario": key or None, "value": at, "pf": run.pf, "beta": run.beta} for (key, at), run in runs.items()
        ]
        return Target(
            title=study.title,
            over=name,
            value=value,
            value_interval=_interval(value, {at: run for (key, at), run in runs.items() if key == binding}, ends),
            tried=tuple(tried),
            result=result,
            warnings=(*result.warnings, *[_JUMPS] * (not settled)),
            notes=result.notes,
            **work.cost(),
        )

    study_at(ends[1])
    return Workflow(study, options, compute, checked=study_at(ends[0]))


def _with_target(
    study: Study, over: str | None, between: Sequence[float] | None, beta: float | None, pf: float | None
) -> Study:
    document = study.document
    table = document.get("target", {})
    if given := {key: value for key, value in {"beta": beta, "pf": pf}.items() if value is not None}:
        table = {**{key: value for key, value in table.items() if key not in _TARGET_KEYS}, **given}
        document = without_in_scenarios(document, "target", _TARGET_KEYS)
    if over is not None and normal_name(over) != table.get("over"):
        table = {**{key: value for key, value in table.items() if key != "between"}, "over": over}
    if between is not None:
        table["between"] = list(between)
    if not table.keys() & _TARGET_KEYS:
        raise InputError(study.source, "target", "give --beta or --pf, or a [target] table in the study")
    if not {"over", "between"} <= table.keys():
        raise InputError(study.source, "target", "give --over NAME=FROM:TO, or over and between in [target]")
    document = {**document, "target": table}
    return study if document == study.document else study.rewritten(document)


def _search(
    run_at: Callable[[str, float], Assessment], scenarios: Sequence[str], name: str, ends: Interval
) -> tuple[float, str, bool]:
    """The value, the scenario that sets it, and whether β settled. Only the worst scenario is run along the way."""

    def worst_at(value: float) -> tuple[float, str]:
        return min((spare_beta(run_at(scenario, value)), scenario) for scenario in scenarios)

    unsafe, safe = sorted(ends, key=worst_at)
    if worst_at(unsafe)[0] >= 0 or worst_at(safe)[0] < 0:
        betas = " and ".join(f"{run_at(worst_at(end)[1], end).beta:.3g} at {name} = {end:g}" for end in ends)
        verdict = "both ends meet" if worst_at(unsafe)[0] >= 0 else "neither end meets"
        raise AnalysisError(f"{verdict} the target, as β is {betas}; choose a range that spans it")
    while True:
        scenario = worst_at(unsafe)[1]
        value, settled = _root(partial(run_at, scenario), unsafe, safe)
        if worst_at(value)[0] >= 0:
            return value, scenario, settled
        unsafe = value


def _root(run_at: Callable[[float], Assessment], unsafe: float, safe: float) -> tuple[float, bool]:
    """The Illinois method on β, aimed a little to the safe side; bisection while a β is infinite."""
    narrowest, weights, last = _NARROWEST * abs(safe - unsafe), [1.0, 1.0], None
    for _ in range(_MOST_STEPS):
        tolerance = min(_tolerance(run_at(unsafe)), _tolerance(run_at(safe)))
        if spare_beta(run_at(safe)) <= tolerance:
            return safe, True
        if abs(safe - unsafe) <= narrowest:
            break
        below, above = (
            weights[side] * (spare_beta(run_at(end)) - tolerance / 2) for side, end in enumerate((unsafe, safe))
        )
        value = unsafe + (safe - unsafe) * (below / (below - above) if math.isfinite(below - above) else 0.5)
        side = int(spare_beta(run_at(value)) >= 0)
        unsafe, safe = (unsafe, value) if side else (value, safe)
        weights[side], weights[1 - side] = 1.0, weights[1 - side] / 2 if side == last else 1.0
        last = side
    return safe, False


def _beta_error(run: Assessment) -> float:
    return (beta_of(run.pf_interval[0]) - beta_of(run.pf_interval[1])) / 2 if 0 < run.pf < 1 else math.inf


def _tolerance(run: Assessment) -> float:
    return min(max(_beta_error(run), _CLOSEST), 0.1)


def _interval(value: float, runs: dict[float, Assessment], ends: Interval) -> Interval:
    """Where the target may be met exactly, from the error of β and its slope to the nearest run well apart from it."""
    here = runs[value]
    error, spare = _beta_error(here), spare_beta(here)
    apart = [at for at, run in runs.items() if 4 * _tolerance(here) < abs(run.beta - here.beta) < math.inf]
    if not apart or not math.isfinite(error + spare):
        return ends
    other = min(apart, key=lambda at: abs(at - value))
    slope = (runs[other].beta - here.beta) / (other - value)
    reach = [value, *(value - (spare + side * error) / slope for side in (-1, 1))]
    return max(min(reach), ends[0]), min(max(reach), ends[1])
