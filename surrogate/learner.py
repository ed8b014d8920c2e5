"""A surrogate with the solves that taught it. Each new batch gives a new learner."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..reliability.errors import AnalysisError
from ..reliability.limit_state import Floats
from .acquisition import drifts
from .fitting import MEMBERS, Lesson, fit
from .settings import Architecture, Settings
from .solves import Solves
from .surrogate import Surrogate
from .tuning import SHORT_SEARCH, Candidate, tune

# Drift is measured on at least this many of the latest solves.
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
    trials: int
    recent_drifts: tuple[float, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    tuned_on: int = 0

    @classmethod
    def first(cls, solves: Solves, settings: Settings, start: Surrogate | None, rng: np.random.Generator) -> Self:
        """An earlier surrogate lends its weights and its architecture, which is tuned again only if it falls short."""
        require_enough(solves)
        architecture = settings.architecture or (start.architecture if start else Architecture())
        trials = SHORT_SEARCH if settings.tune is None else settings.tune
        surrogate = fit(Lesson.of(solves, *((start.scale, start.frame) if start else ())), architecture, rng, start)
        tuned_on = 2 * len(solves) if start and settings.tune is None else 0
        return cls(solves, surrogate, 0 if settings.architecture else trials, tuned_on=tuned_on)

    @property
    def lesson(self) -> Lesson:
        return Lesson.of(self.solves, self.surrogate.scale, self.surrogate.frame)

    @property
    def drift(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.recent_drifts)))) if self.recent_drifts else 0.0

    @property
    def room(self) -> int:
        """How many more solves are worth training on."""
        rows_each = 1 + self.solves.has_gradients * self.surrogate.ensemble.layout.inputs
        return min(MOST_POINTS, MOST_ROWS // rows_each) - len(self.solves)

    @property
    def tuning_is_due(self) -> bool:
        return self.trials > 0 and len(self.solves) >= RETUNE_GROWTH * self.tuned_on

    def hints(self, side: int = 1) -> Floats:
        """Solved points at or beyond the limit state."""
        return self.solves.points[side * self.solves.values <= 0.2 * self.surrogate.scale]

    def taught(self, fresh: Solves, slope: float, rng: np.random.Generator, *, measure: bool = True) -> Self:
        """`slope` is the change in g for a unit of β. `measure` says whether these solves lie at the limit state."""
        recent = self.recent_drifts
        if measure:
            recent = (*recent, *drifts(self.surrogate, self.solves, fresh))[-max(RECENT, len(fresh)) :]
        solves, scale = self.solves + fresh, self.surrogate.scale
        lesson = Lesson.of(solves, float(np.clip(slope, scale / 10, scale * 3)), self.surrogate.frame)
        surrogate = fit(lesson, self.surrogate.architecture, rng, self.surrogate)
        return replace(self, solves=solves, surrogate=surrogate, recent_drifts=recent)

    def tuned(self, rng: np.random.Generator) -> Self:
        lesson, surrogate = self.lesson, self.surrogate
        candidates = tune(lesson, surrogate.architecture, self.trials, rng)
        chosen = next(candidate for candidate in candidates if candidate.chosen)
        if chosen is not candidates[0]:
            surrogate = fit(lesson, chosen.architecture, rng, chosen.surrogate)
        return replace(self, surrogate=surrogate, candidates=candidates, tuned_on=len(self.solves))

    @property
    def latest_candidates(self) -> tuple[Candidate, ...]:
        """Those of the latest search, the chosen one as it has been trained since."""
        return tuple(replace(each, surrogate=self.surrogate) if each.chosen else each for each in self.candidates)
