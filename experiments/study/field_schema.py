"""The tables of a study that make a variable a random field."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from .fields import KeyProblem, Keyword, Level, Number, Pair, Table


def _as_line(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [[0, value]]


class FieldTable(Table):
    correlation: Keyword[Literal["exponential", "gaussian"]]
    lengths: Pair
    """The correlation lengths along the bedding and across it: along x and y, unless it dips."""
    dip: Number | None = None
    """The bedding's angle in degrees, anticlockwise from the x axis."""
    mean_gradient: Number | None = None
    """How much the mean grows for each unit of depth. A stated `cov` holds at every depth, and so does a `std`."""
    datum: Annotated[Level | None, BeforeValidator(_as_line, json_schema_input_type=Number | Level)] = None
    """The elevation, or the line, from which that depth is measured; by default the ground."""
    expansion: Keyword[Literal["complete", "truncated"]] = "complete"
    """`truncated` is the series of earlier versions: over the whole section, and cut off at 600 terms."""

    @model_validator(mode="after")
    def _datum_has_a_use(self) -> Self:
        if self.datum and not self.mean_gradient:
            raise KeyProblem(("datum",), "it has no use without `mean_gradient`")
        return self
