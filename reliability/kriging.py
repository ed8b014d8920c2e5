"""Condition the underlying normals of random fields on readings, by simple kriging in the terms of their expansions.

With the readings y = A ξ + e, where ξ has the covariance K and the errors e have R, let S = A K Aᵀ + R = L Lᵀ. Then

    ξ′ = ξ + K Aᵀ (S⁻¹ y − L⁻ᵀ (L + √R)⁻¹ A ξ)

has the mean and covariance of ξ given y, with no further random variable. This is the square-root form of the update
(Andrews 1968). Fields that are correlated are conditioned together, which is cokriging.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .errors import VariableError
from .expansion import Expansion
from .families import Distribution, Lognormal
from .field_shape import FieldShape, Readings, along_bedding
from .limit_state import Floats
from .spectra import Indices

# Readings within this share of a correlation length say nearly the same, so their mean is taken as one reading.
CELL = 1 / 8
# Of one field. The cells grow until no more than this many hold a reading.
MOST_CELLS = 400
# Keeps S positive definite where readings with no error nearly coincide.
LEAST_ERROR_VARIANCE = 1e-4


@dataclass(frozen=True)
class Scores:
    """Readings of the field `index`, as values of its underlying normal z.

    Each row holds x, y, z, the standard deviation of its own error, and that of the error which all the rows share.
    """

    index: int
    packed: bytes = field(repr=False)

    @property
    def rows(self) -> Floats:
        return np.frombuffer(self.packed).reshape(-1, 5)


def normal_scores(index: int, readings: Readings, marginal: Distribution, shape: FieldShape) -> Scores:
    """A factor on a lognormal field is exactly an error in z. Any other error is linearised at its reading."""
    scale, shift = shape.scale_and_shift(readings.places, marginal.mean)
    with np.errstate(all="ignore"):
        z = marginal.to_standard((readings.values - shift) / scale)
    if not np.isfinite(z).all():
        raise VariableError("a reading lies outside the range of the field's distribution", "readings")
    slope = scale * marginal.slope(z)
    own, common = (abs(readings.values) * cov / slope for cov in (readings.cov, readings.bias_cov))
    if isinstance(marginal, Lognormal) and not np.any(shift):
        log_variances = np.log1p(np.square([readings.cov, readings.bias_cov]))
        own, common = (np.full(len(z), math.sqrt(each) / marginal.log_std) for each in log_variances)
        # Each factor has a mean of 1, so its logarithm has a mean below 0.
        z = z + log_variances.sum() / 2 / marginal.log_std
    own = np.hypot(own, readings.std / slope)
    return Scores(index, np.column_stack([readings.places, z, own, common]).tobytes())


@dataclass(frozen=True, eq=False)
class Averaged:
    """One table's readings as the mean in each cell: A (cells, terms), y, and the covariance R of their errors."""

    index: int
    terms: Floats
    values: Floats
    errors: Floats


def averaged(tables: Sequence[Scores], shape: FieldShape, expansion: Expansion) -> list[Averaged]:
    """Those of one field. Each mean is compared with the field's own mean over the same places, so it adds no error."""
    steps = [along_bedding(each.rows[:, :2], shape.dip) - expansion.box[:2] for each in tables]
    size = CELL * np.array(shape.lengths)
    while True:
        cells = [np.unique(np.floor(each / size), axis=0, return_inverse=True)[1].ravel() for each in steps]
        if sum(int(each.max()) + 1 for each in cells) <= max(MOST_CELLS, 4 * len(tables)):
            break
        size = size * 1.25
    found = []
    for table, cell in zip(tables, cells, strict=True):
        groups = np.split(table.rows[np.argsort(cell, kind="stable")], np.cumsum(np.bincount(cell))[:-1])
        means = np.array([rows.mean(axis=0) for rows in groups])
        own = np.array([np.sum(rows[:, 3] ** 2) / len(rows) ** 2 for rows in groups])
        # To the expansion, the detail that it leaves out is one more error.
        left = expansion.stencil(means[:, :2]).gather(expansion.variance_left)
        errors = np.diag(own + left + LEAST_ERROR_VARIANCE) + np.outer(means[:, 4], means[:, 4])
        terms = np.array([expansion.mean_terms(rows[:, :2]) for rows in groups])
        found.append(Averaged(table.index, terms, means[:, 2], errors))
    return found


@dataclass(frozen=True, eq=False)
class Kriging:
    """The coefficients of field i gain (`weights` − `by_variables` · u) · `covariances[i]`, for the fields' terms u.

    `covariances` holds A K for each field that the readings bear on, and `whitening` is L⁻¹. The `innovations`
    L⁻¹ y are independent and standard normal if the readings come from the fields as stated, and `owners` holds each
    one's field.
    """

    covariances: dict[int, Floats]
    weights: Floats
    by_variables: Floats
    whitening: Floats
    innovations: Floats
    owners: Indices

    @classmethod
    def of(cls, tables: Sequence[Averaged], covariances: dict[int, Floats], by_variables: Floats) -> "Kriging":
        """`by_variables` is the derivative of A ξ by u."""
        values = np.concatenate([each.values for each in tables])
        errors, start = np.zeros((len(values), len(values))), 0
        for each in tables:
            errors[start : start + len(each.values), start : start + len(each.values)] = each.errors
            start += len(each.values)
        root = np.linalg.cholesky(np.vstack([each.terms @ covariances[each.index].T for each in tables]) + errors)
        whitening = np.linalg.inv(root)
        gain = whitening.T @ np.linalg.solve(root + np.linalg.cholesky(errors), by_variables)
        innovations, owners = whitening @ values, [each.index for each in tables for _ in each.values]
        return cls(covariances, whitening.T @ innovations, gain, whitening, innovations, np.array(owners))
