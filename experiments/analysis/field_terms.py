"""What follows from how a study's fields are expanded: the error of truncation, and which saved networks fit."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ...reliability.normal import beta_of, pf_of
from ...reliability.variables import Variables
from ..common.messages import Messages
from ..common.options import Options
from ..execution.models.fingerprints import terms_fingerprint
from ..study.study import Study
from .answer import Answer
from .intervals import Interval, joined


def with_truncation(answer: Answer, variables: Variables) -> Answer:
    if not variables.field_names:
        return answer
    points = answer.analysis.design_points
    part = truncation_interval(answer.pf, variables, points[0].alpha if points else None)
    if part[0] == part[1]:
        return answer
    # FORM and its kind have no interval, and this one small error must not pass for one.
    low, high = answer.interval
    interval = joined(answer.pf, [answer.interval, part]) if low < high else answer.interval
    return replace(answer, interval=interval, parts={**answer.parts, "truncation": part})


def truncation_interval(pf: float, variables: Variables, alpha: Mapping[str, float] | None = None) -> Interval:
    """From Pf to what it would be with the variance that the expansions leave out.

    An average over the soil weighs fine terms less than coarse ones, so it loses at most the share of its variance that
    a point does. Restoring that multiplies the margin's variance by 1 + Σ α² left / kept. With no α, the field that
    loses most is taken to make all the variance.
    """
    lost = {name: variables.random_field(name).left_over_kept for name in variables.field_names}
    if not any(lost.values()) or not 0 < pf < 1:
        return pf, pf
    growth = sum(alpha[name] ** 2 * each for name, each in lost.items()) if alpha else max(lost.values())
    restored = pf_of(beta_of(pf) / math.sqrt(1 + growth))
    return min(pf, restored), max(pf, restored)


def for_starting_network(study: Study, options: Options) -> tuple[Study, Options, Messages]:
    """A saved network's inputs are the terms of one expansion, and mean nothing in another."""
    if options.start_from is None or not options.surrogate or not study.variables.field_names:
        return study, options, Messages()
    # This imports torch, which takes seconds.
    from .saved_surrogate import load_surrogate

    saved = load_surrogate(options.start_from)
    if saved.names != study.variables.names or saved._field_terms == terms_fingerprint(study.variables):
        return study, options, Messages()
    if saved._field_terms is None and (earlier := _truncated(study)).variables.dimension == saved._network.dimension:
        warning = (
            f"{options.start_from} was trained on the truncated expansion of an earlier version, so this run uses that "
            "expansion too. Leave out --start-from to use the complete one."
        )
        return earlier, options, Messages((warning,) * (earlier.variables != study.variables))
    note = f"{options.start_from} has fields of another shape, extent or readings, so a new network is trained."
    return study, replace(options, start_from=None), Messages(notes=(note,))


def _truncated(study: Study) -> Study:
    document = study.document
    for name in study.variables.field_names:
        document["variables"][name]["field"]["expansion"] = "truncated"
    return study.rewritten(document)
