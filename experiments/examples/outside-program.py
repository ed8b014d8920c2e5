"""A stand-in for an outside solver: it reads an input file and prints the factor of safety of an infinite slope.

F = (c + (γ − m γw) z cos²β tan φ) / (γ z sin β cos β), where β is the slope's angle, z the depth of the slip plane,
and m the share of that depth below the water table, with flow along the slope.
"""

import math
import sys
from pathlib import Path

WATER_UNIT_WEIGHT = 9.81

if __name__ == "__main__":
    given = {name: float(value) for name, value in map(str.split, Path(sys.argv[1]).read_text().splitlines())}
    angle, friction = math.radians(given["angle"]), math.radians(given["friction_angle"])
    effective_weight = given["unit_weight"] - given["wet_share"] * WATER_UNIT_WEIGHT
    strength = given["cohesion"] + effective_weight * given["depth"] * math.cos(angle) ** 2 * math.tan(friction)
    stress = given["unit_weight"] * given["depth"] * math.sin(angle) * math.cos(angle)
    print(f"Factor of safety = {strength / stress:.2f}")
