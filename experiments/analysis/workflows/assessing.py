"""One answer for a whole study: each scenario, each mode, and what follows from their Pf."""

import time
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import asdict, fields, replace
from typing import Any

from ...common.messages import Messages, gathered, kind_of, merged
from ...study.relevance import names_measured
from ...study.statistics import budget_of, prior_table
from ...study.study import Study
from ...study.variables import marginal
from .. import findings
from ..result import Result, evidence_of
from .crest import crest_figures, crest_warnings
from .heave import with_heave_covered
from .parts import Part, part_of
from .restating import restated
from .results import Assessment
from .system import system_of
from .updating import to_weigh, weighted
from .verdict import target_figures
from .work import Work, about


def assess(study: Study, work: Work, *, drawn: bool = False) -> Assessment:
    """`drawn` also solves for the mechanisms that a report shows."""
    if not study.scenarios:
        start, before = time.perf_counter(), copy(work.ledger)
        found = _of_modes(study, work, drawn) if study.modes else _of_one(study, work, drawn)[0]
        return replace(found, seconds=time.perf_counter() - start, **work.cost(before))
    scenarios = {}
    for name, scenario in study.scenarios.items():
        with about(name):
            scenarios[name] = assess(scenario, work, drawn=drawn)
    return of_scenarios(study, scenarios)


def of_scenarios(study: Study, scenarios: Mapping[str, Assessment]) -> Assessment:
    name = max(scenarios, key=lambda each: (scenarios[each].pf, scenarios[each].pf_interval[1]))
    totals = ("solver_calls", "reused_solves", "failed_solves", "seconds")
    cost: dict[str, Any] = {key: sum(getattr(each, key) for each in scenarios.values()) for key in totals}
    said = _of_parts(study, scenarios)
    target = _joint_verdict([each for each in scenarios.values() if each.target])
    governing = replace(scenarios[name], title=study.title, scenario=name, scenarios=scenarios, target=target)
    return replace(governing, **said.keywords, **cost)


def _joint_verdict(checked: Sequence[Assessment]) -> dict[str, Any] | None:
    """Scenarios may have targets of their own, so the one nearest to missing need not have the highest Pf.

    A miss is clear if any scenario's is, and a pass only if every scenario's is.
    """
    verdicts = [each.target for each in sorted(checked, key=spare_beta) if each.target]
    if not verdicts:
        return None
    clear = [each["clear"] for each in verdicts if each["met"] == verdicts[0]["met"]]
    return {**verdicts[0], "clear": all(clear) if verdicts[0]["met"] else any(clear)}


def spare_beta(found: Assessment) -> float:
    assert found.target is not None
    return float(found.beta - found.target["beta"])


def with_statistics(found: Assessment, study: Study, work: Work) -> Part:
    """The Pf of a study that differs from the one assessed only in what is known of its variables."""
    if not study.modes:
        return weighted(study, restated(found._run, study, work), work)
    each = work.for_modes_of(study)
    modes = {name: with_statistics(found.modes[name], mode, each) for name, mode in study.modes.items()}
    whole = system_of(study, modes, work).whole
    return replace(whole, **merged(with_heave_covered(study, gathered(modes)), whole).keywords)


def _of_one(study: Study, work: Work, drawn: bool) -> tuple[Assessment, Part, Part]:
    """With its part, and its part before any measurement."""
    result = work.estimate(study, drawn=drawn)
    part = weighted(study, part_of(result), work)
    before = restated(result, _unmeasured(study), work) if study.tables.measurements and not work.only_pf else part
    wants_crest = study.tables.crest is not None and not work.only_pf
    crest = crest_figures(study, result, part, work) if wants_crest else None
    target = target_figures(study, part, evidence_of(result).analysis)
    said = merged(part, _new(before, part), crest_warnings(crest, part, target) if wants_crest else ())
    found = _assessment(result, study, part, before, whole_crest=crest, target=target, **said.keywords)
    return found, part, before


def _of_modes(study: Study, work: Work, drawn: bool) -> Assessment:
    modes, parts, priors = {}, {}, {}
    for name, mode in study.modes.items():
        with about(name):
            found, parts[name], priors[name] = _of_one(mode, work.for_modes_of(study), drawn)
        modes[name] = replace(found, **with_heave_covered(study, found).keywords)
    joint, compares = system_of(study, parts, work), study.tables.measurements and not work.only_pf
    before = system_of(_unmeasured(study), priors, work).whole if compares else joint.whole
    leading = modes[max(modes, key=lambda name: joint.shares[name])]
    # Where one mode settles the matter, its design point is the system's.
    analysis = joint.analysis or evidence_of(leading).analysis
    target = target_figures(study if joint.analysis else evidence_of(leading).study, joint.whole, analysis)
    return _assessment(
        leading._run,
        study,
        joint.whole,
        before,
        title=study.title,
        method="system",
        methods=findings.method_figures(joint.analysis) if joint.analysis else leading.methods,
        interval_parts={},
        sensitivity={},
        surrogate=None,
        mesh=None,
        modes=modes,
        system={"kind": study.tables.system, "bounds": joint.bounds, "shares": joint.shares},
        target=target,
        **merged(_of_parts(study, modes), joint.whole).keywords,
    )


def _assessment(result: Result, study: Study, part: Part, before: Part, **more: Any) -> Assessment:
    given = {each.name: getattr(result, each.name) for each in fields(Result) if each.init}
    given |= {"pf": part.pf, "pf_interval": part.interval}
    if part.before:
        given |= {"method": "weighted samples", "interval_parts": {}}
    budgets = {name: budget_of(name, table) for name, table in study.stated.variables.items() if table.budget}
    return Assessment(
        **(given | more),
        budgets={name: {**asdict(each), "cov": each.cov} for name, each in budgets.items()},
        updating=_updating(study, part, before) if study.tables.measurements else None,
        _run=result,
    )


def _updating(study: Study, after: Part, before: Part) -> dict[str, Any]:
    site, variables = study.as_measured.stated, {}
    weighed = {name for index in to_weigh(study) for name in names_measured(site, site.measurements[index])}
    weighed |= {name for pair in study.variables.correlations if weighed & set(pair) for name in pair}
    for name in study.variables.scalar_names:
        prior = marginal(("variables", name), prior_table(name, study.stated.variables[name]))
        own = study.variables.marginals[name]
        if name in weighed or own != prior:
            mean, std = after.moments[name] if name in weighed else (own.mean, own.std)
            moments = {"mean_before": prior.mean, "std_before": prior.std, "mean": mean, "std": std}
            variables[name] = {**moments, "exact": name not in weighed}
    figures = {"pf_before": before.pf, "beta_before": before.beta, "pf_interval_before": before.interval}
    return {**figures, "variables": variables}


def _unmeasured(study: Study) -> Study:
    return study.rewritten({**study.document, "measurements": []})


def _new(before: Part, after: Part) -> Messages:
    """What the run without the measurements warned of, but for the variables that only the measurements use.

    They are notes, as the answer is Pf after the measurements.
    """
    known = set(map(kind_of, after.warnings))
    new = (each for each in before.warnings if kind_of(each) not in known and not each.startswith("Nothing that"))
    return Messages(notes=tuple(new)).prefixed("Before the measurements: ")


def _of_parts(study: Study, parts: Mapping[str, Assessment]) -> Messages:
    """The study's own messages, and then what its scenarios or modes add."""
    return merged(study, gathered({name: merged(each).without(study) for name, each in parts.items()}))
