"""The eigenvalues and modes of a correlation along one axis of unit length."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .bisection import bisect
from .limit_state import Floats

Indices: TypeAlias = NDArray[np.intp]
# The eigenvalues of an axis of unit length, and its first so many modes at places along it.
Spectrum: TypeAlias = tuple[Floats, Callable[[Floats, int], Floats]]

# Beyond this the Gaussian kernel's quadrature is slow, and its modes are finer than any mesh.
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
    """Eigenvalues that sum to 1 when none is left out, and orthonormal modes (nodes, modes) at even steps.

    `restored` scales each mode by what linear interpolation takes from its variance.
    """

    values: Floats
    modes: Floats
    restored: bool = False

    @cached_property
    def scaled(self) -> Floats:
        if not self.restored:
            return self.modes * np.sqrt(self.values)
        low, high = self.modes[:-1], self.modes[1:]
        mean_square = np.mean(low**2 + low * high + high**2, axis=0) / 3
        return np.asarray(self.modes * np.sqrt(self.values / mean_square))

    def scaled_at(self, places: Floats) -> Floats:
        return _interpolated(self.scaled, places)

    def overlap(self, other: "Axis") -> Floats:
        """The inner product of each of these modes with each of the other's."""
        count = 2 * max(len(self.modes), len(other.modes))
        places = (np.arange(count) + 0.5) / count
        mine, theirs = _interpolated(self.modes, places), _interpolated(other.modes, places)
        return np.asarray((mine / np.linalg.norm(mine, axis=0)).T @ (theirs / np.linalg.norm(theirs, axis=0)))


def _interpolated(table: Floats, places: Floats) -> Floats:
    cell, part = cells(places, len(table))
    return np.asarray(table[cell] * (1 - part[:, None]) + table[cell + 1] * part[:, None])


def cells(places: Floats, nodes: int) -> tuple[Indices, Floats]:
    """The cell of each place between 0 and 1, and how far along it the place lies."""
    steps = np.clip(places, 0.0, 1.0) * (nodes - 1)
    cell = np.minimum(steps.astype(np.intp), nodes - 2)
    return cell, steps - cell
