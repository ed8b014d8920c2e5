"""Turn a mesh's edges to suit anisotropic soil."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..mesh.mesh import Mesh
from .grid import END, START, along, twin_sides
from .outline import Layout, noise

# Four points on a circle may have either diagonal; this margin on the cotangents keeps rounding from choosing.
_TIE = 1e-6


def flipped(mesh: Mesh, layout: Layout, ratios: Floats) -> Mesh:
    """The same vertices, triangulated after Delaunay in the frame where each material is isotropic.

    `ratios` has each material's vertical over horizontal permeability. In that frame no edge inside a material has a
    negative conductance, so heads obey the maximum principle and Newton's method has no spurious roots to find.
    """
    triangles = mesh.triangles.copy()
    stretch = np.column_stack([np.sqrt(ratios), np.ones(len(ratios))])[mesh.material][:, None]
    while True:
        corners = mesh.vertices[triangles]
        to_start, to_end = (((corners[:, end] - corners) * stretch @ [1, 1j]).ravel() for end in (START, END))
        turn = to_end * to_start.conj()
        cotangent = turn.real / turn.imag
        sides = np.column_stack(twin_sides(triangles))
        sides = sides[(cotangent[sides].sum(axis=1) < -_TIE) & (np.ptp(mesh.material[sides // 3], axis=1) == 0)]
        edges = np.column_stack([triangles[:, end].ravel()[sides[:, 0]] for end in (START, END)])
        for wall in layout.walls:
            is_free = ~along(wall, mesh.vertices, edges, noise(mesh.geometry))
            sides, edges = sides[is_free], edges[is_free]
        if not len(sides):
            return replace(mesh, triangles=triangles)
        # A triangle can join one flip at a time.
        claim, numbers = np.full(len(triangles), len(sides)), np.arange(len(sides))[:, None]
        np.minimum.at(claim, sides // 3, numbers)
        chosen = (claim[sides // 3] == numbers).all(axis=1)
        (start, end), (apex, far) = edges[chosen].T, triangles.ravel()[sides[chosen]].T
        triangles[sides[chosen, 0] // 3] = np.column_stack([apex, start, far])
        triangles[sides[chosen, 1] // 3] = np.column_stack([far, end, apex])
