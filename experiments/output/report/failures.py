"""Which mechanisms make up Pf, and how large the slide may be."""

from ...analysis.failures import FailureMechanism
from ...analysis.result import Result, evidence_of
from ..pictures.failures import area_chart, mechanism_figure
from .page import Block, Picture, Section, Table, Text
from .wording import counted, given, number, percent, probability, span

# A mechanism is drawn if it holds a design point or this share of Pf.
_LEAST_DRAWN, _MOST_DRAWN = 0.02, 5


def failures_section(result: Result) -> Section:
    evidence, title = evidence_of(result), "Pf by mechanism and size"
    if (failures := evidence.failures) is None:
        return Section(title, [])
    mechanisms = failures.mechanisms
    text = f"{_share(mechanisms[0])} of Pf is a slide through {mechanisms[0].soil}, with an area of about "
    text += f"{number(mechanisms[0].area, 2)}."
    if (area := evidence.options.slide_area) is not None:
        pf, interval = failures.larger_than(area)
        text += f" A slide larger than {given(area)} has a probability of {probability(pf)} ({span(interval)})."
    rows = [
        (str(index), each.soil, _share(each), probability(each.share * result.pf), number(each.area), _ends(each))
        for index, each in enumerate(mechanisms, 1)
    ]
    caption = (
        "Each failing sample is given the slide of the solve whose mechanism governs there, so the shares rest on "
    )
    caption += f"{counted(len(failures.areas), 'solved slide')}. The area is their mean."
    columns = ("Mechanism", "Its base lies in", "Share of Pf", "Pf", "Area", "From x to x")
    blocks: list[Block] = [Text(text), Table(columns, rows, caption)]
    drawn = [(at, each) for at, each in enumerate(mechanisms, 1) if each.share >= _LEAST_DRAWN or each.design_points]
    # A single mechanism is drawn already, at the design point.
    for index, each in drawn[:_MOST_DRAWN] * (len(drawn) > 1):
        caption = f"Mechanism {index}, through {each.soil}: {_share(each).lower()} of Pf."
        caption += "".join(f" It holds design point {point}." for point in each.design_points)
        blocks.append(Picture(mechanism_figure(evidence.study.section(), each), caption))
    caption = "The probability of a slide larger than each area. The band adds the error in the checks' areas to Pf's."
    return Section(title, [*blocks, Picture(area_chart(failures), caption)])


def _share(mechanism: FailureMechanism) -> str:
    return "Under 1%" if mechanism.share < 0.005 else percent(mechanism.share)


def _ends(mechanism: FailureMechanism) -> str:
    return f"{mechanism.slides[0].entry[0]:.1f} to {mechanism.slides[0].exit[0]:.1f}"
