"""A surrogate with the solves that it was trained on. Each new batch gives a new learner."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..reliability.errors import AnalysisError
from ..reliability.limit_state import Floats
from .acquisition import error_growths
from .custom import CustomSurrogate, fit_custom
from .fitting import MEMBERS, TrainingSet, fit
from .settings import Architecture, Settings
from .solves import Solves
from .surrogate import NetworkSurrogate, Surrogate
from .tuning import Candidate, Search, tune

# The growth of error with distance is measured on at least this many of the latest solves.
RECENT = 4
# Training costs the cube of its size. Past these many points, or values and derivatives, checks are the better buy.
MOST_POINTS, MOST_ROWS = 300, 2000
# The search is made again each time that the solves have grown by this factor.
RETUNE_GROWTH = 2.0
# The first search waits for this many solves, unless the surrogate is ready sooner.
TUNE_FROM = 30


def require_enough(solves: Solves) -> None:
    if len(solves.usable) < MEMBERS:
        raise AnalysisError(f"{len(solves.usable)} of {len(solves)} solves gave an answer: too few to train a network")


@dataclass(frozen=True, eq=False)
class Learner:
    solves: Solves
    surrogate: Surrogate
    search: Search
    recent_growths: tuple[float, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    tuned_on: int = 0

    @classmethod
    def first(cls, solves: Solves, settings: Settings, start: Surrogate | None, rng: np.random.Generator) -> Self:
        """An earlier surrogate lends its weights and its architecture, which is tuned again only if it falls short."""
        require_enough(solves)
        training_set = TrainingSet.of(solves, *((start.scale, start.subspace) if start else ()))
        if settings.model is not None:
            return cls(solves, fit_custom(training_set, settings.model, rng), Search.of(settings))
        earlier = start.architecture if isinstance(start, NetworkSurrogate) else Architecture()
        surrogate = fit(training_set, settings.architecture or earlier, rng, start)
        is_asked = settings.tune is not None or settings.sampler or settings.search_space
        return cls(solves, surrogate, Search.of(settings), tuned_on=2 * len(solves) if start and not is_asked else 0)

    @property
    def training_set(self) -> TrainingSet:
        return TrainingSet.of(self.solves, self.surrogate.scale, self.surrogate.subspace)

    @property
    def error_growth(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.recent_growths)))) if self.recent_growths else 0.0

    @property
    def capacity(self) -> int:
        """How many more solves are worth training on."""
        rows_each = 1 + self.solves.has_gradients * self.surrogate.inputs
        return min(MOST_POINTS, MOST_ROWS // rows_each) - len(self.solves)

    @property
    def tuning_is_due(self) -> bool:
        return self.search.trials > 0 and len(self.solves) >= RETUNE_GROWTH * self.tuned_on

    def hints(self, side: int = 1) -> Floats:
        """Solved points at or beyond the limit state."""
        return self.solves.points[side * self.solves.values <= 0.2 * self.surrogate.scale]

    def refitted(self, fresh: Solves, slope: float, rng: np.random.Generator, *, measure: bool = True) -> Self:
        """`slope` is the change in g for a unit of β. `measure` says whether these solves lie at the limit state."""
        recent = self.recent_growths
        if measure:
            recent = (*recent, *error_growths(self.surrogate, self.solves, fresh))[-max(RECENT, len(fresh)) :]
        solves, scale = self.solves + fresh, self.surrogate.scale
        training_set = TrainingSet.of(solves, float(np.clip(slope, scale / 10, scale * 3)), self.surrogate.subspace)
        return replace(self, solves=solves, surrogate=_refit(training_set, self.surrogate, rng), recent_growths=recent)

    def tuned(self, rng: np.random.Generator) -> Self:
        training_set, surrogate = self.training_set, self.surrogate
        assert isinstance(surrogate, NetworkSurrogate)
        candidates = tune(training_set, surrogate.architecture, self.search, rng)
        chosen = next(candidate for candidate in candidates if candidate.chosen)
        if chosen.architecture != surrogate.architecture:
            surrogate = fit(training_set, chosen.architecture, rng, chosen.surrogate)
        return replace(self, surrogate=surrogate, candidates=candidates, tuned_on=len(self.solves))

    @property
    def latest_candidates(self) -> tuple[Candidate, ...]:
        """Those of the latest search, the chosen one as it has been trained since."""
        if not isinstance(self.surrogate, NetworkSurrogate):
            return ()
        return tuple(replace(each, surrogate=self.surrogate) if each.chosen else each for each in self.candidates)


def _refit(training_set: TrainingSet, surrogate: Surrogate, rng: np.random.Generator) -> Surrogate:
    if isinstance(surrogate, CustomSurrogate):
        return fit_custom(training_set, surrogate.template, rng, surrogate)
    assert isinstance(surrogate, NetworkSurrogate)
    return fit(training_set, surrogate.architecture, rng, surrogate)
