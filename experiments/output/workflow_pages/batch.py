"""The report of a batch: β and Pf along a column, by group."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from ...analysis.workflows.results import Batch, BatchColumns, Figures
from ...files.numerals import as_text
from ...study.study import Study
from ..pictures.style import WIDE, chart, plain
from ..report.inputs import input_sections
from ..report.page import Page, Picture, Section, Table
from ..report.wording import counted, fixed, probability
from .charts import finish_chart, finish_pf_chart, positive

_MOST_LISTED, _MOST_TICKS = 500, 30
_STYLES = ("o-", "s--", "^:", "d-.")
_COLOURS = 4


def batch_page(found: Batch, study: Study) -> Page:
    layout, good = found._layout, [row for row in found.rows if not row["error"]]
    worst = max(good, key=lambda row: row["pf"])
    named = ", ".join(as_text(worst[key]) for key in (layout.along, *layout.group) if key != "row")
    answer = f"Of {counted(len(found.rows), 'row')}, the highest probability of failure is {probability(worst['pf'])}"
    answer += f", in row {worst['row']}" + f" ({named})" * bool(named) + "."
    answer += f" {counted(len(found.bad_rows), 'row')} had no answer." * bool(found.bad_rows)
    headline = [
        ("Rows", f"{len(found.rows):,}"),
        ("Highest Pf", probability(worst["pf"])),
        ("Lowest β", fixed(worst["beta"])),
    ]
    pictures = [Picture(_along(found, key), f"{name} of each row.") for key, name in (("beta", "β"), ("pf", "Pf"))]
    rows = [_listed(row, layout) for row in found.rows[:_MOST_LISTED]]
    caption = f"{layout.file} has every row, with its interval."
    marked = worst["row"] - 1 if worst["row"] <= _MOST_LISTED else None
    table = Table(("Row", "Pf", "β", *layout.columns), rows, caption, marked)
    sections = [Section(f"By {layout.along}", pictures), Section("The rows", [table]), *input_sections(study)]
    return Page(found.title, answer, sections=sections, headline=headline)


def _listed(row: Figures, layout: BatchColumns) -> list[object]:
    given = (as_text(row.get(key, "")) for key in layout.columns)
    return [row["row"], probability(row["pf"]), fixed(row["beta"]), *given]


def _along(found: Batch, key: str) -> Figure:
    layout, groups = found._layout, dict[str, list[tuple[float, float]]]()
    labels = [str(row["row"]) if layout.along == "row" else as_text(row.get(layout.along, "")) for row in found.rows]
    places, ticks = _places(labels)
    for row, place in zip(found.rows, places, strict=True):
        groups.setdefault(", ".join(as_text(row.get(each, "")) for each in layout.group), []).append((place, row[key]))
    figure, axes = chart(WIDE, 4.0)
    for index, (name, points) in enumerate(groups.items()):
        x, y = zip(*sorted(points, key=lambda point: point[0]), strict=True)
        values = positive(y) if key == "pf" else [value if math.isfinite(value) else math.nan for value in y]
        style: dict[str, Any] = {
            "color": f"C{index % _COLOURS}",
            "markersize": 3,
            "linewidth": 1,
            "label": plain(name, 36) or None,
        }
        axes.plot(x, values, _STYLES[index // _COLOURS % len(_STYLES)], **style)
    if ticks:
        shown = range(0, len(ticks), math.ceil(len(ticks) / _MOST_TICKS))
        axes.set_xticks(shown, [plain(ticks[index], 16) for index in shown], rotation=45, ha="right")
    if key == "pf":
        return finish_pf_chart(figure, axes, layout.along, 4)
    axes.set(xlabel=plain(layout.along), ylabel="β")
    return finish_chart(figure, axes, 4)


def _places(labels: Sequence[str]) -> tuple[list[float], list[str]]:
    """Numbers stand where they belong. Names stand evenly, in the order in which they first come, with their ticks."""
    try:
        return [float(label or "nan") for label in labels], []
    except ValueError:
        order = {label: index for index, label in enumerate(dict.fromkeys(labels))}
        return [float(order[label]) for label in labels], list(order)
