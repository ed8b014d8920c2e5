"""The underlying normals of a study's random fields: their terms, how they are correlated, and their conditioning."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from .errors import VariableError
from .expansion import Expansion, expand, layout_of
from .field_shape import Box, FieldShape, box_around
from .kriging import Kriging, Scores, averaged
from .limit_state import Floats
from .nataf import check_positive_definite, symmetric_root
from .spectra import Indices

__all__ = ["FieldSet", "FieldShape", "correlated_fields", "kriging_of", "misfit_warnings", "mixing_of"]

# With many readings, a misfit far too small to matter is significant.
_LEAST_MISFIT = 1.5


@dataclass(frozen=True)
class FieldSet:
    """Each field is a white noise, smoothed; `noise` is the correlation matrix of those noises.

    Correlated fields share their extent. `terms` counts the independent standard normal variables of them all.
    """

    shapes: tuple[FieldShape, ...] = ()
    noise: tuple[tuple[float, ...], ...] = ()
    scores: tuple[Scores, ...] = ()

    def expansion(self, index: int) -> Expansion:
        return expand(self.layouts[index])

    @cached_property
    def layouts(self) -> tuple[FieldShape, ...]:
        return tuple(map(layout_of, self.shapes))

    @cached_property
    def spans(self) -> tuple[slice, ...]:
        """Where each field's terms lie among all the terms."""
        ends = np.cumsum([0, *(self.expansion(index).dimension for index in range(len(self.shapes)))]).tolist()
        return tuple(map(slice, ends[:-1], ends[1:]))

    @cached_property
    def groups(self) -> tuple[tuple[int, ...], ...]:
        """For each field, those that a chain of correlations ties it to, with itself."""
        return _groups(np.array(self.noise))

    @property
    def terms(self) -> int:
        return self.spans[-1].stop if self.spans else 0

    def is_conditioned(self, index: int) -> bool:
        return any(each.index in self.groups[index] for each in self.scores)

    def columns(self, index: int) -> Indices:
        """The terms that one field depends on."""
        return np.concatenate([np.arange(self.terms)[self.spans[each]] for each in self.groups[index]])

    def coefficients(self, index: int, independent: Floats) -> Floats:
        """The coefficients of one field's expansion, from the independent terms of all the fields."""
        span = self.spans[index]
        mixed = independent[span] if len(self.groups[index]) == 1 else mixing_of(self)[span] @ independent
        coefficients = self.expansion(index).coefficients(mixed)
        if self.is_conditioned(index):
            kriging = kriging_of(self)
            coefficients += (kriging.weights - kriging.by_variables @ independent) @ kriging.covariances[index]
        return coefficients

    def pull_back(self, index: int, by_coefficients: Floats) -> Floats:
        """Derivatives (..., coefficients) as derivatives (..., terms) by the independent terms."""
        by_terms = self.pull_back_unconditioned(index, by_coefficients)
        if self.is_conditioned(index):
            kriging = kriging_of(self)
            by_terms -= by_coefficients @ kriging.covariances[index].T @ kriging.by_variables
        return by_terms

    def pull_back_unconditioned(self, index: int, by_coefficients: Floats) -> Floats:
        by_mixed, span = self.expansion(index).by_variables(by_coefficients), self.spans[index]
        if len(self.groups[index]) > 1:
            return np.asarray(by_mixed @ mixing_of(self)[span])
        by_terms = np.zeros((*by_mixed.shape[:-1], self.terms))
        by_terms[..., span] = by_mixed
        return by_terms

    def correlate(self, first: int, second: int, weights: Floats) -> Floats:
        """The covariance of sums of the first field's coefficients, with these weights, with each of the second's."""
        rho, one, other = self.noise[first][second], self.expansion(first), self.expansion(second)
        if self.layouts[first] == self.layouts[second]:
            return rho * weights
        return rho * weights @ one.overlap(other) if rho else np.zeros((len(weights), other.terms))


@lru_cache(maxsize=8)
def mixing_of(fields: FieldSet) -> Floats:
    """The root of the correlation matrix of all the fields' variables, each its noise's projection on its mode."""
    correlation = np.eye(fields.terms)
    for first, second in np.argwhere(np.triu(fields.noise, 1)).tolist():
        one, other = fields.expansion(first), fields.expansion(second)
        overlap = np.eye(one.dimension) if fields.layouts[first] == fields.layouts[second] else one.overlap(other)
        correlation[fields.spans[first], fields.spans[second]] = fields.noise[first][second] * overlap
        correlation[fields.spans[second], fields.spans[first]] = fields.noise[first][second] * overlap.T
    for group in {group for group in fields.groups if len(group) > 1}:
        block = np.ix_(*[fields.columns(group[0])] * 2)
        correlation[block] = symmetric_root(correlation[block])
    return correlation


@lru_cache(maxsize=4)
def kriging_of(fields: FieldSet) -> Kriging:
    tables = [
        table
        for index, shape in enumerate(fields.shapes)
        if (own := [each for each in fields.scores if each.index == index])
        for table in averaged(own, shape, fields.expansion(index))
    ]
    covariances = {
        index: np.vstack([fields.correlate(each.index, index, each.terms) for each in tables])
        for index in filter(fields.is_conditioned, range(len(fields.shapes)))
    }
    by_variables = np.vstack([fields.pull_back_unconditioned(each.index, each.terms) for each in tables])
    return Kriging.of(tables, covariances, by_variables)


def misfit_warnings(fields: FieldSet, names: Sequence[str]) -> Iterator[str]:
    """Readings that the stated fields are unlikely to have given, by a χ² test of their innovations."""
    if not fields.scores:
        return
    kriging = kriging_of(fields)
    for index, name in enumerate(names):
        own = kriging.innovations[kriging.owners == index]
        if len(own) and (ratio := math.sqrt(np.mean(own**2))) > _misfit_allowed(len(own)):
            yield (
                f"The readings of {name} scatter {ratio:.2g} times as much as its statistics and their error allow, so "
                "Pf may be wrong. Check its mean, spread and lengths with `geobeta fit`, or give a larger error."
            )


def _misfit_allowed(count: int) -> float:
    """χ²'s 99.9th percentile by Wilson and Hilferty's cube, as a ratio of scatters."""
    spread = math.sqrt(2 / (9 * count))
    return max(math.pow(1 - spread**2 + 3.09 * spread, 1.5), _LEAST_MISFIT)


def correlated_fields(
    names: Sequence[str], shapes: Sequence[FieldShape], box: Box, correlations: Floats, scores: Sequence[Scores]
) -> FieldSet:
    """`correlations` are those of the underlying normals at a point. A field with no extent of its own fills `box`."""
    corners = np.array([box[:2], box[2:], (box[0], box[3]), (box[2], box[1])])
    extents = np.array([shape.extent or box_around(corners, shape.dip) for shape in shapes])
    placed = []
    for shape, group in zip(shapes, _groups(correlations), strict=True):
        (left, bottom, _, _), (_, _, right, top) = extents[list(group)].min(axis=0), extents[list(group)].max(axis=0)
        # Fine terms share their variables in one way only if the shapes are the same.
        is_alike = len({replace(layout_of(shapes[each]), extent=None) for each in group}) == 1
        extent = float(left), float(bottom), float(right), float(top)
        placed.append(replace(shape, extent=extent, truncated=shape.truncated or not is_alike))
    noise = correlations.copy()
    for first, second in np.argwhere(np.triu(noise, 1)).tolist():
        pair = [names[first], names[second]]
        if shapes[first].dip != shapes[second].dip:
            raise VariableError("fields that are correlated need the same dip", "rho", pair)
        most = _shape_correlation(layout_of(placed[first]), layout_of(placed[second]))
        if abs(noise[first, second]) > most:
            cause = f"fields of such different shapes reach a correlation of only about {-most:.2f} to {most:.2f}"
            raise VariableError(cause, "rho", pair)
        noise[first, second] = noise[second, first] = noise[first, second] / most
    check_positive_definite(noise, names)
    return FieldSet(tuple(placed), tuple(map(tuple, noise.tolist())), tuple(scores))


def _shape_correlation(first: FieldShape, second: FieldShape) -> float:
    """The correlation at a point, averaged over the box, of two fields that are smoothed from one white noise."""
    if first == second:
        return 1.0
    one, other = expand(first), expand(second)
    mine, theirs = one.variances, other.variances
    return float(np.sqrt(mine) @ one.overlap(other) ** 2 @ np.sqrt(theirs) / math.sqrt(mine.sum() * theirs.sum()))


def _groups(correlations: Floats) -> tuple[tuple[int, ...], ...]:
    reached = np.linalg.matrix_power(correlations != 0, len(correlations))
    return tuple(tuple(np.flatnonzero(row).tolist()) for row in reached)
