"""The annual Pf: a fragility curve weighted by the distribution of the yearly highest level."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from .errors import AnalysisError
from .estimate import Estimate
from .families import Distribution
from .limit_state import Floats
from .normal import FARTHEST_Z

STEPS_BETWEEN_LEVELS = 400
# The user is told when the years outside the curve could change Pf by this share.
NOTABLE = 0.1


def annual_pf(
    levels: ArrayLike, pf: ArrayLike, highest: Distribution, band: tuple[ArrayLike, ArrayLike] | None = None
) -> Estimate:
    """∫ Pf(h) f(h) dh, with β linear between the levels, and Pf held at its end values beyond them.

    The interval takes the curve's `band`, and lets Pf be as low as 0 below the levels and as high as 1 above them.
    A curve that does not rise overall may be anything beyond its ends.
    """
    heights = np.asarray(levels, dtype=float)
    curves = [np.asarray(curve, dtype=float) for curve in (pf, *(band or (pf, pf)))]
    if heights.ndim != 1 or len(np.unique(heights)) != len(heights) or len(heights) < 2 or np.isnan(heights).any():
        raise AnalysisError("an annual Pf needs a fragility curve with two or more different levels")
    if not all(curve.shape == heights.shape and np.all((curve >= 0) & (curve <= 1)) for curve in curves):
        raise AnalysisError("an annual Pf needs a Pf between 0 and 1 at every level of the fragility curve")
    middle, low, high = (curve[np.argsort(heights)] for curve in curves)
    heights = np.sort(heights)
    ends = highest.to_standard(heights[[0, -1]])
    below, above = float(ndtr(ends[0])), float(ndtr(-ends[1]))
    outside = float(below * middle[0] + above * middle[-1])
    annual = min(_within(heights, middle, highest) + outside, 1.0)
    least, most = (above * low[-1], below * high[0] + above) if middle[-1] >= middle[0] else (0.0, below + above)
    interval = _within(heights, low, highest) + float(least), min(_within(heights, high, highest) + float(most), 1.0)
    warning = (
        f"The yearly highest level is below the fragility curve with probability {below:.3g}, and above it with "
        f"{above:.3g}. Those years could add from {least:.3g} to {most:.3g} to the annual Pf; extend the curve."
    )
    warnings = (warning,) if most - least > NOTABLE * annual else ()
    return Estimate(annual, interval, warnings=warnings)


def _within(levels: Floats, pf: Floats, highest: Distribution) -> float:
    knots = np.clip(highest.to_standard(levels), -FARTHEST_Z, FARTHEST_Z)
    # Even steps in z resolve a narrow distribution as well as a wide one.
    edges = np.linspace(knots[:-1], knots[1:], STEPS_BETWEEN_LEVELS + 1)
    chances = np.where(edges[:-1] > 0, -np.diff(ndtr(-edges), axis=0), np.diff(ndtr(edges), axis=0))
    along = np.clip((highest.from_standard((edges[:-1] + edges[1:]) / 2) - levels[:-1]) / np.diff(levels), 0.0, 1.0)
    z = ndtri(pf)
    with np.errstate(invalid="ignore"):
        # β is infinite where Pf is 0 or 1, so beside such a level Pf itself is linear.
        curve = np.where(np.isfinite(np.diff(z)), ndtr(z[:-1] + along * np.diff(z)), pf[:-1] + along * np.diff(pf))
    return float(np.sum(chances * curve))
