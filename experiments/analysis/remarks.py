"""The warnings and notes of one run."""

from collections.abc import Iterator

from ...reliability.phrases import FAILED_SOLVES, ROUNDED_OUTPUT, UNDEFINED_SAMPLES
from ..common.messages import Messages, merged
from ..execution.models.ledger import Ledger, RestsOn
from ..study.study import Study
from .answer import Answer
from .direct import Direct

# A share of Pf below this is less than its usual sampling error.
_NOTABLE_SHARE = 0.02
# Rounding is counted in the interval, so it matters only if the interval's ends differ by more than this factor.
_NARROW_INTERVAL = 1.5


def run_messages(study: Study, answer: Answer, ledger: Ledger, direct: Direct | None, negative: float) -> Messages:
    """`negative` is the share of Pf where a sampled strength is below zero."""
    of_solves = ledger.messages(study.threshold, _rests_on(study, answer))
    own = _of_answer(answer)
    said = _with_failures_once(own, of_solves) if ledger.failed else merged(own, of_solves)
    of_direct = merged(direct.messages, _disagreement(answer, direct)) if direct else ()
    return merged(said, _negative_strength(negative), of_direct)


def _rests_on(study: Study, answer: Answer) -> RestsOn:
    """What an outside program warns of may be that its output was misread, so that its nearness says nothing."""
    if study.plan is None or answer.method in ("fosm", "pem"):
        return "all"
    return "limit state" if answer.learned or answer.method in ("form", "sorm") else "samples"


def _of_answer(answer: Answer) -> Messages:
    low, high = answer.interval
    minor = tuple(each for each in answer.warnings if ROUNDED_OUTPUT in each and high < _NARROW_INTERVAL * low)
    return merged(merged(answer).without(Messages(minor)), Messages(notes=minor))


def _with_failures_once(answer: Messages, of_solves: Messages) -> Messages:
    """The ledger's first warning has the commonest cause of the failures. Their effect on Pf is said with it."""
    effect = next((each for each in answer.warnings if UNDEFINED_SAMPLES in each or FAILED_SOLVES in each), None)
    if effect is None:
        return merged(answer, of_solves)
    cause, *rest = of_solves.warnings
    warnings = (f"{cause} {effect}" if each == effect else each for each in answer.warnings)
    return merged(Messages(tuple(warnings), answer.notes), Messages(tuple(rest), of_solves.notes))


def _negative_strength(share: float) -> Messages:
    if not share:
        return Messages()
    text = (
        f"{max(share, 0.001):.1%} of Pf lies where a sampled strength is below zero, and was used as zero. "
        "A lognormal variable or a lower bound avoids that."
    )
    return Messages((text,)) if share >= _NOTABLE_SHARE else Messages(notes=(text,))


def _disagreement(answer: Answer, direct: Direct) -> Iterator[str]:
    low, high = direct.estimate.interval
    if low > answer.interval[1] or (high < answer.interval[0] and not direct.one_surface):
        yield (
            f"Direct Monte Carlo gives Pf from {low:.3g} to {high:.3g}, which disagrees with the answer. "
            "Use the higher until more samples settle it."
        )
