"""Correlations between columns of test results, made to form a matrix that a study accepts."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ....reliability.distributions import Distribution
from ....reliability.errors import VariableError
from ....reliability.interval_constants import Z_95
from ....reliability.variables import Variables
from ....solvers.arrays import Floats

# Fisher's interval needs more than three.
_LEAST_PAIRS = 4
_SHRINKING = 0.98
_DECIMALS = 3


@dataclass(frozen=True)
class Correlation:
    """Pearson's r, `measured` on the `pairs` of rows that hold both values, with its 95% `interval`.

    `rho` is what the study gets: zero where the interval holds zero, and nearer zero where the matrix needs it.
    """

    between: tuple[str, str]
    measured: float
    pairs: int
    interval: tuple[float, float]
    rho: float


def correlations(columns: Mapping[str, Floats], marginals: Mapping[str, Distribution]) -> list[Correlation]:
    """`columns` hold NaN for a blank. Pairs measured on different rows can contradict each other."""
    found = list(_measured(columns))
    while True:
        try:
            Variables(marginals, {each.between: each.rho for each in found if each.rho})
        except VariableError as error:
            blamed = set(error.names or marginals)
            found = [_shrunk(each) if blamed.issuperset(each.between) else each for each in found]
        else:
            return found


def _shrunk(correlation: Correlation) -> Correlation:
    # Cutting toward zero, unlike rounding, always gets there.
    return replace(correlation, rho=math.trunc(correlation.rho * _SHRINKING * 10**_DECIMALS) / 10**_DECIMALS)


def _measured(columns: Mapping[str, Floats]) -> Iterator[Correlation]:
    for first, second in combinations(columns, 2):
        both = np.array([columns[first], columns[second]])
        both = both[:, ~np.isnan(both).any(axis=0)]
        pairs = both.shape[1]
        if pairs >= _LEAST_PAIRS and np.ptp(both, axis=1).all():
            r = float(np.corrcoef(both)[0, 1])
            # Fisher: atanh r is nearly normal, with a variance of 1/(n − 3).
            centre, reach = math.atanh(r * (1 - 1e-12)), Z_95 / math.sqrt(pairs - 3)
            interval = math.tanh(centre - reach), math.tanh(centre + reach)
            yield Correlation((first, second), r, pairs, interval, round(r, _DECIMALS) if abs(centre) > reach else 0.0)
