"""Pf under other statistics, from the solves that are already made."""

from dataclasses import replace

from ....reliability.interval_constants import WIDEST_REUSED_INTERVAL
from ...study.study import Study
from ..intervals import joined, rescaled
from ..result import Result, evidence_of
from .parts import Part, Transformed, part_of, same_fields, translation
from .work import Work


def restated(result: Result, study: Study, work: Work) -> Part:
    """`study` has the result's model. Where no surrogate so far reaches, it is run, and serves the next."""
    if study.variables == evidence_of(result).study.variables:
        return part_of(result)
    runs = work.fitted.setdefault(result, [result])
    for each in () if work.options.methods else runs:
        if part := _by_surrogate(each, study, work.options.seed):
            return part
    options = replace(work.options, direct=0, keep_surface=False)
    runs.append(replace(work, options=options, checked=False).estimate(study))
    return part_of(runs[-1])


def _by_surrogate(result: Result, study: Study, seed: int) -> Part | None:
    evidence = evidence_of(result)
    old, new = evidence.study.variables, study.variables
    if evidence.learned is None or not same_fields(old, new):
        return None
    from ..reuse import covers, explored_range

    # A wider variable may bring in a mechanism that the run never saw, and of which its surrogate gives no sign.
    if not covers(explored_range(old), replace(old, marginals={**old.marginals, **new.marginals})):
        return None
    surrogate = evidence.learned.surrogate.shifted(evidence.bias.shift if evidence.bias else 0.0)
    found = replace(evidence.learned, surrogate=surrogate, warnings=()).under(
        translation(new, old), new.dimension, seed
    )
    if found.warnings or not 0 < found.pf < 1 or found.interval[1] > WIDEST_REUSED_INTERVAL * found.interval[0]:
        return None
    carried = [part for name, part in result.interval_parts.items() if name in ("mesh", "truncation")]
    interval = joined(found.pf, [found.interval, *(rescaled(part, result.pf, found.pf) for part in carried)])
    return Part(new, found.pf, interval, Transformed(surrogate, old, new), warnings=evidence.learned.warnings)
