"""The tables of a study that say how it is analysed."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, PositiveInt, WithJsonSchema, field_serializer, model_validator

from ..spelling import suggestion
from .fields import KeyProblem, Keyword, Line, Number, Pair, Table, described, keyword

SEARCHES = ("circular", "noncircular")
SLOPE_SOLVERS = ("srm", "lem")
SECTION_SOLVERS = (*SLOPE_SOLVERS, "seepage")

_SEARCH_LIMITS = ("face", "least_depth")
_FAILURE = ("fails_below", "fails_above")
# For each solver, the keys that it needs and the further keys that it reads.
SOLVER_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "srm": ((), _SEARCH_LIMITS),
    "lem": ((), ("method", "surface", "tension_crack", "entry", "exit", *_SEARCH_LIMITS)),
    "seepage": (("output",), ("at", "depth", "limit")),
    "expression": (("expression",), ()),
    "command": (("run", "pattern"), ("templates", "files", "output_file", "timeout", "at_once", *_FAILURE)),
    "table": (("file", "output"), _FAILURE),
    "function": ((), _FAILURE),
}
# For each output of a flow solve, the keys that it needs.
FLOW_OUTPUTS = {"discharge": (), "head": ("at",), "exit_height": (), "exit_gradient": ("at", "depth")}


class SurfaceTable(Table):
    center: Pair | None = None
    radius: Number | None = None
    points: Line | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.model_fields_set not in ({"center", "radius"}, {"points"}):
            raise ValueError("give either center and radius, or points")
        return self


class CrackTable(Table):
    depth: Number
    water: Number | None = None
    """The share of the depth that is filled."""


def _as_surface(value: Any) -> Any:
    if isinstance(value, dict):
        return SurfaceTable.model_validate(value)
    search = keyword(value).replace("-", "")
    if search not in SEARCHES:
        raise ValueError(f"{described(value)} is neither a search nor one surface{suggestion(search, SEARCHES)}")
    return search


Surface = Annotated[
    SurfaceTable | str,
    PlainValidator(_as_surface),
    WithJsonSchema({"anyOf": [{"enum": list(SEARCHES)}, SurfaceTable.model_json_schema()]}),
]


class ModelTable(Table):
    solver: Keyword[Literal["srm", "lem", "seepage", "expression", "command", "table", "function"]]
    method: Keyword[Literal["ordinary", "bishop", "janbu", "spencer", "morgenstern-price"]] | None = None
    surface: Surface | None = None
    tension_crack: CrackTable | None = None
    face: Keyword[Literal["left", "right"]] | None = None
    """Count only slides that move this way."""
    least_depth: Number | None = None
    """Count only slides at least this deep."""
    entry: Pair | None = None
    """The range of x where a slip surface may enter the ground, uphill."""
    exit: Pair | None = None
    """The range of x where a slip surface may leave the ground, downhill."""
    output: str | None = None
    """discharge, head, exit_height or exit_gradient for seepage; a column's name for a table."""
    at: Pair | None = None
    depth: Number | None = None
    limit: Number | None = None
    """Seepage fails where its output reaches this."""
    expression: Number | None = None
    """Fails where it is zero or less."""
    run: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """An outside program and its arguments."""
    templates: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    pattern: str | None = None
    """A regular expression whose one group is the output."""
    output_file: str | None = None
    timeout: Number | None = None
    """Seconds for one solve."""
    at_once: PositiveInt | None = None
    """The most copies of the program that may run together."""
    file: str | None = None
    fails_below: Number | None = None
    fails_above: Number | None = None

    @property
    def flow_output(self) -> str:
        return keyword(self.output or "")

    @field_serializer("surface")
    def _plain_surface(self, surface: Any) -> Any:
        return surface.model_dump(exclude_unset=True) if isinstance(surface, SurfaceTable) else surface

    @model_validator(mode="after")
    def _has_what_the_solver_needs(self) -> Self:
        needed, optional = SOLVER_KEYS[self.solver]
        self._require(needed, f'solver = "{self.solver}"')
        if self.solver == "seepage":
            if self.flow_output not in FLOW_OUTPUTS:
                hint = suggestion(self.flow_output, FLOW_OUTPUTS)
                raise KeyProblem(("output",), f"{self.output!r} is not an output of seepage{hint}")
            self._require(FLOW_OUTPUTS[self.flow_output], f'output = "{self.flow_output}"')
        if "fails_below" in optional and (self.fails_below is None) == (self.fails_above is None):
            raise KeyProblem(("fails_below",), "give exactly one of fails_below and fails_above")
        return self

    def _require(self, keys: tuple[str, ...], why: str) -> None:
        for key in keys:
            if getattr(self, key) is None:
                raise KeyProblem((key,), f"{why} needs it, and it is not given")


class SurrogateTable(Table):
    """The fixed recipe of Cho and Byeon (2007), in place of active learning."""

    design: Annotated[int, Field(ge=4, le=100_000)]
    """Training solves, uniform within ±3 in standard normal space."""
    test_points: Annotated[int, Field(ge=2, le=100_000)]
    """Separate solves that check the network."""
    hidden_layers: Annotated[tuple[Annotated[int, Field(ge=1, le=64)], ...], Field(min_length=1, max_length=4)]
    """The width of each hidden layer."""
    activations: tuple[Keyword[Literal["tanh", "logistic"]], ...] | None = None
    """One for each hidden layer; by default tanh."""

    @model_validator(mode="after")
    def _an_activation_for_each_layer(self) -> Self:
        if self.activations is not None and len(self.activations) != len(self.hidden_layers):
            raise KeyProblem(("activations",), f"give one for each of the {len(self.hidden_layers)} hidden layers")
        return self
