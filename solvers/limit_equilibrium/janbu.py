"""Janbu's correction for the shear between slices, which his simplified method leaves out."""

from .kernel import kernel
from .problem import Slices

# b₁ in the usual fit to Janbu's chart: for a base with cohesion alone, with friction alone, and with both.
_COHESIVE, _FRICTIONAL, _MIXED = 0.69, 0.31, 0.5
_CURVATURE = 1.4


@kernel
def janbu_correction(slices: Slices, count: int) -> float:
    """f₀ = 1 + b₁ (d/L − 1.4 (d/L)²), where d is the greatest distance of the surface below its chord of length L.

    The fit peaks at d/L = 0.36, near the end of the chart, and is held there.
    """
    first, last = slices[0], slices[count - 1]
    x, y = first.x - first.width / 2, first.y + first.sin * first.length / 2
    run, rise = last.x + last.width / 2 - x, last.y - last.sin * last.length / 2 - y
    ratio, has_cohesion, has_friction = 0.0, False, False
    for index in range(count):
        one = slices[index]
        below = rise * (one.x + one.width / 2 - x) - run * (one.y - one.sin * one.length / 2 - y)
        ratio = max(ratio, below / (run**2 + rise**2))
        has_cohesion, has_friction = has_cohesion or one.cohesion > 0, has_friction or one.friction > 0
    ratio = min(ratio, 1 / (2 * _CURVATURE))
    weight = _MIXED if has_cohesion and has_friction else _FRICTIONAL if has_friction else _COHESIVE
    return 1 + weight * (ratio - _CURVATURE * ratio**2)
