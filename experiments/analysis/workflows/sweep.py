"""Pf against the COV of each variable, from the solves of one run."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from typing import Any

from ...common.errors import InputError
from ...common.messages import Messages, gathered, merged
from ...common.options import Options
from ...study.documents import without_in_scenarios
from ...study.evaluating import number
from ...study.expressions.parsing import normal_name
from ...study.statistics import prior_table
from ...study.study import Study
from ...study.variables import marginal
from .assessing import assess, with_statistics
from .results import Assessment, Sweep
from .work import Work, Workflow, about


def plan_sweep(study: Study, options: Options, covs: Mapping[str, Iterable[float]] | None) -> Workflow[Sweep]:
    asked = study
    if covs is not None:
        lists = {normal_name(name): [float(cov) for cov in values] for name, values in covs.items()}
        asked = study.rewritten({**without_in_scenarios(study.document, "sweep", lists), "sweep": lists})
    if not asked.tables.sweep:
        raise InputError(study.source, "sweep", "give --cov NAME=FROM:TO:COUNT, or a [sweep] table in the study")
    changed = {name: _changed(each) for name, each in (asked.scenarios or {"": asked}).items()}

    def compute(work: Work) -> Sweep:
        found = assess(asked, replace(work, only_pf=True))
        own, sweeps, said = found.scenarios.get(found.scenario or "", found), {}, merged(found)
        for name in asked.tables.sweep:
            if studies := changed[found.scenario or ""].get(name):
                sweeps[name], more = _swept(own, name, studies, work)
                said = merged(said, more)
            else:
                said = merged(said, [f"The governing scenario does not use {name}, so it is not swept."])
        figures: dict[str, Any] = {"scenario": found.scenario, "pf": found.pf, "beta": found.beta, "sweeps": sweeps}
        return Sweep(title=study.title, **said.keywords, **figures, **work.cost())

    return Workflow(study, options, compute)


def _changed(study: Study) -> dict[str, dict[float, Study]]:
    """Made before any solving, so that a COV that a variable cannot have is refused at once."""
    sweeps = {name: sorted({number(cov, {}) for cov in covs}) for name, covs in study.tables.sweep.items()}
    return {name: {cov: _with_cov(study, name, cov) for cov in covs} for name, covs in sweeps.items()}


def _with_cov(study: Study, name: str, cov: float) -> Study:
    """The COV stands in place of any budget. Measurements still apply after it."""
    document = study.document
    mean = marginal(("variables", name), prior_table(name, study.stated.variables[name])).stated.mean
    kept = {
        key: value for key, value in document["variables"][name].items() if key not in ("std", "typical_cov", "budget")
    }
    document["variables"][name] = {**kept, "mean": mean, "cov": cov}
    with about(f"in the sweep, at a COV of {cov:g}"):
        return study.rewritten(document)


def _swept(found: Assessment, name: str, studies: Mapping[float, Study], work: Work) -> tuple[dict[str, Any], Messages]:
    by_cov, calls, said = {}, {}, {}
    # The widest comes first, as its surrogate may serve the narrower ones.
    for cov, study in reversed(list(studies.items())):
        before = copy(work.ledger)
        with about(f"COV of {name} = {cov:g}"):
            by_cov[cov] = part = with_statistics(found, study, work)
        calls[cov] = work.cost(before)["solver_calls"]
        said[f"{cov:g}"] = merged(study, part).without(found)
    parts = [by_cov[cov] for cov in studies]
    figures = {
        "cov": list(studies),
        "pf": [part.pf for part in parts],
        "beta": [part.beta for part in parts],
        "pf_interval": [part.interval for part in parts],
        "solver_calls": [calls[cov] for cov in studies],
    }
    return figures, gathered(said, f"COV of {name} = ")
