"""A trained ensemble, as one more limit state."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ..reliability.limit_state import Evaluation, Floats
from .frame import Frame
from .network import Ensemble
from .settings import Architecture

# Points are evaluated this many at a time, so that the hidden layers stay in the processor's cache.
CHUNK = 2048
# Among hundreds of variables some always stray outside their range, so one in this many may.
STRAYS = 50


@dataclass(frozen=True, eq=False)
class Region:
    """The box of standard normal space in which a surrogate was trained."""

    lower: Floats
    upper: Floats

    def contains(self, points: Floats) -> NDArray[np.bool_]:
        inside = (points >= self.lower) & (points <= self.upper)
        return np.asarray((~inside).sum(axis=-1) <= len(self.lower) // STRAYS)


@dataclass(frozen=True, eq=False)
class Surrogate:
    """g = offset + trend + scale · (the mean of the members). A `level` fixes the last coordinate.

    The frame and the region always span every coordinate, the level among them.
    """

    ensemble: Ensemble
    frame: Frame
    scale: float
    region: Region
    offset: float = 0.0
    level: float | None = None

    @property
    def dimension(self) -> int:
        return len(self.frame.basis) - (self.level is not None)

    @property
    def has_gradients(self) -> bool:
        return True

    @property
    def architecture(self) -> Architecture:
        return self.ensemble.layout.architecture

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        values, slopes = np.empty(len(points)), np.empty(np.shape(points)) if gradients else None
        for start in range(0, len(points), CHUNK):
            chunk = torch.tensor(points[start : start + CHUNK], dtype=torch.float64, requires_grad=gradients)
            mean = self._members(chunk).mean(dim=0)
            values[start : start + CHUNK] = mean.detach().numpy()
            if slopes is not None:
                slopes[start : start + CHUNK] = torch.autograd.grad(mean.sum(), chunk)[0].numpy()
        return Evaluation(values, slopes)

    def hessian(self, point: Floats) -> Floats:
        copies = torch.tensor(point, dtype=torch.float64).repeat(self.dimension, 1).requires_grad_()
        (slopes,) = torch.autograd.grad(self._members(copies).mean(dim=0).sum(), copies, create_graph=True)
        return np.asarray(torch.autograd.grad(slopes.trace(), copies)[0].numpy())

    def members(self, points: Floats) -> Floats:
        """What each member predicts, (members, n). Their spread shows where to solve next; it is no error bar."""
        chunks = torch.tensor(points, dtype=torch.float64).split(CHUNK)
        return np.asarray(torch.cat([self._members(chunk) for chunk in chunks], dim=1).numpy())

    def shifted(self, delta: float) -> Self:
        """The limit state g + delta."""
        return replace(self, offset=self.offset + delta)

    def at_level(self, level: float) -> Self:
        """The limit state over the other coordinates, with the last one fixed."""
        if self.level is not None or self.dimension < 2:
            raise ValueError("this surrogate has no level to fix")
        return replace(self, level=float(level))

    def over_levels(self) -> Self:
        """The limit state with its last coordinate free again."""
        return replace(self, level=None)

    def with_level(self, points: Floats) -> Floats:
        """The points as the model takes them: with the level, if one is fixed."""
        return points if self.level is None else np.pad(points, ((0, 0), (0, 1)), constant_values=self.level)

    def _members(self, points: Tensor) -> Tensor:
        if points.ndim != 2 or points.shape[1] != self.dimension:
            raise ValueError(f"this surrogate takes points of shape (n, {self.dimension}), not {tuple(points.shape)}")
        if self.level is not None:
            points = torch.nn.functional.pad(points, (0, 1), value=self.level)
        margins = self.scale * self.ensemble(points @ torch.from_numpy(self.frame.basis)) + self.offset
        for power, row in enumerate(self.frame.trend, start=1):
            margins = margins + points**power @ torch.from_numpy(row)
        return margins
