"""The tables of a study that ask for more than one Pf."""

from typing import Annotated, Any, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt, model_validator

from .fields import KeyProblem, Name, Number, Pair, Table
from .variable_schema import DistributionTable

MOST_LEVELS = 500


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _not_empty(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if not values:
        raise ValueError("the list is empty")
    return values


Covs: TypeAlias = Annotated[tuple[Number, ...], Field(max_length=MOST_LEVELS), AfterValidator(_not_empty)]


class FragilityTable(Table):
    """What `geobeta fragility` does."""

    over: Name
    """The parameter that runs along the curve."""
    between: Pair
    count: Annotated[StrictInt, Field(ge=2, le=MOST_LEVELS)] = 12
    """The number of evenly spaced levels."""
    yearly_highest: DistributionTable | None = None
    """The distribution of the parameter's highest value in a year, which gives the annual Pf."""


class BatchTable(Table):
    """What `geobeta batch` does."""

    rows: str | None = None
    """A CSV or xlsx file, whose columns set the parameters of the same name."""
    along: str | None = None
    """The column to plot along."""
    group: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    """The columns whose values tell one line of the plot from another."""


class CrestTable(Table):
    """Takes a section's Pf to that of the whole crest."""

    length: Number
    scale: Number
    """The scale of fluctuation of the soils along the crest."""


class TargetTable(Table):
    """The reliability that the design must reach."""

    beta: Number | None = None
    pf: Number | None = None
    fractile: Number | None = None
    """Partial factors apply to values this far into the unfavourable tail, such as 0.05; by default, to the means."""
    over: Name | None = None
    """The parameter that `geobeta target` varies."""
    between: Pair | None = None

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if (self.beta is None) == (self.pf is None):
            raise KeyProblem(("beta",), "give exactly one of beta and pf")
        if (self.over is None) != (self.between is None):
            raise KeyProblem(("over" if self.over is None else "between",), "over and between go together")
        return self
