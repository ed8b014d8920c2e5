"""Points at which to solve a model: random samples, and the space-filling design within ±3σ."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from .errors import VariableError
from .limit_state import Floats
from .variables import Variables

if TYPE_CHECKING:
    from pandas import DataFrame

# A design spans this many standard deviations to either side, as Cho and Byeon's (2007) does.
HALF_WIDTH = 3.0
DESIGNS_TRIED = 30


def sample(
    variables: Variables, count: int, *, seed: int = 0, latin: bool = False, standard: bool = False
) -> "DataFrame":
    """Draw samples from the variables' joint distribution.

    Args:
        variables: What to sample.
        count: The number of samples.
        seed: The same seed gives the same samples.
        latin: Draw a Latin hypercube, and not independent samples.
        standard: Give points of standard normal space, and not physical values. A random field needs this.

    Returns:
        A row for each sample, and a column for each variable.

    Example:
        >>> from geobeta.reliability import Variables, distribution, sample
        >>> variables = Variables({"c": distribution("lognormal", mean=10, cov=0.3)})
        >>> print(f"{sample(variables, 1000, latin=True)['c'].mean():.1f}")
        10.0
    """
    _check_count(count)
    rng, shape = np.random.default_rng(seed), (count, variables.dimension)
    return as_frame(variables, latin_hypercube(rng, *shape) if latin else rng.standard_normal(shape), standard)


def uniform_design(variables: Variables, count: int, *, seed: int = 0, standard: bool = False) -> "DataFrame":
    """Spread points evenly within ±3 of standard normal space, to train a surrogate on.

    That is the mean ± 3σ of an independent normal variable, and the same range of probability for any other.

    Args:
        variables: What to vary.
        count: The number of points.
        seed: The same seed gives the same design.
        standard: Give points of standard normal space, and not physical values. A random field needs this.

    Returns:
        A row for each point, and a column for each variable.

    Example:
        >>> from geobeta.reliability import Variables, distribution, uniform_design
        >>> design = uniform_design(Variables({"phi": distribution("normal", mean=30, std=2)}), 20)
        >>> print(design["phi"].between(24, 36).sum())
        20
    """
    _check_count(count)
    return as_frame(variables, maximin_design(variables.dimension, count, np.random.default_rng(seed)), standard)


def latin_hypercube(rng: np.random.Generator, count: int, dimension: int) -> Floats:
    """Standard normal points, one in each of `count` equally likely slices of every coordinate."""
    slices = rng.permuted(np.broadcast_to(np.arange(count), (dimension, count)), axis=1).T
    shares = (slices + rng.random((count, dimension))) / count
    return np.asarray(ndtri(np.clip(shares, 1e-300, 1 - 1e-16)))


def maximin_design(dimension: int, count: int, rng: np.random.Generator) -> Floats:
    """A Latin hypercube within ±3: of several, the one whose closest two points lie farthest apart."""
    from scipy.spatial.distance import pdist

    (own,) = rng.spawn(1)

    def design() -> Floats:
        within = own.uniform(size=(count, dimension))
        slices = np.array([own.permutation(count) + 1 for _ in range(dimension)]).T
        return np.asarray(HALF_WIDTH * (2 * ((slices - within) / count) - 1))

    designs = [design() for _ in range(DESIGNS_TRIED if 1 < count < 500 else 1)]
    if len(designs) == 1:
        return np.asarray(designs[0])
    return np.asarray(max(designs, key=lambda points: float(pdist(np.vstack([points, np.zeros(dimension)])).min())))


def as_frame(variables: Variables, points: Floats, standard: bool) -> "DataFrame":
    """Points of standard normal space by name. The terms of a field cu are cu[0], cu[1] and so on."""
    from pandas import DataFrame

    if not standard:
        require_scalars(variables, "ask for standard=True")
        return DataFrame(variables.to_physical(points), columns=variables.scalar_names)
    spans = variables.spans
    terms = [f"{name}[{k}]" for name in variables.field_names for k in range(spans[name].stop - spans[name].start)]
    return DataFrame(points, columns=[*variables.scalar_names, *terms])


def require_scalars(variables: Variables, remedy: str) -> None:
    if variables.field_names:
        raise VariableError(f"a random field has no single physical value; {remedy}", "field", variables.field_names)


def _check_count(count: int) -> None:
    if not isinstance(count, int | np.integer) or count < 1:
        raise ValueError(f"the count of points must be a whole number from 1 up, not {count!r}")
