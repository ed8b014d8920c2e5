"""The tables of a study that describe its water: a table and piezometric lines, or the boundaries of a flow."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...solvers.section.section import VALUE_KEYS
from .fields import ByName, KeyProblem, Keyword, Level, Line, Name, Number, Table
from .keys import EXACT, EXACT_LEVELS, NOT_NEGATIVE, POSITIVE
from .time_schema import NumberOrSeries

MOST_WATER_LINES = 100


class ReferenceLineTable(Table):
    line: Level
    above: Name
    """The piezometric line that gives the head just above it, or "table"."""
    below: Name | None = None
    """The same for just below it; by default as above."""


class WaterLinesTable(Table):
    table: Annotated[Level | None, EXACT_LEVELS] = None
    depth: Annotated[Number | None, NOT_NEGATIVE] = None
    """A water table this far below the ground, in place of `table`."""
    lines: Annotated[ByName[Level], Field(max_length=MOST_WATER_LINES), EXACT_LEVELS] = Field(default_factory=dict)
    """Piezometric lines, for materials and reference lines to name."""
    reference_lines: Annotated[tuple[ReferenceLineTable, ...], Field(max_length=MOST_WATER_LINES)] = ()
    """Lines in the ground along which the head is known. From the table down, the head is linear between them."""

    @model_validator(mode="after")
    def _one_table(self) -> Self:
        if self.table is not None and self.depth is not None:
            raise KeyProblem(("depth",), "give either a table or a depth, not both")
        return self

    @property
    def has_table(self) -> bool:
        return self.table is not None or self.depth is not None


class WaterTable(WaterLinesTable):
    unit_weight: Annotated[Number | None, POSITIVE, EXACT] = None
    """By default 9.81."""
    drawdown: Annotated[Number | None, EXACT] = None
    """The level to which standing water has just fallen, from where the table or the seepage boundaries put it."""


class BoundaryTable(Table):
    kind: Keyword[Literal["head", "flux", "exit", "rain", "pressure"]]
    line: Line
    head: Annotated[NumberOrSeries | None, EXACT] = None
    """Total head. With [time], this and the next three may each be a series, [[t, value], …], or a table's."""
    flux: Annotated[NumberOrSeries | None, EXACT] = None
    """Inflow for each unit of length."""
    intensity: Annotated[NumberOrSeries | None, EXACT] = None
    """Rain, for each unit of horizontal length."""
    pressure_head: Annotated[NumberOrSeries | None, EXACT] = None
    """Held along the whole line, even if it is negative."""

    @property
    def value(self) -> NumberOrSeries | None:
        return getattr(self, VALUE_KEYS[self.kind]) if self.kind in VALUE_KEYS else None

    @model_validator(mode="after")
    def _value_fits_kind(self) -> Self:
        for kind, key in VALUE_KEYS.items():
            if self.kind == kind and getattr(self, key) is None:
                raise KeyProblem((key,), f"a {kind} boundary needs it")
            if self.kind != kind and getattr(self, key) is not None:
                raise KeyProblem((key,), f'only a boundary with kind = "{kind}" takes it')
        return self


class CutoffTable(Table):
    line: Line


class SeepageTable(Table):
    boundaries: tuple[BoundaryTable, ...] = ()
    cutoffs: tuple[CutoffTable, ...] = ()
