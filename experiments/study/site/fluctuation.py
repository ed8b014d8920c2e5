"""The scale of fluctuation of detrended soundings, by restricted maximum likelihood.

The residuals r have the covariance σ² ((1 − ν) ρ(τ / θ) + ν I), where θ is the scale and ν the share of noise. With
that matrix σ² V, and the trend's derivatives X, the restricted likelihood is

    −2 ln L = (n − p) ln Q + ln |V| + ln |Xᵀ V⁻¹ X|,      Q = min over b of (r − X b)ᵀ V⁻¹ (r − X b)

It allows for the slow variation that detrending takes away, which makes a fit to the sample autocorrelation too short.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....solvers.arrays import Floats

# Of the lag over the scale of fluctuation. The second-order Markov one is between the others in smoothness.
CORRELATIONS: dict[str, Callable[[Floats], Floats]] = {
    "exponential": lambda t: np.exp(-2 * t),
    "second-order Markov": lambda t: (1 + 4 * t) * np.exp(-4 * t),
    "gaussian": lambda t: np.exp(-np.pi * t**2),
}
# A cone smooths what it reads, and the closest readings would rule the likelihood. So it takes readings about this
# share of the scale apart, and is averaged over the ways to choose them.
_SPACING, _MOST_CHOICES = 1 / 3, 4
# A longer series is cut into pieces that are taken as independent. More readings than these add little.
_LONGEST_PIECE, _MOST_READINGS = 120, 2400
_SCALES, _FINE_SCALES, _MOST_LAGS = 36, 1500, 1000
_NOISE_SHARES = np.geomspace(1e-3, 0.7, 40)
# Past this share of a sounding's length the likelihood levels off, and its peak could be anywhere. So for the estimate,
# but not for its interval, it is divided by 1 + the scale over this length.
_LEVELS_OFF = 0.2
# The 95th percentile of χ² with one degree of freedom.
_CHI_SQUARED = 3.841


@dataclass(frozen=True, eq=False)
class Series:
    """One sounding's rising `depths`, its `residuals`, and the trend's derivatives (n, p) by its parameters."""

    depths: Floats
    residuals: Floats
    design: Floats

    def part(self, rows: slice) -> "Series":
        return Series(self.depths[rows], self.residuals[rows], self.design[rows])


@dataclass(frozen=True, eq=False)
class Fluctuation:
    """`interval` holds the `scale` with 95% confidence, and reaches 0 or ∞ where the readings set no bound.

    `variance` includes the `noise_share`, and `trend_covariance` is that of the trend's parameters. `likelihoods` has
    the greatest ln L of each correlation.
    """

    scale: float
    interval: tuple[float, float]
    correlation: str
    variance: float
    noise_share: float
    trend_covariance: Floats
    likelihoods: dict[str, float]


class _Likeliest(NamedTuple):
    """`deviance` is −2 ln L."""

    deviance: float
    variance: float
    noise_share: float
    trend_covariance: Floats


def spacing_of(soundings: Sequence[Series]) -> float:
    return float(np.median(np.concatenate([np.diff(each.depths) for each in soundings])))


def autocorrelation(soundings: Sequence[Series]) -> tuple[Floats, Floats]:
    """The mean distance and the correlation of readings so many rows apart, up to half the longest sounding."""
    most = max(len(each.depths) for each in soundings) // 2
    lags, products = [], []
    for rows in np.unique(np.geomspace(1, most + 1, _MOST_LAGS).astype(int) - 1).tolist():
        pairs = [(each.part(slice(rows, None)), each.part(slice(-rows or None))) for each in soundings]
        lags.append(np.concatenate([below.depths - above.depths for below, above in pairs]).mean())
        products.append(np.concatenate([below.residuals * above.residuals for below, above in pairs]).mean())
    return np.array(lags), np.array(products) / products[0]


def fluctuation(soundings: Sequence[Series]) -> Fluctuation:
    """The soundings share one trend, and are taken as independent."""
    from scipy.interpolate import CubicSpline

    pieces, choices = _thinned(soundings)
    longest = max(float(np.ptp(each.depths)) for each in soundings)
    logs = np.linspace(math.log(spacing_of(soundings) / 3), math.log(3 * longest), _SCALES)
    fine = np.linspace(logs[0], logs[-1], _FINE_SCALES)
    most_noise, profiles = _most_noise(soundings), {}
    for name in CORRELATIONS:
        deviances = [_restricted(pieces, choices, name, each, most_noise[name]).deviance for each in np.exp(logs)]
        profiles[name] = CubicSpline(logs, deviances)(fine)
    profile = np.min(list(profiles.values()), axis=0)
    likely = np.flatnonzero(profile <= profile.min() + _CHI_SQUARED)
    low = math.exp(fine[likely[0]]) if likely[0] else 0.0
    high = math.exp(fine[likely[-1]]) if likely[-1] < len(fine) - 1 else math.inf
    penalty = 2 * np.log1p(np.exp(fine[likely]) / (_LEVELS_OFF * longest))
    at = likely[np.argmin(profile[likely] + penalty)]
    name, scale = min(profiles, key=lambda each: profiles[each][at]), math.exp(fine[at])
    best = _restricted(pieces, choices, name, scale, most_noise[name])
    likelihoods = {key: float(-each.min() / 2) for key, each in profiles.items()}
    return Fluctuation(scale, (low, high), name, best.variance, best.noise_share, best.trend_covariance, likelihoods)


def _most_noise(soundings: Sequence[Series]) -> dict[str, float]:
    """The noise's variance is the variogram's intercept, which the closest readings bound better than thinned ones do.

    The variogram γ rises, so the intercept is below γ₁. The exponential's is also concave, so it is below 2γ₁ − γ₂,
    here with two standard errors added.
    """
    first, second = (
        np.concatenate([each.residuals[lag:] - each.residuals[:-lag] for each in soundings]) ** 2 / 2 for lag in (1, 2)
    )
    nearest = float(first.mean())
    intercept = 2 * nearest - float(second.mean()) + 4 * nearest / math.sqrt(len(first))
    return dict.fromkeys(CORRELATIONS, nearest) | {"exponential": min(nearest, intercept)}


def _thinned(soundings: Sequence[Series]) -> tuple[list[Series], int]:
    """The pieces of each choice of readings, and the number of choices."""
    lags, correlations = autocorrelation(soundings)
    end = int(np.argmax(np.append(correlations, 0.0) <= 0))
    rough_scale = float(np.diff(lags[:end]) @ (correlations[: end - 1] + correlations[1:end]))
    step = max(round(_SPACING * rough_scale / spacing_of(soundings)), 1)
    count = sum(len(each.depths) for each in soundings) / step
    choices = max(min(step, _MOST_CHOICES, int(_MOST_READINGS / count)), 1)
    series = [each.part(slice(step * at // choices, None, step)) for each in soundings for at in range(choices)]
    pieces = [
        each.part(slice(start, start + _LONGEST_PIECE))
        for each in series
        for start in range(0, len(each.depths), _LONGEST_PIECE)
    ]
    return pieces[:: max(int(count / _MOST_READINGS), 1)], choices


def _restricted(pieces: Sequence[Series], choices: int, name: str, scale: float, most_noise: float) -> _Likeliest:
    """Over the shares of noise whose variance is at most `most_noise`."""
    size, noise = pieces[0].design.shape[1], _NOISE_SHARES[:, None]
    products, log_determinant = np.zeros((len(noise), size + 1, size + 1)), np.zeros(len(noise))
    spectra: dict[bytes, tuple[Floats, Floats]] = {}
    for piece in pieces:
        # Evenly spaced pieces share one matrix.
        offsets = np.round((piece.depths - piece.depths[0]) / scale, 7)
        if (key := offsets.tobytes()) not in spectra:
            spectra[key] = np.linalg.eigh(CORRELATIONS[name](abs(offsets[:, None] - offsets)))
        values, vectors = spectra[key]
        variances, turned = (1 - noise) * values + noise, vectors.T @ np.column_stack([piece.design, piece.residuals])
        products += turned.T @ (turned / variances[:, :, None]) / choices
        log_determinant += np.log(variances).sum(axis=1) / choices
    freedom = sum(len(piece.depths) for piece in pieces) / choices - size
    information = products[:, :size, :size]
    of_trend = np.linalg.slogdet(information)[1]
    log_squares = np.linalg.slogdet(products)[1] - of_trend
    deviances, totals = freedom * log_squares + log_determinant + of_trend, np.exp(log_squares) / freedom
    allowed = np.flatnonzero(np.append(True, (_NOISE_SHARES * totals <= most_noise)[1:]))
    at = allowed[np.argmin(deviances[allowed])]
    variance = float(totals[at])
    return _Likeliest(deviances[at], variance, float(_NOISE_SHARES[at]), variance * np.linalg.inv(information[at]))
