"""Bracket the factor of safety between a lower and an upper bound, on a series of meshes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SectionError, SolverError
from ..mesh.mesh import Mesh
from ..section.section import Section
from ..slope_checks import check_soils
from ..solution import SearchLimits, SlideGeometry
from ..strength_reduction.adaptivity import fitted_mesh, mesh_around
from ..strength_reduction.collapse import Collapse
from ..strength_reduction.elements import elements_of
from ..strength_reduction.loading import Loading
from ..strength_reduction.reduction import HIGHEST_FACTOR, LEAST_FACTOR
from .fitting import Pair, next_mesh, prepared, solve_pair
from .lower import lower_bound
from .scope import is_limited, scope_notes, why_unbounded
from .statics import Statics

USUAL_GAP, USUAL_ELEMENTS = 0.005, 5000
_FIRST_ELEMENTS, _GROWTH = 300, 2.0
# Each bound is solved to this share of the gap that is expected on its mesh, within these limits.
_TOLERANCE_SHARE, _ROUGH, _FINE = 0.04, 4e-3, 2e-4
# A gap that is wider than this, and than was asked for, is warned of.
_WIDE = 0.1
# A mesh around a slip surface is graded as for a slide of this share of its depth.
_BAND = 0.3


@dataclass(frozen=True, eq=False)
class Bounds:
    """No slide has an F below `low`, and the mechanism `collapse` has the F `high`.

    `limited` says that the search limits may rule that mechanism out, so that an F found within them may rightly be
    above `high`. `solves` counts the cone programs, two on each mesh, and the last mesh had `elements`.
    """

    low: float
    high: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    limited: bool
    collapse: Collapse
    solves: int
    elements: int

    @property
    def gap(self) -> float:
        """The width over the middle."""
        return _gap(self.low, self.high)


@dataclass(frozen=True, eq=False)
class _Series:
    """The best bounds so far with kh in one `direction`. Every mesh's bounds hold, so the closest are kept."""

    direction: int
    low: float = 0.0
    high: float = HIGHEST_FACTOR
    collapse: Collapse | None = None
    last: Pair | None = None
    elements: int = 0
    meshes: int = 0


def find_bounds(
    section: Section, limits: SearchLimits | None = None, *, gap: float = USUAL_GAP, elements: int = USUAL_ELEMENTS
) -> Bounds:
    """Bound the F of a rigid-plastic section with associated flow, from below and from above.

    The meshes grow until the bounds are within `gap` of each other, or have about `elements`. A section with a flow
    must have it as its `water` already. It raises `SectionError` for bad input, and `SolverError` if no mesh gives an
    upper bound.
    """
    _check(section)
    limits = limits or SearchLimits()
    series = [_refined(_Series(each), section, limits, gap, elements) for each in _directions(section, limits)]
    while True:
        high = min(each.high for each in series)
        unsettled = [each for each in series if each.elements < elements and not _is_settled(each, high, gap)]
        if not unsettled:
            break
        weakest = min(unsettled, key=lambda each: each.low)
        series[series.index(weakest)] = _refined(weakest, section, limits, gap, elements)
    return _concluded(series, section, limits, gap)


def bounds_near(section: Section, limits: SearchLimits, collapses: Sequence[Collapse], elements: int) -> Bounds:
    """Both bounds on one mesh, fitted to mechanisms that are known already. kh points the way that the last slides."""
    _check(section)
    direction = _directions(section, limits)[0] if limits.face else collapses[-1].direction
    mesh = prepared(fitted_mesh(section, collapses, [1.0] * len(collapses), elements), section, elements)
    return _concluded([_solved_on(mesh, _Series(direction), section, limits, _FINE)], section, limits, 0.0)


def lower_bound_near(section: Section, limits: SearchLimits, collapse: Collapse, factor: float, elements: int) -> float:
    """The lower bound alone, on a mesh fitted to a mechanism that has this `factor`. It raises as `find_bounds`."""
    _check(section)
    direction = _directions(section, limits)[0] if limits.face else collapse.direction
    mesh = prepared(fitted_mesh(section, [collapse], [1.0], elements), section, elements)
    statics = Statics.of(Loading.of(section, elements_of(mesh)))
    return lower_bound(statics, direction, limits.face is not None, factor, _FINE).factor


def bounds_around(section: Section, limits: SearchLimits, slide: SlideGeometry, elements: int) -> Bounds:
    """Both bounds on one mesh, which is finer along a slip surface. They hold whether or not the soil slides there."""
    _check(section)
    mesh = prepared(mesh_around(section, np.array(slide.points), _BAND * slide.depth, elements), section, elements)
    series = [_solved_on(mesh, _Series(each), section, limits, _ROUGH / 2) for each in _directions(section, limits)]
    return _concluded(series, section, limits, 0.0)


def _check(section: Section) -> None:
    check_soils(section, "limit analysis")
    if cause := why_unbounded(section):
        raise SectionError(("reinforcement" if section.reinforcement else "materials",), cause)


def _directions(section: Section, limits: SearchLimits) -> tuple[int, ...]:
    return (1 if limits.face == "right" else -1,) if limits.face else (1, -1) if section.kh else (1,)


def _concluded(series: Sequence[_Series], section: Section, limits: SearchLimits, gap: float) -> Bounds:
    critical, weakest = min(series, key=lambda each: each.high), min(series, key=lambda each: each.low)
    if critical.collapse is None or critical.last is None:
        raise SolverError("limit analysis did not converge on any mesh")
    low, high = min(weakest.low, critical.high), critical.high
    return Bounds(
        low,
        high,
        tuple(_warnings(low, high, weakest.last, gap)),
        tuple(scope_notes(section, limits, critical.collapse, high)),
        is_limited(section, limits, critical.collapse),
        critical.collapse,
        2 * sum(each.meshes for each in series),
        len(critical.last.mesh.triangles),
    )


def _refined(series: _Series, section: Section, limits: SearchLimits, gap: float, most: int) -> _Series:
    """One more mesh. The last may grow faster than the others, so that it is not followed by one of about its size."""
    elements = max(round(_GROWTH * series.elements), _FIRST_ELEMENTS)
    elements = most if elements * _GROWTH**0.5 > most else elements
    expected = max(_gap(series.low, series.high) / _GROWTH, gap)
    tolerance = min(max(_TOLERANCE_SHARE * expected, _FINE), _ROUGH)
    mesh = next_mesh(section, series.last, elements)
    return replace(_solved_on(mesh, series, section, limits, tolerance), elements=elements)


def _solved_on(mesh: Mesh, series: _Series, section: Section, limits: SearchLimits, tolerance: float) -> _Series:
    pair = solve_pair(mesh, section, series.direction, limits.face is not None, series.high, tolerance)
    if pair.upper and pair.upper.factor <= series.high:
        series = replace(series, high=pair.upper.factor, collapse=pair.upper.collapse)
    low = max(series.low, pair.lower.factor if pair.lower else 0.0)
    return replace(series, low=low, last=pair, meshes=series.meshes + 1)


def _is_settled(series: _Series, high: float, gap: float) -> bool:
    return high <= LEAST_FACTOR or _gap(series.low, high) <= gap


def _gap(low: float, high: float) -> float:
    return 2 * (high - low) / (high + low)


def _warnings(low: float, high: float, last: Pair | None, gap: float) -> Iterator[str]:
    if high <= LEAST_FACTOR or _gap(low, high) <= max(gap, _WIDE):
        return
    if last is None or last.lower is None:
        yield "The lower bound did not converge on the finest mesh, so the bounds are wide. Rely on the upper one."
    elif low:
        yield f"The bounds are {_gap(low, high):.0%} apart, so they say little. The soil is weakest {last.weak_place}."
    else:
        yield (
            f"No lower bound above 0 was found, as the soil gives way {last.weak_place}. With no cohesion it cannot "
            "carry the edge of a load, stand in a vertical step, or resist uplift. If it has some, give that."
        )
