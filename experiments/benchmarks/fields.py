"""What a field's expansion loses on a real slope, and how well simulated soundings give back their scale."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...reliability.expansion import Expansion, expand
from ...reliability.field_values import RandomField, Transform
from ...solvers.arrays import Floats
from ..study.loading import load_study
from ..study.site.fluctuation import CORRELATIONS
from ..study.site.soundings import Profile, fit_sounding
from ..study.solvers import build_solver
from .cases import CASES
from .figure import Figure

# The correlation, its scale, the sounding's length, the share of noise, and how many readings the cone averages.
_SOUNDINGS = {
    "exponential, 30 scales long": ("exponential", 0.5, 15, 0.0, 1),
    "the same, with a fifth of its variance noise": ("exponential", 0.5, 15, 0.2, 1),
    "the same, averaged over 16 cm": ("exponential", 0.5, 15, 0.0, 8),
    "Gaussian, 30 scales long, with 5% noise": ("gaussian", 0.5, 15, 0.05, 1),
    "exponential, 6 scales long": ("exponential", 1.0, 6, 0.0, 1),
}
_SPACING, _LEAST_COVERAGE = 0.02, 0.85


def measure(pairs: int = 1500, soundings: int = 100) -> Iterator[Figure]:
    yield from _truncation(pairs)
    for name, stated in _SOUNDINGS.items():
        yield _scale(name, *stated, soundings)


def _truncation(pairs: int) -> Iterator[Figure]:
    """Each sample is set against one with the same large terms, and with far more fine ones, all independent."""
    study, rng = load_study(CASES / "fields" / "cho-undrained-field.toml"), np.random.default_rng(0)
    field, solver = study.variables.random_field("cu"), build_solver(study.tables, study.means)
    ours, finer = field.expansion, expand(replace(field.fields.layouts[0], variance=0.999))
    logs = np.empty((pairs, 2))
    for row in logs:
        coefficients = rng.standard_normal(finer.terms)
        samples = field.sample(coefficients[: ours.dimension]), _Sample(field, finer, coefficients)
        row[:] = [np.log(solver.solve(study.section({"cu": each}), gradients=False).value) for each in samples]
    resampled = logs[rng.integers(pairs, size=(400, pairs))]
    betas = resampled.mean(axis=1) / resampled.std(axis=1)
    change, error = np.mean(ratios := betas[:, 1] / betas[:, 0] - 1), 1.96 * ratios.std()
    allowed = 1 - (1 + field.left_over_kept) ** -0.5
    what = f"Cho's slope: the change in ln F's mean over its deviation, from {ours.terms:,} terms to {finer.terms:,}"
    measured = f"{change:+.2%} ± {error:.2%} in {pairs:,} pairs; the interval allows {-allowed:+.2%}"
    yield Figure(what, measured, "within that", change + error >= -allowed)


class _Sample:
    def __init__(self, field: RandomField, expansion: Expansion, coefficients: Floats) -> None:
        self._marginal, self._expansion, self._grid = field.marginal, expansion, expansion.grid(coefficients)

    def __call__(self, points: Floats) -> Floats:
        stencil = self._expansion.stencil(points.reshape(-1, 2))
        transform = Transform(self._marginal, stencil.gather(self._expansion.variance_left), 1.0, 0.0)
        return transform.values(stencil.gather(self._grid)).reshape(points.shape[:-1])


def _scale(name: str, kind: str, scale: float, length: float, noise: float, averaged: int, count: int) -> Figure:
    rng, depths = np.random.default_rng(1), 1 + _SPACING * np.arange(round(length / _SPACING) + averaged - 1)
    matrix = CORRELATIONS[kind](abs(depths[:, None] - depths) / scale)
    root = np.linalg.cholesky((1 - noise) * matrix + (noise + 1e-9) * np.eye(len(depths)))
    # Averaging keeps the product of the variance and the scale.
    truth, read = scale / matrix[:averaged, :averaged].mean(), depths[averaged - 1 :]
    profile, rows = Profile(read, frozenset(), [np.arange(len(read))]), []
    for _ in range(count):
        z = np.convolve(root @ rng.standard_normal(len(depths)), np.full(averaged, 1 / averaged), "valid")
        fitted = fit_sounding("su", "su", profile, (10 + 2 * read) * np.exp(0.3 * z))
        assert fitted is not None
        low, high = fitted.found.interval
        rows.append((fitted.found.scale / truth, low <= truth <= high, any(fitted.warnings())))
    ratios, held, warned = np.transpose(rows)
    low, middle, high = np.percentile(ratios, [10, 50, 90])
    measured = (
        f"{middle:.2f} times the truth, and {low:.2f} to {high:.2f} in 8 of 10; "
        f"{held.sum():.0f} of {count} intervals hold it, and {warned.sum():.0f} warn"
    )
    return Figure(
        f"A sounding's scale: {name}", measured, f"{_LEAST_COVERAGE:.0%} hold", held.mean() >= _LEAST_COVERAGE
    )
