"""The first solves of a network that starts from planes. It knows only the mechanisms that these show."""

import numpy as np

from .budget import CallBudget
from .learner import MOST_PLANES, RECENT
from .scaling import Scaling
from .solves import Solves, directions

# A field may fail in many places that have nothing to do with each other. So random samples are solved, this many at a
# time, until none has a slide of a new kind: one whose margin correlates less than this with that of every earlier one.
SAMPLES_AT_ONCE, LEAST_CORRELATION = 8, 0.85


def plane_design(budget: CallBudget, scaling: Scaling, known: Solves | None, rng: np.random.Generator) -> Solves:
    """The `known` solves of a finished run take the place of these."""
    if known is not None and len(known.usable) >= len(scaling.starts) + RECENT:
        return known
    solves = budget.solve(scaling.with_some_strength(scaling.starts[: max(budget.spare, 0)]), "design")
    most = min(len(solves) + budget.spare, MOST_PLANES) // 2
    while scaling.has_fields and len(solves) < most:
        earlier, count = len(solves.usable), min(SAMPLES_AT_ONCE, most - len(solves))
        solves += budget.solve(rng.standard_normal((count, solves.dimension)), "exploring")
        if not _has_new_kind(solves.usable, earlier):
            break
    return solves if known is None else known + solves


def _has_new_kind(solves: Solves, earlier: int) -> bool:
    units = directions(solves.slopes)
    return bool((np.tril(units @ units.T, -1)[earlier:].max(axis=1, initial=0) < LEAST_CORRELATION).any())
