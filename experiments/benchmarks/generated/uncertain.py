"""A generated section whose soils are uncertain."""

import math

import numpy as np

from ...commands.solve import solve
from .drawing import Document
from .studies import generated_study

# The usual ranges of the COV (Phoon and Kulhawy 1999).
COVS = {"cohesion": (0.15, 0.45), "friction_angle": (0.05, 0.18), "unit_weight": (0.03, 0.08)}
# F at the means, so that direct Monte Carlo sees failures.
FACTORS = (1.1, 1.3)


def uncertain_study(seed: int, **model: str) -> Document:
    """The `generated_study` of this seed, with each soil's strength and weight as variables.

    One variable in four is normal, and the rest are lognormal. Some soils' c and φ are correlated.
    """
    study, rng = generated_study(seed, **model), np.random.default_rng([seed, 1])
    scale = rng.uniform(*FACTORS) / solve(study).value
    variables, correlations = {}, []
    for index, soil in enumerate(study["materials"].values()):
        for key in ("cohesion", "cohesion_gradient"):
            if key in soil:
                soil[key] *= scale
        if "friction_angle" in soil:
            soil["friction_angle"] = math.degrees(math.atan(scale * math.tan(math.radians(soil["friction_angle"]))))
        for key in (key for key in COVS if soil.get(key) and not soil.get("impenetrable")):
            family, cov = "normal" if rng.random() < 0.25 else "lognormal", rng.uniform(*COVS[key])
            variables[f"{key}_{index}"] = {"distribution": family, "mean": soil[key], "cov": cov}
            soil[key] = f"{key}_{index}"
        pair = [f"cohesion_{index}", f"friction_angle_{index}"]
        if all(name in variables for name in pair) and rng.random() < 0.3:
            correlations.append({"between": pair, "rho": -rng.uniform(0.2, 0.5)})
    return {**study, "variables": variables, "correlations": correlations}
