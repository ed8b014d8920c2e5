"""Probes for failure regions that no solve has touched, and that no network can therefore predict.

Such a region might lie beyond a plane about as near to the origin as the known limit state, or be an island nearer
still. Many of each are drawn as hypotheses, those that a solve excludes are dropped, and each probe goes where it
excludes the most of the rest. With many variables no probe rules out much, and few or none are made.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ..reliability.designs import HALF_WIDTH
from ..reliability.limit_state import Floats
from .clustering import groups
from .scaling import KNOTS, Scaling
from .surrogate import Surrogate
from .tail import Tail

PROBES = 4
# The members are compared at this many points within ±3, and agree if their standard deviation in g is this small.
RANGE_SAMPLE, RANGE_AGREEMENT = 1000, 0.007
# In standard deviations.
STRONG = 2.0
HYPOTHESES = 256
# Planes lie this far beyond β, where each would add about a tenth to Pf, and probes this far beyond the planes.
PLANES_BEYOND, PROBES_BEYOND = 0.5, 1.5
# An island shows as a dip in g up to this far from its centre.
ISLAND_REACH = 1.2
# With more variables than this, a search for islands would take dozens of solves.
MOST_FOR_ISLANDS = 2
# To be worth a solve, a probe must rule out this share of the planes, or of the islands, which are less common.
LEAST_OF_PLANES, LEAST_OF_ISLANDS = 0.02, 0.08


def probes(surrogate: Surrogate, tail: Tail, solved: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` points for planes, and then as many for islands."""
    solved = solved[:, : surrogate.dimension]
    random = rng.standard_normal((HYPOTHESES, surrogate.dimension))
    directions = random / np.linalg.norm(random, axis=1)[:, None]
    outer = _for_planes(surrogate, tail, solved, directions, count)
    if surrogate.dimension > MOST_FOR_ISLANDS:
        return outer
    radii = max(tail.abs_beta, 2.0) * rng.random((HYPOTHESES, 1)) ** (1 / surrogate.dimension)
    return np.vstack([outer, _for_islands(radii * directions, np.vstack([solved, outer]), count)])


def axis_probes(surrogate: Surrogate, tail: Tail, solved: Floats, axes: NDArray[np.intp]) -> Floats:
    """Beyond β, at each end of these axes that no solve has reached and that the network calls safe."""
    units = 1.0 * (np.arange(surrogate.dimension) == axes[:, None])
    ends, distance = np.vstack([units, -units]), tail.abs_beta + PLANES_BEYOND
    margins = tail.side * surrogate.evaluate(distance * ends).values
    is_open = (margins > 0) & ~(solved @ ends.T >= distance).any(axis=0)
    lowest = np.flatnonzero(is_open)[np.argsort(margins[is_open], kind="stable")[:PROBES]]
    return np.asarray(max(distance + PROBES_BEYOND, HALF_WIDTH) * ends[lowest])


def range_probes(surrogate: Surrogate, scaling: Scaling, is_first: bool, rng: np.random.Generator) -> Floats:
    """Two points within ±3, unless the members agree throughout that range.

    The first two are where a slide may shrink into one soil, which no plane foretells: one of the most variable
    strengths is weak and all the others are strong. Later ones are where the members differ most.
    """
    points = rng.uniform(-HALF_WIDTH, HALF_WIDTH, (RANGE_SAMPLE, surrogate.dimension))
    variances = surrogate.members(points).var(axis=0, ddof=1)
    if np.sqrt(variances.mean()) <= RANGE_AGREEMENT:
        return points[:0]
    if is_first and len(strengths := np.flatnonzero(scaling.is_strength)) > 1:
        weak, strong = scaling.terms[np.searchsorted(KNOTS, [-HALF_WIDTH, HALF_WIDTH])][:, strengths]
        widest = strengths[np.argsort(weak / strong, kind="stable")[:2]]
        normals = np.where(np.arange(surrogate.dimension) == widest[:, None], -HALF_WIDTH, STRONG * scaling.is_strength)
        return np.asarray(np.linalg.solve(scaling.root.T, normals.T).T.clip(-HALF_WIDTH, HALF_WIDTH))
    unsure = np.argsort(-variances)[: RANGE_SAMPLE // 10]
    return points[[unsure[part.min()] for part in groups(points[unsure] @ surrogate.metric, 2, rng)]]


def _for_planes(surrogate: Surrogate, tail: Tail, solved: Floats, directions: Floats, count: int) -> Floats:
    """Half the prior is on the axes, as one variable alone often opens a mechanism, and more where g is low."""
    dimension, distance = surrogate.dimension, tail.abs_beta + PLANES_BEYOND
    normals = np.vstack([np.eye(dimension), -np.eye(dimension), directions])
    margins = tail.side * surrogate.evaluate(distance * normals).values / surrogate.scale
    prior = np.concatenate([np.full(2 * dimension, 0.5 / dimension), np.full(HYPOTHESES, 1 / HYPOTHESES)])
    prior /= 1 + margins.clip(min=0) / (1 + tail.abs_beta)
    prior /= prior.sum()
    prior[(margins <= 0) | (solved @ normals.T >= distance).any(axis=0)] = 0
    candidates = max(distance + PROBES_BEYOND, HALF_WIDTH) * normals
    return np.asarray(candidates[_greedy_cover(candidates @ normals.T >= distance, prior, count, LEAST_OF_PLANES)])


def _for_islands(centres: Floats, solved: Floats, count: int) -> Floats:
    prior = (cdist(solved, centres) > ISLAND_REACH).all(axis=0) / len(centres)
    return centres[_greedy_cover(cdist(centres, centres) <= ISLAND_REACH, prior, count, LEAST_OF_ISLANDS)]


def _greedy_cover(rules_out: NDArray[np.bool_], prior: Floats, count: int, least: float) -> list[int]:
    chosen: list[int] = []
    while len(chosen) < count and (gains := rules_out @ prior).max() >= least:
        chosen.append(int(np.argmax(gains)))
        prior = prior * ~rules_out[chosen[-1]]
    return chosen
