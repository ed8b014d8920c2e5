"""Lay a surface that the study gives on the section: find where it is under the ground, and where its crack is."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Point
from ..errors import SectionError
from .cutting import ROUNDING
from .problem import Arc
from .stratigraphy import Stratigraphy
from .surfaces import Circle, Polyline, TwoArcs
from .uplift_van import MOST_CHORDS, lay_arcs

KEY = ("model", "surface")
# Coordinates copied from a drawing miss the ground or the base by up to this share of the section's size.
_DRAWING_ERROR = 2e-3


@dataclass(frozen=True, eq=False)
class BuriedPart:
    """A part of a surface that lies under the ground. `fault` says why no soil can slide on it, if none can."""

    line: Floats
    arc: Arc
    span: Point
    fault: str = ""


@dataclass(frozen=True, eq=False)
class _Curve:
    """The lower half of a circle, whose two ends are `points`, or a polyline from left to right."""

    points: Floats
    arc: Arc = (0.0, 0.0, 0.0)

    def level(self, x: Floats) -> Floats:
        centre_x, centre_y, radius = self.arc
        if radius:
            return np.asarray(centre_y - np.sqrt(np.maximum(radius**2 - (x - centre_x) ** 2, 0.0)))
        return np.asarray(np.interp(x, self.points[:, 0], self.points[:, 1]))

    def meets(self, sides: Floats, level: Floats, slope: Floats) -> Floats:
        """The x at which it meets lines, each of which starts at a level on one side and ends at the next side."""
        left, right = sides[:-1], sides[1:]
        centre_x, centre_y, radius = self.arc
        with np.errstate(invalid="ignore", divide="ignore"):
            if radius:
                below = centre_y - level - slope * (centre_x - left)
                half = np.sqrt(radius**2 * (1 + slope**2) - below**2)
                x = centre_x + (slope * below + np.array([-half, half])) / (1 + slope**2)
            else:
                x = left + (level - self.level(left)) / (np.diff(self.level(sides)) / (right - left) - slope)
        return np.asarray(x[(x > left) & (x < right)])


@dataclass(frozen=True, eq=False)
class _JoinedArcs(_Curve):
    """A quarter of `arc`, a level bar, and a quarter of `passive`. Its four `points` are the ends of these."""

    passive: Arc = (0.0, 0.0, 0.0)

    def level(self, x: Floats) -> Floats:
        first = _Curve(self.points, self.arc).level(np.minimum(x, self.arc[0]))
        return np.where(x <= self.passive[0], first, _Curve(self.points, self.passive).level(x))

    def meets(self, sides: Floats, level: Floats, slope: Floats) -> Floats:
        parts = (self.points, self.arc), (self.points[1:3], (0.0, 0.0, 0.0)), (self.points, self.passive)
        return np.concatenate([_Curve(*part).meets(sides, level, slope) for part in parts])


def _buried_arcs(strata: Stratigraphy, surface: TwoArcs, crack: float) -> tuple[BuriedPart, ...]:
    """The part that holds the bar, or none if the soil does not slide this way."""
    (active, active_y), (passive, passive_y) = strata.frame.inward(np.array(surface.centers, dtype=float)).tolist()
    tangent = surface.tangent - strata.frame.origin[1]
    if not tangent < min(active_y, passive_y):
        raise SectionError((*KEY, "tangent"), "it must be below both centers")
    if passive < active:
        return ()
    first, last = (active, active_y, active_y - tangent), (passive, passive_y, passive_y - tangent)
    points = [[active - first[2], active_y], [active, tangent], [passive, tangent], [passive + last[2], passive_y]]
    curve = _JoinedArcs(np.array(points), first, last)
    spans = _buried(strata, curve, 0.0)
    span = next((each for each in spans if each[0] < active and passive < each[1]), None)
    if span is None:
        fault = "its bar, at the level of tangent from one center to the other, must lie wholly under the ground"
        return tuple(BuriedPart(np.empty((0, 2)), (0.0, 0.0, 0.0), each, fault) for each in spans[:1])
    feet = [foot for foot, _ in _buried(strata, curve, crack)] if crack > 0 else []
    x = np.array([min((foot for foot in feet if span[0] <= foot < active), default=span[0]), span[1]])
    line = np.empty((2 * MOST_CHORDS + 2, 2))
    line[:2] = np.column_stack([x, curve.level(x)])
    fault = _fault(strata, curve, line[0], -1, crack) or _fault(strata, curve, line[1], 1, 0.0)
    return (BuriedPart(line[: lay_arcs(line, active, tangent, passive, MOST_CHORDS)], (0.0, 0.0, 0.0), span, fault),)


@lru_cache(maxsize=8)
def buried_parts(strata: Stratigraphy, surface: Circle | Polyline | TwoArcs, crack: float) -> tuple[BuriedPart, ...]:
    """Each part under the ground. One that is deep enough for the crack starts at the crack's foot."""
    if isinstance(surface, TwoArcs):
        return _buried_arcs(strata, surface, crack)
    curve, upright = _curve(strata, surface)
    near = surface.near if isinstance(surface, Circle) else None
    meant = np.sort(strata.frame.inward_x(np.array(near))) if near else None
    spans = _buried(strata, curve, 0.0)
    if meant is not None and spans:
        spans = [max(spans, key=lambda span: min(span[1], meant[1]) - max(span[0], meant[0]))]
    feet = [first for first, _ in _buried(strata, curve, crack)] if crack > 0 else []
    found = []
    for first, last in spans:
        own = [foot for foot in feet if first <= foot < last]
        start = min(own, key=lambda foot: abs(foot - (first if meant is None else meant[0])), default=first)
        inner = curve.points[1:-1, 0]
        rounding = ROUNDING * strata.size
        x = np.concatenate([[start], inner[(inner > start + rounding) & (inner < last - rounding)], [last]])
        line = np.column_stack([x, curve.level(x)])
        fault = _fault(strata, curve, line[0], -1, np.inf if upright else crack) or _fault(
            strata, curve, line[-1], 1, 0.0
        )
        found.append(BuriedPart(line, curve.arc, (first, last), fault))
    return tuple(found)


def _curve(strata: Stratigraphy, surface: Circle | Polyline) -> tuple[_Curve, bool]:
    """The surface in the kernels' frame, and whether it starts with a crack of its own."""
    if isinstance(surface, Circle):
        if not surface.radius > 0:
            raise SectionError((*KEY, "radius"), "it must be above zero")
        x, y = strata.frame.inward(np.array(surface.center, dtype=float)).tolist()
        return _Curve(
            np.array([[x - surface.radius, y], [x + surface.radius, y]]), (x, y, float(surface.radius))
        ), False
    points = strata.frame.inward(np.array(list(dict.fromkeys(surface.points)), dtype=float).reshape(-1, 2))
    if len(points) < 2 or points[0, 0] == points[-1, 0]:
        raise SectionError((*KEY, "points"), "a surface needs two ends with different x")
    points = points if points[0, 0] < points[-1, 0] else points[::-1]
    upright, upright_exit = (np.diff(points[:, 0])[[0, -1]] == 0).tolist()
    points = points[upright : len(points) - upright_exit].copy()
    if (back := np.flatnonzero(np.diff(points[:, 0]) <= 0)).size:
        place = _place(strata, points[back[0] + 1])
        raise SectionError((*KEY, "points"), f"it turns back or stands upright {place}; x must run one way along it")
    slack = _DRAWING_ERROR * strata.size
    levels = strata.geometry.columns.levels_at(strata.frame.outward_x(points[:, 0])) - strata.frame.origin[1]
    sunk = levels[:, 0] - points[:, 1]
    points[:, 1] += sunk * ((sunk > 0) & (sunk < slack))
    return _Curve(points), upright


def _ground(strata: Stratigraphy, x: Floats, inside: Floats) -> tuple[Floats, Floats]:
    """The level and slope at x of the ground of the strips that hold `inside`."""
    strip = np.searchsorted(strata.breaks[1:-1], inside)
    level, slope = strata.levels[strip, -1].T
    return level + slope * (x - strata.breaks[strip]), slope


def _buried(strata: Stratigraphy, curve: _Curve, depth: float) -> list[Point]:
    """The ranges of x where the curve is deeper than this. They also part where it only touches that depth."""
    sides = np.union1d(strata.breaks, curve.points[:, 0])
    sides = sides[
        (sides >= max(strata.breaks[0], curve.points[0, 0])) & (sides <= min(strata.breaks[-1], curve.points[-1, 0]))
    ]
    level, slope = _ground(strata, sides[:-1], (sides[:-1] + sides[1:]) / 2)
    rounding = 100 * ROUNDING * strata.size
    sides = np.union1d(sides, curve.meets(sides, level - depth, slope))
    sides = sides[np.diff(sides, prepend=-np.inf) > ROUNDING * strata.size]
    spans: list[Point] = []
    joined = False
    for left, right in pairwise(sides.tolist()):
        x = np.array([left, (left + right) / 2, right])
        buried = _ground(strata, x, x[[1, 1, 1]])[0] - depth - curve.level(x) > rounding
        if buried[1]:
            spans.append((spans.pop()[0] if joined and buried[0] else left, right))
        joined = buried[1] and buried[2]
    return spans


def _fault(strata: Stratigraphy, curve: _Curve, end: Floats, outward: int, crack: float) -> str:
    """Why the surface cannot end at this point, or nothing if it is on the ground or at the foot of a crack."""
    beyond = end[:1] + outward * 100 * ROUNDING * strata.size
    if _ground(strata, end[:1], beyond)[0][0] - end[1] <= crack + _DRAWING_ERROR * strata.size:
        return ""
    if not strata.breaks[0] < beyond[0] < strata.breaks[-1]:
        return f"it leaves through the end of the section {_place(strata, end)}; make the section longer"
    if curve.arc[2]:
        return f"it overhangs {_place(strata, end)}, as its center is below the ground there; raise the center"
    return f"it ends under the ground {_place(strata, end)}; both ends must reach the ground"


def _place(strata: Stratigraphy, point: Floats) -> str:
    x, y = strata.frame.outward(point)
    return f"at ({round(x, 4):.10g}, {round(y, 4):.10g})"
