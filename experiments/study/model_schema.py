"""The tables of a study that say how it is analysed."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, PositiveInt, StrictBool, WithJsonSchema, field_serializer, model_validator

from ..common.spelling import suggestion
from .fields import KeyProblem, Keyword, Line, Number, Pair, Table, described, keyword
from .keys import BLACK_BOX, CONSTANT, EXACT, FLOW, NOT_NEGATIVE, POSITIVE, SECTION, SHARE, SLOPE, ReadBy, marks_on
from .synonyms import meant

SEARCHES = ("circular", "noncircular")
# The groups of readers that each solver belongs to. A slope solver's study may also have a flow.
# All else about a solver is in the module of its name in `adapters/`.
SOLVERS: dict[str, tuple[str, ...]] = {
    "srm": (SECTION, SLOPE),
    "lem": (SECTION, SLOPE),
    "seepage": (SECTION, FLOW),
    "expression": (),
    "command": (BLACK_BOX,),
    "table": (BLACK_BOX,),
    "function": (BLACK_BOX,),
}
# For each output of a flow solve, the keys that it needs.
FLOW_OUTPUTS = {"discharge": (), "head": ("at",), "exit_height": (), "exit_gradient": ("at", "depth")}

_LEM, _COMMAND, _BLACK_BOXES = ReadBy("lem"), ReadBy("command"), ReadBy(BLACK_BOX)
_EVERY_SOLVER = ReadBy(SECTION, BLACK_BOX, "expression")


class NeededBy(ReadBy):
    """These solvers read the key, and cannot do without it."""


def is_in_group(solver: Any, group: str) -> bool:
    """For a solver's name as a document gives it."""
    return group in SOLVERS.get(keyword(solver), ())


def _as_solver(value: Any) -> str:
    if not isinstance(value, str) or keyword(value) not in SOLVERS:
        given = keyword(value) if isinstance(value, str) else value
        # No file can give a function.
        choices = [name for name in SOLVERS if name != "function"]
        raise ValueError(f"{described(given)} is not known{meant(str(given), choices)}")
    return keyword(value)


def _for_output(key: str) -> ReadBy:
    return ReadBy("seepage", when=lambda study: key in FLOW_OUTPUTS[study.model.flow_output])


class SurfaceTable(Table):
    center: Pair | None = None
    radius: Annotated[Number | None, POSITIVE] = None
    points: Line | None = None
    centers: tuple[Pair, Pair] | None = None
    """For Uplift-Van, the center of the active arc and then that of the passive one."""
    tangent: Number | None = None
    """The level of the bar that joins them."""
    slice_sides: Annotated[Annotated[tuple[Number, ...], Field(min_length=2, max_length=2000)] | None, CONSTANT] = None
    """The x of the sides of the slices, whose bases are then chords. It repeats another program's calculation."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.points and self.slice_sides:
            raise KeyProblem(("slice_sides",), "it is for a surface of arcs, and this one is of points")
        if self.model_fields_set - {"slice_sides"} not in ({"center", "radius"}, {"points"}, {"centers", "tangent"}):
            raise ValueError("give either center and radius, or points, or centers and tangent")
        return self


class CrackTable(Table):
    depth: Annotated[Number, NOT_NEGATIVE]
    water: Annotated[Number | None, SHARE] = None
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
    solver: Annotated[
        str, PlainValidator(_as_solver), WithJsonSchema({"enum": list(SOLVERS), "type": "string"}), _EVERY_SOLVER
    ]
    method: Annotated[
        Keyword[Literal["ordinary", "bishop", "uplift-van", "janbu", "spencer", "morgenstern-price"]] | None, _LEM
    ] = None
    surface: Annotated[Surface | None, _LEM] = None
    tension_crack: Annotated[CrackTable | None, _LEM] = None
    face: Annotated[Keyword[Literal["left", "right"]] | None, ReadBy(SLOPE)] = None
    """Count only slides that move this way."""
    least_depth: Annotated[Number | None, NOT_NEGATIVE, ReadBy(SLOPE)] = None
    """Count only slides at least this deep."""
    entry: Annotated[Pair | None, _LEM] = None
    """The range of x where a slip surface may enter the ground, uphill."""
    exit: Annotated[Pair | None, _LEM] = None
    """The range of x where a slip surface may leave the ground, downhill."""
    least_length: Annotated[Number | None, NOT_NEGATIVE, _LEM] = None
    """Count only slides whose entry and exit are at least this far apart."""
    lowest_level: Annotated[Pair | None, _LEM] = None
    """The range of y for the lowest point of a slip surface."""
    forbidden_lines: Annotated[Annotated[tuple[tuple[Pair, Pair], ...], Field(max_length=100)] | None, _LEM] = None
    """Straight lines that no slip surface may cross, each given by its two ends."""
    janbu_correction: Annotated[StrictBool, _LEM] = False
    """Multiply the F of Janbu's simplified method by his correction factor."""
    davis_reduction: Annotated[StrictBool, _LEM] = False
    """Reduce c and tan φ by Davis's factor, in each soil that has a dilation_angle."""
    model_factor: Annotated[Number | None, POSITIVE, EXACT, ReadBy(SLOPE)] = None
    """F is divided by this, which stands for the error of the method itself."""
    output: Annotated[str | None, NeededBy("seepage", "table")] = None
    """discharge, head, exit_height or exit_gradient for seepage; a column's name for a table."""
    at: Annotated[Pair | None, _for_output("at")] = None
    depth: Annotated[Number | None, NOT_NEGATIVE, _for_output("depth")] = None
    limit: Annotated[Number | None, EXACT, ReadBy("seepage")] = None
    """Seepage fails where its output reaches this."""
    expression: Annotated[Number | None, NeededBy("expression")] = None
    """Fails where it is zero or less."""
    run: Annotated[Annotated[tuple[str, ...], Field(min_length=1)] | None, NeededBy("command")] = None
    """An outside program and its arguments."""
    templates: Annotated[tuple[str, ...], _COMMAND] = ()
    files: Annotated[tuple[str, ...], _COMMAND] = ()
    pattern: Annotated[str | None, NeededBy("command")] = None
    """A regular expression whose one group is the output."""
    output_file: Annotated[str | None, _COMMAND] = None
    timeout: Annotated[Number | None, POSITIVE, CONSTANT, _COMMAND] = None
    """Seconds for one solve."""
    at_once: Annotated[PositiveInt | None, _COMMAND] = None
    """The most copies of the program that may run together."""
    file: Annotated[str | None, NeededBy("table")] = None
    fails_below: Annotated[Number | None, CONSTANT, _BLACK_BOXES] = None
    fails_above: Annotated[Number | None, CONSTANT, _BLACK_BOXES] = None

    @property
    def groups(self) -> tuple[str, ...]:
        return SOLVERS[self.solver]

    @property
    def has_section(self) -> bool:
        return SECTION in self.groups

    @property
    def is_slope(self) -> bool:
        return SLOPE in self.groups

    @property
    def is_black_box(self) -> bool:
        return BLACK_BOX in self.groups

    @property
    def flow_output(self) -> str:
        return keyword(self.output or "")

    @property
    def needed_keys(self) -> tuple[str, ...]:
        marks = {key: marks_on(ModelTable, key, NeededBy) for key in ModelTable.model_fields}
        return tuple(key for key in marks if any(self.solver in each.readers for each in marks[key]))

    @field_serializer("surface")
    def _plain_surface(self, surface: Any) -> Any:
        return surface.model_dump(exclude_unset=True) if isinstance(surface, SurfaceTable) else surface

    @model_validator(mode="after")
    def _has_what_the_solver_needs(self) -> Self:
        self._require(self.needed_keys, f'solver = "{self.solver}"')
        if self.solver == "seepage":
            if self.flow_output not in FLOW_OUTPUTS:
                hint = suggestion(self.flow_output, FLOW_OUTPUTS)
                raise KeyProblem(("output",), f"{self.output!r} is not an output of seepage{hint}")
            self._require(FLOW_OUTPUTS[self.flow_output], f'output = "{self.flow_output}"')
        if self.is_black_box and (self.fails_below is None) == (self.fails_above is None):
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
