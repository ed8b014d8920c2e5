"""Typical COVs, for a site with too few tests, as Lee and Shim list them in their study of cut slopes."""

from typing import NamedTuple


class Typical(NamedTuple):
    cov: float
    source: str


TYPICAL_COVS = {
    "unit_weight": Typical(0.03, "Hammitt (1966)"),
    "friction_angle_gravel": Typical(0.07, "Schultze (1972)"),
    "friction_angle_sand": Typical(0.12, "Schultze (1972)"),
    "cohesion": Typical(0.40, "Fredlund and Dahlman (1972)"),
    "permeability": Typical(0.9, "Nielsen et al. (1973), the lower of two; Cho (2022) uses it for saturated soil"),
    "permeability_high": Typical(2.4, "Nielsen et al. (1973), the higher of two"),
    "porosity": Typical(0.10, "Lee and Shim"),
    "spt": Typical(0.26, "Lee and Shim"),
    "cpt": Typical(0.37, "Lee and Shim"),
}
