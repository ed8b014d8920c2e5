"""Where to drill next."""

from ....reliability.variance_reduction import READING_ERROR
from ...analysis.result import Result, evidence_of
from ..pictures.borings import worth_of_borings_figure, worth_of_tests_figure
from .page import Block, Picture, Section, Table, Text
from .wording import percent

_HEADING = "Where to drill next"


def next_boring_section(result: Result) -> Section:
    evidence, best = evidence_of(result), result.next_boring
    if evidence.next_boring is None or best is None:
        return Section(_HEADING, [])
    study, x, elevation = evidence.study, *(f"{round(best[key], 1) + 0:.10g}" for key in ("x", "elevation"))
    margin = "the logarithm of " * study.threshold.logarithmic + f"the {result.output}"
    text = (
        f"A boring at x = {x} is expected to remove {percent(best['variance_reduction'])} of the variance of {margin}, "
        f"near failure. The test that would remove most is at the elevation {elevation}. The fields make "
        f"{percent(best['fields_share'])} of that variance, which no number of borings could exceed. Pf may rise or "
        "fall with what the boring finds."
    )
    of_tests = "The share of the variance that one test would remove, of the field that matters most at that place."
    of_borings = (
        "The share that one boring would remove. It reaches the base, and reads each field in its soil, with an error "
        f"of {percent(READING_ERROR)} of the field's standard deviation."
    )
    blocks: list[Block] = [
        Text(text),
        Picture(worth_of_tests_figure(study.section(), evidence.next_boring), of_tests),
        Picture(worth_of_borings_figure(evidence.next_boring), of_borings),
    ]
    if len(best["by_field"]) > 1:
        rows = [(name, percent(share, 1)) for name, share in sorted(best["by_field"].items(), key=lambda row: -row[1])]
        blocks.append(
            Table(("Field", "Variance removed"), rows, "What that boring removes if it reads only one field.")
        )
    return Section(_HEADING, blocks)
