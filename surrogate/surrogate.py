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
from .threads import side_by_side

# Points are evaluated this many at a time, so that the hidden layers stay in the processor's cache.
CHUNK = 4096
# Long Monte Carlo runs share their chunks among threads.
CHUNKS_FOR_THREADS = 8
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
        chunks = torch.tensor(points, dtype=torch.float64).split(CHUNK)
        if gradients:
            values, slopes = zip(*map(self._with_gradients, chunks), strict=True)
            return Evaluation(torch.cat(values).numpy(), torch.cat(slopes).numpy())
        if len(chunks) < CHUNKS_FOR_THREADS:
            return Evaluation(torch.cat([self._mean(chunk) for chunk in chunks]).numpy())
        return Evaluation(torch.cat(side_by_side(self._mean, chunks)).numpy())

    def hessian(self, point: Floats) -> Floats:
        copies = torch.tensor(point, dtype=torch.float64).repeat(self.dimension, 1).requires_grad_()
        (slopes,) = torch.autograd.grad(self._mean(copies).sum(), copies, create_graph=True)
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

    def _with_gradients(self, points: Tensor) -> tuple[Tensor, Tensor]:
        points = points.detach().requires_grad_()
        values = self._mean(points)
        return values.detach(), torch.autograd.grad(values.sum(), points)[0]

    def _mean(self, points: Tensor) -> Tensor:
        return self._members(points).mean(dim=0)

    def _members(self, points: Tensor) -> Tensor:
        if points.ndim != 2 or points.shape[1] != self.dimension:
            raise ValueError(f"this surrogate takes points of shape (n, {self.dimension}), not {tuple(points.shape)}")
        if self.level is not None:
            points = torch.nn.functional.pad(points, (0, 1), value=self.level)
        margins = self.scale * self.ensemble(points @ torch.from_numpy(self.frame.basis)) + self.offset
        for power, row in enumerate(self.frame.trend, start=1):
            margins = margins + points**power @ torch.from_numpy(row)
        return margins
