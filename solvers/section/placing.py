"""Whether a section's loads and reinforcement meet its ground."""

import shapely

from ..errors import SectionError
from .section import Section

# A head that is typed roughly may stand off the face. More of a member than this in the air is a mistake.
_MOST_IN_THE_AIR = 0.05


def check_placing(section: Section) -> None:
    """Raise `SectionError` for a load or a member that misses the ground."""
    left, _, right, _ = section.geometry.bounds
    off_the_ground = f"the ground, which runs from x = {left:.10g} to {right:.10g}"
    for index, load in enumerate(section.loads):
        is_on_step = load.direction == "normal" and (section.geometry.ground[:, 0] == load.x[0]).sum() > 1
        if min(load.x[1], right) <= max(load.x[0], left) and not is_on_step:
            raise SectionError(("loads", index, "x"), f"it covers none of {off_the_ground}")
    for index, force in enumerate(section.line_loads):
        if not left <= force.at <= right:
            raise SectionError(("line_loads", index, "at"), f"it is not on {off_the_ground}")
    soil = shapely.Polygon(section.geometry.outline) if section.reinforcement else None
    for index, member in enumerate(section.reinforcement):
        key, (head, tip) = ("reinforcement", index, "line"), (f"({x:.6g}, {y:.6g})" for x, y in member.line)
        if member.length == 0:
            raise SectionError(key, "its head and its tip are the same point")
        outside = shapely.LineString(member.line).difference(shapely.buffer(soil, 1e-6 * member.length)).length
        # A pile may stand proud of the ground.
        if outside > member.length * (1 - 1e-6 if member.kind == "pile" else _MOST_IN_THE_AIR):
            cause = f"{outside / member.length:.0%} of the {member.kind} from {head} to {tip} is outside the ground"
            raise SectionError(key, cause)
        if (member.bond_length or 0.0) > member.length * (1 + _MOST_IN_THE_AIR):
            raise SectionError((*key[:2], "bond_length"), f"it is longer than the line, which is {member.length:.6g}")
