"""A trained model, as one more limit state."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ..reliability.limit_state import Evaluation, Floats
from .active_subspace import ActiveSubspace
from .autograd import CHUNK, chunks_of, differentiated
from .network import Ensemble
from .settings import Architecture
from .threads import parallel_map

# Long Monte Carlo runs share their chunks among threads.
CHUNKS_FOR_THREADS = 8
# Among hundreds of variables some always stray outside their range, so one in this many may.
OUTLIER_RATIO = 50


@dataclass(frozen=True, eq=False)
class Region:
    """The box of standard normal space in which a surrogate was trained."""

    lower: Floats
    upper: Floats

    def contains(self, points: Floats) -> NDArray[np.bool_]:
        inside = (points >= self.lower) & (points <= self.upper)
        return np.asarray((~inside).sum(axis=-1) <= len(self.lower) // OUTLIER_RATIO)


@dataclass(frozen=True, eq=False, kw_only=True)
class Surrogate(ABC):
    """What active learning needs of a fitted model. `scale` is about the change in g for one unit of β.

    A `level` fixes the last coordinate. The subspace and the region always span every coordinate, the level among them.
    """

    subspace: ActiveSubspace
    scale: float
    region: Region
    offset: float = 0.0
    level: float | None = None

    @property
    def dimension(self) -> int:
        return len(self.subspace.basis) - (self.level is not None)

    @property
    def has_gradients(self) -> bool:
        return True

    @property
    @abstractmethod
    def inputs(self) -> int:
        """The number of directions of standard normal space that it sees."""

    @property
    @abstractmethod
    def label(self) -> str: ...

    @property
    def metric(self) -> Floats:
        """Distances between points are measured after multiplying them by this matrix."""
        return np.asarray(self.subspace.basis / np.linalg.norm(self.subspace.basis, axis=0))

    @abstractmethod
    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation: ...

    @abstractmethod
    def members(self, points: Floats) -> Floats:
        """What each member predicts, (members, n). Their spread shows where to solve next; it is no error bar."""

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


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnSurrogate(Surrogate):
    """One of geobeta's own networks, which torch differentiates and which can be saved."""

    @property
    @abstractmethod
    def architecture(self) -> Architecture: ...

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        if gradients or len(points) < CHUNKS_FOR_THREADS * CHUNK:
            return differentiated(self._mean, points, gradients)
        return Evaluation(torch.cat(parallel_map(self._mean, chunks_of(points))).numpy())

    def hessian(self, point: Floats) -> Floats:
        copies = torch.tensor(point, dtype=torch.float64).repeat(self.dimension, 1).requires_grad_()
        (slopes,) = torch.autograd.grad(self._mean(copies).sum(), copies, create_graph=True)
        return np.asarray(torch.autograd.grad(slopes.trace(), copies)[0].numpy())

    @abstractmethod
    def _mean(self, points: Tensor) -> Tensor: ...

    def _checked(self, points: Tensor) -> Tensor:
        if points.ndim != 2 or points.shape[1] != self.dimension:
            raise ValueError(f"this surrogate takes points of shape (n, {self.dimension}), not {tuple(points.shape)}")
        return points if self.level is None else torch.nn.functional.pad(points, (0, 1), value=self.level)


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkSurrogate(OwnSurrogate):
    """g = offset + trend + scale · (the mean of the members)."""

    ensemble: Ensemble

    @property
    def architecture(self) -> Architecture:
        return self.ensemble.layout.architecture

    @property
    def inputs(self) -> int:
        return self.ensemble.layout.inputs

    @property
    def label(self) -> str:
        return self.architecture.label

    def members(self, points: Floats) -> Floats:
        return np.asarray(torch.cat([self._members(chunk) for chunk in chunks_of(points)], dim=1).numpy())

    def _mean(self, points: Tensor) -> Tensor:
        return self._members(points).mean(dim=0)

    def _members(self, points: Tensor) -> Tensor:
        basis, trend = torch.from_numpy(self.subspace.basis), torch.from_numpy(self.subspace.trend)
        return network_margins(self.ensemble, basis, trend, self.scale, self.offset, self._checked(points))


def network_margins(
    ensemble: Ensemble, basis: Tensor, trend: Tensor, scale: float, offset: float, points: Tensor
) -> Tensor:
    """Each member's g (members, n) at points of standard normal space."""
    margins = scale * ensemble(points @ basis) + offset
    for power, row in enumerate(trend, start=1):
        margins = margins + points**power @ row
    return margins
