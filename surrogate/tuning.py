"""Optuna's search for an architecture, scored by cross-validation."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import optuna
import torch

from ..reliability.limit_state import Floats
from .fitting import COLD_STEPS, MEMBERS, WARM_STEPS, TrainingSet
from .plane_fitting import fit_planes
from .plane_network import OnPlanes
from .plane_tuning import score_on_planes, suggest_for_planes
from .prior import new_members
from .scaling import Scaling
from .settings import Architecture, SearchSpace, Settings
from .solves import Solves
from .surrogate import NetworkSurrogate, OwnSurrogate, Surrogate
from .threads import one_thread, parallel_map
from .training import train

SHORT_SEARCH = 6
# Architectures are tried in batches, side by side. The first batch is the current one and some drawn at random.
FIRST_BATCH, LATER_BATCH = 4, 2
# Scores from few points are noisy, so the network in use stays unless another beats it by this factor.
CLEARLY_BETTER = 0.85
# A network on planes is scored on about six solves, where a third off the error is often chance.
CLEARLY_BETTER_ON_PLANES = 0.6
MOST_WIDTH = 48


@dataclass(frozen=True)
class Search:
    """How many architectures to try, and the user's sampler and search space, if any."""

    trials: int
    sampler: optuna.samplers.BaseSampler | None = None
    space: SearchSpace | None = None

    @classmethod
    def of(cls, settings: Settings) -> "Search":
        if settings.architecture or settings.model is not None:
            return cls(0)
        return cls(SHORT_SEARCH if settings.tune is None else settings.tune, settings.sampler, settings.search_space)

    def suggest(self, trial: optuna.Trial, training_set: TrainingSet) -> Architecture:
        architecture = self.space(trial) if self.space else _suggest(trial, training_set)
        if not isinstance(architecture, Architecture):
            raise TypeError(f"a search space must return an Architecture, not {type(architecture).__name__}")
        return architecture


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted architecture. `score` is its mean cross-validated error near the limit state, in units of β."""

    architecture: Architecture
    score: float
    surrogate: OwnSurrogate
    chosen: bool = False
    scaling: Scaling | None = None

    def fitted_to(self, solves: Solves) -> Surrogate:
        """Trained on all the solves, as the chosen one is already, so that the two can be compared."""
        if isinstance(self.surrogate, OnPlanes) and self.scaling and not self.chosen:
            with one_thread():
                return fit_planes(
                    solves, self.scaling, self.architecture, self.surrogate.scale, np.random.default_rng(0)
                )
        if not isinstance(self.surrogate, NetworkSurrogate):
            return self.surrogate
        training_set, ensemble = (
            TrainingSet.of(solves, self.surrogate.scale, self.surrogate.subspace),
            self.surrogate.ensemble,
        )
        if self.chosen or training_set.layout(self.architecture) != ensemble.layout:
            return self.surrogate
        with one_thread():
            return training_set.surrogate(train(ensemble, training_set.problem, WARM_STEPS // 2)[0])


def cross_validate(
    training_set: TrainingSet, architecture: Architecture, folds: torch.Tensor, rng: np.random.Generator
) -> tuple[Candidate, Floats]:
    """Each member leaves out one fold, so together they are an ensemble. Also gives the held-out predictions."""
    held_out = folds == torch.arange(int(folds.max()) + 1)[:, None]
    members = new_members(training_set.layout(architecture), len(held_out), rng)
    trained, _ = train(members, training_set.problem, COLD_STEPS, 1.0 - held_out.double())
    errors = training_set.problem.errors(trained.layout, trained.weights)[held_out]
    surrogate = training_set.surrogate(trained)
    predicted = surrogate.members(training_set.solves.points)[folds.numpy(), np.arange(len(folds))]
    return Candidate(architecture, float(errors.sqrt().mean()), surrogate), predicted


def folds_for(training_set: TrainingSet, count: int = MEMBERS) -> torch.Tensor:
    """Dealt out in order of |g|, so that each fold has its share of the points near the limit state."""
    return training_set.problem.values.abs().argsort(stable=True).argsort() % count


def tune(
    training_set: TrainingSet,
    current: Architecture,
    search: Search,
    rng: np.random.Generator,
    scaling: Scaling | None = None,
) -> tuple[Candidate, ...]:
    """Score the architectures of a search, and mark the one to use.

    The current one is tried first, and stays unless another is clearly better. A user's search space leaves it out.
    With a `scaling`, the networks are those that start from planes.
    """
    folds, incumbent = folds_for(training_set), [] if search.space else [current]
    candidates: list[Candidate] = []

    def scored(pair: tuple[Architecture, np.random.Generator]) -> Candidate:
        if scaling:
            return _on_planes(training_set, scaling, *pair)
        return cross_validate(training_set, pair[0], folds, pair[1])[0]

    def suggested(trial: optuna.Trial) -> Architecture:
        return suggest_for_planes(trial) if scaling else search.suggest(trial, training_set)

    with _quiet():
        ours = optuna.samplers.TPESampler(n_startup_trials=FIRST_BATCH - 1, seed=int(rng.integers(2**31)))
        study, is_exhausted = optuna.create_study(sampler=copy.deepcopy(search.sampler) or ours), False
        while len(candidates) < search.trials and not is_exhausted:
            given, size = ([], LATER_BATCH) if candidates else (incumbent, FIRST_BATCH)
            # A user's sampler may need each result before it can choose the next.
            size = size if search.sampler is None else len(given) + 1
            asked = [study.ask() for _ in range(min(size, search.trials - len(candidates)) - len(given))]
            batch = [*given, *map(suggested, asked)]
            candidates += parallel_map(scored, zip(batch, rng.spawn(len(batch)), strict=True))
            for trial, candidate in zip(asked, candidates[len(candidates) - len(asked) :], strict=True):
                is_exhausted = _tell(study, trial, candidate.score)
    scores = np.array([candidate.score for candidate in candidates])
    scores[: len(incumbent)] *= CLEARLY_BETTER_ON_PLANES if scaling else CLEARLY_BETTER
    return tuple(replace(each, chosen=index == int(scores.argmin())) for index, each in enumerate(candidates))


def _on_planes(
    training_set: TrainingSet, scaling: Scaling, architecture: Architecture, rng: np.random.Generator
) -> Candidate:
    solves, scale = training_set.solves, training_set.scale
    score = score_on_planes(solves, scaling, architecture, scale, MEMBERS)
    return Candidate(architecture, score, fit_planes(solves, scaling, architecture, scale, rng), scaling=scaling)


def _tell(study: optuna.Study, trial: optuna.Trial, score: float) -> bool:
    """Whether the sampler is exhausted. A grid then calls `Study.stop`, which raises outside `Study.optimize`."""
    try:
        study.tell(trial, score)
    except RuntimeError as error:
        if "Study.stop" not in str(error):
            raise
        return True
    return False


def _suggest(trial: optuna.Trial, training_set: TrainingSet) -> Architecture:
    """Networks may grow with the data, up to some hundreds of weights, and to the detail that the points resolve."""
    inputs, rows = training_set.subspace.basis.shape[1], training_set.rows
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
