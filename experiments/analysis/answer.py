"""What the two routes to Pf, with a surrogate and without, have in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...reliability.analysis import Analysis
from ...reliability.limit_state import LimitState
from ...solvers.arrays import Floats
from .intervals import Interval
from .mesh_bias import MeshBias

if TYPE_CHECKING:
    from ...surrogate.results import Learned


@dataclass(frozen=True, eq=False)
class Answer:
    """`failing` holds standard points given failure, and their weights. `cheap` costs no solves to evaluate."""

    pf: float
    interval: Interval
    parts: Mapping[str, Interval]
    method: str
    analysis: Analysis
    warnings: tuple[str, ...]
    failing: tuple[Floats, Floats] | None
    bias: MeshBias | None = None
    learned: "Learned | None" = None
    cheap: LimitState | None = None
    notes: tuple[str, ...] = ()
