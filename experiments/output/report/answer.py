"""The answer in words, and how sure it is."""

from collections.abc import Iterator

import numpy as np

from ....reliability.analysis import APPROXIMATIONS, METHODS
from ...analysis.plotted import margin_samples
from ...analysis.result import Evidence, Result, evidence_of
from ...study.outputs import output_scale
from ...study.study import Study
from ..pictures.charts import histogram, interval_chart
from .inputs import failure_event
from .page import Block, Picture, Section, Table, Text
from .wording import capital, fixed, number, one_in, percent, probability, span

_PARTS = {
    "sampling": "A finite number of random samples",
    "surrogate": "The network that stands in for the model",
    "mesh": "The size of the finite elements",
    "truncation": "The finest detail of the random fields, which is left out",
}


def answer_sentence(result: Result) -> str:
    return f"{_verdict(result)} Failure means that {failure_event(evidence_of(result).study)}."


def headline(result: Result) -> list[tuple[str, str]]:
    pf, (low, high) = result.pf, result.pf_interval
    stated, sampled = probability(pf), result.method not in APPROXIMATIONS
    if pf in (0, 1) and sampled and 0 < high - low < 1:
        stated = f"< {probability(high)}" if pf == 0 else f"> {probability(low)}"
    elif pf == 0:
        stated = "none found"
    figures = [("Probability of failure, Pf", stated)]
    if 0 < pf < 1:
        figures += [("95% interval", span((low, high)) if sampled else "not known")]
        figures += [("Reliability index, β", fixed(result.beta))]
    return [
        *figures,
        (f"{capital(result.output)} at the means", number(result.value_at_means, 4)),
    ]


def certainty_section(result: Result) -> Section:
    evidence = evidence_of(result)
    pictures = list(_histogram(evidence))
    parts = {name: part for name, part in result.interval_parts.items() if part[0] < part[1]}
    scope = "It takes the inputs and the model as given, and does not cover mistakes in them."
    if result.method in APPROXIMATIONS:
        text = f"{METHODS[result.method]} assumes a simple shape, and cannot measure the error that this makes."
        rows = [(capital(name), _PARTS[name], span(part)) for name, part in parts.items()]
        table = Table(("Error", "Its source", "Pf from this alone"), rows, "The errors that were measured, at 95%.")
        return Section("How sure the answer is", [Text(text), *[table] * bool(rows), *pictures])
    if len(parts) < 2:
        source = "".join(f", and its width comes from {_PARTS[name].lower()}" for name in parts)
        text = f"The interval, {span(result.pf_interval)}, holds Pf with 95% confidence{source}. {scope}"
        return Section("How sure the answer is", [Text(text), *pictures])
    intervals = {capital(name): part for name, part in parts.items()} | {"Together": result.pf_interval}
    sources = [*(_PARTS[name] for name in parts), ""]
    rows = [(name, source, span(part)) for (name, part), source in zip(intervals.items(), sources, strict=True)]
    table = Table(("Error", "Its source", "95% interval of Pf"), rows, "The parts of the interval.", len(parts))
    chart = Picture(interval_chart(intervals, result.pf), "Each error alone, and all together. The line is the answer.")
    text = f"The interval joins independent errors of the calculation. {scope}"
    return Section("How sure the answer is", [Text(text), table, *pictures, chart])


def learns_actively(study: Study) -> bool:
    """Whether the network chose its own solves, near the limit state."""
    return study.adapter.solves_new_points and study.tables.surrogate is None


def _verdict(result: Result) -> str:
    pf, (low, high) = result.pf, result.pf_interval
    if result.method in APPROXIMATIONS:
        method = METHODS[result.method]
        if pf in (0, 1):
            return (
                f"{method} finds {'no' if pf == 0 else 'only'} failure, but cannot prove that; sampling gives a bound."
            )
        return f"{method} puts the probability of failure at {_stated(pf)}, with no measure of its own error."
    if pf == 0:
        bound = f"with 95% confidence, its probability is below {probability(high)}"
        return f"No failure was found: {bound if 0 < high < 1 else 'its probability has no useful bound, though'}."
    if pf == 1:
        bound = f"with 95% confidence, the probability of failure is above {probability(low)}"
        return f"No safe case was found: {bound if 0 < low < 1 else 'the probability has no useful bound, though'}."
    if low == 0 and high == 1:
        return (
            f"The probability of failure could not be bounded; the estimate, {probability(pf)}, is not to be trusted."
        )
    if low == 0:
        bound = f"below {probability(high)} with 95% confidence"
        return f"The probability of failure is {bound}; the estimate, with no lower bound, is {probability(pf)}."
    bounds = f"between {probability(low)} and {probability(high)}"
    return f"The probability of failure is {_stated(pf)}, and lies {bounds} with 95% confidence."


def _stated(pf: float) -> str:
    return probability(pf) + (f" (about {one_in(pf)})" if 1e-15 < pf < 0.2 else "")


def _histogram(evidence: Evidence) -> Iterator[Block]:
    margins, source = margin_samples(evidence)
    threshold, name = output_scale(evidence.study)
    with np.errstate(over="ignore"):
        outputs = threshold.output(margins)
    if len(outputs := outputs[np.isfinite(outputs)]) < 2:
        return
    moments = f"mean {number(outputs.mean())}, standard deviation {number(outputs.std(ddof=1))}"
    undefined = f" {percent(1 - len(outputs) / len(margins), 1)} gave no finite value." * (len(outputs) < len(margins))
    caption = f"The {name} in {len(margins):,} samples of {source}: {moments}.{undefined}"
    if source == "the network" and learns_actively(evidence.study):
        caption += " The network is trained for the limit, and is rougher far from it."
    yield Picture(histogram(outputs, threshold, name), caption)
