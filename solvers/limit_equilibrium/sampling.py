"""A search that knows a section's mechanisms beforehand, for solving many samples of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..section.geometry import Geometry
from ..section.material import Material
from ..section.section import Section
from ..section.water import WaterTable
from ..solution import Solution
from .checks import check_input
from .critical import solve_critical
from .finishing import conclude
from .recipe import Recipe
from .search import FIRST_STEP, Effort, Found, by_factor, mechanisms, rough_circles, settled
from .slide import Slide

# Each soil in turn has its cohesion and its friction angle scaled by these, to bring out the mechanisms of rare samples.
_WEAKENINGS = ((0.0, 1.0), (1.0, 0.0), (0.6, 0.6), (0.2, 0.2), (0.1, 0.6), (0.6, 0.1), (2.5, 1.5))
# Mechanisms are remembered up to this ratio of the critical F, unless one within this share of their span already is.
_REMEMBERED, _ALIKE = 1.4, 0.08
# At most this many remembered circles are lowered for a sample, if within this ratio of the best one.
_MOST_LOWERED, _WORTH_LOWERING = 4, 1.08
_LAST_STEP = 2e-3
# Where the water or the soil's pattern is new, the section is scanned again, more lightly than in a first search.
_RESCAN = Effort(density=5, rough=10, within=1.3)
_RESCAN_PIECES = 48


class Bank(NamedTuple):
    """The circles remembered for one family of slides."""

    direction: int
    above_crack: bool
    trials: Floats
    holds: Integers


@dataclass(frozen=True, eq=False)
class Sampler:
    """Rates every remembered circle for each sample, and lowers the best of each mechanism that comes close.

    The memory is enough only where a sample differs from the means in its soils' numbers alone. Any other is scanned
    too, and one with another geometry, or a non-circular search, gets the full search.
    """

    recipe: Recipe
    geometry: Geometry
    setting: object
    banks: tuple[Bank, ...]

    @classmethod
    def of(cls, recipe: Recipe, typical: Sequence[Section]) -> "Sampler":
        means, setting = typical[0], _setting(typical[0])
        alike = [one for one in typical if one.geometry == means.geometry and _setting(one) == setting]
        remembers = setting is not None and recipe.surface == "circular"
        return cls(recipe, means.geometry, setting, _banks(recipe, [*alike, *_weakened(means)]) if remembers else ())

    def check(self, section: Section) -> None:
        check_input(self.recipe, section)

    def solve(self, section: Section, *, gradients: bool = True) -> Solution[Slide]:
        if self.recipe.surface != "circular" or section.geometry != self.geometry:
            self.check(section)
            return solve_critical(section, self.recipe, gradients)
        if not self.banks or _setting(section) != self.setting:
            families = self.recipe.families(section)
            return conclude(section, families, settled(rough_circles(families, _RESCAN), _RESCAN_PIECES), gradients)
        families, seeds = [], []
        for bank in self.banks:
            families.append(self.recipe.family(section, bank.direction, bank.above_crack).coarse())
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
    """All that shapes a mechanism but the geometry and the soils' numbers; None if it has a flow or a field."""
    if not (section.water is None or isinstance(section.water, WaterTable)):
        return None
    if any(any(map(callable, vars(material).values())) for material in section.materials):
        return None
    return section.water, section.loads, section.kh


def _weakened(section: Section) -> Iterator[Section]:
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
    return tuple(
        Bank(*family, np.array([one.trial for one in known]), np.array([one.holds for one in known]))
        for family, known in kept.items()
    )


def _alike(one: Found, other: Found) -> bool:
    apart = np.abs((one.trial - other.trial) * [1, 2, 1]).max()
    return bool(apart <= _ALIKE * abs(one.trial[2] - one.trial[0]) and (one.holds == other.holds).all())
