"""How the section fails: its mechanisms, and its flow."""

from collections.abc import Iterator
from dataclasses import replace

from ....solvers.arrays import Point
from ....solvers.section.drawdown import DrawnDown
from ...analysis.result import Result, evidence_of
from ...analysis.single import Shown
from ...study.outputs import random_limit
from ...study.relevance import is_coupled
from ...study.solvers import section_adapter
from ..pictures.files import section_figure
from .page import Block, Picture, Section, Table, Text
from .wording import number


def mechanism_section(result: Result) -> Section:
    evidence = evidence_of(result)
    means, design = evidence.at_means, evidence.at_design_point
    cases = [(shown, where) for shown, where in ((means, "the means"), (design, "the design point")) if shown]
    others = [(shown, f"design point {at}") for at, shown in enumerate(evidence.at_other_points, 2) if shown]
    blocks: list[Block] = []
    if design:
        text = "The design point is the likeliest combination of values at the limit of failure."
        blocks.append(
            Text(text + " Its mechanism need not be that of the means." * evidence.study.tables.model.is_slope)
        )
    for shown, where in (*cases, *others):
        # A random limit is folded into the solved value, which is then the output only at the means.
        told = shown is means or not random_limit(evidence.study)
        value = f", where the {result.output} is {number(shown.value, 4)}" * told
        caption = f"{section_adapter(evidence.study.tables.model).picture} at {where}{_when(shown)}{value}."
        blocks.append(Picture(section_figure(shown.section, shown.mechanism), caption))
        if shown.section.reinforcement:
            blocks.append(_members(shown, where))
    if is_coupled(evidence.study.tables):
        blocks += _flow_nets(cases)
    return Section("How it fails", blocks)


def _when(shown: Shown) -> str:
    time = getattr(shown.section.water or shown.mechanism, "time", None)
    return "" if time is None else f" at time {number(time)}"


def _members(shown: Shown, where: str) -> Block:
    members = shown.section.reinforcement
    if not shown.members:
        return Text(f"At {where}, the slide passes by all the reinforcement.")
    rows = [
        (
            str(each.index + 1),
            member.kind,
            _place(member.line[0]),
            _place(each.at),
            each.force,
            each.force * member.spacing,
            each.limit,
        )
        for each in shown.members
        for member in [members[each.index]]
    ]
    columns = ("Row", "Kind", "Head", "Force acts at", "Force per unit width", "Force in one member", "Limit")
    caption = f"The reinforcement at {where}. The force of a passive row is given before it is divided by F."
    if idle := len(members) - len({each.index for each in shown.members}):
        caption += f" Rows that carry nothing ({idle}) are left out."
    return Table(columns, rows, caption)


def _place(point: Point) -> str:
    return "({:.10g}, {:.10g})".format(*(round(each, 2) + 0 for each in point))


def _flow_nets(cases: list[tuple[Shown, str]]) -> Iterator[Picture]:
    from ....solvers.seepage.inputs import hydraulic_part

    if (
        len(cases) == 2
        and _when(cases[0][0]) == _when(cases[1][0])
        and hydraulic_part(cases[0][0].section) == hydraulic_part(cases[1][0].section)
    ):
        cases = [(cases[0][0], "the means and the design point alike")]
    for shown, where in cases:
        water = shown.section.water
        flow, when = (water.before, " before the drawdown,") if isinstance(water, DrawnDown) else (water, "")
        caption = f"The flow net that gives the pore pressures{when} at {where}."
        if shown.section.time:
            caption = f"The water at {where}{_when(shown)}. Shading shows how far its head has risen since time 0."
        yield Picture(section_figure(replace(shown.section, water=None), flow), caption)
