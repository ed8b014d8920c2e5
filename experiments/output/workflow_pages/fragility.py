"""The report of fragility curves."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr

from ....reliability.families import Distribution, Lognormal, Normal
from ...analysis.workflows.comparing import Outputs
from ...analysis.workflows.results import Curve, Fragility
from ...study.study import Study
from ..pictures.style import AMBER, BLUE, GREEN, GREY, INK, RED, WIDE, chart, plain
from ..report.inputs import failure_event, input_sections
from ..report.page import Block, Page, Picture, Section, Table
from ..report.wording import capital, error_span, fixed, given, number, probability
from .charts import draw_curve, finish_chart, finish_pf_chart, positive

# For each method: its name, its colour and its marker.
_METHODS = {
    "curve": ("This curve", BLUE, ""),
    "fosm": ("FOSM", AMBER, "^"),
    "pem": ("PEM", GREEN, "s"),
    "direct": ("Direct Monte Carlo", RED, "x"),
    "one_surface": ("Direct, one surface", GREY, "+"),
}
_BINS = 40


def fragility_page(found: Fragility, study: Study) -> Page:
    first, last = (f"{probability(found.pf[end])} at {found.over} = {given(found.levels[end])}" for end in (0, -1))
    answer = f"The probability of failure runs from {first} to {last}."
    headline = [("Levels", str(len(found.levels))), ("Highest Pf", probability(max(found.pf)))]
    if annual := found.annual:
        answer += f" In a year it is {probability(annual['pf'])}."
        headline += [("Annual Pf", probability(annual["pf"])), ("95% interval", error_span(annual["pf_interval"]))]
    events = [(name, mode.solver, failure_event(mode)) for name, mode in study.modes.items()]
    modes = Section("The failure modes", [Table(("Mode", "Solver", "Fails when"), events)] * bool(events))
    sections = [*_curves(found, found, study, ""), modes, *input_sections(study)]
    return Page(found.title, answer, sections=sections, headline=headline)


def _curves(found: Fragility, curve: Curve, study: Study, name: str) -> Iterator[Section]:
    parts, studies = (curve.scenarios, study.scenarios) if curve.scenarios else (curve.modes, study.modes)
    whole = "The highest" if curve.scenarios else "The system" if parts else "Pf"
    if parts or not name:
        picture = curve_picture(found.over, found.levels, curve, whole)
        blocks: list[Block] = [picture, _table(found, curve, whole), *_annual(curve, whole)]
        yield Section(f"Pf against {found.over}{': ' * bool(name)}{name}", blocks)
    if not parts:
        yield Section(f"Other methods, and the output{': ' * bool(name)}{name}", list(_compared(found, curve, study)))
    for key, part in parts.items():
        yield from _curves(found, part, studies[key], f"{name}, {key}" if name else key)


def curve_picture(over: str, levels: Sequence[float], curve: Curve, whole: str) -> Picture:
    figure, axes = chart(WIDE, 4.0)
    parts = curve.scenarios or curve.modes
    for name, part in parts.items():
        draw_curve(axes, levels, part.pf, part.pf_interval, name)
    style = {"color": INK, "linestyle": "--", "marker": "", "linewidth": 1.2} if parts else {}
    draw_curve(axes, levels, curve.pf, curve.pf_interval, whole, **style)
    caption = "Each curve with its 95% band. A level at which no failure was found is left out."
    return Picture(finish_pf_chart(figure, axes, over, 4), caption)


def _table(found: Fragility, curve: Curve, whole: str) -> Table:
    parts = curve.scenarios or curve.modes
    rows = [
        (
            given(level),
            *(probability(part.pf[index]) for part in (*parts.values(), curve)),
            error_span(curve.pf_interval[index]),
            fixed(curve.beta[index]),
        )
        for index, level in enumerate(found.levels)
    ]
    return Table(
        (found.over, *parts, whole, "95% interval", "β"), rows, "Pf at each level. fragility.csv has all of it."
    )


def _annual(curve: Curve, whole: str) -> Iterator[Table]:
    parts = {**curve.scenarios, **curve.modes, whole: curve}
    rows = [
        (name, probability(annual["pf"]), error_span(annual["pf_interval"]), fixed(annual["beta"]))
        for name, part in parts.items()
        if (annual := part.annual)
    ]
    if rows:
        caption = "Each curve, weighted by the distribution of the yearly highest level."
        yield Table(("", "Annual Pf", "95% interval", "β"), rows, caption, len(rows) - 1)


def _compared(found: Fragility, curve: Curve, study: Study) -> Iterator[Block]:
    if curve.methods:
        figure, axes = chart(height=3.6)
        draw_curve(axes, found.levels, curve.pf, curve.pf_interval, _METHODS["curve"][0], marker="")
        for key, figures in curve.methods.items():
            label, colour, marker = _METHODS[key]
            axes.plot(found.levels, positive(figures["pf"]), marker, color=colour, markersize=4, label=label)
        caption = "The other methods solve the model itself. FOSM and PEM know only the output's mean and spread."
        yield Picture(finish_pf_chart(figure, axes, found.over), caption)
    outputs: Outputs | None = curve._outputs
    if outputs is None:
        return
    index = outputs.index
    where = f"at {found.over} = {given(found.levels[index])}"
    moments = {key: (each["mean"][index], each["std"][index]) for key, each in curve.methods.items()}
    fitted = {key: _fitted(*each, study) for key, each in moments.items() if key in ("fosm", "pem") and each[1] > 0}
    if any(np.ptp(values) > 0 for values in outputs.samples.values()) or fitted:
        caption = f"The density of the {outputs.name} {where}. It fails where {failure_event(study)}."
        yield Picture(_distribution(outputs, fitted, cumulative=False), caption)
        caption = "The same, cumulative. The network is trained for the limit, and is rougher far from it."
        yield Picture(_distribution(outputs, fitted, cumulative=True), caption)
    rows = [
        (_METHODS[key][0], *(number(value, 4) for value in moments[key]), probability(each["pf"][index]))
        for key, each in curve.methods.items()
    ]
    if rows:
        rows.append((_METHODS["curve"][0], "", "", probability(curve.pf[index])))
        yield Table(("Method", "Mean", "Standard deviation", "Pf"), rows, f"The {outputs.name} {where}.", len(rows) - 1)


def _fitted(mean: float, std: float, study: Study) -> Distribution:
    """The shape from which a moment method took its Pf."""
    return Lognormal(mean, std) if study.threshold.logarithmic and mean > 0 else Normal(mean, std)


def _distribution(outputs: Outputs, fitted: dict[str, Distribution], *, cumulative: bool) -> Figure:
    samples = {key: values[np.isfinite(values)] for key, values in outputs.samples.items()}
    ends = [np.quantile(values, [0.001, 0.999]) for values in samples.values() if len(values)]
    ends += [each.from_standard(np.array([-3.0, 3.0])) for each in fitted.values()]
    low, high = min(*(each[0] for each in ends), outputs.limit), max(*(each[1] for each in ends), outputs.limit)
    x, edges = np.linspace(low, high, 300), np.linspace(low, high, _BINS + 1)
    figure, axes = chart(height=3.6)
    for key, values in samples.items():
        style: dict[str, Any] = {"label": _METHODS[key][0], "color": _METHODS[key][1]}
        if cumulative:
            axes.plot(x, np.searchsorted(np.sort(values), x) / max(len(values), 1), **style)
        else:
            axes.stairs(np.histogram(values, edges)[0] / max(len(values), 1) / np.diff(edges), edges, **style)
    for key, each in fitted.items():
        y = ndtr(each.to_standard(x)) if cumulative else each.pdf(x)
        axes.plot(x, y, linestyle="--", linewidth=1, label=_METHODS[key][0], color=_METHODS[key][1])
    axes.axvline(outputs.limit, color=INK, linewidth=0.8)
    axes.set(xlabel=plain(capital(outputs.name)), ylabel="Cumulative probability" if cumulative else "Density")
    return finish_chart(figure, axes)
