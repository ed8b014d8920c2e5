"""Optuna's search for an architecture, scored by cross-validation."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import optuna
import torch

from ..reliability.limit_state import Floats
from .fitting import COLD_STEPS, MEMBERS, WARM_STEPS, Lesson
from .prior import new_members
from .settings import Architecture
from .solves import Solves
from .surrogate import Surrogate
from .threads import one_thread, side_by_side
from .training import train

SHORT_SEARCH = 6
# Architectures are tried in batches, side by side. The first batch is the current one and some drawn at random.
FIRST_BATCH, LATER_BATCH = 4, 2
# Scores from few points are noisy, so the network in use stays unless another beats it by this factor.
CLEARLY_BETTER = 0.85
MOST_WIDTH = 48


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted architecture. `score` is its mean cross-validated error near the limit state, in units of β."""

    architecture: Architecture
    score: float
    surrogate: Surrogate
    chosen: bool = False

    def fitted_to(self, solves: Solves) -> Surrogate:
        """Trained on all the solves, as the chosen one is already, so that the two can be compared."""
        lesson, ensemble = Lesson.of(solves, self.surrogate.scale, self.surrogate.frame), self.surrogate.ensemble
        if self.chosen or lesson.layout(self.architecture) != ensemble.layout:
            return self.surrogate
        with one_thread():
            return lesson.surrogate(train(ensemble, lesson.problem, WARM_STEPS // 2)[0])


def cross_validate(
    lesson: Lesson, architecture: Architecture, folds: torch.Tensor, rng: np.random.Generator
) -> tuple[Candidate, Floats]:
    """Each member leaves out one fold, so together they are an ensemble. Also gives the held-out predictions."""
    held_out = folds == torch.arange(int(folds.max()) + 1)[:, None]
    members = new_members(lesson.layout(architecture), len(held_out), rng)
    trained, _ = train(members, lesson.problem, COLD_STEPS, 1.0 - held_out.double())
    errors = lesson.problem.errors(trained.layout, trained.weights)[held_out]
    surrogate = lesson.surrogate(trained)
    predicted = surrogate.members(lesson.solves.points)[folds.numpy(), np.arange(len(folds))]
    return Candidate(architecture, float(errors.sqrt().mean()), surrogate), predicted


def folds_for(lesson: Lesson, count: int = MEMBERS) -> torch.Tensor:
    """Dealt out in order of |g|, so that each fold has its share of the points near the limit state."""
    return lesson.problem.values.abs().argsort(stable=True).argsort() % count


def tune(lesson: Lesson, current: Architecture, trials: int, rng: np.random.Generator) -> tuple[Candidate, ...]:
    """Score the current architecture and `trials` − 1 others, and mark the one to use."""
    folds = folds_for(lesson)
    candidates: list[Candidate] = []

    def scored(pair: tuple[Architecture, np.random.Generator]) -> Candidate:
        return cross_validate(lesson, pair[0], folds, pair[1])[0]

    with _quiet():
        sampler = optuna.samplers.TPESampler(n_startup_trials=FIRST_BATCH - 1, seed=int(rng.integers(2**31)))
        study = optuna.create_study(sampler=sampler)
        while len(candidates) < trials:
            given, size = ([], LATER_BATCH) if candidates else ([current], FIRST_BATCH)
            asked = [study.ask() for _ in range(min(size, trials - len(candidates)) - len(given))]
            batch = [*given, *(_suggest(trial, lesson) for trial in asked)]
            candidates += side_by_side(scored, zip(batch, rng.spawn(len(batch)), strict=True))
            for trial, candidate in zip(asked, candidates[len(candidates) - len(asked) :], strict=True):
                study.tell(trial, candidate.score)
    best = int(np.argmin([CLEARLY_BETTER * candidates[0].score, *(other.score for other in candidates[1:])]))
    return tuple(replace(candidate, chosen=index == best) for index, candidate in enumerate(candidates))


def _suggest(trial: optuna.Trial, lesson: Lesson) -> Architecture:
    """Networks may grow with the data, up to some hundreds of weights, and to the detail that the points resolve."""
    inputs = lesson.frame.basis.shape[1]
    rows = len(lesson.solves) * (1 + lesson.solves.has_gradients * inputs)
    widest = int(np.clip(min(rows, 800) / (inputs + 20), 12, MOST_WIDTH))
    depth = trial.suggest_int("depth", 1, 2)
    width = trial.suggest_int("width", widest // 3, widest, log=True)
    return Architecture(
        hidden=(width,) if depth == 1 else (round(2.5 * math.sqrt(width)),) * 2,
        activations=(str(trial.suggest_categorical("activation", ("silu", "tanh", "sine"))),),
        regularisation=trial.suggest_float("regularisation", 1e-6, 3e-3, log=True),
        heads=int(trial.suggest_categorical("heads", (1, 3, 5))),
        gain=trial.suggest_float("gain", 1.0, max(min(0.7 * rows ** (1 / inputs), 20.0), 2.5), log=True),
    )


@contextmanager
def _quiet() -> Iterator[None]:
    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(before)
