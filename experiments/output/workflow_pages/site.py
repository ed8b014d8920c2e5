"""What is known of the site: where each COV comes from, what the measurements changed, and the whole crest."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from ...analysis.plotted import length_effect_curve
from ...analysis.workflows.results import Assessment, Figures
from ...study.study import Study
from ...study.typical import TYPICAL_COVS
from ..pictures.style import GREY, chart, legend_below, plain
from ..report.page import Block, Picture, Section, Table, Text
from ..report.wording import error_span, fixed, number, percent, probability
from .charts import finish_pf_chart

_PARTS = {"spatial": "Spatial", "testing": "Few tests", "model": "Model errors", "field_factor": "Field factor"}


def budget_section(found: Assessment, study: Study) -> Section:
    blocks: list[Block] = []
    if found.budgets:
        rows = [(name, *(fixed(each[key], 3) for key in (*_PARTS, "cov"))) for name, each in found.budgets.items()]
        caption = "The COV from each source, for the average over a slip surface. Their squares add."
        blocks.append(Table(("Variable", *_PARTS.values(), "Together"), rows, caption))
        blocks.append(Picture(_shares(found.budgets), "Each source's share of the variance."))
    named = {name: table.typical_cov for name, table in study.written.variables.items() if table.typical_cov}
    if named:
        typical = [(name, key, *TYPICAL_COVS[key]) for name, key in named.items()]
        caption = "These COVs are typical values from the literature, and were not measured at this site."
        blocks.append(Table(("Variable", "Typical of", "COV", "Source"), typical, caption))
    return Section("Where the COVs come from", blocks)


def _shares(budgets: Mapping[str, Figures]) -> Figure:
    figure, axes = chart(height=1.3 + 0.3 * len(budgets))
    places, left = range(len(budgets)), [0.0] * len(budgets)
    for key, label in _PARTS.items():
        shares = [100 * (each[key] / each["cov"]) ** 2 for each in budgets.values()]
        axes.barh(places, shares, left=left, label=label)
        left = [start + share for start, share in zip(left, shares, strict=True)]
    axes.set_yticks(places, [plain(name, 20) for name in budgets])
    axes.invert_yaxis()
    axes.set(xlabel="Share of the variance, %", xlim=(0, 100))
    legend_below(axes)
    return figure


def updating_section(found: Assessment) -> Section:
    if not (updating := found.updating):
        return Section("", [])
    before = (
        probability(updating["pf_before"]),
        error_span(updating["pf_interval_before"]),
        fixed(updating["beta_before"]),
    )
    after = probability(found.pf), error_span(found.pf_interval), fixed(found.beta)
    change = Table(("", "Pf", "95% interval", "β"), [("Before", *before), ("After", *after)], marked=1)
    keys = ("mean_before", "std_before", "mean", "std")
    rows = [
        (name, *(number(each[key], 4) for key in keys), "closed form" if each["exact"] else "weighted samples")
        for name, each in updating["variables"].items()
    ]
    columns = ("Variable", "Mean before", "Std before", "Mean after", "Std after", "Updated by")
    caption = "Bayes's rule, with readings whose errors are independent."
    return Section("What the measurements changed", [change, *[Table(columns, rows, caption)] * bool(rows)])


def crest_section(found: Assessment, mode: str) -> Section:
    if not (crest := found.whole_crest):
        return Section("", [])
    along = crest["length_effect"]
    length_effect = (
        f"A slide anywhere along the crest, which is {number(crest['length'])} long, has a probability of "
        f"{probability(along['pf'])} ({error_span(along['pf_interval'])}). That is {number(along['ratio'])} times the "
        f"section's {probability(found.pf)}. {percent(crest['spatial_share'])} of the variance of F varies along the "
        "crest, and the rest is shared by the whole length. This length effect gives no credit for a slide's ends."
    )
    end_effects = (
        f"With the ends credited, and F averaged over the slide's width, the probability is {probability(crest['pf'])} "
        f"({error_span(crest['pf_interval'])}). The two ends then resist as much as a width d₀ = "
        f"{number(crest['d0'])} of slip surface, and F is taken as normal."
    )
    rows = [
        (name, each["width"], fixed(each["factor_3d"], 3), probability(each["pf_one_slide"]), probability(each["pf"]))
        for name, each in (("Vanmarcke's likeliest", crest["vanmarcke"]), ("The one with the highest Pf", crest))
    ]
    caption = (
        "Vanmarcke's width is the likeliest where all the variance averages out along the crest. Errors that the whole "
        "length shares do not, and they make a wider slide likelier."
    )
    table = Table(("Slide", "Width", "F in 3D", "Pf at one place", "Pf anywhere"), rows, caption, 1)
    picture = Picture(
        _against_length(found.pf, crest), "The length effect: Pf anywhere in a reach, against its length."
    )
    return Section(
        f"The whole crest{': ' * bool(mode)}{mode}", [Text(length_effect), picture, Text(end_effects), table]
    )


def _against_length(section_pf: float, crest: Figures) -> Figure:
    figure, axes = chart()
    axes.plot(*length_effect_curve(section_pf, crest), label="anywhere in the reach")
    axes.axhline(section_pf, color=GREY, linestyle="--", label="the section")
    return finish_pf_chart(figure, axes, "Length of the reach", floor=0.0)
