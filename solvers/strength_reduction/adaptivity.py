"""Meshes whose elements crowd where the soil shears."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from ..arrays import Floats
from ..mesh.locating import Locator
from ..mesh.mesh import Mesh
from ..mesh.triangulation import triangulate
from ..section.geometry import Geometry
from ..section.section import Section
from .collapse import Collapse
from .jumps import load_ends, pressure_jumps

Density = Callable[[Floats], Floats]

# A triangle whose longest edge may be h has, on average, this share of h² as its area.
_AREA_FOR_SIZE = 0.16
# This share of the elements is spread evenly, so that a mechanism that has not been seen can still form.
_EVEN_SHARE = 0.1
# Elements are spent in proportion to this power of the shear rate. Above one, it favours the ridge of a band.
_SHARPNESS = 1.2
# No element has more than this many times the mean density. A corner's singularity would otherwise take them all.
_MOST_DENSITY = 300.0
# Sizes grow by at most this much for a unit of distance, or a coarse element could overlook a small mechanism in it.
_STEEPEST_GRADING = 1.2
# Layers thinner than this share of the mean element get long, flat elements, which suit sliding along them.
_LEAST_EDGE = 0.2
# The first mesh is finer within this share of the relief from sloping ground, and within its width from a load.
_REACH = 1.0
# It is also finer within this share of the longest member's length from any reinforcement.
_MEMBER_REACH = 0.25
# For that purpose, a ground line with more points than this is smoothed by this share of its relief.
_MOST_GROUND_POINTS, _ROUGHNESS = 100, 0.02
# A mesh around a slip surface is finer within this share of the least depth from it.
_SURFACE_REACH = 0.3


def first_mesh(section: Section, elements: int) -> Mesh:
    """Finer near slopes and loads, where slides are, so that a long foundation does not take the elements."""
    geometry, ground = section.geometry, section.geometry.ground
    if len(ground) > _MOST_GROUND_POINTS:
        ground = shapely.get_coordinates(shapely.LineString(ground).simplify(_ROUGHNESS * np.ptp(ground[:, 1])))
    sloping = np.stack([ground[:-1], ground[1:]], axis=1)
    sloping = sloping[np.abs(np.diff(ground[:, 1])) >= 0.02 * np.diff(ground[:, 0])]
    sources = [(shapely.multilinestrings(sloping), float(np.ptp(ground[:, 1])))] if len(sloping) else []
    ends = load_ends(section)
    for index, (left, right) in enumerate(zip(ends[::2], ends[1::2], strict=True)):
        line = shapely.LineString([left, right])
        sources.append((line, right[0] - left[0] if index < len(section.loads) else line.length))
    if members := section.reinforcement:
        reach = _MEMBER_REACH * max(each.length for each in members)
        sources.append((shapely.MultiLineString([each.line for each in members]), reach))

    densities = [_near(source, _REACH * reach) for source, reach in sources if reach > 0]
    samples, areas = _samples(geometry)
    return _meshed(
        section, [(each, 1 / (len(densities) * float(areas @ each(samples)))) for each in densities], elements
    )


def mesh_around(section: Section, surface: Floats, least_depth: float, elements: int) -> Mesh:
    """Finer near a slip surface, given as points (n, 2)."""
    line, reach = shapely.LineString(surface), _SURFACE_REACH * least_depth
    # Across the line the density integrates to twice its reach, and beyond the two ends to 2π times the square.
    return _meshed(section, [(_near(line, reach), 1 / (2 * reach * (line.length + np.pi * reach)))], elements)


def fitted_mesh(section: Section, collapses: Sequence[Collapse], weights: Sequence[float], elements: int) -> Mesh:
    """Each mechanism gets a share of the elements in proportion to its weight."""
    shares = np.array(weights) / sum(weights)
    densities = [(_density(each, share * elements), share) for each, share in zip(collapses, shares, strict=True)]
    return _meshed(section, densities, elements)


def like(mesh: Mesh, section: Section) -> Mesh:
    """A mesh of a section that `mesh` cannot be stretched to fit, with elements of about the same sizes."""
    count = len(mesh.triangles)
    return _meshed(section, [(_interpolated(mesh, 1 / (count * mesh.areas), count), 1.0)], count)


def _near(source: shapely.Geometry, reach: float) -> Density:
    return lambda points: (1 + (shapely.distance(shapely.points(points), source) / reach) ** 2) ** -1.5


def _density(collapse: Collapse, elements: float) -> Density:
    """It integrates to one."""
    mesh, areas = collapse.mesh, collapse.mesh.areas
    density = (collapse.shear_rate.mean(axis=1) / (collapse.shear_rate.max() or 1.0)) ** _SHARPNESS + 1e-30
    # What the densest elements give up goes to the rest. Entry k is the multiplier if the k densest are capped.
    most, order = _MOST_DENSITY / areas.sum(), np.argsort(-density)
    multipliers = (1 - most * (np.cumsum(areas[order]) - areas[order])) / np.cumsum((areas * density)[order][::-1])[
        ::-1
    ]
    return _interpolated(mesh, np.minimum(multipliers.max() * density, most), elements)


def _interpolated(mesh: Mesh, by_element: Floats, elements: float) -> Density:
    """A continuous field with about the same integral, graded for that many elements."""
    corners, areas, locator = mesh.triangles.ravel(), np.repeat(mesh.areas, 3), Locator(mesh)
    at_vertices = np.bincount(corners, areas * np.repeat(by_element, 3)) / np.bincount(corners, areas)
    at_vertices = _graded(mesh, at_vertices, np.sqrt(_AREA_FOR_SIZE * elements))

    def density(points: Floats) -> Floats:
        triangle, weights = locator.locate(points)
        weights = weights.clip(0, 1)
        return np.asarray((at_vertices[mesh.triangles[triangle]] * weights).sum(axis=1) / weights.sum(axis=1))

    return density


def _graded(mesh: Mesh, density: Floats, fineness: float) -> Floats:
    """Raise the density around its peaks, where an element's size is 1 / (fineness · √density)."""
    first, second = mesh.triangles.ravel(), np.roll(mesh.triangles, -1, axis=1).ravel()
    growth = _STEEPEST_GRADING * fineness * np.hypot(*(mesh.vertices[first] - mesh.vertices[second]).T)
    sizes = density**-0.5
    while (steep := sizes[first] > sizes[second] + growth).any():
        np.minimum.at(sizes, first[steep], sizes[second[steep]] + growth[steep])
    return np.asarray(sizes**-2)


def _samples(geometry: Geometry, across: int = 200, down: int = 10) -> tuple[Floats, Floats]:
    """The midpoint rule over the section."""
    left, _, right, _ = geometry.bounds
    x = left + (np.arange(across) + 0.5) * (right - left) / across
    levels = geometry.columns.levels_at(x)
    heights = levels[:, -1:] - levels[:, :1]
    y = levels[:, :1] + heights * (np.arange(down) + 0.5) / down
    areas = np.repeat(heights.ravel(), down) * (right - left) / (across * down)
    return np.column_stack([np.repeat(x, down), y.ravel()]), areas


def _meshed(section: Section, densities: Sequence[tuple[Density, float]], elements: int) -> Mesh:
    """The weighted sum of the densities integrates to one."""
    area = shapely.Polygon(section.geometry.outline).area
    even, fitted = (_EVEN_SHARE if densities else 1.0) / area, 1 - _EVEN_SHARE

    def size(points: Floats) -> Floats:
        share = even + fitted * sum((weight * each(points) for each, weight in densities), np.zeros(len(points)))
        return np.asarray(1 / np.sqrt(_AREA_FOR_SIZE * elements * share))

    lines, least_edge = pressure_jumps(section), _LEAST_EDGE * float(np.sqrt(area / elements))
    return triangulate(section.geometry, size, lines, load_ends(section), least_edge, elements=elements)
