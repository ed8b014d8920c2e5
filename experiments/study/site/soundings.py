"""From soundings to a random field: its trend with depth, its spread, and its vertical scale of fluctuation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....solvers.arrays import Floats, Integers
from ...files.table import Table
from ...files.toml_text import key
from .. import borings
from .fluctuation import Fluctuation, Series, fluctuation, spacing_of

# Rows in order of depth make a sounding from the first count, and the soundings give a scale from the second.
LEAST_IN_ONE, LEAST_IN_ALL = 10, 30
# Detrended soundings shorter than this many scales, or with fewer readings in each scale, give a poor estimate.
ENOUGH_SCALES, ENOUGH_IN_SCALE = 10, 2
# A sounding says nothing of the horizontal scale, which is typically at least this many times the vertical.
ANISOTROPY = 10
# The scale of fluctuation over the study's correlation length.
_SCALE_OVER_LENGTH = {"exponential": 2.0, "gaussian": math.sqrt(math.pi)}
# In ln L. A smooth field with noise is hard to tell from a rough one, and the exponential is the usual choice.
_GAUSSIAN_LEAD = 2.0
_OUTLYING, _LEAST_SCATTER = 6.0, 1e-7


@dataclass(frozen=True, eq=False)
class Profile:
    """A table's `depths`, NaN where a row has none, the `columns` that place its rows, and each sounding's rows."""

    depths: Floats
    columns: frozenset[int]
    soundings: list[Integers]


def profile_of(table: Table) -> Profile | None:
    """A new sounding starts where the name or the place changes, or where the depths turn back."""
    if columns := borings.depth_columns(table):
        depths = borings.depths_in(table, columns, blanks=True)
    elif (column := table.find("elevation")) is not None:
        columns, levels = (column,), table.numbers(column, blanks=True)
        depths = np.fmax.reduce(levels) - levels
    else:
        return None
    place, labels = borings.column_of(table, borings.X), borings.labels_in(table)
    runs, way, last = list[list[int]](), 0.0, ("", "")
    for index in np.flatnonzero(~np.isnan(depths)).tolist():
        boring = labels[index], ("" if place is None else table.text(table.rows[index], place)) or last[1]
        step = depths[index] - depths[runs[-1][-1]] if runs else 0.0
        if not runs or boring != last or step * way < 0:
            runs.append([])
            way = step = 0.0
        runs[-1].append(index)
        way, last = way or step, boring
    others = (table.find(name) for name in (*borings.X, *borings.DEPTH, *borings.COLLAR, *borings.LABEL))
    placing = frozenset([*columns, *(index for index in others if index is not None)])
    return Profile(depths, placing, [np.array(run) for run in runs if len(run) >= LEAST_IN_ONE])


@dataclass(frozen=True, eq=False)
class FittedSounding:
    """The trend is linear, with the values `ends` at the depths `span`.

    If `is_lognormal` it is the median, and the residuals are the logarithms of the readings over it.
    """

    name: str
    heading: str
    series: tuple[Series, ...]
    is_lognormal: bool
    span: tuple[float, float]
    ends: Floats
    found: Fluctuation

    def trend(self, depths: Floats) -> Floats:
        return np.interp(depths, self.span, self.ends)

    def values(self, series: Series) -> Floats:
        trend = self.trend(series.depths)
        return trend * np.exp(series.residuals) if self.is_lognormal else trend + series.residuals

    @property
    def length(self) -> float:
        return sum(float(np.ptp(each.depths)) for each in self.series)

    @property
    def correlation(self) -> str:
        """Of those that a study takes."""
        lead = self.found.likelihoods["gaussian"] - self.found.likelihoods["exponential"]
        return "gaussian" if lead > _GAUSSIAN_LEAD else "exponential"

    @property
    def statistics(self) -> dict[str, float]:
        """The mean at a depth, its gradient, and the spread. A gradient within two standard errors of 0 is left out."""
        variance, across = self.found.variance, np.array([-1.0, 1.0])
        means = self.ends * (math.exp(min(variance, 50.0) / 2) if self.is_lognormal else 1.0)
        is_sloping = (across @ self.ends) ** 2 > 4 * across @ self.found.trend_covariance @ across
        gradient = float(across @ means / (across @ self.span)) if is_sloping else 0.0
        # The study measures depth from the ground, unless the line reaches zero on the way there.
        depth = self.span[0] if self.is_lognormal and means[0] <= 1.1 * gradient * self.span[0] else 0.0
        mean = float(means[0] + gradient * (depth - self.span[0]) if is_sloping else means.mean())
        spread = {"cov": math.sqrt(math.expm1(min(variance, 50.0)))} if self.is_lognormal else {"std": variance**0.5}
        return {"mean": mean, **spread, "mean_gradient": gradient, "at_depth": depth}

    @property
    def toml(self) -> str:
        """One line of [variables]."""
        stated = {name: float(f"{value:.4g}") for name, value in self.statistics.items()}
        gradient, _ = stated.pop("mean_gradient"), stated.pop("at_depth")
        length = float(f"{self.found.scale / _SCALE_OVER_LENGTH[self.correlation]:.2g}")
        field = f'correlation = "{self.correlation}", lengths = [{ANISOTROPY * length:.6g}, {length:.6g}]'
        field += f", mean_gradient = {gradient!r}" * bool(gradient)
        numbers = ", ".join(f"{name} = {value!r}" for name, value in stated.items())
        return f'{key(self.name)} = {{ distribution = "{self._kind}", {numbers}, field = {{ {field} }} }}'

    @property
    def comments(self) -> list[str]:
        (low, high), depth = self.found.interval, self.statistics["at_depth"]
        interval = f"{low:.2g} to {high:.2g}".replace("inf", "∞")
        return [
            f"# Its vertical scale of fluctuation is {self.found.scale:.2g} (95% interval {interval}). As a field, "
            f"with a horizontal scale that is assumed {ANISOTROPY} times that:",
            f"# {self.toml}",
            *[f"# Give that field a `datum`: the elevation at the depth {depth:g}, where its mean holds."]
            * bool(depth),
        ]

    def to_json(self) -> dict[str, Any]:
        found = self.found
        return {
            "scale_of_fluctuation": found.scale,
            "interval": [found.interval[0], found.interval[1] if math.isfinite(found.interval[1]) else None],
            "correlation": self.correlation,
            "correlation_length": found.scale / _SCALE_OVER_LENGTH[self.correlation],
            "distribution": self._kind,
            **self.statistics,
            "noise_share": found.noise_share,
            "soundings": len(self.series),
            "readings": sum(len(each.depths) for each in self.series),
            "length": self.length,
            "spacing": spacing_of(self.series),
            "toml": self.toml,
        }

    def warnings(self) -> Iterator[str]:
        scale, (low, high), spacing = self.found.scale, self.found.interval, spacing_of(self.series)
        if not low or scale < ENOUGH_IN_SCALE * spacing:
            bound = f", which is under {high:.2g} (95%)" if math.isfinite(high) else ""
            yield (
                f"The readings of {self.name} are {spacing:.2g} apart, too far to resolve its scale of fluctuation"
                f"{bound}. Use closer readings, or the top of the interval."
            )
        elif math.isinf(high) or self.length < ENOUGH_SCALES * scale:
            yield (
                f"The readings of {self.name} cover a length of {self.length:.3g}, too short to tell a scale of about "
                f"{scale:.2g} from a trend, so it may be much longer. Add soundings of the same soil; if these cross "
                "two soils, choose one with --depths."
            )
        residuals = np.concatenate([each.residuals for each in self.series])
        # The median absolute deviation of a normal variable is 0.6745 σ, and outliers do not inflate it.
        deviations = abs(residuals - np.median(residuals))
        if (outlying := deviations > _OUTLYING * np.median(deviations) / 0.6745).any():
            depth = np.concatenate([each.depths for each in self.series])[np.argmax(deviations)]
            yield (
                f"{outlying.sum():,} reading(s) of {self.name} lie far from its trend, most of all at the depth "
                f"{depth:g}, and distort its scale. Blank any that are of another soil, or that mark a missing value."
            )

    @property
    def _kind(self) -> str:
        return "lognormal" if self.is_lognormal else "normal"


def fit_sounding(name: str, heading: str, profile: Profile, column: Floats) -> FittedSounding | None:
    """None if there are too few readings, or they lie on a line. Positive ones are taken as lognormal."""
    logs = []
    for rows in profile.soundings:
        read = rows[~np.isnan(column[rows])]
        # A cone that pauses repeats its depth.
        depths, first = np.unique(profile.depths[read], return_index=True)
        logs += [(depths, column[read[first]])] * (len(depths) >= LEAST_IN_ONE)
    if sum(len(depths) for depths, _ in logs) < LEAST_IN_ALL:
        return None
    depths, values = (np.concatenate(each) for each in zip(*logs, strict=True))
    span, is_lognormal = (float(depths.min()), float(depths.max())), bool(values.min() > 0)
    along = (depths - span[0]) / (span[1] - span[0])
    ends, residuals, design = _detrended(np.column_stack([1 - along, along]), values, is_lognormal)
    if residuals.std() <= _LEAST_SCATTER * (1.0 if is_lognormal else values.std()):
        return None
    starts = np.cumsum([len(each) for each, _ in logs])[:-1]
    series = tuple(map(Series, *(np.split(each, starts) for each in (depths, residuals, design))))
    return FittedSounding(name, heading, series, is_lognormal, span, ends, fluctuation(series))


def _detrended(basis: Floats, values: Floats, is_lognormal: bool) -> tuple[Floats, Floats, Floats]:
    """The trend at its two ends by least squares, the residuals, and the trend's derivatives on their scale."""
    if not is_lognormal:
        ends = np.linalg.lstsq(basis, values, rcond=None)[0].astype(float)
        return ends, values - basis @ ends, basis
    from scipy.optimize import least_squares

    logs = np.log(values)
    start, reach = np.full(2, logs.mean()), np.ptp(logs) + 5
    found = least_squares(
        lambda each: np.log(basis @ np.exp(each)) - logs, start, bounds=(start - reach, start + reach), gtol=1e-14
    )
    ends = np.exp(found.x)
    return ends, -found.fun, basis / (basis @ ends)[:, None]
