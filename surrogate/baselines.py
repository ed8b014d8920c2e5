"""The response surfaces that a network must beat, fitted to the values at the same points."""

from dataclasses import dataclass, replace

import numpy as np

from ..reliability.limit_state import LimitState
from .checking import Checks
from .pool import pool_for
from .response_surfaces import gaussian_process, quadratic
from .solves import Solves


@dataclass(frozen=True, eq=False)
class Baseline:
    """`rmse_near` is its error at the network's checks."""

    name: str
    limit_state: LimitState
    pf: float
    rmse_near: float


def baselines(training: Solves, checks: Checks, rng: np.random.Generator) -> tuple[Baseline, ...]:
    def scored(name: str, surface: LimitState) -> Baseline:
        rmse = replace(checks, predicted=surface.evaluate(checks.solves.points).values).rmse
        return Baseline(name, surface, pool_for(surface, rng).tail.pf, rmse)

    usable = training.usable
    return scored("gaussian_process", gaussian_process(usable)), scored("quadratic", quadratic(usable))
