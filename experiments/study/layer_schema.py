"""The tables of a study that give its section as a ground line and the tops of its layers."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from .fields import KeyProblem, Level, Line, Name, Number, Table
from .keys import ReadBy
from .material_schema import MOST_REGIONS, PreconsolidationTable

_NUMBER = {"type": ["number", "string"]}
_LINE = {"type": "array", "items": {"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2}, "minItems": 1}


def _as_line(value: Any) -> Any:
    return value if isinstance(value, list | tuple | np.ndarray) else [[0, value]]


# One number stands for a level line, and is kept as a line of one point.
Elevation = Annotated[Level, BeforeValidator(_as_line), WithJsonSchema({"anyOf": [_NUMBER, _LINE]})]


class GroundTable(Table):
    line: Line | None = None
    """The ground's surface, whose ends are those of the section."""
    base: Elevation | None = None
    """The bottom of the section: an elevation, or a line."""
    file: Annotated[str | None, ReadBy()] = None
    """A table (CSV or xlsx) with each line that is not typed here."""


class LayerTable(PreconsolidationTable):
    material: Name
    top: Elevation | None = None
    """An elevation, or a line that runs on level past its ends. The first layer's top is the ground."""
    depth: Number | None = None
    """A top this far below the ground, in place of `top`."""
    column: Annotated[str | None, ReadBy()] = None
    """The name of its top in the ground's table; by default the material's."""
    shift: Number | None = None
    """Raises the whole top by this. As a variable, it makes a surveyed top uncertain."""

    @model_validator(mode="after")
    def _one_top(self) -> Self:
        if len(given := [key for key in ("top", "depth", "column") if getattr(self, key) is not None]) > 1:
            raise KeyProblem((given[1],), f"give either {given[0]} or {given[1]}, not both")
        return self


Layers = Annotated[tuple[LayerTable, ...], Field(max_length=MOST_REGIONS)]
