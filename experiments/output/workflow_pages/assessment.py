"""The report of a study with scenarios, modes or a target."""

from collections.abc import Iterator
from dataclasses import replace

from matplotlib.figure import Figure

from ...analysis.result import evidence_of
from ...analysis.workflows.results import Assessment
from ...study.study import Study
from ..pictures.files import section_figure
from ..pictures.style import GREY, chart, plain
from ..report.answer import answer_sentence, headline
from ..report.inputs import failure_event, input_sections
from ..report.page import Block, Page, Picture, Section, Table, Text
from ..report.run import result_sections
from ..report.wording import capital, error_span, fixed, number, percent, probability, span
from .charts import finish_pf_chart
from .site import budget_section, crest_section, updating_section

_MOST_DRAWN = 8


def assessment_page(found: Assessment, study: Study) -> Page:
    figures = headline(found)[: -1 if found.modes else None]
    if found.whole_crest:
        figures.append(("Pf anywhere along the crest", probability(found.whole_crest["length_effect"]["pf"])))
    if found.scenario:
        figures.append(("Governing scenario", found.scenario))
    return Page(found.title, _answer(found), sections=assessment_sections(found, study), headline=figures)


def assessment_sections(found: Assessment, study: Study) -> list[Section]:
    """All the scenarios side by side, and then the governing one in full."""
    own, its_study = (
        (found.scenarios[found.scenario], study.scenarios[found.scenario]) if found.scenario else (found, study)
    )
    parts = own.modes or {"": own}
    about_site = [budget_section(own, its_study), updating_section(own)]
    about_site += [crest_section(each, name) for name, each in parts.items()]
    details = [
        replace(section, heading=f"{section.heading}: {name}" if name else section.heading)
        for name, each in parts.items()
        for section in _of_run(each)
    ]
    overview = [_scenarios(found), _modes(own), _target(found)]
    return [*overview, *about_site, *input_sections(its_study), *details]


def _answer(found: Assessment) -> str:
    sentence = answer_sentence(found)
    if found.system:
        event = "any" if found.system["kind"] == "series" else "every"
        sentence = f"{sentence.partition(' Failure means')[0]} Failure means that {event} mode fails."
    if found.scenario:
        sentence = f"Of {len(found.scenarios)} scenarios, “{found.scenario}” governs. {sentence}"
    if found.target:
        sentence += f" The target, β = {fixed(found.target['beta'])}, is {'met' if found.target['met'] else 'not met'}."
    return sentence


def _of_run(found: Assessment) -> list[Section]:
    first, *rest = result_sections(found._run)
    if found.method != found._run.method:
        note = Text("From here on, the figures are those before the samples were weighted by the measurements.")
        first = replace(first, blocks=[note, *first.blocks])
    return [first, *rest]


def _scenarios(found: Assessment) -> Section:
    if not found.scenarios:
        return Section("", [])
    runs = list(found.scenarios.values())
    outputs = {run.output for run in runs}
    at_means = f"{capital(found.output) if len(outputs) == 1 else 'Output'} at the means"
    columns: dict[str, list[object]] = {
        "Scenario": list(found.scenarios),
        at_means: [number(run.value_at_means, 4) for run in runs],
        "Pf": [probability(run.pf) for run in runs],
        "95% interval": [error_span(run.pf_interval) for run in runs],
        "β": [fixed(run.beta) for run in runs],
        "Likeliest mode": [max(run.modes, key=lambda name: run.modes[name].pf, default=None) for run in runs],
        "Pf before the measurements": [run.updating and probability(run.updating["pf_before"]) for run in runs],
        "Pf anywhere along the crest": [
            run.whole_crest and probability(run.whole_crest["length_effect"]["pf"]) for run in runs
        ],
        "Target met": [run.target and run.target["met"] for run in runs],
    }
    shown = {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
    caption = "The scenario in bold has the highest Pf. The rest of this report is about that one."
    marked = list(found.scenarios).index(found.scenario or "")
    blocks: list[Block] = [Table(list(shown), list(zip(*shown.values(), strict=True)), caption, marked)]
    if len(outputs) == 1:
        caption = f"Pf against the {found.output} at the means, with 95% intervals. Like values need not give like Pf."
        blocks.append(Picture(_against_output(found, at_means), caption))
    return Section("The scenarios", [*blocks, *_mechanisms(found)])


def _against_output(found: Assessment, label: str) -> Figure:
    figure, axes = chart(height=3.4)
    for name, run in found.scenarios.items():
        if run.pf:
            errors = [[max(run.pf - run.pf_interval[0], 0.0)], [max(run.pf_interval[1] - run.pf, 0.0)]]
            axes.errorbar([run.value_at_means], [run.pf], errors, fmt="o", label=plain(name, 28))
    if found.target:
        axes.axhline(found.target["pf"], color=GREY, linestyle="--", label="target")
    axes.margins(x=0.1)
    return finish_pf_chart(figure, axes, label, floor=0.0)


def _mechanisms(found: Assessment) -> Iterator[Picture]:
    for name, run in list(found.scenarios.items())[:_MOST_DRAWN]:
        if name != found.scenario and (shown := evidence_of(run).at_means):
            caption = f"{name}, at the means, where the {run.output} is {number(shown.value, 4)}."
            yield Picture(section_figure(shown.section, shown.mechanism), caption)


def _modes(found: Assessment) -> Section:
    if not found.system:
        return Section("", [])
    rows = [
        (name, failure_event(evidence_of(mode).study), *_figures(mode), percent(found.system["shares"][name]))
        for name, mode in found.modes.items()
    ]
    kind = found.system["kind"]
    rows.append(("The system", f"{'any' if kind == 'series' else 'every'} mode fails", *_figures(found), ""))
    caption = (
        f"The modes share their variables, and are in {kind}. However much they overlap, their Pf put the system's at "
        f"{span(found.system['bounds'])}."
    )
    columns = ("Mode", "Fails when", "Pf", "95% interval", "β", "Share of Pf")
    return Section("The failure modes", [Table(columns, rows, caption, len(rows) - 1)])


def _figures(found: Assessment) -> tuple[str, str, str]:
    return probability(found.pf), error_span(found.pf_interval), fixed(found.beta)


def _target(found: Assessment) -> Section:
    if not (target := found.target):
        return Section("", [])
    text = f"The target is β = {fixed(target['beta'])}, or Pf = {probability(target['pf'])}. "
    text += "It is met" if target["met"] else "It is not met"
    text += "." if target["clear"] else ", but the interval of Pf lies on both sides of it."
    rows = [
        (name, each["characteristic"], each["design"], each["factor"], "divides" if each["resists"] else "multiplies")
        for name, each in target["partial_factors"].items()
    ]
    caption = (
        "The design values lie at the target β, in the direction of FORM's design point. A design that just holds "
        "with them has about that β. The factors belong to this section and these statistics."
    )
    table = Table(("Variable", "Characteristic value", "Design value", "Partial factor", "The factor"), rows, caption)
    return Section("The target", [Text(text), *[table] * bool(rows)])
