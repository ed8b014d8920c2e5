"""Pf given the measurements that have no closed form, by weighting samples of a surrogate."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....reliability.interval_constants import POSTERIOR_COV
from ....reliability.updating import posterior_pf
from ....solvers.arrays import Floats
from ...common.errors import InputError
from ...common.options import Options
from ...study.relevance import names_measured
from ...study.statistics import exactly_updated, readings_of
from ...study.study import Study
from ..intervals import joined, rescaled
from .parts import Part
from .piezometers import gauges_of
from .work import Work

_CALLS = 1_000_000
# Beyond this factor in Pf, the failures that remain lie far from those that the surrogate was checked on.
_FAR = 100.0


def to_weigh(study: Study) -> list[int]:
    """The measurements that bear on the variables, and are not already in their distributions."""
    site = study.as_measured.stated
    return [
        index
        for index, each in enumerate(site.measurements)
        if names_measured(site, each) & study.stated.variables.keys() and not exactly_updated(study.stated, index)
    ]


def check_weighing(study: Study, options: Options) -> None:
    if (indices := to_weigh(study)) and not options.surrogate and study.formula is None:
        cause = "it has no closed form, and weighs samples of the surrogate; leave out --no-surrogate"
        raise InputError(study.source, f"measurements[{indices[0] + 1}]", cause)


def weighted(study: Study, part: Part, work: Work) -> Part:
    """The surrogate gives the factor by which the measurements change Pf, and the part gives the Pf that it changes."""
    if not (indices := to_weigh(study)) or part.limit_state is None:
        return part
    work.session.progress.stage("Weighing the measurements")
    log_likelihood, of_piezometers = _likelihood(study, indices, work)
    found = posterior_pf(
        part.limit_state, log_likelihood, seed=work.options.seed, max_calls=_CALLS, target_cov=POSTERIOR_COV
    )
    prior, warnings = found.prior, (*part.warnings, *of_piezometers, *found.warnings)
    pf, interval = found.pf, (found.interval[0], max(found.interval[1], part.interval[1] * (not part.pf)))
    if prior.pf and found.pf and part.pf:
        factor = found.pf / prior.pf
        pf = min(part.pf * factor, 1.0)
        # The part's own error was measured before the weighting, so it is taken to grow with each decade of change.
        low, high = (part.pf * (end / part.pf) ** (1 + abs(math.log10(factor))) for end in part.interval)
        parts = ((low, high), part.pf), (found.interval, found.pf), (prior.interval, prior.pf)
        interval = joined(pf, [rescaled(each, own, pf) for each, own in parts])
        if study.formula is None and not 1 / _FAR < factor < _FAR:
            warnings += (
                f"The measurements change Pf {max(factor, 1 / factor):.3g} times, beyond the surrogate's checks. "
                "Check it by a run with the updated means and spreads in place of the measurements.",
            )
    values, weights = study.variables.to_physical(found.points.points), found.points.weights
    means = weights @ values
    spreads = np.sqrt(weights @ (values - means) ** 2)
    moments = dict(zip(study.variables.scalar_names, zip(means.tolist(), spreads.tolist(), strict=True), strict=True))
    return replace(part, pf=pf, interval=interval, warnings=warnings, before=part, moments=moments)


def _likelihood(study: Study, indices: list[int], work: Work) -> tuple[Callable[[Floats], Floats], tuple[str, ...]]:
    site, variables = study.as_measured, study.variables
    measurements = {index: site.tables.measurements[index] for index in indices}
    readings = {index: readings_of(each) for index, each in measurements.items()}
    gauges = gauges_of(site, work) if any(each.at for each in measurements.values()) else None
    # A variable that has since been given a value or a formula was measured at that.
    fixed = {name: study.tables.parameters[name] for name in site.variables.scalar_names if name not in variables.names}

    def log_likelihood(points: Floats) -> Floats:
        values = dict(zip(variables.scalar_names, variables.to_physical(points).T, strict=True))
        values |= {name: np.zeros(len(points)) + each.value(values) for name, each in fixed.items()}
        true = gauges.pressures(values) if gauges else {}
        true |= {index: each.of.value(values) for index, each in measurements.items() if each.of}
        return np.asarray(sum(readings[index].log_likelihood(true[index]) for index in indices))

    return log_likelihood, gauges.warnings if gauges else ()
