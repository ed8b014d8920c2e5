"""Typical retention curves of the twelve USDA classes of texture: the means of Carsel and Parrish (1988)."""

from typing import NamedTuple


class SoilClass(NamedTuple):
    """Van Genuchten's numbers, with `alpha` in 1/m, and the `permeability` in m/day."""

    residual: float
    saturated: float
    alpha: float
    n: float
    permeability: float


SOIL_CLASSES = {
    "sand": SoilClass(0.045, 0.43, 14.5, 2.68, 7.128),
    "loamy sand": SoilClass(0.057, 0.41, 12.4, 2.28, 3.502),
    "sandy loam": SoilClass(0.065, 0.41, 7.5, 1.89, 1.061),
    "loam": SoilClass(0.078, 0.43, 3.6, 1.56, 0.2496),
    "silt": SoilClass(0.034, 0.46, 1.6, 1.37, 0.06),
    "silt loam": SoilClass(0.067, 0.45, 2.0, 1.41, 0.108),
    "sandy clay loam": SoilClass(0.100, 0.39, 5.9, 1.48, 0.3144),
    "clay loam": SoilClass(0.095, 0.41, 1.9, 1.31, 0.0624),
    "silty clay loam": SoilClass(0.089, 0.43, 1.0, 1.23, 0.0168),
    "sandy clay": SoilClass(0.100, 0.38, 2.7, 1.23, 0.0288),
    "silty clay": SoilClass(0.070, 0.36, 0.5, 1.09, 0.0048),
    "clay": SoilClass(0.068, 0.38, 0.8, 1.09, 0.048),
}
