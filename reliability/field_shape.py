"""What is stated of a random field: its correlation, where it lies, its trend with depth, and its readings."""

import math
from dataclasses import dataclass, field
from typing import Self, TypeAlias

import numpy as np

from .errors import VariableError
from .limit_state import Floats
from .spectra import SPECTRA

Box: TypeAlias = tuple[float, float, float, float]

# What is left is finer than a twentieth of a correlation length, and a slip surface or a flow path averages it away.
VARIANCE_KEPT = 0.99
MOST_TERMS = 600


def along_bedding(points: Floats, dip: float) -> Floats:
    """Points (k, 2) as distances along and across a bedding that lies `dip` degrees anticlockwise from level."""
    if not dip:
        return points
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    return np.asarray(points @ np.array([[cos, -sin], [sin, cos]]))


def box_around(points: Floats, dip: float) -> Box:
    """The least rectangle that holds the points, in distances along and across the bedding."""
    turned = along_bedding(np.asarray(points, dtype=float), dip)
    (left, bottom), (right, top) = turned.min(axis=0).tolist(), turned.max(axis=0).tolist()
    return left, bottom, right, top


@dataclass(frozen=True)
class Trend:
    """A mean that grows by `gradient` for each unit of depth below the line `datum`, and is constant above it.

    If `proportional`, the spread grows with the mean, so that the COV holds. Otherwise the standard deviation holds.
    """

    gradient: float
    datum: tuple[tuple[float, float], ...] = field(repr=False)
    proportional: bool

    def scale_and_shift(self, points: Floats, mean: float) -> tuple[Floats, Floats]:
        """The field is scale · X + shift, where X has the distribution that holds at the datum, with this mean."""
        rise = self.gradient * np.maximum(np.interp(points[:, 0], *np.transpose(self.datum)) - points[:, 1], 0.0)
        return (1 + rise / mean, np.zeros_like(rise)) if self.proportional else (np.ones_like(rise), rise)


@dataclass(frozen=True)
class Readings:
    """Values of a field that were measured at places. Make it with `of`.

    Each has an error of its own, with the COV `cov` or the standard deviation `std`. All share one more, a factor
    with the COV `bias_cov`, such as that of a cone factor.
    """

    packed: bytes = field(repr=False)
    cov: float = 0.0
    std: float = 0.0
    bias_cov: float = 0.0

    @classmethod
    def of(cls, places: Floats, values: Floats, cov: float = 0.0, std: float = 0.0, bias_cov: float = 0.0) -> Self:
        rows = np.column_stack([places, values]).astype(float)
        return cls(rows[np.lexsort(rows.T[::-1])].tobytes(), cov, std, bias_cov)

    @property
    def places(self) -> Floats:
        return np.frombuffer(self.packed).reshape(-1, 3)[:, :2]

    @property
    def values(self) -> Floats:
        return np.frombuffer(self.packed)[2::3]


@dataclass(frozen=True)
class FieldShape:
    """A field whose underlying normal has the correlation exp(−|ds|/ls − |dn|/ln), or exp(−(ds/ls)² − (dn/ln)²).

    s runs along the bedding, which lies `dip` degrees anticlockwise from level, and n across it. `extent` is the
    rectangle in (s, n) that holds its soil. Its expansion keeps the share `variance`, in at most `most_terms` standard
    normal variables. If it is `truncated`, each term has a variable of its own, and the rest are left out.
    """

    correlation: str
    lengths: tuple[float, float]
    variance: float = VARIANCE_KEPT
    most_terms: int = MOST_TERMS
    dip: float = 0.0
    extent: Box | None = None
    trend: Trend | None = None
    readings: tuple[Readings, ...] = ()
    truncated: bool = False

    def __post_init__(self) -> None:
        if self.correlation not in SPECTRA:
            cause = f"a field's correlation is 'exponential' or 'gaussian', not '{self.correlation}'"
            raise VariableError(cause, "correlation")
        if len(self.lengths) != 2 or not all(length > 0 for length in self.lengths):
            raise VariableError(f"a field needs two positive lengths, [lx, ly], not {list(self.lengths)}", "lengths")
        if not 0 < self.variance <= 1:
            raise VariableError(f"the variance to keep is a share up to 1, not {self.variance:g}", "variance")
        if self.most_terms < 1:
            raise VariableError(f"a field needs at least one term, not {self.most_terms}", "most_terms")
        if not -90 <= self.dip <= 90:
            raise VariableError(f"a field's dip is an angle from -90 to 90 degrees, not {self.dip:g}", "dip")
        object.__setattr__(self, "lengths", (float(self.lengths[0]), float(self.lengths[1])))

    def scale_and_shift(self, points: Floats, mean: float) -> tuple[Floats | float, Floats | float]:
        return self.trend.scale_and_shift(points, mean) if self.trend else (1.0, 0.0)
