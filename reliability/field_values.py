"""A random field's physical values: one sample everywhere, its mean everywhere, or every sample at some places."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from .expansion import Expansion, Stencil
from .families import Distribution, Lognormal, Normal
from .fields import FieldSet, kriging_of
from .kriging import LEAST_ERROR_VARIANCE
from .limit_state import Floats
from .normal import hermite_rule
from .spectra import Indices, cells

# For the few per cent of the variance that an expansion leaves out, and for the whole of it.
_FINE_RULE, _WHOLE_RULE = hermite_rule(5), hermite_rule(21)
_TABLE_NODES = np.linspace(-12.0, 12.0, 12_001)


@dataclass(frozen=True, eq=False)
class Transform:
    """From the underlying normal z (..., k) to a field's values at k places: scale · E[X(z + √left ε)] + shift.

    The mean is over the detail ε that is left out, whose variance is `left`. So every point keeps its mean.
    """

    marginal: Distribution
    left: Floats
    scale: Floats | float
    shift: Floats | float
    rule: tuple[Floats, Floats] = _FINE_RULE

    def values(self, z: Floats) -> Floats:
        return self.scale * self._mean(z, slope=False) + self.shift

    def slopes(self, z: Floats) -> Floats:
        """The derivative of each value by its z."""
        return self.scale * self._mean(z, slope=True)

    def _mean(self, z: Floats, *, slope: bool) -> Floats:
        if isinstance(self.marginal, Lognormal):
            z = z + self.marginal.log_std / 2 * self.left
        if isinstance(self.marginal, Normal | Lognormal):
            return self.marginal.slope(z) if slope else self.marginal.from_standard(z)
        table, spread = _tabulated(self.marginal, slope), np.sqrt(self.left)
        return np.asarray(
            sum(weight * _look_up(table, z + node * spread) for node, weight in zip(*self.rule, strict=True))
        )


@dataclass(frozen=True, eq=False)
class FieldAt:
    """A field at k places, for any points u (n, dimension) of standard normal space.

    Its underlying normal is z = offset + u[:, columns] · modesᵀ, and its values are `transform.values(z)`.
    """

    offset: Floats
    modes: Floats
    columns: Indices
    transform: Transform

    def __call__(self, points: Floats) -> Floats:
        return self.transform.values(self.normals(points))

    def normals(self, points: Floats) -> Floats:
        return np.asarray(self.offset + points[..., self.columns] @ self.modes.T)


@dataclass(frozen=True)
class RandomField:
    """The field `index` of a set, whose terms follow so many `scalars` in a point of standard normal space."""

    marginal: Distribution
    fields: FieldSet = field(repr=False)
    index: int
    scalars: int

    @property
    def expansion(self) -> Expansion:
        return self.fields.expansion(self.index)

    @property
    def is_stationary(self) -> bool:
        """Whether it has the same distribution everywhere."""
        return not (self.fields.shapes[self.index].trend or self.fields.is_conditioned(self.index))

    @property
    def left_over_kept(self) -> float:
        """The variance that its expansion leaves out, over that which it keeps given the readings."""
        left = 1 - self.expansion.variance_kept
        whole = float(_kriged(self.fields, self.index)[1].mean()) if self.fields.is_conditioned(self.index) else 1.0
        return left / max(whole - left, LEAST_ERROR_VARIANCE)

    def sample(self, point: Floats) -> "FieldSample":
        terms, columns = np.zeros(self.fields.terms), self.fields.columns(self.index)
        terms[columns] = np.asarray(point, dtype=float)[self.scalars + columns]
        return FieldSample(self, terms.tobytes())

    def at(self, places: Floats) -> FieldAt:
        columns, centre = self.fields.columns(self.index), self.fields.coefficients(self.index, self._origin)
        offsets, modes = [], []
        for batch in self.expansion.batches(places):
            terms = self.expansion.terms_at(batch)
            offsets.append(terms @ centre)
            modes.append(self.fields.pull_back(self.index, terms)[:, columns])
        transform = self.transform(places, self.expansion.stencil(places))
        return FieldAt(np.concatenate(offsets), np.vstack(modes), self.scalars + columns, transform)

    def transform(self, places: Floats, stencil: Stencil) -> Transform:
        return Transform(self.marginal, stencil.gather(self.expansion.variance_left), *self._trend(places))

    def moments(self, places: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the underlying normal, given the readings."""
        if not self.fields.is_conditioned(self.index):
            return np.zeros(len(places)), np.ones(len(places))
        stencil, (mean, variance) = self.expansion.stencil(places), _kriged(self.fields, self.index)
        return stencil.gather(mean), stencil.gather(variance)

    def covariances(self, direction: Floats, places: Floats) -> Floats:
        """Of the underlying normal at each place with direction · u."""
        ahead, centre = (self.fields.coefficients(self.index, u) for u in (direction[self.scalars :], self._origin))
        return self.expansion.stencil(places).gather(self.expansion.grid(ahead - centre))

    def mean(self, places: Floats) -> Floats:
        """The mean of its values at places (k, 2), given the readings."""
        mean, variance = self.moments(places)
        return Transform(self.marginal, variance, *self._trend(places), _WHOLE_RULE).values(mean)

    @property
    def _origin(self) -> Floats:
        return np.zeros(self.fields.terms)

    def _trend(self, places: Floats) -> tuple[Floats | float, Floats | float]:
        return self.fields.shapes[self.index].scale_and_shift(places, self.marginal.mean)


@dataclass(frozen=True)
class MeanField:
    """A field's mean, as a function of points (k, 2)."""

    of: RandomField

    def __call__(self, points: Floats) -> Floats:
        return self.of.mean(_flat(points)).reshape(np.shape(points)[:-1])


@dataclass(frozen=True)
class FieldSample:
    """One sample of a field, as a function of points (k, 2). Samples with the same values are equal."""

    of: RandomField
    terms: bytes = field(repr=False)

    def __call__(self, points: Floats) -> Floats:
        stencil = self.of.expansion.stencil(places := _flat(points))
        return self.of.transform(places, stencil).values(stencil.gather(self._grid)).reshape(np.shape(points)[:-1])

    def slopes(self, points: Floats) -> Floats:
        """The derivative of the value at each of the points (k, 2) by the underlying normal there."""
        stencil = self.of.expansion.stencil(points)
        return self.of.transform(points, stencil).slopes(stencil.gather(self._grid))

    def pull_back(self, points: Floats, weights: Floats) -> Floats:
        """The derivative of Σ weights · self(points) by the whole point of standard normal space."""
        stencil = self.of.expansion.stencil(places := _flat(points))
        by_normal = np.ravel(weights) * self.of.transform(places, stencil).slopes(stencil.gather(self._grid))
        by_terms = self.of.fields.pull_back(self.of.index, self.of.expansion.pull_back(stencil, by_normal))
        return np.concatenate([np.zeros(self.of.scalars), by_terms])

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_grid"}

    @cached_property
    def _grid(self) -> Floats:
        return self.of.expansion.grid(self.of.fields.coefficients(self.of.index, np.frombuffer(self.terms)))


@lru_cache(maxsize=16)
def _kriged(fields: FieldSet, index: int) -> tuple[Floats, Floats]:
    """The kriging mean and variance on the expansion's grid."""
    kriging, expansion = kriging_of(fields), fields.expansion(index)
    whitened = kriging.whitening @ kriging.covariances[index]
    variance = np.ones_like(expansion.variance_left)
    for each in whitened[whitened.any(axis=1)]:
        variance -= expansion.grid(each) ** 2
    return expansion.grid(kriging.weights @ kriging.covariances[index]), np.maximum(variance, 0.0)


def _flat(points: Floats) -> Floats:
    return np.asarray(points, dtype=float).reshape(-1, 2)


@lru_cache(maxsize=64)
def _tabulated(marginal: Distribution, slope: bool) -> Floats:
    """An inverse gamma or beta function at every point of a mesh would cost more than the solve."""
    return marginal.slope(_TABLE_NODES) if slope else marginal.from_standard(_TABLE_NODES)


def _look_up(table: Floats, z: Floats) -> Floats:
    cell, part = cells((z - _TABLE_NODES[0]) / (_TABLE_NODES[-1] - _TABLE_NODES[0]), len(table))
    return np.asarray(table[cell] * (1 - part) + table[cell + 1] * part)
