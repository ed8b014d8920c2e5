"""A row of nails, anchors or piles, or one sheet of geosynthetic."""

from dataclasses import dataclass
from math import dist
from typing import Literal

import numpy as np

from ..arrays import Floats, Point

# A sheet's resistance is summed over this many pieces. It is nearly linear in each.
PIECES = 64


@dataclass(frozen=True)
class Reinforcement:
    """One row. Capacities are for one member, or for a unit width of sheet.

    Args:
        kind: What it is. This sets the defaults below.
        line: Its head, and then its tip.
        spacing: Between members, out of the plane.
        tensile_capacity: The force that breaks it.
        plate_capacity: What its head holds. By default nothing for a geosynthetic, and otherwise there is no limit.
        plate_width: The length of face that the head presses on, in strength reduction. By default 1/20 of its length.
        bond: Its resistance r to pulling out, as force per length.
        adhesion: With `friction_angle`.
        friction_angle: For a sheet, in place of `bond`: r = 2 (adhesion + σv′ tan friction_angle).
        bond_length: Only this length, at the tip, has r.
        shear_capacity: A pile's force, wherever it is cut.
        direction: In limit equilibrium, whether the force is "axial" or "tangent" to the slip surface. A pile's is
            always tangent.
        factored: Whether the force is divided by F (passive) or not (active). By default only an anchor is active.

    Example:
        >>> from geobeta.solvers import Reinforcement
        >>> nail = Reinforcement("nail", ((0, 5), (8, 5)), spacing=1.5, tensile_capacity=200, bond=30)
        >>> nail.direction
        'axial'
    """

    kind: Literal["nail", "anchor", "geosynthetic", "pile"]
    line: tuple[Point, Point]
    spacing: float = 1.0
    tensile_capacity: float | None = None
    plate_capacity: float | None = None
    plate_width: float | None = None
    bond: float | None = None
    adhesion: float = 0.0
    friction_angle: float | None = None
    bond_length: float | None = None
    shear_capacity: float | None = None
    direction: Literal["axial", "tangent"] = "axial"
    factored: bool | None = None

    @property
    def length(self) -> float:
        return dist(*self.line)

    @property
    def is_factored(self) -> bool:
        return self.kind != "anchor" if self.factored is None else self.factored

    @property
    def is_tangent(self) -> bool:
        return self.kind == "pile" or self.direction == "tangent"

    @property
    def can_pull_out(self) -> bool:
        """If it cannot, both of its ends hold whatever it can carry."""
        return self.bond is not None or self.friction_angle is not None

    def points_at(self, distances: Floats) -> Floats:
        """The points at these distances from the head."""
        head, tip = np.array(self.line, dtype=float)
        return np.asarray(head + np.outer(distances / self.length, tip - head))
