"""Cut a mesh along the free surface, and into fans where the stress is singular. Cutting can only improve a bound."""

import numpy as np
import shapely

from ..arrays import Flags, Floats, Integers
from ..mesh.mesh import Mesh
from ..section.section import Section
from ..section.water import PoreWater
from ..strength_reduction.jumps import load_ends

# The angle of an element that is in no fan, and the least in a fan.
_USUAL_ANGLE, _FINEST_ANGLE = np.radians(60.0), np.radians(3.0)
_MOST_HALVINGS, _WIDEST_ON_GROUND = 5, 0.49
# In radians: a turn that is none, and one that is as much trouble as a change of soil or the end of the section.
_STRAIGHT, _SLIGHT_TURN = 0.01, 0.1
_ON_LINE = 1e-7
# The free surface passes through a vertex if it is within this share of an edge from it.
_NEAR_END = 0.02
_BISECTIONS = 30
# At the end of a load, rays this far apart run on for this many elements. So many ends at most are given them.
_RAY_ANGLE, _RAY_ELEMENTS, _MOST_RAYED = np.radians(15.0), 3.0, 4


def along_free_surface(mesh: Mesh, water: PoreWater) -> Mesh:
    """The pore pressure, the weight and the pond all have a kink there, which a linear element could not follow."""
    ends = mesh.edges()[0]
    start, run = mesh.vertices[ends[:, 0]], np.diff(mesh.vertices[ends], axis=1)[:, 0]
    first, last = (water.pressure(start + share * run) for share in (_NEAR_END, 1 - _NEAR_END))
    rounding = 1e-6 * np.abs(np.concatenate([first, last])).max()
    crossed = np.flatnonzero((first * last < 0) & (np.abs(first - last) > rounding))
    if not len(crossed):
        return mesh
    share = np.full(len(crossed), 0.5)
    for step in 0.25 * 0.5 ** np.arange(_BISECTIONS):
        share += step * np.sign(water.pressure(start[crossed] + share[:, None] * run[crossed]) * first[crossed])
    return _split(mesh, ends[crossed], share.clip(_NEAR_END, 1 - _NEAR_END))


def with_fans(mesh: Mesh, section: Section, elements: int) -> Mesh:
    """The stress can turn about a vertex only by a jump across each edge that meets there, so it is given many.

    The fans add about `elements`. They go first to sharp corners where the mesh is already fine.
    """
    vertex, count = mesh.triangles.ravel(), len(mesh.vertices)
    spread = np.bincount(vertex, _corners(mesh, np.arange(len(vertex)))[0], count).astype(float)
    sizes = np.sqrt(np.bincount(vertex, np.repeat(mesh.areas, 3), count) / np.bincount(vertex, minlength=count))
    on_ground = _on_ground(mesh)
    sharpness = _sharpness(mesh, section, spread, on_ground)
    claims = np.sqrt(sharpness / sizes)
    # Each further edge of a fan cuts two elements.
    edges = np.minimum(elements / 2 * claims / (claims.sum() or 1.0) + spread / _USUAL_ANGLE, spread / _FINEST_ANGLE)
    # Halving leaves an angle at about two thirds of the widest that is allowed.
    widest = np.where(sharpness > 0, 1.5 * spread / edges, np.inf)
    # Under three elements, the equations at a vertex of the ground are dependent, and a jump in the load breaks them.
    widest = np.where(on_ground, np.minimum(widest, _WIDEST_ON_GROUND * spread), widest)
    centres = np.flatnonzero(np.isfinite(widest))
    for end in sorted(np.flatnonzero(sharpness >= np.pi), key=lambda each: sizes[each])[:_MOST_RAYED]:
        mesh = _along_rays(mesh, int(end), _RAY_ELEMENTS * np.sqrt(2) * sizes[end])
    for _ in range(_MOST_HALVINGS):
        corner = np.flatnonzero(np.isin(mesh.triangles, centres))
        angles, far, lengths = _corners(mesh, corner)
        if not (wide := angles > widest[mesh.triangles.ravel()[corner]]).any():
            break
        mesh = _split(mesh, far[wide], lengths[wide, 0] / lengths[wide].sum(axis=1))
    return mesh


def _along_rays(mesh: Mesh, centre: int, reach: float) -> Mesh:
    """Prandtl's fan has no size, so the coarsest ring of elements about its centre limits the bound, however small."""
    for angle in np.arange(_RAY_ANGLE / 2, 2 * np.pi, _RAY_ANGLE):
        turned = (mesh.vertices - mesh.vertices[centre]) @ [1, 1j] * np.exp(-1j * angle)
        ends = mesh.edges()[0]
        ends = ends[turned.imag[ends].prod(axis=1) < 0]
        start, end = turned[ends].T
        share = start.imag / (start.imag - end.imag)
        along = (start + share * (end - start)).real
        if (crossed := (np.abs(share - 0.5) < 0.5 - _NEAR_END) & (along > 0) & (along < reach)).any():
            mesh = _split(mesh, ends[crossed], share[crossed])
    return mesh


def _sharpness(mesh: Mesh, section: Section, spread: Floats, on_ground: Flags) -> Floats:
    """In radians: how far the ground turns at each vertex, or the soil about the corner of a rigid body.

    `spread` is the angle that the section fills there. The end of a load, and a change of soil, count as turns too.
    """
    vertex, material, count = mesh.triangles.ravel(), np.repeat(mesh.material, 3), len(mesh.vertices)
    x, (left, _, right, _) = mesh.vertices[:, 0], mesh.geometry.bounds
    reach = _ON_LINE * (right - left)
    one_soil = np.zeros(count, dtype=np.int64)
    one_soil[vertex] = material
    turn = np.where(np.minimum(x - left, right - x) < reach, _SLIGHT_TURN, np.abs(spread - np.pi))
    turn += _SLIGHT_TURN * (np.bincount(vertex, material != one_soil[vertex], count) > 0)
    for end in (place[0] for place in load_ends(section)):
        turn += np.pi * (np.abs(x - end) < reach)
    turn *= on_ground
    rigid = np.array([each.impenetrable for each in section.materials])[material]
    of_soil = np.bincount(vertex, _corners(mesh, np.arange(len(vertex)))[0] * ~rigid, count)
    turn += (np.bincount(vertex, rigid, count) > 0) * np.maximum(of_soil - np.pi, 0.0)
    return np.where((turn > _STRAIGHT) & (of_soil > 0), turn, 0.0)


def _on_ground(mesh: Mesh) -> Flags:
    line = shapely.LineString(mesh.geometry.ground)
    shapely.prepare(line)
    return np.asarray(shapely.dwithin(line, shapely.points(mesh.vertices), _ON_LINE * line.length))


def _corners(mesh: Mesh, corner: Integers) -> tuple[Floats, Integers, Floats]:
    """At each of these corners: its angle, the two other vertices, and the distances to them."""
    triangle, place = np.divmod(corner, 3)
    far = mesh.triangles[triangle[:, None], (place[:, None] + [1, 2]) % 3]
    arms = (mesh.vertices[far] - mesh.vertices[mesh.triangles.ravel()[corner], None]) @ [1, 1j]
    return np.angle(arms[:, 1] / arms[:, 0]), far, np.abs(arms)


def _split(mesh: Mesh, ends: Integers, shares: Floats) -> Mesh:
    """Put a vertex that share of the way along each edge, and join it to the corners that face it."""
    span = len(mesh.vertices) + len(ends)
    keys, first = np.unique(np.sort(ends, axis=1) @ [span, 1], return_index=True)
    start, end = mesh.vertices[ends[first].T]
    vertices = np.vstack([mesh.vertices, start + shares[first, None] * (end - start)])
    triangles, material = mesh.triangles, mesh.material
    while True:
        following = np.roll(triangles, -1, axis=1)
        own = np.minimum(triangles, following) * span + np.maximum(triangles, following)
        marked = np.isin(own, keys)
        if not len(cut := np.flatnonzero(marked.any(axis=1))):
            return Mesh(mesh.geometry, vertices, triangles, material)
        lengths = np.linalg.norm(vertices[following[cut]] - vertices[triangles[cut]], axis=2)
        side = (lengths * marked[cut]).argmax(axis=1)
        a, b, c = (triangles[cut, (side + turn) % 3] for turn in range(3))
        new = len(mesh.vertices) + np.searchsorted(keys, own[cut, side])
        triangles = np.vstack([triangles, np.column_stack([new, b, c])])
        triangles[cut] = np.column_stack([a, new, c])
        material = np.append(material, material[cut])
