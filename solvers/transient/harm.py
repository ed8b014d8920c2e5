"""Which steps of a flow could be the worst for some slide, judged from the water alone."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..section.section import Section
from .history import History

# A step is unlike another if its water is worse, somewhere, by this share of the most that it ever changes.
_UNLIKE, _MOST_UNLIKE = 0.12, 8
# Suction counts where it adds strength, at about this share of the rate of a pressure, and up to the section's height.
_SUCTION_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Harm:
    """`heads` has a row for each step: the pressure head at each node, and then how low each pond is.

    `total` is the pressure in saturated soil, summed over the section.
    """

    heads: Floats
    total: Floats

    @classmethod
    def of(cls, section: Section, history: History) -> "Harm":
        problem, storage = history.problem, history.problem.storage
        pressure = history.heads_at() - problem.elevation
        has_suction = np.array([bool(soil.suction_angle) for soil in section.materials])[storage.material]
        share = _SUCTION_SHARE * (np.bincount(storage.node, has_suction) > 0)
        heads = np.maximum(pressure, 0.0) + share * np.clip(pressure, -problem.elevation.max(), 0.0)
        rivers = [each.series for each in section.boundaries if each.kind == "head" and each.series]
        levels = np.reshape([[river.at(time) for time in history.times.tolist()] for river in rivers], (-1, len(heads)))
        return cls(np.hstack([heads, -levels.T]), np.maximum(pressure, 0.0) @ storage.volume)

    def unlike_steps(self) -> list[int]:
        """Steps such that every other has water hardly worse than one of them: no more pressure, and no less pond."""
        chosen, worse, slight = [0], np.full(len(self.heads), np.inf), self._slight()
        while len(chosen) < _MOST_UNLIKE:
            worse = np.minimum(worse, (self.heads - self.heads[chosen[-1]]).max(axis=1))
            if worse.max() <= slight:
                break
            chosen.append(int(worse.argmax()))
        return chosen

    def deeper_than(self, step: int) -> list[int]:
        """The step with the most pressure in all, if it is unlike this one."""
        wettest = int(self.total.argmax())
        return [wettest] * bool((self.heads[wettest] - self.heads[step]).max() > self._slight())

    def _slight(self) -> float:
        return _UNLIKE * float(np.ptp(self.heads, axis=0).max())
