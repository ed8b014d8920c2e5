"""A search that knows a section's mechanisms beforehand, for solving many samples of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..section.material import Material
from ..section.section import Section
from ..section.water import WaterTable
from ..solution import Solution
from .checks import check_input
from .circles import rate
from .critical import solve_critical
from .finishing import conclude
from .recipe import Recipe
from .search import FIRST_STEP, Found, by_factor, mechanisms, rough_circles
from .slide import Slide

# Each soil in turn has its cohesion and its friction angle scaled by these, to show the mechanisms of rare samples.
_WEAKENINGS = ((0.0, 1.0), (1.0, 0.0), (0.6, 0.6), (0.2, 0.2), (0.1, 0.6), (0.6, 0.1), (2.5, 1.5))
# And so, in turn, do these multiples of the loads and these additions to kh.
_LOAD_SCALES, _MORE_KH = (0.0, 0.5, 2.0, 4.0), (-0.1, 0.1, 0.25)
# Mechanisms are remembered up to this ratio of the critical F, unless one within this share of their span already is.
_REMEMBERED, _ALIKE = 1.4, 0.08
# At most this many remembered circles are lowered for a sample, if within this ratio of the best one.
_MOST_LOWERED, _WORTH_LOWERING = 4, 1.08
_LAST_STEP = 2e-3
# Samples are searched on the first of these counts of slices that gives the best circles' F to within this share.
_PIECES, _SLICING_ERROR = (16, 24, 32, 48), 5e-3


class Bank(NamedTuple):
    """The circles remembered for one family of slides."""

    direction: int
    above_crack: bool
    trials: Floats
    holds: Integers
    pieces: int


@dataclass(frozen=True, eq=False)
class Sampler:
    """Rates every remembered circle for each sample, and lowers the best of each mechanism that comes close.

    The memory serves samples that differ from the means in the numbers of their soils, their loads' pressures and kh.
    Another geometry or water, a field, or a non-circular surface gets the full search.
    """

    recipe: Recipe
    setting: object
    banks: tuple[Bank, ...]

    @classmethod
    def of(cls, recipe: Recipe, typical: Sequence[Section]) -> "Sampler":
        setting = _setting(typical[0])
        if setting is None or recipe.surface != "circular":
            return cls(recipe, None, ())
        alike = [section for section in typical if _setting(section) == setting]
        return cls(recipe, setting, _banks(recipe, [*alike, *_extremes(typical[0])]))

    def check(self, section: Section) -> None:
        check_input(self.recipe, section)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Slide]:
        if not self.banks or _setting(section) != self.setting:
            self.check(section)
            return solve_critical(section, self.recipe, gradients)
        families, seeds = [], []
        for bank in self.banks:
            families.append(self.recipe.family(section, bank.direction, bank.above_crack).with_pieces(bank.pieces))
            seeds += mechanisms(families[-1], bank.trials.copy(), bank.holds.copy(), _MOST_LOWERED, _WORTH_LOWERING)
        seeds = by_factor(seeds)[:_MOST_LOWERED]
        close = [seed for seed in seeds if seed.factor <= _WORTH_LOWERING * seeds[0].factor]
        best = None
        for seed in close:
            lowered = seed.lowered(FIRST_STEP / 2, _LAST_STEP, bar=best.factor if best else np.inf)
            best = best if best and best.factor <= lowered.factor else lowered
        return (
            conclude(section, families, [best], gradients) if best else solve_critical(section, self.recipe, gradients)
        )


def _setting(section: Section) -> object:
    """What a sample must share with the means for the memory to serve it; None if it has a flow or a field."""
    if not (section.water is None or isinstance(section.water, WaterTable)):
        return None
    if any(any(map(callable, vars(material).values())) for material in section.materials):
        return None
    return section.geometry, section.water, [load.x for load in section.loads], section.kh == 0


def _extremes(section: Section) -> Iterator[Section]:
    for scale in _LOAD_SCALES if section.loads else ():
        yield replace(section, loads=tuple(replace(load, pressure=scale * load.pressure) for load in section.loads))
    for more in _MORE_KH if section.kh else ():
        yield replace(section, kh=max(section.kh + more, 0.0))
    in_use = {region.material for region in section.geometry.regions}
    for index in sorted(index for index in in_use if not section.materials[index].impenetrable):
        for material in dict.fromkeys(_scaled(section.materials[index], *scales) for scales in _WEAKENINGS):
            yield replace(section, materials=(*section.materials[:index], material, *section.materials[index + 1 :]))


def _scaled(material: Material, cohesion: float, friction: float) -> Material:
    scales = {"cohesion": cohesion, "cohesion_gradient": cohesion, "friction_angle": friction}
    return replace(material, **{name: getattr(material, name) * scale for name, scale in scales.items()})


def _banks(recipe: Recipe, sections: list[Section]) -> tuple[Bank, ...]:
    kept: dict[tuple[int, bool], list[Found]] = {}
    for section in sections:
        circles = rough_circles(recipe.families(section))
        for circle in circles:
            if circle is circles[0] or circle.factor < _REMEMBERED * circles[0].factor:
                family = circle.family.layout.direction, circle.family.problem.most_depth < np.inf
                known = kept.setdefault(family, [])
                if not any(_alike(circle, other) for other in known):
                    known.append(circle)
    return tuple(_bank(recipe, sections[0], *family, known) for family, known in kept.items())


def _bank(recipe: Recipe, means: Section, direction: int, above_crack: bool, known: list[Found]) -> Bank:
    trials, holds = np.array([one.trial for one in known]), np.array([one.holds for one in known])
    family = recipe.family(means, direction, above_crack)
    fine = rate(family.problem, trials, holds)[0]
    close = (fine <= _WORTH_LOWERING * fine.min()) & np.isfinite(fine)

    def suffice(pieces: int) -> bool:
        coarse = rate(family.with_pieces(pieces).problem, trials[close], holds[close])[0]
        return bool(np.allclose(coarse, fine[close], rtol=_SLICING_ERROR))

    return Bank(direction, above_crack, trials, holds, next(filter(suffice, _PIECES), _PIECES[-1]))


def _alike(one: Found, other: Found) -> bool:
    apart = np.abs((one.trial - other.trial) * [1, 2, 1]).max()
    return bool(apart <= _ALIKE * abs(one.trial[2] - one.trial[0]) and (one.holds == other.holds).all())
