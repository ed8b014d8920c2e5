"""From a section to a whole crest: Vanmarcke's (1977) end effects, and the chance of a slide anywhere along it.

A slide of width b has F = (the section's F averaged over b) + mean F · d₀/b, the last term being its two ends.
The section's F is normal. Part of its variance wanders along the crest, and the rest is shared by the whole length.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from .errors import VariableError
from .estimate import Estimate
from .limit_state import Floats
from .normal import pf_of
from .sampled import Sums, binomial_interval, chunk_rows, log_interval

# The crest is cut this finely within both the slide's width and the scale of fluctuation, up to a limit for the width.
CELLS_PER_SCALE, MOST_CELLS_PER_WIDTH = 16, 400
MOST_CELLS = 200_000
# Crests are sampled until about this many random numbers are drawn, within these counts.
NUMBERS, LEAST_SAMPLES, MOST_SAMPLES = 20_000_000, 200, 20_000
# Above this Pf, counting the crests that fail is more precise than forcing each to fail.
COMMON_PF = 0.3


def end_length(area: float, arc_length: float) -> float:
    """d₀ = 2A/L: the width of slip surface that resists as much as the two ends of the slide."""
    return 2 * area / arc_length


def factor_of_safety_3d(factor_2d: float, d0: float, width: float) -> float:
    return factor_2d * (1 + d0 / width)


def likeliest_width(factor_2d: float, d0: float, crest_length: float) -> float:
    """A narrower slide is held by its ends, and a wider one averages out the weak spots."""
    return crest_length if factor_2d <= 1 else min(d0 * factor_2d / (factor_2d - 1), crest_length)


def variance_reduction(width: float, scale: float) -> float:
    """Γ² for the correlation exp(−2|dx|/δ). It tends to δ/width for a wide slide, and to 1 for a narrow one."""
    ratio = 2 * width / scale
    return 1 - ratio / 3 if ratio < 1e-5 else 2 * (ratio + math.expm1(-ratio)) / ratio**2


@dataclass(frozen=True, eq=False, kw_only=True)
class CrestResult(Estimate):
    """Pf for a slide of `width` anywhere along the crest, beside that of a slide at one place."""

    width: float
    factor_3d: float
    pf_one_slide: float


def whole_crest(
    factor_2d: float,
    spatial_std: float,
    shared_std: float,
    *,
    d0: float,
    scale: float,
    crest_length: float,
    width: float | None = None,
    seed: int = 0,
) -> CrestResult:
    """`factor_2d` is the section's mean F, and the two standard deviations are of F. `scale` is the scale of
    fluctuation δ along the crest. The width is the likeliest unless given. The interval is that of sampling alone.
    """
    for name, value in {"factor_2d": factor_2d, "d0": d0, "scale": scale, "crest_length": crest_length}.items():
        if not 0 < value < math.inf:
            raise VariableError(f"{name} must be positive, not {value:g}", name)
    if not (min(spatial_std, shared_std) >= 0 and 0 < spatial_std + shared_std < math.inf):
        raise VariableError("the standard deviations of F cannot be negative, or both zero", "spatial_std")
    if width is None:
        width = likeliest_width(factor_2d, d0, crest_length)
    if not 0 < width <= crest_length:
        raise VariableError(f"a slide's width must be positive and within the crest, not {width:g}", "width")
    factor_3d = factor_of_safety_3d(factor_2d, d0, width)
    wandering = spatial_std**2 * variance_reduction(width, scale)
    beta = (factor_3d - 1) / math.sqrt(wandering + shared_std**2)
    pf = one_slide = pf_of(beta)
    interval = pf, pf
    if width < crest_length and wandering and pf:
        spectrum, places = _spectrum(width, scale, crest_length, wandering / (wandering + shared_std**2))
        pf, interval = _anywhere(beta, spectrum, places, np.random.default_rng(seed))
    return CrestResult(pf, interval, width=width, factor_3d=factor_3d, pf_one_slide=one_slide)


def _spectrum(width: float, scale: float, length: float, wandering_share: float) -> tuple[Floats, int]:
    """The spectrum of the standardised window average, on a ring twice the crest's length; and the window's places."""
    window = min(math.ceil(CELLS_PER_SCALE * max(width / scale, 1.0)), MOST_CELLS_PER_WIDTH)
    cells = round(window * length / width)
    if cells > MOST_CELLS:
        raise VariableError(f"the crest is {length / width:.0f} slides long; analyse it in reaches", "crest_length")
    ring = 2 ** math.ceil(math.log2(2 * cells))
    lags = np.minimum(np.arange(ring), ring - np.arange(ring)) * width / window
    of_points = np.maximum(np.fft.rfft(np.exp(-2 * lags / scale)).real, 0.0)
    spectrum = of_points * np.abs(np.fft.rfft(np.ones(window), ring)) ** 2
    spectrum *= wandering_share / np.fft.irfft(spectrum)[0]
    spectrum[0] += ring * (1 - wandering_share)
    return np.asarray(spectrum), cells - window + 1


def _anywhere(
    beta: float, spectrum: Floats, places: int, rng: np.random.Generator
) -> tuple[float, tuple[float, float]]:
    """Force a slide at a random place and count the places S that slide: Pf = places · Φ(−β) · E[1/S], however small
    Pf is (Owen, Maximov and Chertkov 2019). Counting level crossings instead would count one slide many times.
    """
    correlation = np.fft.irfft(spectrum)
    samples = min(max(NUMBERS // len(correlation), LEAST_SAMPLES), MOST_SAMPLES)
    forced, unforced = Sums(), 0
    while forced.samples < samples:
        count = min(chunk_rows(len(correlation)), samples - forced.samples, max(NUMBERS // 4 // len(correlation), 1))
        noise = np.fft.rfft(rng.standard_normal((count, len(correlation))))
        weakness = np.fft.irfft(noise * np.sqrt(spectrum))[:, :places]
        unforced += int(np.sum(weakness.max(axis=1) >= beta))
        at = rng.integers(places, size=count)
        lift = -ndtri(pf_of(beta) * (1 - rng.random(count))) - weakness[np.arange(count), at]
        weakness += lift[:, None] * correlation[np.abs(np.arange(places) - at[:, None])]
        forced = forced.plus(places * pf_of(beta) / np.maximum(np.sum(weakness >= beta, axis=1), 1))
    if unforced > COMMON_PF * samples:
        return unforced / samples, binomial_interval(unforced, samples)
    return min(forced.mean, 1.0), log_interval(forced.mean, forced.cov, forced.effective_failures)
