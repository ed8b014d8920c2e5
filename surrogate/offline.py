"""Learning from a table of solves that were made elsewhere, with no model to call."""

import numpy as np

from ..reliability.limit_state import Floats
from .acquisition import nearest_solves, predictive_uncertainty
from .conclusion import conclude, cross_validated, held_out_validation
from .exploration import probes
from .learner import Learner
from .pool import pool_for
from .results import Learned
from .settings import DEFAULTS, Settings
from .solves import Solves
from .surrogate import Surrogate
from .threads import one_thread

FOLDS = 8
# Of the points to solve next, at most this share look for failure where the table has never been.
PROBING_SHARE = 0.25


def learn_offline(
    table: Solves, settings: Settings = DEFAULTS, *, seed: int = 0, start: Surrogate | None = None
) -> Learned:
    """Nothing fresh can check the result, so the cross-validated error, counted in full, gives its interval."""
    rng = np.random.default_rng(seed)
    with one_thread():
        learner = Learner.first(table if settings.uses_gradients else table.without_gradients(), settings, start, rng)
        # The first fit finds the scale of g near the limit state, which the second needs to weight the table.
        learner = learner.refitted(Solves.none(table.dimension), pool_for(learner.surrogate, rng).tail.slope, rng)
        if learner.tuning_is_due:
            learner = learner.tuned(rng)
        pool, held_out = pool_for(learner.surrogate, rng, learner.hints()), cross_validated(learner, rng, FOLDS)
        validation = held_out_validation(learner.surrogate, pool, held_out, settings.tolerance, rng)
        return conclude(learner, pool, validation, held_out, None, settings, rng)


def next_points(learned: Learned, count: int, *, seed: int = 0) -> Floats:
    """The points most worth solving next: where the sign of g is least sure, and where nothing has been solved."""
    if count < 1:
        raise ValueError("ask for at least one point")
    rng, surrogate, solves = np.random.default_rng(seed), learned.surrogate, learned.solves
    with one_thread():
        pool = pool_for(surrogate, rng)
        far = probes(surrogate, pool.tail, solves.points, count, rng)[: int(PROBING_SHARE * count)]
        distance = float(np.median(nearest_solves(surrogate, pool.points, solves.points)[1]))
        uncertainty = predictive_uncertainty(surrogate, pool, solves, np.nan_to_num(learned.checks.rmse) / distance)
        return np.vstack([uncertainty.next_points(count - len(far), rng), far])
