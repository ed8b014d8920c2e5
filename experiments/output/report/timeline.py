"""How the event unfolds: what the boundaries do, and the output and Pf against time."""

import math

from ...analysis.result import Result, evidence_of
from ...study.outputs import output_scale
from ..pictures.timeline import timeline_chart
from .page import Block, Picture, Section, Text
from .wording import number, probability


def time_section(result: Result) -> Section:
    evidence = evidence_of(result)
    study, timeline = evidence.study, evidence.timeline
    if timeline is None or (timing := study.tables.time) is None:
        return Section("Through the event", [])
    threshold, name = output_scale(study)
    unit = f" {timing.unit}" if timing.unit else ""
    text = "Pf is that of the stated time." if timing.at else "Pf is the chance of failure at any time in the event."
    text += f" At the means, the {name} is worst at time {number(timeline.at_means.worst)}{unit}"
    design = timeline.at_design_point
    text += f", and at the design point at {number(design.worst)}{unit}." if design else "."
    caption = f"The boundaries at the means, and the {name}."
    if len(timeline.pf):
        highest = max((pf for pf in timeline.pf.tolist() if pf >= 0), default=0.0)
        caption += (
            f" The lowest chart is Pf at each time alone, by FORM, which reaches {probability(highest)}. Samples "
            "fail at different times, so the whole event's is somewhat more."
        )
        if missing := sum(map(math.isnan, timeline.pf.tolist())):
            caption += f" FORM did not converge at {missing} of the {len(timeline.pf)} times, which are left out."
    figure = timeline_chart(study.section(), timeline, threshold.limit, name, timing.unit)
    blocks: list[Block] = [Text(text), Picture(figure, caption)]
    return Section("Through the event", blocks)
