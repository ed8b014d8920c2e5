"""The tables of a study that make a variable a random field."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from .fields import KeyProblem, Keyword, Level, Number, Pair, Table


def _as_line(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [[0, value]]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


class ReadingsTable(Table):
    """Values of the field that were measured in boreholes or cone soundings."""

    file: str
    """A CSV or xlsx file, relative to the study."""
    value: str | None = None
    """The column of values, or a formula of columns, `depth` and parameters; by default the variable's name."""
    cov: Number | None = None
    """The COV of each reading's own error."""
    std: Number | None = None
    """The standard deviation of each reading's own error."""
    bias_cov: Number | None = None
    """The COV of a factor that all the table's readings share, such as that of a cone factor."""
    x: Number | None = None
    """The place of a table's only boring."""
    ground: Number | None = None
    """The elevation from which depths were measured; by default the table's ground level, or else the section's."""
    depths: Pair | None = None
    """Only readings between these depths are used."""
    x_column: str | None = None
    depth_column: str | None = None
    elevation_column: str | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.cov is None and self.std is None:
            raise KeyProblem(("cov",), "give the error of one reading, as `cov` or `std`; an exact one has cov = 0")
        for first, second in (("x", "x_column"), ("depth_column", "elevation_column")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise KeyProblem((second,), f"give it or `{first}`, and not both")
        return self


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
    readings: Annotated[tuple[ReadingsTable, ...], BeforeValidator(_as_list)] = ()
    """Tables of measurements, on which the field is conditioned."""
    expansion: Keyword[Literal["complete", "truncated"]] = "complete"
    """`truncated` is the series of earlier versions: over the whole section, and cut off at 600 terms."""

    @model_validator(mode="after")
    def _datum_has_a_use(self) -> Self:
        if self.datum and not self.mean_gradient:
            raise KeyProblem(("datum",), "it has no use without `mean_gradient`")
        return self
