"""Named piezometric lines, and heads that are interpolated in depth between reference lines."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Point
from ..gradient import Gradient, Key, PointValues
from .geometry import Geometry
from .water import WaterTable

# As the head beside a reference line: the water table's.
TABLE = "table"


@dataclass(frozen=True)
class PiezometricLine:
    """A total head along x, which materials and reference lines can name. It makes no pond.

    Args:
        name: Anything but "table" and "none".
        line: Its points, in order along x. It runs on level past its ends.

    Example:
        >>> PiezometricLine("aquifer", ((0, 4), (60, 1))).name
        'aquifer'
    """

    name: str
    line: tuple[Point, ...]


@dataclass(frozen=True)
class ReferenceLine:
    """A line in the ground along which the head is known. Between such lines, the head is linear in depth.

    Args:
        line: Its points, in order along x. It runs on level past its ends.
        above: The name of the piezometric line that gives the head just above it, or "table".
        below: The same, for just below it.

    Example:
        >>> ReferenceLine(((0, -6), (60, -6)), above="aquifer", below="aquifer").below
        'aquifer'
    """

    line: tuple[Point, ...]
    above: str
    below: str


def level_of(line: tuple[Point, ...], x: Floats) -> Floats:
    return WaterTable(line).level(x)


def pull_back_level(key: Key, line: tuple[Point, ...], x: Floats, by_level: Floats) -> Gradient:
    """From derivatives by a line's level at each x to those by its vertices' y, under `key`."""
    spread = PointValues(np.column_stack([x, np.zeros_like(x)]), by_level)
    of_table = WaterTable(line, 1.0).pull_back(spread, PointValues.none()).totals
    return Gradient({(*key, *place[2:]): total for place, total in of_table.items() if place[1] == "table"})


@dataclass(frozen=True, eq=False)
class InterpolatedHeads:
    """The head at some points, by the rule of D-Stability.

    The table's own head holds at the lower of the ground and the table. From there the head is linear in depth from one
    reference line to the next, and under the lowest it is constant. `upper` and `lower` say which of the `lines` gives
    the head at each end of a point's stretch, and `share` is how far down that stretch it lies.
    """

    lines: tuple[tuple[Key, tuple[Point, ...]], ...]
    x: Floats
    upper: Integers
    lower: Integers
    share: Floats
    head: Floats
    by_table: Floats
    is_thinned: bool

    @classmethod
    def at(
        cls,
        points: Floats,
        geometry: Geometry,
        table: WaterTable,
        named: Mapping[str, tuple[Key, tuple[Point, ...]]],
        references: tuple[ReferenceLine, ...],
    ) -> "InterpolatedHeads":
        x, y = points.T
        lines = {TABLE: (("water", "table"), table.line), **named}
        place = {name: index for index, name in enumerate(lines)}
        heads = np.column_stack([level_of(line, x) for _, line in lines.values()])
        top = np.minimum(geometry.ground_level(x), heads[:, 0])
        levels = np.column_stack([top, *(level_of(each.line, x) for each in references)])
        rows, last = np.arange(len(x)), len(references)
        # Of lines that coincide, the first in the list is the highest.
        is_over = levels >= np.minimum(y, top)[:, None]
        over = last - np.where(is_over, levels, np.inf)[:, ::-1].argmin(axis=1)
        under = np.where(is_over, -np.inf, levels).argmax(axis=1)
        has_under = ~is_over.all(axis=1)
        upper = np.array([0, *(place[each.below] for each in references)])[over]
        lower = np.where(has_under, np.array([0, *(place[each.above] for each in references)])[under], upper)
        thickness = np.where(has_under, levels[rows, over] - levels[rows, under], np.inf)
        share = np.maximum(levels[rows, over] - y, 0.0) / thickness
        rise = heads[rows, lower] - heads[rows, upper]
        # Where the stretch starts at the table, the table moves its start as well as its head.
        by_table = rise * (1 - share) / thickness * ((over == 0) & (top == heads[:, 0]))
        head = heads[rows, upper] + share * rise
        return cls(tuple(lines.values()), x, upper, lower, share, head, by_table, table.thinning is not None)

    def pull_back(self, by_head: Floats) -> Gradient:
        gradient = Gradient()
        # The vertices of a thinned table are not those that were given.
        for index, (key, line) in list(enumerate(self.lines))[self.is_thinned :]:
            weight = (self.upper == index) * (1 - self.share) + (self.lower == index) * self.share
            gradient += pull_back_level(key, line, self.x, by_head * (weight + self.by_table * (index == 0)))
        return gradient
