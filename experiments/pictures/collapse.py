"""The mechanism that strength reduction finds."""

from matplotlib.axes import Axes

from ...solvers.section.section import Section
from ...solvers.strength_reduction.collapse import Collapse


def draw_collapse(axes: Axes, section: Section, collapse: Collapse) -> None:
    mesh = collapse.mesh
    axes.tripcolor(*mesh.vertices.T, mesh.triangles, collapse.shear_rate.mean(axis=1), cmap="Reds", alpha=0.7)
