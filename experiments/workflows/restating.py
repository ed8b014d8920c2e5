"""Pf under other statistics, from the solves that are already made."""

from dataclasses import replace

from ..analysis.intervals import joined, rescaled
from ..analysis.result import Result, evidence_of
from ..study.study import Study
from .parts import Part, Seen, part_of, same_fields, translation
from .work import Work

# The surrogate serves while its interval is no wider than this, from end to end.
_WIDEST = 1.8


def restated(result: Result, study: Study, work: Work) -> Part:
    """`study` has the result's model. Where the surrogate does not reach, it is run from the stored solves."""
    if study.variables == evidence_of(result).study.variables:
        return part_of(result)
    by_surrogate = None if work.options.methods else _by_surrogate(result, study, work.options.seed)
    return by_surrogate or part_of(
        replace(work, options=replace(work.options, direct=0, keep_surface=False)).estimate(study)
    )


def _by_surrogate(result: Result, study: Study, seed: int) -> Part | None:
    evidence = evidence_of(result)
    old, new = evidence.study.variables, study.variables
    if evidence.learned is None or not same_fields(old, new):
        return None
    surrogate = evidence.learned.surrogate.shifted(evidence.bias.shift if evidence.bias else 0.0)
    found = replace(evidence.learned, surrogate=surrogate, warnings=()).under(
        translation(new, old), new.dimension, seed
    )
    if found.warnings or not 0 < found.pf < 1 or found.interval[1] > _WIDEST * found.interval[0]:
        return None
    interval = joined(found.pf, [found.interval, rescaled(result.interval_parts["mesh"], result.pf, found.pf)])
    return Part(new, found.pf, interval, Seen(surrogate, old, new), warnings=evidence.learned.warnings)
