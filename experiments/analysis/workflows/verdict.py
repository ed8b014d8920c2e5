"""A check against a target β or Pf, with the partial factors that would make the same check."""

from dataclasses import asdict
from typing import Any

from ....reliability.analysis import Analysis
from ....reliability.methods.form import FormResult
from ....reliability.normal import beta_of, pf_of
from ....reliability.partial_factors import partial_factors
from ...study.evaluating import number
from ...study.study import Study
from .parts import Part


def target_beta(study: Study) -> float:
    target = study.tables.target
    assert target is not None
    return number(target.beta, {}) if target.beta else beta_of(number(target.pf, {}))


def target_figures(study: Study, part: Part, analysis: Analysis) -> dict[str, Any] | None:
    """The check is `clear` where the whole interval of Pf lies on one side of the target."""
    if (target := study.tables.target) is None:
        return None
    beta, factors = target_beta(study), {}
    pf = number(target.pf, {}, pf_of(beta))
    first_order = analysis.methods.get("form")
    if isinstance(first_order, FormResult) and first_order.design_points:
        fractile = number(target.fractile, {}) if target.fractile else None
        factors = partial_factors(first_order.design_points[0], study.variables, target_beta=beta, fractile=fractile)
    return {
        "beta": beta,
        "pf": pf,
        "met": part.pf <= pf,
        "clear": not part.interval[0] <= pf < part.interval[1],
        "partial_factors": {name: asdict(each) for name, each in factors.items()},
    }
