"""One mechanism's slides, and the probability of a slide against its area."""

import numpy as np
from matplotlib.figure import Figure

from ....solvers.pictures.figure import fitted
from ....solvers.pictures.section import draw_section
from ....solvers.section.section import Section
from ...analysis.failures import FailureMechanism, Failures
from .style import BLUE, RED, WIDE, chart, house_style, legend_below

_MOST_SLIDES = 12


@house_style()
def mechanism_figure(section: Section, mechanism: FailureMechanism) -> Figure:
    figure, axes = chart(WIDE)
    draw_section(axes, section, faint=True)
    likeliest, *others = mechanism.slides[:_MOST_SLIDES]
    for index, slide in enumerate(others):
        label = None if index else "Other slides of this kind"
        axes.plot(*np.transpose(slide.points), color=RED, linewidth=0.6, alpha=0.5, label=label)
    x, y = np.array(sorted(likeliest.points)).T
    dense = np.linspace(x[0], x[-1], 200)
    base = np.interp(dense, x, y)
    axes.fill_between(dense, base, np.maximum(section.geometry.ground_level(dense), base), color=RED, alpha=0.2, lw=0)
    axes.plot(*np.transpose(likeliest.points), color=RED, linewidth=1.8, label="The likeliest slide")
    return fitted(figure, axes)


@house_style()
def area_chart(failures: Failures) -> Figure:
    figure, axes = chart(WIDE, 2.6)
    areas = np.linspace(0, 1.1 * failures.areas[-1] * min(np.exp(failures.area_error), 2), 300)
    found = [failures.larger_than(area) for area in areas]
    low, high = np.transpose([interval for _, interval in found])
    axes.fill_between(areas, low, high, color=BLUE, alpha=0.15, linewidth=0, label="Its interval")
    axes.plot(areas, [pf for pf, _ in found], color=BLUE, label="Probability of a larger slide")
    axes.set(xlim=(0, areas[-1]), ylim=(0, None), xlabel="Area of the slide's cross-section", ylabel="Probability")
    legend_below(axes)
    return figure
