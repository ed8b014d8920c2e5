"""The reliability methods side by side, and direct Monte Carlo."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ....reliability.analysis import METHODS
from ....reliability.normal import beta_of
from ....reliability.sampled import SamplingResult
from ...analysis.result import Result, evidence_of
from ..pictures.charts import convergence_chart
from .page import Block, Picture, Section, Table, Text
from .wording import NO_NUMBER, capital, fixed, number, percent, probability, span

_SORM_FORMULAS = ("breitung", "hohenbichler", "tvedt")
_SURROGATES = {"network": "The final network", "gaussian_process": "Gaussian process", "quadratic": "Quadratic surface"}


def surrogate_name(key: str) -> str:
    return _SURROGATES.get(key, capital(key))


def methods_section(result: Result) -> Section:
    rows, marked = [], 0
    if result.method == "surrogate":
        rows.append(("Network, checked (the answer)", probability(result.pf), fixed(result.beta, 3), "", None))
    for name, figures in result.methods.items():
        marked = len(rows) if name == result.method else marked
        rows += _rows(name, figures, name == result.method)
    caption = "Every method evaluates the model itself."
    if result.surrogate:
        caption = "The methods evaluate the network as it was trained" + ", corrected for the mesh" * bool(result.mesh)
        caption += ", so their intervals leave out its error."
        caption += " Direct Monte Carlo evaluates the model itself." * ("direct" in result.methods)
    table = Table(("Method", "Pf", "β", "Sampling interval, 95%", "Evaluations"), rows, caption, marked)
    curves = [*_convergence_by_solves(result), *_convergence_by_samples(result)]
    return Section("The methods side by side", [table, *_reasons(result), *_moments(result), *curves])


def direct_section(result: Result) -> Section:
    direct, scores = result.methods.get("direct"), evidence_of(result).scores
    if direct is None:
        return Section("Against direct Monte Carlo", [])
    found = f"Pf = {probability(direct['pf'])} (95% interval {span(direct['interval'])})"
    if direct["one_surface"]:
        return Section("Keeping one slip surface", [Text(_one_surface(result, direct, found))])
    text = f"The model itself, solved for {direct['calls']:,} random samples{' in an earlier run' * direct['stored']}"
    text += f"{' and corrected for the mesh' * bool(result.mesh)}, gives {found}."
    rows = [
        (
            surrogate_name(name),
            probability(score.pf),
            percent(score.pf_error, 1, "+"),
            fixed(score.beta_error, 3, "+"),
            score.misclassified,
            number(score.rmse, 2),
        )
        for name, score in scores.items()
    ]
    columns = ("Surrogate", "Pf", "Error in Pf", "Error in β", "Samples misclassified", "RMSE")
    caption = (
        "Each surrogate on the same samples, so that chance does not come between them. The RMSE is of the margin."
    )
    return Section("Against direct Monte Carlo", [Text(text), *[Table(columns, rows, caption, 0)] * bool(rows)])


def _one_surface(result: Result, direct: Mapping[str, Any], found: str) -> str:
    text = f"Keeping the critical surface of the means for all {direct['calls']:,} samples gives {found}."
    scores = evidence_of(result).scores
    searching = scores["network"].pf if scores else result.pf
    basis = "by the network, on the same samples" if scores else "not on the same samples, so the difference is rough"
    missed = f"So one surface misses {percent(direct['missed_share'])} of Pf."
    return f"{text} Searching again for each sample gives {probability(searching)} ({basis}). {missed}"


def _rows(name: str, figures: Mapping[str, Any], is_answer: bool) -> Iterator[tuple[str, str, str, str, Any]]:
    label = capital(METHODS.get(name, "direct Monte Carlo")) + ", one surface" * figures.get("one_surface", False)
    note = " (the answer)" * is_answer
    if name != "sorm" or all(figures[formula] is None for formula in _SORM_FORMULAS):
        interval = span(figures["interval"]) if "interval" in figures else ""
        yield label + note, probability(figures["pf"]), fixed(figures["beta"], 3), interval, figures["calls"]
        return
    for index, formula in enumerate(_SORM_FORMULAS):
        pf, first = figures[formula], index == 0
        values = (NO_NUMBER, NO_NUMBER) if pf is None else (probability(pf), fixed(beta_of(pf), 3))
        yield f"SORM, {capital(formula)}{note * first}", *values, "", (figures["calls"] or None) if first else None


def _reasons(result: Result) -> Iterator[Text]:
    for name, estimate in evidence_of(result).analysis.methods.items():
        if reason := result.methods[name].get("reason"):
            yield Text(f"{METHODS[name]}: {reason.rstrip('.')}.")
        elif math.isnan(estimate.pf):
            yield Text(" ".join([f"{capital(METHODS[name])} has no number.", *estimate.warnings]))


def _moments(result: Result) -> Iterator[Table]:
    rows = [
        (
            METHODS[name],
            number(figures["mean"], 4),
            number(figures["std"], 4),
            fixed(figures["beta_normal"], 3),
            NO_NUMBER if figures["beta_lognormal"] is None else fixed(figures["beta_lognormal"], 3),
        )
        for name, figures in result.methods.items()
        if "beta_normal" in figures
    ]
    shape = "lognormal" if evidence_of(result).study.threshold.logarithmic else "normal"
    caption = f"These methods give only the moments of the {result.output}. Their Pf above takes it to be {shape}."
    if rows:
        yield Table(("Method", "Mean", "Standard deviation", "β if normal", "β if lognormal"), rows, caption)


def _convergence_by_solves(result: Result) -> Iterator[Block]:
    evidence = evidence_of(result)
    if evidence.learned and len(steps := [each for each in evidence.learned.history if each.pf]) > 1:
        calls, pfs = [each.calls for each in steps], [each.pf or 0.0 for each in steps]
        caption = "Pf as the network learned" + ", before the correction for the mesh" * bool(result.mesh) + "."
        yield Picture(convergence_chart(calls, pfs, "solves", final=evidence.learned.interval), caption)


def _convergence_by_samples(result: Result) -> Iterator[Block]:
    evidence = evidence_of(result)
    histories = {
        name: [each for each in estimate.history if each.pf > 0 and each.interval[0] > 0]
        for name, estimate in evidence.analysis.methods.items()
        if isinstance(estimate, SamplingResult)
    }
    names = [name for name in (evidence.analysis.recommended_method, *histories) if len(histories.get(name, ())) > 1]
    if names:
        history = histories[names[0]]
        calls, pfs, band = zip(*((each.calls, each.pf, each.interval) for each in history), strict=True)
        caption = (
            f"Pf by {METHODS[names[0]]} on the {'network' if evidence.learned else 'model'}, as samples were added."
        )
        yield Picture(convergence_chart(calls, pfs, "samples", band=band), caption)
