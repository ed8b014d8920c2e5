"""From a section's Pf to that of a slide anywhere along the crest."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from ....reliability.crest import CrestResult, end_length, likeliest_width, variance_reduction, whole_crest
from ....reliability.errors import VariableError
from ....reliability.length_effect import pf_along
from ....reliability.normal import beta_of, pf_of
from ....reliability.sensitivity import NamedPoint
from ...common.errors import InputError
from ...study.adapters.lem import ADAPTER as LIMIT_EQUILIBRIUM
from ...study.evaluating import number
from ...study.relevance import soil_variables
from ...study.statistics import budget_of
from ...study.study import Study
from ..intervals import Interval, joined
from ..result import Result, evidence_of
from .parts import Part
from .work import Work

_WIDTHS_TRIED = 200
# Below this share of the section's Pf, the answer rests on what is assumed along the crest more than on the section.
_FAR_BELOW = 0.1
_NO_CREST = (
    "The whole crest's Pf needs a design point, and a β that has the sign of F − 1, so it is not given. "
    "Take it as no lower than the section's."
)
_RESTS_ON_ASSUMPTIONS = (
    "With the slide's ends credited, the whole crest's Pf is far below the section's. That rests on the ends holding, "
    "on crest.scale and on a normal tail of F. Without evidence for those, use the Pf anywhere along the crest."
)
_MISSES_TARGET = (
    "The section meets the target, but the whole crest does not. If the target is for the whole length, "
    "judge it by the Pf anywhere along the crest."
)


def crest_figures(study: Study, result: Result, part: Part, work: Work) -> dict[str, Any] | None:
    """The length effect, and Pf with the slide's ends credited.

    For the latter F is taken as normal, with the spread that gives the section its β. None if no spread does.
    """
    designs, factor, table = evidence_of(result).analysis.design_points, result.value_at_means, study.tables.crest
    assert table is not None
    if not designs or not math.isfinite(part.beta) or not (factor - 1) * part.beta > 0 or factor <= 0:
        return None
    length, scale = number(table.length, {}), number(table.scale, {})
    share, spread, d0 = (
        _spatial_share(study, designs[0]),
        (factor - 1) / part.beta,
        _end_length(study, designs[0], work),
    )
    spatial, shared = spread * math.sqrt(share), spread * math.sqrt(1 - share)

    def beta_at(width: float) -> float:
        return (factor * (1 + d0 / width) - 1) / math.sqrt(spatial**2 * variance_reduction(width, scale) + shared**2)

    def rough_log_pf(width: float) -> float:
        """A slide's Pf, times about how many separate places it has along the crest."""
        beta, wandering = beta_at(width), spatial**2 * variance_reduction(width, scale)
        places = (length - width) / max(width, scale) * beta**2 * wandering / (wandering + shared**2)
        return float(log_ndtr(-beta)) + math.log1p(places * (beta > 0))

    def of_width(width: float) -> CrestResult:
        try:
            return whole_crest(
                factor, spatial, shared, d0=d0, scale=scale, crest_length=length, width=width, seed=work.options.seed
            )
        except VariableError as error:
            raise InputError(study.source, "crest.length", error.cause) from None

    # Vanmarcke's width is the likeliest only if averaging removes all the variance. Shared errors favour a wider slide.
    vanmarcke = of_width(likeliest_width(factor, d0, length))
    weakest = max(np.geomspace(min(d0, length) / 2, length, _WIDTHS_TRIED).clip(max=length).tolist(), key=rough_log_pf)
    worst = max(vanmarcke, of_width(weakest), key=lambda each: each.pf)
    return {
        "length_effect": _length_effect(part, share, scale, length),
        **_figures(worst),
        "beta": worst.beta,
        "pf_interval": joined(worst.pf, [worst.interval, _with_section_error(worst, beta_at(worst.width), part)]),
        "length": length,
        "scale": scale,
        "d0": d0,
        "spatial_share": share,
        "vanmarcke": _figures(vanmarcke),
    }


def crest_warnings(crest: Mapping[str, Any] | None, section: Part, target: Mapping[str, Any] | None) -> Iterator[str]:
    if crest is None:
        yield _NO_CREST
        return
    if target and section.pf <= target["pf"] < crest["length_effect"]["pf"]:
        yield _MISSES_TARGET
    if crest["pf"] < _FAR_BELOW * section.pf:
        yield _RESTS_ON_ASSUMPTIONS


def _length_effect(section: Part, share: float, scale: float, length: float) -> dict[str, Any]:
    """Its interval is the section's, carried through."""
    pf, low, high = (pf_along(each, share, scale=scale, length=length) for each in (section.pf, *section.interval))
    return {"pf": pf, "beta": beta_of(pf), "pf_interval": (low, high), "ratio": pf / section.pf}


def _figures(found: CrestResult) -> dict[str, float]:
    return {"pf": found.pf, "pf_one_slide": found.pf_one_slide, "width": found.width, "factor_3d": found.factor_3d}


def _with_section_error(found: CrestResult, beta: float, section: Part) -> Interval:
    """A slide's β is in proportion to the section's."""
    if not found.pf:
        return 0.0, 0.0
    ends = [found.pf * pf_of(beta * beta_of(end) / section.beta) / found.pf_one_slide for end in section.interval]
    return min(*ends, found.pf), min(max(*ends, found.pf), 1.0)


def _spatial_share(study: Study, design: NamedPoint) -> float:
    """Of the variance of F. A soil's property with no budget varies wholly along the crest; a load or a level, not."""
    of_soil = soil_variables(study.tables)
    shares = {
        name: budget_of(name, table).shares["spatial"] if table.budget else float(name in of_soil)
        for name, table in study.stated.variables.items()
    }
    return min(sum(shares[name] * influence**2 for name, influence in design.influence.items()), 1.0)


def _end_length(study: Study, design: NamedPoint, work: Work) -> float:
    """Of the slide at the design point. It is always found by slices, as other solvers give no arc."""
    values = dict(study.at_means) | {name: design.values[name] for name in study.variables.scalar_names}
    slide = LIMIT_EQUILIBRIUM.build(study.tables, values).solve(study.section(values), gradients=False).mechanism
    work.ledger.calls += 1
    return end_length(slide.area, slide.arc_length)
