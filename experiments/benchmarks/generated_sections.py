"""Strength reduction and non-circular Spencer on generated sections, against the bounds of limit analysis."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...solvers.bounds.bracket import find_bounds
from ...solvers.bounds.scope import why_unbounded
from ...solvers.coupling import wetted
from ...solvers.seepage.solver import Seepage
from ..commands.solve import solve
from ..execution.solving.workers import Workers
from ..study.loading import load_study
from .figure import Figure
from .generated.drawing import Document
from .generated.studies import generated_study

MODELS: dict[str, dict[str, Any]] = {
    "strength reduction": {"solver": "srm"},
    "non-circular Spencer": {"solver": "lem", "surface": "noncircular"},
}
# Beyond the first share outside the bounds, F is wrong. Within the second it is right, and few should warn.
WRONG, _RIGHT, _MOST_WARNED = 0.06, 0.03, 0.15
# Bounds this close tell those two apart.
_GAP, _ELEMENTS = 0.02, 2000
_BATCH, _MOST_LISTED = 24, 12


class Attempt(NamedTuple):
    """One solver's F, or its `error`."""

    value: float = np.nan
    warnings: tuple[str, ...] = ()
    error: str = ""


@dataclass(frozen=True)
class Comparison:
    """One section's bounds on F, or the `error` that gave none, and an attempt by each of `MODELS`."""

    seed: int
    low: float
    high: float
    error: str
    attempts: dict[str, Attempt]

    def excess(self, model: str) -> float:
        """How far F lies outside the bounds, as a signed share of the nearer one."""
        value = self.attempts[model].value
        nearest = float(np.clip(value, self.low, self.high))
        return 0.0 if value == nearest else (value - nearest) / max(nearest, 1e-9)

    def __str__(self) -> str:
        found = [
            each.error or f"{each.value:.3f} ({self.excess(model):+.1%}{', warned' * bool(each.warnings)})"
            for model, each in self.attempts.items()
        ]
        return f"seed {self.seed}: {self.error or f'{self.low:.3f} to {self.high:.3f}'}; {'; '.join(found)}"


def compare(seed: int, generate: Callable[..., Document] = generated_study) -> Comparison:
    """Errors of every kind are recorded, since to count them is the purpose.

    Where there are no bounds, as with reinforcement, strength reduction stands for both.
    """
    attempts = {}
    for model, keys in MODELS.items():
        try:
            solved = solve(generate(seed, **keys))
            attempts[model] = Attempt(solved.value, solved.warnings)
        except Exception as error:
            attempts[model] = Attempt(error=repr(error))
    try:
        section = load_study(generate(seed, solver="srm")).section()
        section = wetted(Seepage(), section) if section.boundaries else section
        if why_unbounded(section):
            reference = attempts["strength reduction"]
            return Comparison(seed, reference.value, reference.value, reference.error, attempts)
        bounds = find_bounds(section, gap=_GAP, elements=_ELEMENTS)
    except Exception as error:
        return Comparison(seed, np.nan, np.nan, repr(error), attempts)
    return Comparison(seed, bounds.low, bounds.high, "", attempts)


def measure(
    count: int = 1000, first_seed: int = 0, generate: Callable[..., Document] = generated_study
) -> Iterator[Figure]:
    """Each section is printed as its batch ends, so a run that is stopped can go on from the next seed."""
    seeds, found = range(first_seed, first_seed + count), []
    with Workers() as workers:
        for start in range(0, count, _BATCH):
            batch = workers.call(partial(compare, generate=generate), seeds[start : start + _BATCH])
            print(*batch, sep="\n", flush=True)
            found += batch
    yield from figures(found)


def figures(found: Sequence[Comparison]) -> Iterator[Figure]:
    def none(what: str, is_fault: Callable[[Comparison], object]) -> Figure:
        seeds = [str(each.seed) for each in found if is_fault(each)]
        listed = f" (seeds {', '.join(seeds[:_MOST_LISTED])}{', …' * (len(seeds) > _MOST_LISTED)})" * bool(seeds)
        return Figure(what, f"{len(seeds)}{listed}", "0", not seeds)

    def of_model(model: str) -> Iterator[Figure]:
        yield none(f"{model}: crashes", lambda each: each.attempts[model].error)
        yield none(
            f"{model}: F over {WRONG:.0%} outside the bounds, with no warning",
            lambda each: abs(each.excess(model)) > WRONG and not each.attempts[model].warnings,
        )
        warned = [bool(each.attempts[model].warnings) for each in found if abs(each.excess(model)) <= _RIGHT]
        share = sum(warned) / max(len(warned), 1)
        what = f"{model}: warnings among those within {_RIGHT:.0%} of the bounds"
        yield Figure(what, f"{share:.1%} of {len(warned):,}", f"under {_MOST_WARNED:.0%}", share < _MOST_WARNED)

    yield Figure("Generated sections", f"{len(found):,}, from seed {found[0].seed}")
    yield none("Sections with no bounds", lambda each: each.error)
    if gaps := [1 - each.low / each.high for each in found if each.high > each.low]:
        middle, wide, widest = np.quantile(gaps, [0.5, 0.95, 1])
        yield Figure("Gap between the bounds: median, 95th percentile, most", f"{middle:.1%}, {wide:.1%}, {widest:.1%}")
    for model in MODELS:
        yield from of_model(model)
