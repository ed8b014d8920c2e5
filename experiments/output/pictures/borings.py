"""Where a test, and where a whole boring, would take most from the variance of the output."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ....solvers.pictures.figure import fitted
from ....solvers.pictures.section import draw_section
from ....solvers.section.section import Section
from ...analysis.next_boring import NextBoring
from .fields import COLUMNS, ROWS, draw_readings, pixels
from .style import BLUE, INK, WIDE, chart, legend_below


def worth_of_tests_figure(section: Section, boring: NextBoring) -> Figure:
    figure, axes = chart(WIDE)
    geometry = section.geometry
    left, bottom, right, top = geometry.bounds
    shares = boring.by_one_test(pixels(section)).reshape(ROWS, COLUMNS)
    extent = (left, right, bottom, top)
    image = axes.imshow(shares, "YlOrRd", vmin=0, origin="lower", extent=extent, interpolation="none", zorder=1.5)
    axes.set_autoscale_on(True)
    draw_section(axes, section, faint=True)
    x = np.array([boring.best])
    ends = geometry.columns.level_at(x, 0)[0], geometry.ground_level(x)[0]
    axes.plot([boring.best] * 2, ends, color=BLUE, marker="v", markevery=[1], zorder=6, label="The best next boring")
    draw_readings(axes, [each for shape in boring.variables.fields.values() for each in shape.readings], INK)
    legend_below(axes)
    figure.colorbar(image, ax=axes, label="Variance removed", format=PercentFormatter(1), pad=0.02, aspect=14)
    return fitted(figure, axes)


def worth_of_borings_figure(boring: NextBoring) -> Figure:
    figure, axes = chart(WIDE, 2.4)
    left, _, right, _ = boring.geometry.bounds
    axes.plot(boring.x, boring.shares, color=BLUE, marker="v", markevery=[int(np.argmax(boring.shares))])
    axes.set(xlim=(left, right), ylim=(0, 1.15 * boring.shares.max()), xlabel="x of the boring")
    axes.set_ylabel("Variance removed")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.ticklabel_format(axis="x", useOffset=False, style="plain")
    return figure
