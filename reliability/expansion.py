"""The Karhunen-Loève expansion of a standard normal field with a separable correlation, on a rectangle.

z(s, n) = Σ √(λᵢ μⱼ) φᵢ(s) ψⱼ(n) ξᵢⱼ over the largest products of the two axes' eigenvalues (Ghanem and Spanos 1991).
The modes are tabulated, so a sample costs one small matrix product, and each point one bilinear interpolation.

A rough field needs thousands of terms. The large ones each have a standard normal variable of their own. The fine ones
share a few more, each with a fixed random sign, as in a count sketch (Charikar, Chen and Farach-Colton 2002). Their
part of the variance of any average is then right to about √(2 / shared variables) of itself.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from .field_shape import Box, FieldShape, along_bedding
from .limit_state import Floats
from .spectra import SPECTRA, Axis, Indices, Spectrum, cells

# Raise this when a point of standard normal space comes to mean another field. It is in the key of stored solves.
EXPANSION_REVISION = 2
# Terms have variables of their own up to this share of the variance.
OWN_VARIANCE = 0.95
# The fine terms get enough variables to keep the scatter of a point's variance to this share of the field's.
SHARING_ERROR = 0.009
# The finest mode then has a half-wave far shorter than an element or a slice.
MOST_MODES, MOST_FINE_TERMS = 400, 20_000
# Linear interpolation then loses 1% of the variance of the very last mode, and far less of the field's.
NODES_PER_HALF_WAVE = 12
# An exponential correlation's last modes hold next to nothing, so a coarse table serves.
NODES_PER_FINE_HALF_WAVE = 2
LEAST_NODES, MOST_NODES = 129, 1200
# A length this many times the box is constant across it to within rounding.
LONGEST_RATIO = 1e9
_PRODUCTS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Stencil:
    """Bilinear interpolation from a grid to k points: flat node numbers and weights, each (4, k)."""

    nodes: Indices
    weights: Floats

    def gather(self, grid: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->j", grid.ravel().take(self.nodes), self.weights))


@dataclass(frozen=True, eq=False)
class Expansion:
    """Term t is mode `columns[t]` along the bedding times mode `rows[t]` across it, in falling order of variance.

    The first `own` terms have a variable each. The rest take the `shared` variables in turn, times their `signs`.
    """

    box: Box
    dip: float
    across: Axis
    up: Axis
    columns: Indices
    rows: Indices
    own: int
    shared: int

    @property
    def terms(self) -> int:
        return len(self.rows)

    @property
    def dimension(self) -> int:
        return self.own + self.shared

    @property
    def variances(self) -> Floats:
        """Each term's share of the field's variance, averaged over the box."""
        return self.across.values[self.columns] * self.up.values[self.rows]

    @property
    def variance_kept(self) -> float:
        return min(float(self.variances.sum()), 1.0)

    @cached_property
    def variance_left(self) -> Floats:
        """The variance of the terms left out, on the grid."""
        across, up = (axis.modes**2 * axis.values for axis in (self.across, self.up))
        return np.maximum(1 - across @ self._table(np.ones(self.terms)) @ up.T, 0.0)

    @cached_property
    def signs(self) -> Floats:
        # numpy promises never to change this generator's stream, and a stored solve must mean the same field.
        return 2.0 * np.random.RandomState(0).randint(2, size=self.terms - self.own, dtype=np.int32) - 1

    def coefficients(self, variables: Floats) -> Floats:
        """Each term's ξ."""
        fine = np.resize(variables[self.own :], len(self.signs)) * self.signs
        return np.concatenate([variables[: self.own], fine])

    def by_variables(self, by_terms: Floats) -> Floats:
        """Derivatives (..., terms) by the coefficients, as derivatives (..., dimension) by the variables."""
        if not self.shared:
            return by_terms
        rounds = math.ceil(len(self.signs) / self.shared)
        fine = np.zeros((*by_terms.shape[:-1], rounds * self.shared))
        np.multiply(by_terms[..., self.own :], self.signs, out=fine[..., : len(self.signs)])
        summed = fine.reshape(*by_terms.shape[:-1], rounds, self.shared).sum(axis=-2)
        return np.concatenate([by_terms[..., : self.own], summed], axis=-1)

    def grid(self, coefficients: Floats) -> Floats:
        return np.asarray(np.linalg.multi_dot([self.across.scaled, self._table(coefficients), self.up.scaled.T]))

    def peak(self, coefficients: Floats) -> tuple[Floats, float]:
        """The point at which z is farthest from zero, and z there."""
        grid = self.grid(coefficients)
        node = np.unravel_index(np.argmax(np.abs(grid)), grid.shape)
        low, high = np.reshape(self.box, (2, 2))
        place = low + (high - low) * np.array(node) / (np.array(grid.shape) - 1)
        return along_bedding(place, -self.dip), float(grid[node])

    def stencil(self, points: Floats) -> Stencil:
        """A point outside the box takes the value of the nearest one inside."""
        along, across = self._shares(points)
        height = len(self.up.modes)
        (column, x), (row, y) = cells(along, len(self.across.modes)), cells(across, height)
        nodes = column * height + row + np.array([[0], [1], [height], [height + 1]])
        return Stencil(nodes, np.stack([(1 - x) * (1 - y), (1 - x) * y, x * (1 - y), x * y]))

    def pull_back(self, stencil: Stencil, weights: Floats) -> Floats:
        """The derivative of Σ weights · z(points) by the coefficients."""
        width, height = len(self.across.modes), len(self.up.modes)
        grid = np.bincount(stencil.nodes.ravel(), (stencil.weights * weights).ravel(), minlength=width * height)
        table = np.linalg.multi_dot([self.across.scaled.T, grid.reshape(width, height), self.up.scaled])
        return np.asarray(table[self.columns, self.rows])

    def terms_at(self, points: Floats) -> Floats:
        """Each term (k, terms) at the points, for a coefficient of 1."""
        along, across = self._shares(points)
        return self.across.scaled_at(along).take(self.columns, 1) * self.up.scaled_at(across).take(self.rows, 1)

    def mean_terms(self, points: Floats) -> Floats:
        """The mean of `terms_at` over the points."""
        along, across = self._shares(points)
        table = self.across.scaled_at(along).T @ self.up.scaled_at(across)
        return np.asarray(table[self.columns, self.rows] / len(points))

    def batches(self, points: Floats) -> list[Floats]:
        """The points in groups small enough for `terms_at`."""
        return np.array_split(points, 1 + len(points) * self.terms // _PRODUCTS_AT_ONCE)

    def overlap(self, other: "Expansion") -> Floats:
        """The inner product of each of these terms with each of the other's."""
        across = self.across.overlap(other.across)[np.ix_(self.columns, other.columns)]
        return np.asarray(across * self.up.overlap(other.up)[np.ix_(self.rows, other.rows)])

    def _shares(self, points: Floats) -> tuple[Floats, Floats]:
        left, bottom, right, top = self.box
        turned = along_bedding(points, self.dip)
        return (turned[:, 0] - left) / (right - left), (turned[:, 1] - bottom) / (top - bottom)

    def _table(self, coefficients: Floats) -> Floats:
        table = np.zeros((len(self.across.values), len(self.up.values)))
        table[self.columns, self.rows] = coefficients
        return table


def layout_of(shape: FieldShape) -> FieldShape:
    """The part of a shape that decides its expansion."""
    return replace(shape, trend=None, readings=())


@lru_cache(maxsize=64)
def expand(shape: FieldShape) -> Expansion:
    """The fewest terms that keep the shape's share of the variance over its extent, within the limits."""
    assert shape.extent is not None
    left, bottom, right, top = shape.extent
    longest = LONGEST_RATIO * max(right - left, top - bottom)
    most_shared = 0 if shape.truncated else shape.most_terms // 3
    spectra = [
        _spectrum(shape, min(length, longest) / size, is_sharing=most_shared > 0)
        for length, size in zip(shape.lengths, (right - left, top - bottom), strict=True)
    ]
    products = np.outer(spectra[0][0], spectra[1][0])
    # Rounded, so that terms of equal variance come in the same order on any machine.
    order = np.argsort(-np.round(np.log(products), 6), axis=None, kind="stable")
    order = order[: MOST_FINE_TERMS if most_shared else shape.most_terms]
    kept = np.cumsum(products.ravel()[order])
    own = count = min(int(np.searchsorted(kept, shape.variance)) + 1, len(order))
    shared = 0
    if most_shared:
        own = min(int(np.searchsorted(kept, OWN_VARIANCE)) + 1, shape.most_terms - most_shared, count)
        shared = min(math.ceil(2 * ((1 - kept[own - 1]) / SHARING_ERROR) ** 2), most_shared)
        if count <= own + shared:
            own, shared = count, 0
    columns, rows = np.unravel_index(order[:count], products.shape)
    across, up = (_axis(shape, *each, shared > 0) for each in zip(spectra, (columns, rows), strict=True))
    return Expansion(shape.extent, shape.dip, across, up, columns, rows, own, shared)


def _spectrum(shape: FieldShape, length: float, *, is_sharing: bool) -> Spectrum:
    values, modes = SPECTRA[shape.correlation](length, MOST_MODES if is_sharing else shape.most_terms)
    if is_sharing:
        # Each axis may lose two fifths of what is to be left out. More modes would only slow every sample.
        values = values[: int(np.searchsorted(np.cumsum(values), 1 - 0.4 * (1 - shape.variance))) + 1]
    return values, modes


def _axis(shape: FieldShape, spectrum: Spectrum, used: Indices, is_sharing: bool) -> Axis:
    (values, modes), count = spectrum, int(used.max()) + 1
    nodes = NODES_PER_HALF_WAVE * count
    if is_sharing:
        nodes = NODES_PER_FINE_HALF_WAVE * count if shape.correlation == "exponential" else min(nodes, MOST_NODES)
    return Axis(values[:count], modes(np.linspace(0, 1, max(nodes, LEAST_NODES)), count), restored=is_sharing)
