"""The Pf of a system, from those of its modes. Their surrogates say how much the modes overlap."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ....reliability.analysis import Analysis
from ....reliability.interval_constants import NEGLIGIBLE_OVERLAP, SYSTEM_COV
from ....reliability.systems import System, SystemAnalysis, analyse_system
from ...study.study import Study
from ..intervals import Interval, joined, rescaled
from .parts import Part, Transformed
from .updating import weighted
from .work import Work

_CALLS = 1_000_000
_LINEARISED = (
    "With no surrogate, the overlap of the modes is known only from FORM, so the system's interval reaches the bounds "
    "that hold for any overlap. A run with the surrogate narrows it."
)
_UNKNOWN = (
    "With no surrogate and no design point, the overlap of the modes is unknown, so Pf is its upper bound. "
    "Run it with the surrogate."
)


@dataclass(frozen=True, eq=False)
class Joint:
    """`bounds` hold whatever the overlap. There is no `analysis` where one mode settles the matter."""

    whole: Part
    bounds: Interval
    shares: Mapping[str, float]
    analysis: Analysis | None = None


def system_of(study: Study, modes: Mapping[str, Part], work: Work) -> Joint:
    """Its warnings are its own, and not those of the modes."""
    kind = study.tables.system
    joint = _joint(study, {name: part.before or part for name, part in modes.items()}, work.options.seed)
    whole = weighted(study, joint.whole, work)
    bounds = _bounds(kind, [part.pf for part in modes.values()])
    pf = min(max(whole.pf, bounds[0]), bounds[1])
    interval = min(whole.interval[0], pf), max(whole.interval[1], pf)
    return replace(joint, whole=replace(whole, pf=pf, interval=interval), bounds=bounds)


def _joint(study: Study, modes: Mapping[str, Part], seed: int) -> Joint:
    kind, variables = study.tables.system, study.variables
    bounds = _bounds(kind, [part.pf for part in modes.values()])
    low, high = (_bounds(kind, [part.interval[end] for part in modes.values()])[end] for end in (0, 1))
    limit_states = {
        name: Transformed(part.limit_state, part.variables, variables)
        for name, part in modes.items()
        if part.limit_state
    }
    is_linearised = any(part.is_linearised for part in modes.values())
    system = System(limit_states, kind) if len(limit_states) == len(modes) else None
    bounded = Joint(Part(variables, bounds[1], (low, high), system, is_linearised), bounds, _plain_shares(kind, modes))
    if bounds[1] <= bounds[0] * (1 + NEGLIGIBLE_OVERLAP):
        return bounded
    live = [name for name, part in modes.items() if _matters(kind, part.pf, bounds, len(modes))]
    if not limit_states.keys() >= set(live):
        return replace(bounded, whole=replace(bounded.whole, warnings=(_UNKNOWN,)))
    found = analyse_system(
        System({name: limit_states[name] for name in live}, kind),
        variables,
        seed=seed,
        max_calls=_CALLS,
        target_cov=SYSTEM_COV,
    )
    pf = _calibrated(kind, found, {name: part.pf for name, part in modes.items()})
    least, most = (_calibrated(kind, found, {name: modes[name].interval[end] for name in modes}) for end in (0, 1))
    pf, sampled = min(max(pf, bounds[0]), bounds[1]), found.system.recommended
    # Each mode's own Pf on its surrogate was sampled too, about as well as the system's.
    errors = [(min(least, pf), max(most, pf)), *[rescaled(sampled.interval, sampled.pf, pf)] * 2]
    least, most = (low, high) if is_linearised else joined(pf, errors)
    warnings = (_LINEARISED,) if is_linearised else sampled.warnings
    whole = replace(bounded.whole, pf=pf, interval=(max(least, low), min(most, high)), warnings=warnings)
    return Joint(whole, bounds, {name: found.shares.get(name, 0.0) for name in modes}, found.system)


def _calibrated(kind: str, found: SystemAnalysis, pfs: Mapping[str, float]) -> float:
    """The surrogates' Pf, moved as it would be if each mode had the Pf that fresh solves and finer meshes gave it."""
    own = {name: analysis.recommended.pf for name, analysis in found.parts.items()}
    ratios = {name: pfs[name] / pf for name, pf in own.items() if pf}
    sampled = found.system.recommended.pf
    if kind == "parallel":
        # Exact for independent modes. The more they overlap, the more this overstates a correction, which is small.
        return sampled * math.prod(ratios.values())
    rest = sum(pf for name, pf in pfs.items() if name not in ratios)
    return sampled * sum(found.shares.get(name, 0.0) * ratio for name, ratio in ratios.items()) + rest


def _matters(kind: str, pf: float, bounds: Interval, count: int) -> bool:
    return pf > NEGLIGIBLE_OVERLAP * bounds[0] / count if kind == "series" else pf < 1


def _bounds(kind: str, pfs: Iterable[float]) -> Interval:
    given = list(pfs)
    if kind == "series":
        return max(given), min(sum(given), 1.0)
    return min(max(1 - sum(1 - pf for pf in given), 0.0), *given), min(given)


def _plain_shares(kind: str, modes: Mapping[str, Part]) -> dict[str, float]:
    if kind == "parallel":
        rarest = min(modes, key=lambda name: modes[name].pf)
        return {name: float(name == rarest) for name in modes}
    total = sum(part.pf for part in modes.values())
    return {name: part.pf / total if total else 0.0 for name, part in modes.items()}
