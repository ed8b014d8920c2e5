"""Cross-validation of a network on planes, and the architectures that Optuna may try for it."""

import numpy as np
import optuna

from ..reliability.limit_state import Floats
from .plane_fitting import fit_planes
from .scaling import Scaling
from .settings import Architecture
from .solves import Solves
from .training import NEAR


def held_out_of_planes(
    solves: Solves,
    scaling: Scaling,
    architecture: Architecture,
    folds: int,
    rng: np.random.Generator,
    share: float = 1.0,
) -> Floats:
    """Each usable solve, as predicted by a network that had neither its plane nor the others of its fold.

    Only the `share` of them that is nearest to the limit state is held out, and the others are NaN.
    """
    solves = solves.usable
    rank, predicted = np.abs(solves.values).argsort(kind="stable").argsort(), np.full(len(solves), np.nan)
    fold = np.where(rank < share * len(solves), rank % folds, -1)
    for held_out in (fold == each for each in np.unique(fold[fold >= 0])):
        rest = fit_planes(solves.take(~held_out), scaling, architecture, 1.0, rng, members=0)
        predicted[held_out] = rest.evaluate(solves.points[held_out]).values
    return predicted


def error_near_limit(values: Floats, predicted: Floats, scale: float) -> float:
    """The mean error in units of β, where a large margin asks only for the right sign."""
    return NEAR * float(np.nanmean(np.abs(np.arctan(values / scale / NEAR) - np.arctan(predicted / scale / NEAR))))


def suggest_for_planes(trial: optuna.Trial) -> Architecture:
    return Architecture(
        hidden=(trial.suggest_int("width", 3, 12, log=True),),
        activations=(str(trial.suggest_categorical("activation", ("silu", "tanh", "sine"))),),
        regularisation=trial.suggest_float("regularisation", 1e-6, 1e-2, log=True),
        gain=trial.suggest_float("gain", 0.7, 3.0, log=True),
    )
