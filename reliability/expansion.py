"""The Karhunen-Loève expansion of a standard normal field with a separable correlation, on a rectangle.

z(x, y) = Σ √(λᵢ μⱼ) φᵢ(x) ψⱼ(y) ξᵢⱼ over the largest products of the two axes' eigenvalues (Ghanem and Spanos 1991).
The modes are tabulated, so a sample costs one small matrix product, and each point one bilinear interpolation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .bisection import bisect
from .limit_state import Floats

Box: TypeAlias = tuple[float, float, float, float]
Indices: TypeAlias = NDArray[np.intp]
# The eigenvalues of an axis of unit length, and its first so many modes at places along it.
Spectrum: TypeAlias = tuple[Floats, Callable[[Floats, int], Floats]]

# Linear interpolation then loses 1% of the variance of the very last mode, and far less of the field's.
NODES_PER_HALF_WAVE = 12
LEAST_NODES = 129
# Beyond this the Gaussian kernel's quadrature is slow, and a few hundred terms keep little of the field anyway.
MOST_QUADRATURE_NODES = 1500


def _exponential_spectrum(length: float, count: int) -> Spectrum:
    """φ ∝ sin(ωx + atan ωl) and λ = 2l/(1 + ω²l²), where ω + 2 atan ωl = kπ."""
    turns = math.pi * np.arange(1, count + 1)
    omega = bisect(lambda w: w + 2 * np.arctan(w * length) - turns, turns - math.pi, turns)
    values = 2 * length / (1 + (omega * length) ** 2)

    def modes(places: Floats, kept: int) -> Floats:
        waves = np.sin(np.outer(places, omega[:kept]) + np.arctan(omega[:kept] * length))
        return np.asarray(waves / np.sqrt((1 + values[:kept]) / 2))

    return values, modes


def _gaussian_spectrum(length: float, count: int) -> Spectrum:
    """By Nyström's method on Gauss-Legendre nodes."""
    nodes, weights = np.polynomial.legendre.leggauss(min(math.ceil(4 / length) + 24, MOST_QUADRATURE_NODES))
    nodes, roots = (nodes + 1) / 2, np.sqrt(weights / 2)

    def kernel(places: Floats) -> Floats:
        return np.asarray(np.exp(-((np.subtract.outer(places, nodes) / length) ** 2)) * roots)

    values, vectors = np.linalg.eigh(roots[:, None] * kernel(nodes))
    resolved = np.flatnonzero(values > 1e-10)[::-1][:count]
    # An eigenvector's sign is the library's whim, and a stored solve must mean the same field on any machine.
    signs = np.sign(kernel(np.zeros(1)) @ vectors[:, resolved])
    scaled = vectors[:, resolved] * signs / values[resolved]
    return values[resolved], lambda places, kept: kernel(places) @ scaled[:, :kept]


SPECTRA = {"exponential": _exponential_spectrum, "gaussian": _gaussian_spectrum}


@dataclass(frozen=True, eq=False)
class Axis:
    """Eigenvalues that sum to 1 when none is left out, and orthonormal modes (nodes, modes) at even steps."""

    values: Floats
    modes: Floats

    @cached_property
    def scaled(self) -> Floats:
        return self.modes * np.sqrt(self.values)

    def overlap(self, other: "Axis") -> Floats:
        """The inner product of each of these modes with each of the other's."""
        count = 2 * max(len(self.modes), len(other.modes))
        places = (np.arange(count) + 0.5) / count
        mine, theirs = self._at(places), other._at(places)
        return np.asarray((mine / np.linalg.norm(mine, axis=0)).T @ (theirs / np.linalg.norm(theirs, axis=0)))

    def _at(self, places: Floats) -> Floats:
        cell, part = cells(places, len(self.modes))
        return np.asarray(self.modes[cell] * (1 - part[:, None]) + self.modes[cell + 1] * part[:, None])


def cells(places: Floats, nodes: int) -> tuple[Indices, Floats]:
    """The cell of each place between 0 and 1, and how far along it the place lies."""
    steps = np.clip(places, 0.0, 1.0) * (nodes - 1)
    cell = np.minimum(steps.astype(np.intp), nodes - 2)
    return cell, steps - cell


@dataclass(frozen=True, eq=False)
class Stencil:
    """Bilinear interpolation from a grid to k points: flat node numbers and weights, each (4, k)."""

    nodes: Indices
    weights: Floats

    def gather(self, grid: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->j", grid.ravel().take(self.nodes), self.weights))


@dataclass(frozen=True, eq=False)
class Expansion:
    """Term t is mode `columns[t]` across times mode `rows[t]` up, in falling order of variance."""

    box: Box
    across: Axis
    up: Axis
    columns: Indices
    rows: Indices

    @property
    def terms(self) -> int:
        return len(self.rows)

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
        kept = self.across.scaled**2 @ self._table(np.ones(self.terms)) @ (self.up.scaled**2).T
        return np.maximum(1 - kept, 0.0)

    def grid(self, coefficients: Floats) -> Floats:
        return np.asarray(np.linalg.multi_dot([self.across.scaled, self._table(coefficients), self.up.scaled.T]))

    def peak(self, coefficients: Floats) -> tuple[Floats, float]:
        """The point at which z is farthest from zero, and z there."""
        grid = self.grid(coefficients)
        node = np.unravel_index(np.argmax(np.abs(grid)), grid.shape)
        low, high = np.reshape(self.box, (2, 2))
        return low + (high - low) * np.array(node) / (np.array(grid.shape) - 1), float(grid[node])

    def stencil(self, points: Floats) -> Stencil:
        """A point outside the box takes the value of the nearest one inside."""
        left, bottom, right, top = self.box
        height = len(self.up.modes)
        column, x = cells((points[:, 0] - left) / (right - left), len(self.across.modes))
        row, y = cells((points[:, 1] - bottom) / (top - bottom), height)
        nodes = column * height + row + np.array([[0], [1], [height], [height + 1]])
        return Stencil(nodes, np.stack([(1 - x) * (1 - y), (1 - x) * y, x * (1 - y), x * y]))

    def pull_back(self, stencil: Stencil, weights: Floats) -> Floats:
        """The derivative of Σ weights · z(points) by the coefficients."""
        width, height = len(self.across.modes), len(self.up.modes)
        grid = np.bincount(stencil.nodes.ravel(), (stencil.weights * weights).ravel(), minlength=width * height)
        table = np.linalg.multi_dot([self.across.scaled.T, grid.reshape(width, height), self.up.scaled])
        return np.asarray(table[self.columns, self.rows])

    def overlap(self, other: "Expansion") -> Floats:
        """The inner product of each of these terms with each of the other's."""
        if other is self:
            return np.eye(self.terms)
        across = self.across.overlap(other.across)[np.ix_(self.columns, other.columns)]
        return np.asarray(across * self.up.overlap(other.up)[np.ix_(self.rows, other.rows)])

    def _table(self, coefficients: Floats) -> Floats:
        table = np.zeros((len(self.across.values), len(self.up.values)))
        table[self.columns, self.rows] = coefficients
        return table


def expand(correlation: str, lengths: tuple[float, float], box: Box, variance: float, most_terms: int) -> Expansion:
    """The fewest terms that keep this share of the variance, or else `most_terms`."""
    across = SPECTRA[correlation](lengths[0] / (box[2] - box[0]), most_terms)
    up = SPECTRA[correlation](lengths[1] / (box[3] - box[1]), most_terms)
    products = np.outer(across[0], up[0])
    # Rounded, so that terms of equal variance come in the same order on any machine.
    order = np.argsort(-np.round(np.log(products), 6), axis=None, kind="stable")[:most_terms]
    count = int(np.searchsorted(np.cumsum(products.ravel()[order]), variance)) + 1
    columns, rows = np.unravel_index(order[:count], products.shape)
    return Expansion(box, _axis(across, int(columns.max()) + 1), _axis(up, int(rows.max()) + 1), columns, rows)


def _axis(spectrum: Spectrum, count: int) -> Axis:
    values, modes = spectrum
    return Axis(values[:count], modes(np.linspace(0, 1, max(NODES_PER_HALF_WAVE * count, LEAST_NODES)), count))
