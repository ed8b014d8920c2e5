"""A drawing as a starting study, whose soil properties are placeholders."""

from pathlib import Path

from ...files.toml_text import printable, variable_names
from ..draft import Analysis, Draft, Request
from .section import DrawnSection, drawn_section

PLACEHOLDERS = "The soil properties are placeholders. Replace them with the site's before any analysis."


class DrawingFile:
    program = "DXF"
    analyses = (Analysis("section", "drawing"),)

    def __init__(self, path: str) -> None:
        self._path = path

    def draft(self, index: int, request: Request) -> Draft:
        section = drawn_section(self._path, request.layers, request.scale, polylines_first=False)
        return draft_of(Path(self._path).stem, section)


def draft_of(title: str, section: DrawnSection) -> Draft:
    regions = [{"material": printable(name), "polygon": points.tolist()} for name, points in section.regions]
    soils = list(dict.fromkeys(printable(name) for name, _ in section.regions))
    endings = [name.removeprefix("of") for name in variable_names(f"of {soil}" for soil in soils)]
    variables, materials = {}, {}
    for soil, ending in zip(soils, endings, strict=True):
        variables[f"c{ending}"] = {"distribution": "lognormal", "mean": 10, "cov": 0.3}
        variables[f"phi{ending}"] = {"distribution": "lognormal", "mean": 25, "cov": 0.1}
        materials[soil] = {"unit_weight": 19, "cohesion": f"c{ending}", "friction_angle": f"phi{ending}"}
    document = {
        "title": f"{title}, with placeholder soil properties",
        "variables": variables,
        "materials": materials,
        "regions": regions,
        "water": {"table": None if section.water is None else section.water.tolist()},
        "model": {"solver": "srm"},
    }
    remarks = section.remarks
    return Draft(
        document,
        {("variables",): "Every strength and weight below is a placeholder."},
        (*remarks.listed(matters=True), *remarks.warnings, PLACEHOLDERS),
        tuple(remarks.listed(matters=False)),
    )
