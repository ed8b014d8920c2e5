"""Probes for failure regions that no solve has touched, and that no network can therefore suspect.

Suppose that one lay unseen beyond a plane as near to the origin as the known limit state. Any safe solve beyond that
plane rules it out. Probes are placed farther out, each where it rules out the most planes.
"""

import numpy as np

from ..reliability.limit_state import Floats
from .design import HALF_WIDTH
from .surrogate import Surrogate
from .tail import Tail

PROBES = 4
RANDOM_PLANES = 256
# Planes lie this far beyond β, where each would add about a tenth to Pf, and probes this far beyond the planes.
PLANES_BEYOND, PROBES_BEYOND = 0.5, 1.5
# A probe must rule out this share of the planes to be worth a solve. With very many variables none does.
LEAST_SHARE = 0.02


def probes(surrogate: Surrogate, tail: Tail, solved: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` points. Half the suspicion falls on the axes, since one variable alone often opens a mechanism."""
    dimension, distance = surrogate.dimension, tail.depth + PLANES_BEYOND
    random = rng.standard_normal((RANDOM_PLANES, dimension))
    normals = np.vstack([np.eye(dimension), -np.eye(dimension), random / np.linalg.norm(random, axis=1)[:, None]])
    margins = tail.side * surrogate.evaluate(distance * normals).values / surrogate.scale
    suspicion = np.concatenate([np.full(2 * dimension, 0.5 / dimension), np.full(RANDOM_PLANES, 1 / RANDOM_PLANES)])
    suspicion /= 1 + margins.clip(min=0) / (1 + tail.depth)
    suspicion /= suspicion.sum()
    suspicion[(margins <= 0) | ((solved[:, :dimension] @ normals.T).max(axis=0, initial=0) >= distance)] = 0
    candidates = max(distance + PROBES_BEYOND, HALF_WIDTH) * normals
    rules_out, chosen = candidates @ normals.T >= distance, []
    for _ in range(count):
        gains = rules_out @ suspicion
        if gains.max() < LEAST_SHARE:
            break
        chosen.append(int(np.argmax(gains)))
        suspicion[rules_out[chosen[-1]]] = 0
    return np.asarray(candidates[chosen])
