"""One call from a limit state to a recommended Pf, with the methods side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from .errors import AnalysisError
from .estimate import MAX_CALLS, Estimate
from .interval_constants import TARGET_COV
from .limit_state import Floats, LimitState, Threshold
from .methods.form import MISSED_REGIONS, FormResult, form
from .methods.moments import fosm, pem
from .methods.sorm import sorm
from .sampled import SamplingResult, check_budget
from .search import EXACT_STEP
from .sensitivity import NamedPoint, named_point
from .strategy import (
    SamplingBudget,
    best_estimate,
    by_importance,
    by_monte_carlo,
    by_subsets,
    choose_and_sample,
    contradicts,
)
from .variables import Variables

METHODS = {
    "fosm": "FOSM",
    "pem": "PEM",
    "form": "FORM",
    "sorm": "SORM",
    "mcs": "Monte Carlo",
    "is": "importance sampling",
    "subset": "subset simulation",
}
_SAMPLING = ("mcs", "subset", "is")
APPROXIMATIONS = ("sorm", "form", "pem", "fosm")

# When sampling follows, FORM and SORM may take these shares of the calls.
FORM_SHARE, SORM_SHARE = 0.4, 0.15
# An approximation disagrees when it is outside the sampled interval by this factor.
DISAGREEMENT = 1.15
# A design point misleads when its β and the answer's have opposite signs, and both are at least this large.
CLEAR_BETA = 1.0


@dataclass(frozen=True, eq=False)
class Analysis:
    """`methods` holds every method that ran, by its key in METHODS; one that gave no number has a Pf of NaN.

    `design_points` are FORM's by variable name, the nearest first. `calls` counts them all. `warnings` bear on the
    recommended Pf, and `notes` only on the other methods.
    """

    recommended: Estimate
    recommended_method: str
    methods: Mapping[str, Estimate]
    design_points: tuple[NamedPoint, ...]
    calls: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()


def analyse(
    g: LimitState,
    variables: Variables,
    threshold: Threshold | None = None,
    methods: Sequence[str] = (),
    *,
    seed: int = 0,
    max_calls: int = MAX_CALLS,
    target_cov: float = TARGET_COV,
    samples: int | None = None,
    latin: bool = False,
    step: float = EXACT_STEP,
    hints: Sequence[Floats] = (),
) -> Analysis:
    """Run the named methods, or with none, whatever gives a Pf to trust within `max_calls`.

    With one method named the answer is its own, and with several it is the most precise sampled one. `samples` gives
    each named sampling method that many calls, in place of `max_calls` and `target_cov`. See `form` for `step`.
    """
    if unknown := [name for name in methods if name not in METHODS]:
        raise AnalysisError(f"there is no method '{unknown[0]}'; use {', '.join(METHODS)}")
    check_budget(max_calls, target_cov)
    named = set(methods)
    results = _approximations(
        g, variables, threshold or Threshold(), named, SamplingBudget(seed, max_calls, None), step, hints
    )
    first_order = results.get("form")
    calls = sum(result.calls for result in results.values())
    budget = SamplingBudget(seed, max_calls, target_cov, latin).after(*results.values())
    if not named and isinstance(first_order, FormResult):
        sampled, spent = choose_and_sample(g, first_order, budget)
    else:
        sampled, spent = _named_sampling(g, first_order, named, budget, samples)
    results |= sampled
    chosen = _recommend(results, named)
    design_points = first_order.design_points if isinstance(first_order, FormResult) else ()
    warnings, notes = _messages(results, chosen, named)
    return Analysis(
        results[chosen],
        chosen,
        {name: results[name] for name in METHODS if name in results},
        tuple(named_point(point, variables) for point in design_points),
        calls + spent,
        tuple(dict.fromkeys([*warnings, *variables.warnings])),
        tuple(dict.fromkeys(note for note in notes if note not in warnings)),
    )


def _approximations(
    g: LimitState,
    variables: Variables,
    threshold: Threshold,
    named: set[str],
    budget: SamplingBudget,
    step: float,
    hints: Sequence[Floats],
) -> dict[str, Estimate]:
    results: dict[str, Estimate] = {}
    for name, method in (("pem", pem), ("fosm", fosm)):
        if name in named:
            results[name] = method(g, variables, threshold, max_calls=budget.after(*results.values()).calls)
    if named and not named & {"form", "sorm", "is"}:
        return results
    sampling = not named or bool(named.intersection(_SAMPLING))
    calls = budget.after(*results.values()).part(FORM_SHARE if sampling else 1.0).calls
    results["form"] = first_order = form(g, budget.seed, step=step, max_calls=calls, hints=hints)
    if "sorm" in named or not named:
        calls = int(budget.after(*results.values()).calls * (SORM_SHARE if sampling else 1.0))
        results["sorm"] = sorm(g, first_order, step=step, max_calls=calls)
    return results


def _named_sampling(
    g: LimitState, first_order: Estimate | None, named: set[str], budget: SamplingBudget, samples: int | None
) -> tuple[dict[str, SamplingResult], int]:
    """The methods share the calls evenly, and each leaves what it does not need to the next."""
    wanted = [name for name in _SAMPLING if name in named]
    results: dict[str, SamplingResult] = {}
    spent = 0
    for place, name in enumerate(wanted):
        own = budget.part(1 / (len(wanted) - place))
        if samples is not None:
            own = replace(own, calls=samples, target_cov=None)
        if name == "is" and isinstance(first_order, FormResult):
            found = by_importance(g, first_order, own)
        else:
            found = {name: by_monte_carlo(g, own) if name == "mcs" else by_subsets(g, own)}
        results, budget = found | results, budget.after().after(*found.values())
        spent += sum(result.calls for result in found.values())
    return results, spent


def _recommend(results: Mapping[str, Estimate], named: set[str]) -> str:
    sampled = {name: result for name, result in results.items() if isinstance(result, SamplingResult)}
    if sampled:
        return best_estimate({name: sampled[name] for name in sampled if name in named} or sampled)
    candidates = [name for name in APPROXIMATIONS if name in named]
    for name in candidates:
        if results[name].has_answer:
            return name
    raise AnalysisError(f"{results[candidates[0]].warnings[0]} Sampling does not need one: use mcs or subset.")


def _messages(results: Mapping[str, Estimate], chosen: str, named: set[str]) -> tuple[list[str], list[str]]:
    """Warnings and notes. A run that only explored is not held to the target, but its undefined samples count."""
    answer = results[chosen]
    warnings, notes = list(answer.warnings), list[str]()
    for name, result in results.items():
        if name in named or not isinstance(result, SamplingResult):
            notes += result.warnings
        if (
            isinstance(result, SamplingResult)
            and isinstance(answer, SamplingResult)
            and result.undefined
            and not answer.undefined
        ):
            warnings.append(
                f"The model was undefined at {result.undefined:,} samples of {METHODS[name]}. "
                "Bound the variables to where it is defined."
            )
    warnings += _inherited_from_form(results, chosen)
    if not isinstance(answer, SamplingResult):
        advice = "is an approximation with no measure of its own error. Check it by a sampling method."
        return [*warnings, f"{METHODS[chosen]} {advice}"], notes
    low, high = answer.interval
    for name, result in results.items():
        disagrees = (
            f"The Pf of {METHODS[name]}, {result.pf:.3g}, disagrees with that of {METHODS[chosen]}, "
            f"{answer.pf:.3g} ({low:.3g} to {high:.3g})."
        )
        if isinstance(result, SamplingResult):
            if contradicts(result, answer) or contradicts(answer, result):
                warnings.append(f"{disagrees} One may have missed a region of failure: repeat with more calls.")
        elif result.pf < low / DISAGREEMENT or result.pf > high * DISAGREEMENT:
            notes.append(f"{disagrees} Its assumed shape does not suit this limit state.")
    return warnings, notes


def _inherited_from_form(results: Mapping[str, Estimate], chosen: str) -> list[str]:
    """FORM's warnings where another method's answer rests on its search, or one that its design point misleads."""
    if (first_order := results.get("form")) is None:
        return []
    if chosen == "sorm" or (results[chosen].pf in (0, 1) and first_order.pf == results[chosen].pf):
        return list(first_order.warnings)
    betas = first_order.beta, results[chosen].beta
    if betas[0] * betas[1] < 0 and min(map(abs, betas)) >= CLEAR_BETA:
        at_medians, mostly = ("fails", "are safe") if betas[0] < 0 else ("is safe", "fail")
        return [
            f"The model {at_medians} at the medians, yet most samples {mostly}. Check the model, and do not take "
            "sensitivities or partial factors from the design point."
        ]
    is_confirmed = any(name in results and results[name].pf > 0 for name in ("mcs", "subset"))
    if chosen == "is" and not is_confirmed:
        return [warning for warning in first_order.warnings if warning.endswith(MISSED_REGIONS)]
    return []
