"""Turn a mesh's edges to suit anisotropic soil."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..mesh.mesh import Mesh
from ..mesh.sides import Sides, make_delaunay, side_ends, twins
from ..section.section import Section
from .equations import element_values
from .outline import Domain


def typical_ratios(section: Section, mesh: Mesh) -> tuple[float, ...]:
    """Each material's vertical over horizontal permeability. For a field it is the geometric mean over the elements."""
    logs = np.log(element_values(section, mesh, "permeability_ratio"))
    return tuple(np.exp(np.bincount(mesh.material, logs) / np.maximum(np.bincount(mesh.material), 1)).tolist())


def flipped(mesh: Mesh, domain: Domain, ratios: Sequence[float]) -> Mesh:
    """A Delaunay mesh, made Delaunay again in the frame where each material is isotropic.

    In that frame no edge inside a material has a negative conductance, so heads obey the maximum principle and Newton's
    method has no spurious roots to find.
    """
    if all(ratio == 1 for ratio in ratios):
        return mesh
    faces, twin, material = mesh.triangles.flatten(), twins(mesh.triangles), np.repeat(mesh.material, 3)
    is_fixed = (twin < 0) | (material != material[twin])
    is_fixed |= domain.along(domain.walls, mesh.vertices, side_ends(mesh.triangles))
    for index, ratio in enumerate(ratios):
        isotropic = (mesh.vertices - mesh.vertices[0]) * [np.sqrt(ratio), 1.0]
        make_delaunay(Sides(isotropic, faces, twin, is_fixed), np.flatnonzero(material == index))
    return replace(mesh, triangles=faces.reshape(-1, 3))
