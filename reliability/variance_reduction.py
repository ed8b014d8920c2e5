"""How much of a margin's variance would go if random fields were read at some places.

The margin is taken as linear, g = a · u with |a| = 1. Readings y = M u + e, whose errors have the covariance R, remove
the share (M a)ᵀ (M Mᵀ + R)⁻¹ (M a) of its variance, whatever values they turn out to have.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from .limit_state import Floats
from .variables import Variables

# The standard deviation of a reading's error over that of its field. It is typical of tests, and moves the best place
# little.
READING_ERROR = 0.3


def by_borings(variables: Variables, direction: Floats, borings: Sequence[Mapping[str, Floats]]) -> Floats:
    """The share for each boring alone. A boring holds the places (k, 2) at which it reads each field."""
    shares = np.zeros(len(borings))
    for group in set(variables.field_set.groups):
        names = [variables.field_names[index] for index in group]
        columns = len(variables.scalar_names) + variables.field_set.columns(group[0])
        of_fields = [_rows(variables, name, borings) for name in names if any(name in each for each in borings)]
        for index, parts in enumerate(zip(*of_fields, strict=True)):
            modes, errors = (np.concatenate(each) for each in zip(*parts, strict=True))
            covariances = modes @ direction[columns]
            shares[index] += covariances @ np.linalg.solve(modes @ modes.T + np.diag(errors), covariances)
    return shares


def by_one_reading(variables: Variables, direction: Floats, name: str, places: Floats) -> Floats:
    """The share for a single reading of one field, at each of the places (k, 2)."""
    field = variables.random_field(name)
    return field.covariances(direction, places) ** 2 / (field.moments(places)[1] + READING_ERROR**2)


def _rows(variables: Variables, name: str, borings: Sequence[Mapping[str, Floats]]) -> list[tuple[Floats, Floats]]:
    """Each boring's rows of M for one field, and the diagonal of R."""
    places = [each.get(name, np.empty((0, 2))) for each in borings]
    at, ends = variables.random_field(name).at(np.vstack(places)), np.cumsum(list(map(len, places)))[:-1]
    return list(zip(np.split(at.modes, ends), np.split(at.transform.left + READING_ERROR**2, ends), strict=True))
