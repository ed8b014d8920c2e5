"""A search that knows a section's mechanisms beforehand, for solving many samples of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..section.loads import Load
from ..section.material import Material
from ..section.section import Section
from ..section.strength_models import Bedded
from ..section.water import WaterTable
from ..solution import Solution
from .bar_search import best_bars, is_near, rough_bars
from .bars import evaluate_bars
from .checks import check_input
from .circles import evaluate
from .critical import solve_critical
from .finishing import SEARCH_ERROR, can_mislead, conclude
from .problem import FINAL_SLICES
from .search import FIRST_STEP, Candidate, by_factor, mechanisms, rough_circles
from .settings import Settings
from .slide import Slide

# Each soil in turn has its cohesion and its friction angle scaled by these, to show the mechanisms of rare samples.
_WEAKENINGS = ((0.0, 1.0), (1.0, 0.0), (0.6, 0.6), (0.2, 0.2), (0.1, 0.6), (0.6, 0.1), (2.5, 1.5))
# And so, in turn, do these multiples of the loads and these additions to kh.
_LOAD_SCALES, _MORE_KH = (0.0, 0.5, 2.0, 4.0), (-0.1, 0.1, 0.25)
# Mechanisms are stored up to this ratio of the critical F, unless one within this share of their span already is.
_STORED, _ALIKE = 1.4, 0.08
# At most this many stored circles are minimized for a sample, if within this ratio of the best one.
_MOST_MINIMIZED, _WORTH_MINIMIZING = 4, 1.08
_LAST_STEP = 2e-3
# Samples are searched on the first of these counts of slices that gives the best circles' F to within this share.
_SLICES, _SLICING_ERROR = (16, 24, 32, 48), 5e-3


class StoredCircles(NamedTuple):
    """The circles, or else the Uplift-Van surfaces, that are stored for one family of slides."""

    direction: int
    above_crack: bool
    trials: Floats
    constraints: Integers
    slice_count: int


@dataclass(frozen=True, eq=False)
class Sampler:
    """For each sample, F is evaluated on the stored circles, and the near-critical ones are minimized.

    The circles serve samples that differ from the means in their soils, loads and shaking.
    Another geometry, water or dip, a field, reinforcement, or a non-circular surface gets the full search.
    """

    settings: Settings
    fixed_part: object
    stores: tuple[StoredCircles, ...]

    @classmethod
    def of(cls, settings: Settings, typical: Sequence[Section]) -> "Sampler":
        fixed_part = _fixed_part(typical[0])
        if fixed_part is None or settings.surface != "circular":
            return cls(settings, None, ())
        alike = [section for section in typical if _fixed_part(section) == fixed_part]
        return cls(settings, fixed_part, _stores(settings, [*alike, *_extremes(typical[0])]))

    def check(self, section: Section) -> None:
        check_input(self.settings, section)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Slide]:
        """The `slide` is filled in only with gradients, as it would slow plain Monte Carlo by a seventh."""
        solution = self._searched(section, gradients)
        return replace(solution, slide=solution.mechanism.geometry) if gradients else solution

    def _searched(self, section: Section, gradients: bool) -> Solution[Slide]:
        if not self.stores or _fixed_part(section) != self.fixed_part:
            self.check(section)
            return solve_critical(section, self.settings, gradients)
        families, seeds = [], []
        for stored in self.stores:
            families.append(
                self.settings.family(section, stored.direction, stored.above_crack).with_slice_count(stored.slice_count)
            )
            trials, constraints, how = (
                stored.trials.copy(),
                stored.constraints.copy(),
                (_MOST_MINIMIZED, _WORTH_MINIMIZING),
            )
            seeds += (
                mechanisms(families[-1], trials, constraints, *how)
                if constraints.size
                else best_bars(families[-1], trials, *how)
            )
        seeds = by_factor(seeds)[:_MOST_MINIMIZED]
        close = [seed for seed in seeds if seed.factor <= _WORTH_MINIMIZING * seeds[0].factor]
        best = None
        for seed in close:
            minimized = seed.minimized(FIRST_STEP / 2, _LAST_STEP, bar=best.factor if best else np.inf)
            best = best if best and best.factor <= minimized.factor else minimized
        if best:
            solution = conclude(section, families, [best], gradients, self.settings.is_checkable(section))
            if solution.value <= SEARCH_ERROR * best.factor or not can_mislead(section):
                return solution
        return solve_critical(section, self.settings, gradients)


def _fixed_part(section: Section) -> object:
    """What a sample must share with the means for the stored circles to serve it; None if none can."""
    if not (section.water is None or isinstance(section.water, WaterTable)):
        return None
    # Members give F many shallow minima, and stored circles missed the least by 2% on a nailed cut.
    if section.reinforcement or any(material.has_field for material in section.materials):
        return None
    lines = section.piezometric_lines, section.reference_lines, section.stages, section.forbidden_lines
    loads = [load.x for load in section.loads], [load.at for load in section.line_loads], section.kh == 0
    beds = [
        (each.strength.dip, each.strength.spread) for each in section.materials if isinstance(each.strength, Bedded)
    ]
    return section.geometry, section.water, lines, loads, beds


def _extremes(section: Section) -> Iterator[Section]:
    for scale in _LOAD_SCALES if section.loads else ():
        yield replace(section, loads=tuple(_scaled_load(load, scale) for load in section.loads))
    for scale in _LOAD_SCALES if section.line_loads else ():
        yield replace(section, line_loads=tuple(replace(load, force=scale * load.force) for load in section.line_loads))
    for more in _MORE_KH if section.kh else ():
        yield replace(section, kh=max(section.kh + more, 0.0))
    in_use = {region.material for region in section.geometry.regions}
    for index in sorted(index for index in in_use if not section.materials[index].impenetrable):
        for material in dict.fromkeys(_scaled(section.materials[index], *scales) for scales in _WEAKENINGS):
            yield replace(section, materials=(*section.materials[:index], material, *section.materials[index + 1 :]))


def _scaled_load(load: Load, scale: float) -> Load:
    return replace(load, pressure=scale * load.pressure, end_pressure=load.end_pressure and scale * load.end_pressure)


def _scaled(material: Material, cohesion: float, friction: float) -> Material:
    scales = {"cohesion": cohesion, "cohesion_gradient": cohesion, "friction_angle": friction}
    own = {name: value * scale for name, scale in scales.items() if (value := getattr(material, name)) is not None}
    models = {
        name: model.scaled(cohesion, friction)
        for name in ("strength", "strength_above_water")
        if (model := getattr(material, name))
    }
    return replace(material, **own, **models)


def _stores(settings: Settings, sections: list[Section]) -> tuple[StoredCircles, ...]:
    kept: dict[tuple[int, bool, int], list[Candidate]] = {}
    for section in sections:
        families = settings.families(section)
        circles = rough_circles(families)
        if settings.method == "uplift-van":
            circles = by_factor(circles + rough_bars(families, circles, best_only=section is not sections[0]))
        for circle in circles:
            if circle is circles[0] or circle.factor < _STORED * circles[0].factor:
                family = circle.family.strata.direction, circle.family.problem.most_depth < np.inf, len(circle.trial)
                known = kept.setdefault(family, [])
                if not any(_alike(circle, other) for other in known):
                    known.append(circle)
    return tuple(_stored(settings, sections[0], *family[:2], known) for family, known in kept.items())


def _stored(
    settings: Settings, means: Section, direction: int, above_crack: bool, known: list[Candidate]
) -> StoredCircles:
    trials, constraints = np.array([one.trial for one in known]), np.array([one.constraints for one in known])
    family = settings.family(means, direction, above_crack)

    def factors(slice_count: int) -> Floats:
        problem = family.with_slice_count(slice_count).problem
        return evaluate(problem, trials, constraints)[0] if constraints.size else evaluate_bars(problem, trials)

    fine = factors(FINAL_SLICES)
    close = (fine <= _WORTH_MINIMIZING * fine.min()) & np.isfinite(fine)

    def suffice(slice_count: int) -> bool:
        return bool(np.allclose(factors(slice_count)[close], fine[close], rtol=_SLICING_ERROR))

    return StoredCircles(direction, above_crack, trials, constraints, next(filter(suffice, _SLICES), _SLICES[-1]))


def _alike(one: Candidate, other: Candidate) -> bool:
    if not one.constraints.size:
        return bool(is_near(one, other.trial, _ALIKE))
    apart = np.abs((one.trial - other.trial) * [1, 2, 1]).max()
    return bool(apart <= _ALIKE * abs(one.trial[2] - one.trial[0]) and (one.constraints == other.constraints).all())
