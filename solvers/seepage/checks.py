"""What a flow problem needs before it is solved, and what deserves a warning after."""

import math

import numpy as np

from ..arrays import Point
from ..errors import SectionError
from ..section.section import Section
from .conditions import boundary_heads, edges_of_kind
from .equations import require_positive
from .outline import Domain, Line, as_text, extent, lies_inside, noise
from .retention import LEAST_N
from .state import State

# Heads that meet at a point may differ by this share of the section's size before the flow there matters.
_HEAD_JUMP = 2e-3


def check_section(section: Section) -> None:
    if not any(boundary.kind in ("head", "pressure") for boundary in section.boundaries):
        raise SectionError(("seepage", "boundaries"), 'flow needs at least one boundary with kind = "head"')
    check_ground(section)


def check_ground(section: Section) -> None:
    """What any flow needs, steady or not."""
    for index, boundary in enumerate(section.boundaries):
        if (
            boundary.kind == "rain"
            and (least := min(boundary.series.values if boundary.series else [boundary.intensity])) < 0
        ):
            cause = f'rain is never negative, and it is {least:.4g}; draw water out with kind = "flux"'
            raise SectionError(("seepage", "boundaries", index, "intensity"), cause)
    section.require("seepage", "permeability")
    for index in sorted({region.material for region in section.geometry.regions}):
        material = section.materials[index]
        for name in ("permeability", "permeability_ratio"):
            if not callable(value := getattr(material, name)):
                require_positive(("materials", index, name), value)
        if curve := material.curve:
            require_positive(("materials", index, material.curve_key, "alpha"), curve.alpha)
        if (soil := material.van_genuchten) and not soil.n >= LEAST_N:
            cause = f"it must be above 1 (at least {LEAST_N}), and is {soil.n:g}"
            raise SectionError(("materials", index, "van_genuchten", "n"), cause)
    Domain.of(section)


def check_output(section: Section, output: str, at: Point | None, depth: float | None) -> None:
    if output not in ("head", "exit_gradient"):
        return
    if at is None:
        raise SectionError(("model", "at"), f"the output {output} needs a point, at = [x, y]")
    if not lies_inside(section.geometry, at):
        raise SectionError(("model", "at"), f"the point {as_text(at)} is outside the section")
    if output == "head":
        return
    if depth is None:
        raise SectionError(("model", "depth"), "an exit gradient needs the depth over which it is averaged")
    require_positive(("model", "depth"), depth)
    if not lies_inside(section.geometry, foot := (at[0], at[1] - depth)):
        raise SectionError(("model", "depth"), f"it reaches {as_text(foot)}, which is below the section")


def warnings_about(state: State) -> tuple[str, ...]:
    conditions = state.equations.conditions
    found = []
    if conditions.stagnant.all():
        found.append("Every head is below its boundary, so nothing flows. The water stands at the highest head.")
    elif conditions.stagnant.any():
        found.append("Walls shut a part of the section off from every head. Its water stands at the highest head.")
    if (state.fixed & ~conditions.prescribed & (conditions.supply > 0)).any():
        found.append("More rain falls than the soil takes. The ground there is saturated, and the rest runs off.")
    return (*found, *about_boundaries(state))


def about_boundaries(state: State) -> tuple[str, ...]:
    section, domain, found = state.equations.section, state.equations.grid.domain, []
    if (place := _head_jump(state)) is not None:
        found.append(
            f"Two boundaries meet at {as_text(place)} with different heads. The flow between them has no bound, so the "
            "discharge depends on the mesh. Part them, or extend the head boundary above the water."
        )
    for index, (boundary, line) in enumerate(zip(section.boundaries, domain.lines, strict=True)):
        if boundary.kind == "head" and _stops_short(domain, line, boundary.head):
            found.append(
                f"The water of boundary {index + 1} stands above the end of its line, where the ground goes on rising. "
                "That ground takes no water and no load from it. Extend the line if it should."
            )
    return tuple(found)


def _stops_short(domain: Domain, line: Line, head: float) -> bool:
    """Whether a line's highest end is under water, at the foot of rising ground that has no boundary."""
    geometry, top = domain.geometry, max(y for _, y in line)
    margin = _HEAD_JUMP * extent(geometry)
    for x, y in (end for end in (line[0], line[-1]) if end[1] == top and domain.ends.count(end) == 1):
        beside = geometry.ground_level(np.array([x - margin, x + margin])) - y
        if head > y + margin and beside.min() < noise(geometry) < beside.max():
            return True
    return False


def _head_jump(state: State) -> Point | None:
    """A node that one boundary holds above the head that another would give it."""
    section, grid, conditions = state.equations.section, state.equations.grid, state.equations.conditions
    wanted = (
        np.maximum(boundary_heads(section)[grid.boundary, None], grid.points[grid.boundary_edges, 1]) - conditions.datum
    )
    jumps = conditions.greatest_head[grid.boundary_edges] - wanted > _HEAD_JUMP * extent(section.geometry)
    jumps &= ~(edges_of_kind(section, grid, "flux") | edges_of_kind(section, grid, "pressure"))[:, None]
    if not jumps.any():
        return None
    place = grid.points[grid.boundary_edges[jumps][0]]
    return min(grid.domain.ends, key=lambda end: math.dist(end, place))
