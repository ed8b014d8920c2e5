"""xslope on our sections. Import this lazily: xslope is an optional peer."""

import contextlib
import io
import tempfile
from pathlib import Path
from typing import Any

import shapely
from xslope import fem, fileio, generators, mesh, search

from ...solvers.section.section import Section


def model_of(section: Section) -> Any:
    """A dry, unloaded section in metres. It goes through xslope's own workbook, which fills in the defaults."""
    zones = [{"mat_id": index, "polygon": shapely.Polygon(polygon)} for index, polygon in section.geometry.regions]
    ground, domain = fileio.build_ground_surface_from_polygons(zones)
    left, bottom, right, top = section.geometry.bounds
    common = {"option": "mc", "u": "none", "E": 1e5, "nu": 0.3}
    model = {
        "unit_system": "si",
        "gamma_water": section.water_unit_weight,
        "materials": [
            {"name": soil.name, "gamma": soil.unit_weight, "c": soil.cohesion, "phi": soil.friction_angle, **common}
            for soil in section.materials
        ],
        **dict.fromkeys(("tcrack_depth", "tcrack_water", "k_seismic"), 0),
        "polygons": zones,
        "ground_surface": ground,
        "domain_polygon": domain,
        # The workbook must hold some surface, though a search does not start from it.
        "circles": [{"Xo": (left + right) / 2, "Yo": 2 * top - bottom, "Depth": bottom, "R": 2 * (top - bottom)}],
    }
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        workbook = str(Path(folder, "model.xlsx"))
        fileio.save_slope_data_to_xlsx(model, workbook)
        return fileio.load_slope_data(workbook)


def bishop_search(model: Any) -> float:
    """Its global search for the critical circle, from a grid."""
    with contextlib.redirect_stdout(io.StringIO()):
        seeded = {**model, "circles": generators.generate_starting_circles(model)}
        ranked, *_ = search.circular_search(seeded, "bishop", seed="grid")
    return float(ranked[0]["solver_result"]["FS"])


def strength_reduction(model: Any, cells: int = 250) -> tuple[float, int]:
    """F, by bisection to 0.01 between 1 and 2, and the number of six-node triangles: two or three for each cell."""
    with contextlib.redirect_stdout(io.StringIO()):
        edge = (model["domain_polygon"].area / cells) ** 0.5
        zones = mesh.get_material_polygons(model)
        triangles = mesh.build_mesh_from_polygons(zones, edge, "tri6")
        problem = fem.build_fem_data(model, triangles)
        found = fem.solve_ssrm(problem, F_min=1.0, F_max=2.0, tolerance=0.01, capture_failure_state=False)
    return float(found["FS"]), len(triangles["elements"])
