"""A surrogate with the solves that it was trained on. Each new batch gives a new learner."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..reliability.errors import AnalysisError
from ..reliability.limit_state import Floats
from .acquisition import error_growths
from .custom import CustomSurrogate, fit_custom
from .fitting import MEMBERS, TrainingSet, fit, margin_scale
from .plane_fitting import fit_planes, has_planes
from .plane_tuning import error_near_limit, held_out_of_planes
from .scaling import Scaling
from .settings import Architecture, Settings
from .solves import Solves
from .surrogate import NetworkSurrogate, OwnSurrogate, Surrogate
from .tuning import CLEARLY_BETTER, Candidate, Search, cross_validate, folds_for, tune

# The growth of error with distance is measured on at least this many of the latest solves.
RECENT = 4
# Training costs the cube of its size. Past these many points, or values and derivatives, checks are the better buy.
MOST_POINTS, MOST_ROWS = 300, 2000
# The search is made again each time that the solves have grown by this factor.
RETUNE_GROWTH = 2.0
# The first search waits for this many solves, unless the surrogate is ready sooner.
TUNE_FROM = 30
# Every plane is evaluated at every sample, so past this many, checks are the better buy.
MOST_PLANES = 120


def require_enough(solves: Solves) -> None:
    if len(solves.usable) < MEMBERS:
        raise AnalysisError(f"{len(solves.usable)} of {len(solves)} solves gave an answer: too few to train a network")


@dataclass(frozen=True, eq=False)
class Learner:
    """It has a `scaling` for as long as its network starts from planes."""

    solves: Solves
    surrogate: Surrogate
    search: Search
    recent_growths: tuple[float, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    tuned_on: int = 0
    scaling: Scaling | None = None

    @classmethod
    def first(cls, solves: Solves, settings: Settings, start: Surrogate | None, rng: np.random.Generator) -> Self:
        """An earlier surrogate lends its weights and its architecture, which is tuned again only if it falls short."""
        require_enough(solves)
        training_set = TrainingSet.of(solves, *((start.scale, start.subspace) if start else ()))
        if settings.model is not None:
            return cls(solves, fit_custom(training_set, settings.model, rng), Search.of(settings))
        start = start if isinstance(start, NetworkSurrogate) else None
        earlier = start.architecture if start else Architecture()
        surrogate = fit(training_set, settings.architecture or earlier, rng, start)
        is_asked = settings.tune is not None or settings.sampler or settings.search_space
        return cls(solves, surrogate, Search.of(settings), tuned_on=2 * len(solves) if start and not is_asked else 0)

    @classmethod
    def on_planes(
        cls, solves: Solves, scaling: Scaling, settings: Settings, start: Surrogate | None, rng: np.random.Generator
    ) -> Self:
        """An earlier surrogate lends its architecture. Its planes are those of another section."""
        earlier = start.architecture if isinstance(start, OwnSurrogate) else Architecture()
        surrogate = fit_planes(solves, scaling, earlier, margin_scale(solves), rng)
        is_tuned = start and settings.tune is None and not settings.sampler
        return cls(solves, surrogate, Search.of(settings), tuned_on=TUNE_FROM // 2 if is_tuned else 0, scaling=scaling)

    @property
    def training_set(self) -> TrainingSet:
        return TrainingSet.of(self.solves, self.surrogate.scale, None if self.scaling else self.surrogate.subspace)

    @property
    def error_growth(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.recent_growths)))) if self.recent_growths else 0.0

    @property
    def capacity(self) -> int:
        """How many more solves are worth training on."""
        if self.scaling:
            return MOST_PLANES - len(self.solves)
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
        solves, scale = self.solves + fresh, float(np.clip(slope, self.surrogate.scale / 10, self.surrogate.scale * 3))
        if self.scaling:
            return replace(self, recent_growths=recent)._with_planes_of(solves, self.scaling, scale, rng)
        training_set = TrainingSet.of(solves, scale, self.surrogate.subspace)
        return replace(self, solves=solves, surrogate=_refit(training_set, self.surrogate, rng), recent_growths=recent)

    def _with_planes_of(self, solves: Solves, scaling: Scaling, scale: float, rng: np.random.Generator) -> Self:
        """Planes give way to the plain network if a solve has none, or if it does clearly better in a long run."""
        assert isinstance(self.surrogate, OwnSurrogate)
        architecture = self.surrogate.architecture
        is_due = len(solves) // TUNE_FROM > len(self.solves) // TUNE_FROM
        if has_planes(solves, scaling) and not (is_due and _plain_is_better(solves, scaling, architecture, scale, rng)):
            surrogate = fit_planes(solves, scaling, architecture, margin_scale(solves, scale), rng)
            return replace(self, solves=solves, surrogate=surrogate)
        return type(self)(solves, fit(TrainingSet.of(solves, scale), Architecture(), rng), self.search)

    def tuned(self, rng: np.random.Generator) -> Self:
        training_set, surrogate = self.training_set, self.surrogate
        assert isinstance(surrogate, OwnSurrogate)
        candidates = tune(training_set, surrogate.architecture, self.search, rng, self.scaling)
        chosen = next(candidate for candidate in candidates if candidate.chosen)
        if chosen.architecture != surrogate.architecture:
            surrogate = (
                chosen.surrogate if self.scaling else fit(training_set, chosen.architecture, rng, chosen.surrogate)
            )
        return replace(self, surrogate=surrogate, candidates=candidates, tuned_on=len(self.solves))

    @property
    def latest_candidates(self) -> tuple[Candidate, ...]:
        """Those of the latest search, the chosen one as it has been trained since."""
        if not isinstance(self.surrogate, OwnSurrogate):
            return ()
        return tuple(replace(each, surrogate=self.surrogate) if each.chosen else each for each in self.candidates)


def _plain_is_better(
    solves: Solves, scaling: Scaling, architecture: Architecture, scale: float, rng: np.random.Generator
) -> bool:
    training_set = TrainingSet.of(solves, scale)
    plain, planes = (
        error_near_limit(training_set.solves.values, predicted, training_set.scale)
        for predicted in (
            cross_validate(training_set, Architecture(), folds_for(training_set), rng)[1],
            held_out_of_planes(solves, scaling, architecture, MEMBERS).values,
        )
    )
    return plain < CLEARLY_BETTER * planes


def _refit(training_set: TrainingSet, surrogate: Surrogate, rng: np.random.Generator) -> Surrogate:
    if isinstance(surrogate, CustomSurrogate):
        return fit_custom(training_set, surrogate.template, rng, surrogate)
    assert isinstance(surrogate, NetworkSurrogate)
    return fit(training_set, surrogate.architecture, rng, surrogate)
