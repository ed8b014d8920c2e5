"""Sobol indices: the shares of the output's variance, by Saltelli's (2010) and Jansen's (1999) estimators."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from .errors import AnalysisError
from .limit_state import Floats, LimitState, Threshold
from .variables import Variables


@dataclass(frozen=True)
class SobolIndices:
    """`first` is a variable's share alone, and `total` includes its interactions. `error` bounds the standard errors.

    Correlated variables have no shares of their own, so they come as one group, named like "c + phi".
    `undefined` samples are left out.
    """

    first: Mapping[str, float]
    total: Mapping[str, float]
    error: float
    calls: int
    undefined: int


def sobol_indices(
    g: LimitState, variables: Variables, threshold: Threshold | None = None, *, seed: int = 0, samples: int = 8192
) -> SobolIndices:
    """It costs `samples`, rounded up to a power of two, times two more than the number of groups."""
    from scipy.stats import qmc

    shares = qmc.Sobol(2 * g.dimension, rng=seed).random_base2(math.ceil(math.log2(max(samples, 2))))
    return indices_at(shares, g, variables, threshold)


def indices_at(shares: Floats, g: LimitState, variables: Variables, threshold: Threshold | None) -> SobolIndices:
    """`shares` are evenly spread points of the unit cube, with two coordinates for each of the limit state's."""
    base, other = np.hsplit(ndtri(np.clip(shares, 1e-12, 1 - 1e-12)), 2)
    groups = _groups(variables)

    def output(points: Floats) -> Floats:
        return (threshold or Threshold()).output(g.evaluate(points).values)

    outputs = np.array([output(base), output(other), *(output(np.where(own, other, base)) for own in groups.values())])
    defined = outputs[:, np.isfinite(outputs).all(axis=0)]
    if defined.shape[1] < 2 or np.ptp(defined[:2]) == 0:
        raise AnalysisError("the output is undefined or does not vary, so it has no Sobol indices")
    scores = (defined - defined[:2].mean()) / defined[:2].std()
    changes = scores[2:] - scores[0]
    first, total = scores[1] * changes, changes**2 / 2
    return SobolIndices(
        dict(zip(groups, first.mean(axis=1).tolist(), strict=True)),
        dict(zip(groups, total.mean(axis=1).tolist(), strict=True)),
        float(np.std([first, total], axis=2).max()) / math.sqrt(defined.shape[1]),
        outputs.size,
        int(np.sum(~np.isfinite(outputs))),
    )


def _groups(variables: Variables) -> dict[str, Floats]:
    """For each set of variables tied by correlations, 1 at its coordinates and 0 elsewhere."""
    tied = {name: {name} for name in variables.names}
    for (first, second), rho in variables.correlations.items():
        if rho:
            merged = tied[first] | tied[second]
            tied.update(dict.fromkeys(merged, merged))
    groups: dict[str, Floats] = {}
    for name, span in variables.spans.items():
        label = " + ".join(member for member in variables.names if member in tied[name])
        groups.setdefault(label, np.zeros(variables.dimension))[span] = 1.0
    return groups
