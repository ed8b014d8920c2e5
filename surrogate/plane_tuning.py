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
    solves: Solves, scaling: Scaling, architecture: Architecture, folds: int, share: float = 1.0
) -> Solves:
    """Each usable solve, as predicted by a network that had neither its plane nor the others of its fold.

    Only the `share` of them that is nearest to the limit state is held out, and the others are NaN.
    """
    solves = solves.usable
    rank = np.abs(solves.values).argsort(kind="stable").argsort()
    fold = np.where(rank < share * len(solves), rank % folds, -1)
    values, gradients = np.full(len(solves), np.nan), np.full(solves.points.shape, np.nan)
    for held_out in (fold == each for each in np.unique(fold[fold >= 0])):
        rest = fit_planes(solves.take(~held_out), scaling, architecture, 1.0, np.random.default_rng(0), members=0)
        found = rest.evaluate(solves.points[held_out], gradients=True)
        values[held_out], gradients[held_out] = found.values, found.gradients
    return Solves(solves.points, values, gradients)


def score_on_planes(solves: Solves, scaling: Scaling, architecture: Architecture, scale: float, folds: int) -> float:
    """The mean error within a standard deviation of the solves nearest to the limit state, in units of β.

    The far solves are each there for a mechanism of its own, which no architecture could predict. A few values say
    little, so the gradients count too, except in a field, where most of a gradient is its own slide's detail.
    """
    predicted = held_out_of_planes(solves, scaling, architecture, folds, 0.5)
    squares = (predicted.values - solves.usable.values) ** 2
    if not scaling.has_fields:
        squares += np.square(predicted.slopes - solves.usable.slopes).sum(axis=1)
    return float(np.nanmean(np.sqrt(squares))) / scale


def error_near_limit(values: Floats, predicted: Floats, scale: float) -> float:
    """The mean error in units of β, where a large margin asks only for the right sign."""
    return NEAR * float(np.abs(np.arctan(values / scale / NEAR) - np.arctan(predicted / scale / NEAR)).mean())


def suggest_for_planes(trial: optuna.Trial) -> Architecture:
    return Architecture(
        hidden=(trial.suggest_int("width", 3, 12, log=True),),
        activations=(str(trial.suggest_categorical("activation", ("silu", "tanh", "sine"))),),
        regularisation=trial.suggest_float("regularisation", 1e-5, 1e-3, log=True),
        gain=trial.suggest_float("gain", 0.7, 3.0, log=True),
    )
