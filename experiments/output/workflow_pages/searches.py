"""The reports of a sweep of COVs and of a search for a design."""

import math

from matplotlib.figure import Figure

from ...analysis.workflows.results import Sweep, Target
from ...study.study import Study
from ..pictures.style import GREY, INK, chart, plain
from ..report.inputs import input_sections
from ..report.page import Page, Picture, Section, Table, Text
from ..report.wording import error_span, fixed, given, number, probability, span
from .assessment import assessment_sections
from .charts import draw_curve, finish_chart, finish_pf_chart


def sweep_page(found: Sweep, study: Study) -> Page:
    figure, axes = chart(height=3.4)
    for name, each in found.sweeps.items():
        draw_curve(axes, each["cov"], each["pf"], each["pf_interval"], name)
    if found.pf:
        axes.axhline(found.pf, color=GREY, linestyle="--", label="as the study stands")
    caption = "One variable at a time, with its mean unchanged and the others as they stand. The bands are at 95%."
    rows = [
        (name, given(cov), probability(pf), error_span(interval), fixed(beta), calls)
        for name, each in found.sweeps.items()
        for cov, pf, interval, beta, calls in zip(
            *(each[key] for key in ("cov", "pf", "pf_interval", "beta", "solver_calls")), strict=True
        )
    ]
    columns = ("Variable", "COV", "Pf", "95% interval", "β", "New solves")
    table = Table(columns, rows, "New solves are made only where the first surrogate does not reach.")
    answer = f"As the study stands, the probability of failure is {probability(found.pf)}"
    answer += f", in the governing scenario, “{found.scenario}”." if found.scenario else "."
    if every := [pf for each in found.sweeps.values() for pf in each["pf"]]:
        answer += f" Over these COVs it runs from {span((min(every), max(every)))}."
    section = Section("Pf against each COV", [Picture(finish_pf_chart(figure, axes, "COV"), caption), table])
    inputs = input_sections(study.scenarios[found.scenario] if found.scenario else study)
    return Page(found.title, answer, sections=[section, *inputs], headline=[("Pf as it stands", probability(found.pf))])


def target_page(found: Target, study: Study) -> Page:
    result, target = found.result, found.result.target or {}
    low, high = (number(end, 4) for end in found.value_interval)
    answer = f"The target, β = {fixed(target['beta'])}, is just met at {found.over} = {number(found.value, 4)}"
    answer += f", where the scenario “{result.scenario}” governs." if result.scenario else "."
    text = Text(f"Given the error of Pf, the value that meets the target exactly lies between {low} and {high}.")
    picture = Picture(_tried(found, target["beta"]), "Each point is a whole run. One with no failure is left out.")
    sections = [
        Section("The search", [text, picture]),
        *assessment_sections(result, study.with_values({found.over: found.value})),
    ]
    headline = [(found.over, number(found.value, 4)), ("Pf", probability(result.pf)), ("β", fixed(result.beta))]
    return Page(found.title, answer, sections=sections, headline=headline)


def _tried(found: Target, target: float) -> Figure:
    figure, axes = chart(height=3.4)
    for scenario in dict.fromkeys(each["scenario"] for each in found.tried):
        own = [each for each in found.tried if each["scenario"] == scenario and math.isfinite(each["beta"])]
        own.sort(key=lambda each: each["value"])
        label = plain(scenario or "tried", 28)
        axes.plot([each["value"] for each in own], [each["beta"] for each in own], "o:", markersize=4, label=label)
    axes.axhline(target, color=GREY, linestyle="--", label="target")
    axes.axvline(found.value, color=INK, linewidth=0.8)
    axes.set(xlabel=plain(found.over), ylabel="β")
    return finish_chart(figure, axes)
