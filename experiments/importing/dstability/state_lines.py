"""The POP between state lines, which is linear along each and between them, as regions that each have one value."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from ....solvers.arrays import Point
from ....solvers.section.piezometric import level_of
from .layers import rings

# A number, or a formula of variables.
Pop = str | float

# A stretch between two values is cut into so many steps, so no point is out by over an eighth of their difference.
STEPS = 4
# A part that is thinner than this, in m, comes of a line that was drawn along a layer's edge.
_THINNEST = 0.02


@dataclass(frozen=True)
class PopLine:
    """At each of the rising `x`, the POP just `above` and just `below` the line."""

    line: tuple[Point, ...]
    x: tuple[float, ...]
    above: tuple[Pop, ...]
    below: tuple[Pop, ...]

    def level(self, x: float) -> float:
        return float(level_of(self.line, np.array([x]))[0])

    def terms(self, values: Sequence[Pop], x: float, weight: float) -> list[tuple[Pop, float]]:
        after = int(np.searchsorted(self.x, x))
        if after in (0, len(self.x)):
            return [(values[min(after, len(values) - 1)], weight)]
        share = _stepped((x - self.x[after - 1]) / (self.x[after] - self.x[after - 1]))
        return [(values[after - 1], weight * (1 - share)), (values[after], weight * share)]


def cut_by_state_lines(polygon: Sequence[Point], lines: Sequence[PopLine]) -> list[tuple[tuple[Point, ...], Pop]]:
    shape = shapely.Polygon(polygon)
    edges = shapely.union_all([shape.exterior, *_cuts(lines, shape.bounds)])
    faces = [face for face in shapely.polygonize([edges]).geoms if shape.contains(face.representative_point())]
    thick = [face for face in faces if 2 * face.area > _THINNEST * face.length] or [shape]
    pops = [_pop_at(lines, *face.representative_point().coords[0]) for face in thick]
    if len(set(pops)) == 1:
        return [(tuple(polygon), pops[0])]
    by_pop = defaultdict(list)
    for face in faces:
        by_pop[pops[int(shapely.distance(thick, face.representative_point()).argmin())]].append(face)
    return [(ring, pop) for pop, parts in by_pop.items() for ring in rings(shapely.union_all(parts).simplify(1e-9))]


def _cuts(lines: Sequence[PopLine], bounds: tuple[float, ...]) -> Iterator[shapely.LineString]:
    left, bottom, right, top = bounds
    x = np.unique([left - 1, right + 1, *(x for each in lines for x, _ in each.line)])
    levels = np.sort([level_of(each.line, x) for each in lines], axis=0)
    between = [low + (high - low) * step / STEPS for low, high in pairwise(levels) for step in range(STEPS)]
    for level in (*between, levels[-1]):
        yield shapely.LineString(np.column_stack([x, level]))
    for start, end in (pair for each in lines for pair in pairwise(each.x)):
        for at in np.linspace(start, end, STEPS + 1):
            yield shapely.LineString([(at, bottom - 1), (at, top + 1)])


def _pop_at(lines: Sequence[PopLine], x: float, y: float) -> Pop:
    ordered = sorted(lines, key=lambda each: each.level(x))
    count = sum(each.level(x) < y for each in ordered)
    if count == 0:
        return _sum(ordered[0].terms(ordered[0].below, x, 1.0))
    under = ordered[count - 1]
    if count == len(ordered):
        return _sum(under.terms(under.above, x, 1.0))
    over = ordered[count]
    share = _stepped((y - under.level(x)) / (over.level(x) - under.level(x)))
    return _sum([*under.terms(under.above, x, 1 - share), *over.terms(over.below, x, share)])


def _stepped(share: float) -> float:
    """The middle of its step."""
    return (min(int(share * STEPS), STEPS - 1) + 0.5) / STEPS


def _sum(terms: Sequence[tuple[Pop, float]]) -> Pop:
    constant = round(sum(pop * weight for pop, weight in terms if not isinstance(pop, str)), 6)
    weights: dict[str, float] = defaultdict(float)
    for pop, weight in terms:
        if isinstance(pop, str):
            weights[pop] += weight
    parts = [name if weight == 1 else f"{weight:g} * {name}" for name, weight in weights.items()]
    return " + ".join([*parts, *[f"{constant:g}"] * bool(constant)]) if parts else constant
