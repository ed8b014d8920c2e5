"""Random fields: their shape, one sample of a field, and how several fields are correlated."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from .errors import VariableError
from .expansion import SPECTRA, Box, Expansion, Stencil, cells, expand
from .families import Distribution, Lognormal, Normal
from .limit_state import Floats
from .nataf import symmetric_root
from .normal import hermite_rule

# A slip surface or a flow path averages away the finest terms, but Pf is still low by about the share left out.
VARIANCE_KEPT = 0.99
MOST_TERMS = 600
# A length this many times the box is constant across it to within rounding.
LONGEST_RATIO = 1e9

_LEFT_OUT_RULE = hermite_rule(5)
_TABLE_NODES = np.linspace(-12.0, 12.0, 12_001)


@dataclass(frozen=True)
class FieldShape:
    """The correlation of a field's underlying normal: exp(−|dx|/lx − |dy|/ly), or exp(−(dx/lx)² − (dy/ly)²).

    Its expansion has the fewest terms that keep the share `variance`, and at most `most_terms`.
    """

    correlation: str
    lengths: tuple[float, float]
    variance: float = VARIANCE_KEPT
    most_terms: int = MOST_TERMS

    def __post_init__(self) -> None:
        if self.correlation not in SPECTRA:
            cause = f"a field's correlation is 'exponential' or 'gaussian', not '{self.correlation}'"
            raise VariableError(cause, "correlation")
        if len(self.lengths) != 2 or not all(length > 0 for length in self.lengths):
            raise VariableError(f"a field needs two positive lengths, [lx, ly], not {list(self.lengths)}", "lengths")
        if not 0 < self.variance <= 1:
            raise VariableError(f"the variance to keep is a share up to 1, not {self.variance:g}", "variance")
        if self.most_terms < 1:
            raise VariableError(f"a field needs at least one term, not {self.most_terms}", "most_terms")
        object.__setattr__(self, "lengths", (float(self.lengths[0]), float(self.lengths[1])))


@lru_cache(maxsize=64)
def expansion_of(shape: FieldShape, box: Box) -> Expansion:
    longest = LONGEST_RATIO * max(box[2] - box[0], box[3] - box[1])
    lengths = min(shape.lengths[0], longest), min(shape.lengths[1], longest)
    return expand(shape.correlation, lengths, box, shape.variance, shape.most_terms)


def shape_correlation(first: Expansion, second: Expansion) -> float:
    """The correlation at a point, averaged over the box, of two fields that are smoothed from one white noise."""
    shared = np.sqrt(first.variances) @ first.overlap(second) ** 2 @ np.sqrt(second.variances)
    return float(shared / math.sqrt(first.variances.sum() * second.variances.sum()))


@dataclass(frozen=True)
class FieldSet:
    """Fields on one box. Each is a white noise, smoothed; `noise` is the correlation matrix of those noises."""

    shapes: tuple[FieldShape, ...]
    box: Box
    noise: tuple[tuple[float, ...], ...]

    def expansion(self, index: int) -> Expansion:
        return expansion_of(self.shapes[index], self.box)

    @cached_property
    def spans(self) -> tuple[slice, ...]:
        """Where each field's terms lie among all the terms."""
        ends = np.cumsum([0, *(self.expansion(index).terms for index in range(len(self.shapes)))]).tolist()
        return tuple(map(slice, ends[:-1], ends[1:]))

    @property
    def terms(self) -> int:
        return self.spans[-1].stop if self.spans else 0

    def coefficients(self, index: int, independent: Floats) -> Floats:
        """One field's coefficients, from the independent terms of all the fields."""
        if self._is_alone(index):
            return independent[self.spans[index]]
        return np.asarray(mixing_of(self)[self.spans[index]] @ independent)

    def pull_back(self, index: int, by_coefficients: Floats) -> Floats:
        if self._is_alone(index):
            return np.pad(by_coefficients, (self.spans[index].start, self.terms - self.spans[index].stop))
        return np.asarray(by_coefficients @ mixing_of(self)[self.spans[index]])

    def _is_alone(self, index: int) -> bool:
        return int(np.count_nonzero(self.noise[index])) == 1


@lru_cache(maxsize=8)
def mixing_of(fields: FieldSet) -> Floats:
    """The root of the correlation matrix of all the coefficients, each being its noise's projection on its mode."""
    correlation = np.eye(fields.terms)
    for first, second in np.argwhere(np.triu(fields.noise, 1)).tolist():
        block = fields.noise[first][second] * fields.expansion(first).overlap(fields.expansion(second))
        correlation[fields.spans[first], fields.spans[second]] = block
        correlation[fields.spans[second], fields.spans[first]] = block.T
    return symmetric_root(correlation)


@dataclass(frozen=True)
class FieldSample:
    """One sample of a field, as a function of points (k, 2). Samples with the same values are equal.

    Its value is the marginal's mean over the terms left out, given those kept. So every point keeps its mean, and an
    average along a surface keeps its variance, which scaling the kept terms up would overstate.
    """

    marginal: Distribution
    fields: FieldSet = field(repr=False)
    index: int
    scalars: int
    coefficients: bytes = field(repr=False)

    def __call__(self, points: Floats) -> Floats:
        return self._at(self._stencil(points), slope=False).reshape(np.shape(points)[:-1])

    def pull_back(self, points: Floats, weights: Floats) -> Floats:
        """The derivative of Σ weights · self(points) by the whole point of standard normal space."""
        stencil = self._stencil(points)
        by_normal = np.ravel(weights) * self._at(stencil, slope=True)
        by_coefficients = self.fields.expansion(self.index).pull_back(stencil, by_normal)
        return np.concatenate([np.zeros(self.scalars), self.fields.pull_back(self.index, by_coefficients)])

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_grid"}

    @cached_property
    def _grid(self) -> Floats:
        """The normal on the grid; for a lognormal, with the shift that the terms left out add to its mean."""
        expansion = self.fields.expansion(self.index)
        grid = expansion.grid(np.frombuffer(self.coefficients))
        if isinstance(self.marginal, Lognormal):
            grid += self.marginal.log_std / 2 * expansion.variance_left
        return grid

    def _stencil(self, points: Floats) -> Stencil:
        return self.fields.expansion(self.index).stencil(np.asarray(points, dtype=float).reshape(-1, 2))

    def _at(self, stencil: Stencil, *, slope: bool) -> Floats:
        z = stencil.gather(self._grid)
        if isinstance(self.marginal, Normal | Lognormal):
            return self.marginal.slope(z) if slope else self.marginal.from_standard(z)
        nodes, weights = _LEFT_OUT_RULE
        spread = np.sqrt(stencil.gather(self.fields.expansion(self.index).variance_left))
        return np.asarray(weights @ _look_up(_tabulated(self.marginal, slope), z + np.outer(nodes, spread)))


@lru_cache(maxsize=64)
def _tabulated(marginal: Distribution, slope: bool) -> Floats:
    """An inverse gamma or beta function at every point of a mesh would cost more than the solve."""
    return marginal.slope(_TABLE_NODES) if slope else marginal.from_standard(_TABLE_NODES)


def _look_up(table: Floats, z: Floats) -> Floats:
    cell, part = cells((z - _TABLE_NODES[0]) / (_TABLE_NODES[-1] - _TABLE_NODES[0]), len(table))
    return np.asarray(table[cell] * (1 - part) + table[cell + 1] * part)
