"""One mode at one level of a parameter."""

from dataclasses import dataclass

from ...execution.models.binding import Bound
from ...study.study import Study
from .parts import Part


@dataclass(frozen=True, eq=False)
class Level:
    """`shift` corrects the margin for the mesh. `bound` is the model at this level, if one is kept."""

    study: Study
    part: Part
    shift: float
    bound: Bound | None = None
