"""From a study to its result, with no report and no record."""

import time
from collections.abc import Iterator
from dataclasses import replace

from ...reliability.limit_state import LimitState
from ...reliability.methods.moments import MOST_PEM_VARIABLES
from ..common.errors import InputError
from ..common.messages import Messages, merged
from ..common.options import Options
from ..execution.models.binding import Bound, bind, black_box_task, input_messages
from ..execution.models.ledger import Ledger
from ..execution.models.session import Session
from ..study.study import Study
from . import findings
from .answer import Answer
from .cross_check import checked_by_limit_analysis
from .direct import Direct, check_direct, direct_monte_carlo, score
from .failures import failures_of
from .field_terms import for_starting_network, with_truncation
from .imported import value_as_stored
from .mechanisms import at_design_point, at_means, at_other_design_points
from .next_boring import next_boring
from .on_model import answer_on_model
from .remarks import run_messages
from .result import Evidence, Result
from .timeline import timeline_of

_NO_SLIDES = "--slide-area had no effect, as it needs the surrogate of a slope, trained with gradients."


def check_request(study: Study, options: Options) -> None:
    """Refuse, before any solving, what cannot be done."""
    variables = study.variables
    if not variables.names:
        raise InputError(study.source, "variables", "a probability needs a random variable; for one solve, use `solve`")
    study.threshold  # noqa: B018 - it refuses a flow study with no limit
    check_direct(study, options)
    if study.adapter.runs_program:
        black_box_task(study, options)
    if not study.adapter.solves_new_points and not options.surrogate:
        raise InputError(
            study.source, "model.solver", "a table cannot be solved at new points, so it needs a surrogate"
        )
    if options.tune and study.tables.surrogate and study.adapter.solves_new_points:
        raise InputError("", "--tune", "it has no use, as the study's [surrogate] recipe fixes the network")
    if options.objects and options.surrogate:
        from .on_surrogate import settings_for

        settings_for(study, options)
    if "pem" in options.methods and len(variables.names) > MOST_PEM_VARIABLES:
        cause = f"PEM takes at most {MOST_PEM_VARIABLES} variables, as it needs 2ⁿ solves; use fosm, form or mcs"
        raise InputError(study.source, "variables", cause)
    if variables.field_names and {"fosm", "pem"} & set(options.methods):
        raise InputError(study.source, "variables", "FOSM and PEM cannot take a random field; use form or mcs")


def estimate(study: Study, options: Options, session: Session, *, drawn: bool = False, checked: bool = True) -> Result:
    """`drawn` also solves for the mechanisms that a report shows. `checked` is by limit analysis, for slices."""
    start = time.perf_counter()
    check_request(study, options)
    if not study.adapter.solves_new_points:
        return _from_table(study, options, start)
    study, options, of_start = for_starting_network(study, options)
    of_inputs = merged(input_messages(study), of_start)
    bound, answer = _answered(study, options, session)
    answer = with_truncation(answer, study.variables)
    if checked:
        answer = replace(answer, **merged(answer, checked_by_limit_analysis(bound, answer, options)).keywords)
    value, means = at_means(bound, drawn, answer.bias)
    design = at_design_point(bound, answer) if drawn else None
    shift = answer.bias.shift if answer.bias else 0.0
    direct = direct_monte_carlo(bound, options, shift)
    scores = {name: score(each, shift, direct) for name, each in _surrogates(answer, direct)} if direct else {}
    evidence = Evidence(study, options, answer.analysis, answer.learned, answer.bias, direct, scores, means, design)
    evidence = replace(evidence, as_stored=value_as_stored(study, value)) if drawn else evidence
    evidence = replace(evidence, timeline=timeline_of(bound, answer, options) if drawn else None)
    evidence = replace(evidence, next_boring=next_boring(study, answer), failures=failures_of(study, answer))
    if drawn and evidence.failures is None:
        evidence = replace(evidence, at_other_points=at_other_design_points(bound, answer, options))
    return _result(evidence, answer, bound.ledger, value, of_inputs, time.perf_counter() - start)


def _from_table(study: Study, options: Options, start: float) -> Result:
    from .on_table import answer_on_table

    answer, value, wanted = answer_on_table(study, options)
    evidence = Evidence(study, options, answer.analysis, answer.learned, next_points=wanted)
    ledger = Ledger(reused=len(answer.learned.solves) if answer.learned else 0)
    return _result(evidence, answer, ledger, value, input_messages(study), time.perf_counter() - start)


def _result(
    evidence: Evidence, answer: Answer, ledger: Ledger, value_at_means: float, of_inputs: Messages, seconds: float
) -> Result:
    study, direct, scores = evidence.study, evidence.direct, evidence.scores
    methods = findings.method_figures(answer.analysis)
    if direct:
        methods["direct"] = findings.direct_figures(direct, scores["network"].pf if scores else answer.pf)
    negative = findings.negative_strength_share(study, answer)
    is_idle = evidence.options.slide_area is not None and evidence.failures is None and answer.pf > 0
    said = merged(of_inputs, run_messages(study, answer, ledger, direct, negative), (_NO_SLIDES,) * is_idle)
    return Result(
        title=study.title,
        pf=answer.pf,
        pf_interval=answer.interval,
        interval_parts=answer.parts,
        method=answer.method,
        methods=methods,
        output=study.output_name,
        value_at_means=value_at_means,
        sensitivity=findings.sensitivity_figures(study, answer, evidence.options.seed),
        surrogate=findings.surrogate_figures(answer.learned, scores) if answer.learned else None,
        mesh=findings.mesh_figures(answer.bias) if answer.bias else None,
        next_points=evidence.next_points,
        negative_strength_share=negative,
        solver_calls=ledger.calls,
        reused_solves=ledger.reused,
        failed_solves=ledger.failed,
        seed=evidence.options.seed,
        seconds=seconds,
        over_time=evidence.timeline.figures() if evidence.timeline else None,
        next_boring=evidence.next_boring.figures() if evidence.next_boring else None,
        slides=evidence.failures.figures(evidence.options.slide_area) if evidence.failures else None,
        _evidence=evidence,
        **said.keywords,
    )


def _answered(study: Study, options: Options, session: Session) -> tuple[Bound, Answer]:
    if not options.surrogate:
        bound = bind(study, options, session)
        with bound.ledger.explaining():
            return bound, answer_on_model(bound, options)
    # These import torch, which takes seconds.
    from .on_surrogate import answer_on_surrogate
    from .reuse import earlier_run
    from .saved_surrogate import starting_network

    start = starting_network(options.start_from, study)
    earlier = earlier_run(study, options, session)
    bound = bind(study, options, session, basis=earlier.basis if earlier else None)
    with bound.ledger.explaining():
        return bound, answer_on_surrogate(bound, options, earlier, start)


def _surrogates(answer: Answer, direct: Direct) -> Iterator[tuple[str, LimitState]]:
    if (learned := answer.learned) is None:
        return
    yield "network", learned.surrogate
    if not direct.one_surface:
        for number, candidate in enumerate(learned.candidates, 1):
            yield f"candidate {number}", candidate.fitted_to(learned.training)
        yield from ((each.name, each.limit_state) for each in learned.baselines)
