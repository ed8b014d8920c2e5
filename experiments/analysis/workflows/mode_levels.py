"""One mode at each level of a parameter: by one surrogate where that can be, and by separate runs where not."""

from collections.abc import Sequence
from dataclasses import replace

from ...common.messages import Messages, merged
from ...common.options import Options
from ...study.relevance import names_read
from ...study.resolving import resolve
from ...study.study import Study
from ..result import evidence_of
from .level import Level
from .parts import part_of, same_fields
from .work import Work, about

_OWN_SAMPLING = "--target-cov and --sampling have no effect on a curve from one surrogate; add --method to use them."


def mode_levels(
    studies: Sequence[Study], over: str, levels: Sequence[float], work: Work
) -> tuple[list[Level], Messages]:
    """With the messages that concern the whole curve."""
    work = replace(work, options=replace(work.options, direct=0, keep_surface=False))
    if not depends_on(studies, over):
        only = _run(studies[0], work)
        return [replace(only, study=each) for each in studies], Messages()
    if _one_surrogate_serves(studies, work.options_for(studies[0])):
        # This imports torch, which takes seconds.
        from .curve import learned_levels

        learned, said = learned_levels(studies, over, levels, work)
        is_idle = work.options.target_cov is not None or work.options.sampling != "random"
        return learned, merged(said, [_OWN_SAMPLING] * is_idle)
    found = []
    for study, level in zip(studies, levels, strict=True):
        with about(f"{over} = {level:g}"):
            found.append(_run(study, work))
    return found, Messages()


def depends_on(studies: Sequence[Study], over: str) -> bool:
    first = studies[0]
    if first.tables.model.is_black_box or over in names_read(resolve(first.written, [over])):
        return True
    return any(each.variables != first.variables for each in studies)


def _one_surrogate_serves(studies: Sequence[Study], options: Options) -> bool:
    first = studies[0]
    if not options.surrogate or options.methods or options.samples or options.start_from or first.tables.surrogate:
        return False
    if not first.adapter.takes_parameters:
        return False
    return all(each.threshold == first.threshold and same_fields(each.variables, first.variables) for each in studies)


def _run(study: Study, work: Work) -> Level:
    result = work.estimate(study)
    bias = evidence_of(result).bias
    return Level(study, part_of(result), bias.shift if bias else 0.0)
