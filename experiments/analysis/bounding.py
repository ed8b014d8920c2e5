"""Bounds on a study's F: at the means for `solve`, and at one point of a run, through the store."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ...solvers.arrays import Floats
from ...solvers.errors import SectionError, SolverError
from ...solvers.section.section import Section
from ...solvers.solution import SearchLimits, Solution
from ..common.errors import InputError
from ..common.messages import Messages, merged
from ..execution.models.binding import Bound
from ..execution.models.errands import Errand
from ..execution.models.fingerprints import digest
from ..execution.models.physics import PhysicsTask
from ..execution.models.probes import Probe
from ..study.evaluating import Values
from ..study.model_schema import ModelTable, SurfaceTable
from ..study.solvers import slope_adapter
from ..study.study import Study

if TYPE_CHECKING:
    from ...solvers.bounds.bracket import Bounds

Finder = Callable[[Section, SearchLimits], "Bounds"]

# `solve` warns of an F that is outside the bounds by more than this share. Methods of slices differ by less.
_WELL_OUTSIDE = 0.03
# A model factor that was calibrated for a method is taken to allow for an F that is this share too low.
_METHOD_ERROR = 0.1


@dataclass(frozen=True)
class Bracket:
    """What a run keeps of the solver's `Bounds`."""

    low: float
    high: float
    limited: bool
    solves: int

    @property
    def gap(self) -> float:
        return 2 * (self.high - self.low) / (self.high + self.low)


def check_boundable(study: Study) -> None:
    if not study.tables.model.is_slope:
        cause = f'it bounds the F of a slope, so it needs solver = "srm" or "lem", and this one is "{study.solver}"'
        raise InputError(study.source, "--bounds", cause)


def bounds_at_means(
    study: Study, wetted: Section, solution: Solution[Any]
) -> tuple[tuple[float, float] | None, Messages]:
    """The bounds on the section, whose flow is its water, with the solution's messages and what they say of its F."""
    from ...solvers.bounds.bracket import find_bounds
    from ...solvers.bounds.scope import why_unbounded

    if cause := why_unbounded(wetted):
        return None, merged(solution, [f"F has no bounds, as {cause}. Compare the two slope solvers instead."])
    model = study.tables.model
    found = _found(find_bounds, wetted, model, study.means)
    said = merged(solution)
    if (excess := outside(solution.value, found.low, found.high)) and abs(excess) > _WELL_OUTSIDE:
        side = "above the upper" if excess > 0 else "below the lower"
        text = f"F is {abs(excess):.1%} {side} bound."
        if reason := excuse(model, found.limited, excess):
            said = merged(said, Messages(notes=(f"{text} {reason}",)))
        else:
            where = f" The slide runs {solution.slide.place}." if solution.slide else ""
            advice = slope_adapter(model).advice(model, excess)
            said = merged(_without_cross_check(solution), [f"{text} {advice}{where}"])
    unknown = (("tension crack", model.tension_crack), ("given surface", isinstance(model.surface, SurfaceTable)))
    ignored = tuple(f"The bounds are for the whole section, and ignore the {name}." for name, has in unknown if has)
    return (found.low, found.high), merged(said, found, Messages(notes=ignored))


def _without_cross_check(solution: Solution[Any]) -> Messages:
    """Once the bounds find F wrong, the rougher check by strength reduction adds nothing, and is only a note."""
    from ...solvers.cross_check import BY_SLICES

    repeated = tuple(each for each in solution.warnings if BY_SLICES in each)
    return Messages(tuple(each for each in solution.warnings if each not in repeated), (*solution.notes, *repeated))


def bracket_at(bound: Bound, task: PhysicsTask, point: Floats, find: Finder, *how: object) -> Bracket | None:
    """`how` says all that `find` depends on. Each cone program counts as a solve. None if they did not converge."""
    store, ledger, key = bound.session.store, bound.ledger, _key(task, point, how)
    if store and (record := store.recall(key)):
        bracket = Bracket(**record[1])
        ledger.reused += bracket.solves
    else:
        (found,) = bound.session.workers.call(partial(_bracket, task, find), [point])
        if found is None:
            ledger.points += 1
            ledger.calls += 1
            return None
        bracket = found
        ledger.calls += bracket.solves
        if store:
            store.keep(key, {}, asdict(bracket))
    ledger.points += bracket.solves
    return bracket


def has_bracket(bound: Bound, task: PhysicsTask, point: Floats, *how: object) -> bool:
    """Whether `bracket_at` would find it in the store."""
    return bool(bound.session.store and bound.session.store.recall(_key(task, point, how)))


def lower_bound_errand(bound: Bound, task: PhysicsTask, near: Probe, elements: int) -> Errand:
    """It gives a lower bound on F at the probe's point, which is zero if none was proved."""
    store, ledger, key = (
        bound.session.store,
        bound.ledger,
        f"lower-bound/{digest(task.fingerprint, near.key, elements)}",
    )
    record = store.recall(key) if store else None

    def finish(found: float | None) -> float:
        low = float(record[1]["low"] if record else found or 0.0)
        if store and not record:
            store.keep(key, {}, {"low": low})
        ledger.points += 1
        ledger.reused += record is not None
        ledger.calls += record is None
        return low

    return Errand(None if record else partial(_lower_bound, task, near, elements), finish)


def outside(value: float, low: float, high: float) -> float:
    """The share by which F is above the upper bound, or, as a negative number, below the lower."""
    return value / high - 1 if value > high else value / low - 1 if value < low else 0.0


def excuse(model: ModelTable, limited: bool, excess: float) -> str | None:
    """Why an F on that side of the bounds is no fault of the solver, if there is a reason."""
    if -_METHOD_ERROR < excess < 0 and model.model_factor and model.method == "uplift-van":
        return "Uplift-Van has no shear between its parts, so it errs low, and model_factor stands for its error."
    if excess < 0:
        return "The tension crack, which the bounds lack, may account for that." if model.tension_crack else None
    if isinstance(model.surface, SurfaceTable):
        return "So the given surface is not the critical one."
    return "The search limits may rule out the bound's slide." if limited else None


def _key(task: PhysicsTask, point: Floats, how: tuple[object, ...]) -> str:
    return f"bounds/{digest(task.fingerprint, point, how)}"


def _bracket(task: PhysicsTask, find: Finder, point: Floats) -> Bracket | None:
    try:
        found = _found(find, task.wetted(task.section(point)), task.tables.model, task.inputs.values(point))
    except (SectionError, SolverError):
        return None
    return Bracket(found.low, found.high, found.limited, found.solves)


def _lower_bound(task: PhysicsTask, near: Probe, elements: int) -> float:
    from ...solvers.bounds.bracket import lower_bound_near

    assert near.collapse is not None
    model, section = task.tables.model, task.wetted(task.section(near.point))
    limits, factor = slope_adapter(model).limits(model, task.inputs.values(near.point)), section.model_factor
    try:
        return lower_bound_near(section, limits, near.collapse, near.outcome.value * factor, elements) / factor
    except (SectionError, SolverError):
        return 0.0


def _found(find: Finder, section: Section, model: ModelTable, values: Values) -> "Bounds":
    """On the solver's own terms: with the soil that it reads, within its limits, and over the model factor."""
    adapter = slope_adapter(model)
    found = find(adapter.as_read(model, section), adapter.limits(model, values))
    return replace(found, low=found.low / section.model_factor, high=found.high / section.model_factor)
