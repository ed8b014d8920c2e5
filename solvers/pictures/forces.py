"""What pushes on the section or holds it: loads, shaking and reinforcement."""

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats
from ..section.loads import Load
from ..section.section import Section

_LOAD_COLOUR = "#9c2f2f"
_MEMBER_COLOURS = {"nail": "#333333", "anchor": "#5b3a8c", "geosynthetic": "#1d7a46", "pile": "#555f6b"}
# As shares of the section's height: the block of the greatest pressure of a load, and a line load's arrow.
_BLOCK, _ARROW = 0.06, 0.16


def draw_loads(axes: Axes, section: Section, faint: bool) -> None:
    left, bottom, right, top = section.geometry.bounds
    for load in section.loads:
        ground = _ground_under(section, max(load.x[0], left), min(load.x[1], right))
        ends = f" to {load.end_pressure:.4g}" if load.end_pressure is not None else ""
        label = None if faint else f"{'normal ' * (load.direction == 'normal')}load {load.pressure:.4g}{ends}"
        roof = ground + _BLOCK * (top - bottom) * _outward(load, ground)
        hatch = "|||" if load.direction == "vertical" else "..."
        axes.fill(
            *np.vstack([ground, roof[::-1]]).T, facecolor="none", edgecolor=_LOAD_COLOUR, hatch=hatch, label=label
        )
    for force in section.line_loads:
        tip = np.array([force.at, section.geometry.ground_level(np.array([force.at]))[0]])
        tail = tip - _ARROW * (top - bottom) * np.array(force.components) / (abs(force.force) or 1.0)
        axes.plot(*tail[:, None], color=_LOAD_COLOUR, label=None if faint else f"line load {force.force:.4g}")
        axes.annotate(
            "", tuple(tip), tuple(tail), arrowprops={"arrowstyle": "-|>", "color": _LOAD_COLOUR, "shrinkB": 0}
        )
    for name, value in (("kh", section.kh), ("kv", section.kv)):
        if value and not faint:
            axes.plot([], [], " ", label=f"{name} = {value:.3g}")


def draw_reinforcement(axes: Axes, section: Section) -> None:
    """A bonded length is drawn thick, and a head that holds has a square."""
    for member in section.reinforcement:
        colour, width = _MEMBER_COLOURS[member.kind], 3.0 if member.kind == "pile" else 1.2
        axes.plot(*np.array(member.line).T, color=colour, linewidth=width, label=member.kind, zorder=2.5)
        if member.bond_length is not None:
            bonded = member.points_at(np.array([max(member.length - member.bond_length, 0.0), member.length]))
            axes.plot(*bonded.T, color=colour, linewidth=3.0, solid_capstyle="butt", zorder=2.5)
        if member.kind in ("nail", "anchor") and member.plate_capacity != 0:
            axes.plot(*member.line[0], "s", color=colour, markersize=3, zorder=2.5)


def _ground_under(section: Section, start: float, end: float) -> Floats:
    ground = section.geometry.ground
    own = ground[(ground[:, 0] >= start) & (ground[:, 0] <= end)]
    ends = np.column_stack([[start, end], section.geometry.ground_level(np.array([start, end]))])
    return np.vstack([ends[:1][~np.isin(ends[:1, 0], own[:, 0])], own, ends[1:][~np.isin(ends[1:, 0], own[:, 0])]])


def _outward(load: Load, ground: Floats) -> Floats:
    """The way that the load comes from, scaled by its share of its greatest pressure."""
    pressure = np.abs(load.pressure_at(ground[:, 0]))[:, None]
    share = pressure / pressure.max() if pressure.any() else 1 + pressure
    if load.direction == "vertical" or len(ground) < 2:
        return np.asarray(share * [0.0, 1.0])
    run, rise = np.gradient(ground, axis=0).T
    return np.asarray(share * np.column_stack([-rise, run]) / np.hypot(run, rise)[:, None])
