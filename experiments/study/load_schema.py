"""The tables of a study that push on the ground or hold it: loads, shaking and reinforcement."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from .fields import KeyProblem, Keyword, Number, NumberOrByName, NumberOrPair, Pair, Segment, Table
from .keys import ANGLE, BY_DIFFERENCES, EXACT, NOT_NEGATIVE, POSITIVE, SHARE, Range, ReadBy

MOST_MEMBERS = 500
_PRESSURE_KEYS, _LINE_LOAD_KEYS = ("x", "pressure", "direction", "consolidation"), ("at", "force", "angle")
_PILE_KEYS = {"kind", "line", "length", "count", "step", "spacing", "shear_capacity", "direction", "factored"}


class LoadTable(Table):
    x: Pair | None = None
    pressure: Annotated[NumberOrPair | None, EXACT] = None
    """One value, or those at the two ends of `x`."""
    direction: Keyword[Literal["vertical", "normal"]] = "vertical"
    """A vertical pressure acts on each unit of horizontal length, and a normal one square to the ground."""
    consolidation: Annotated[NumberOrByName | None, SHARE, EXACT] = None
    """The degree of consolidation under it, from 0 to 1: one for all soils, or a table of those that are below 1."""
    at: Number | None = None
    """The x of a line load."""
    force: Annotated[Number | None, EXACT] = None
    angle: Annotated[Number | None, EXACT] = None
    """Where a line load points, in degrees anticlockwise from the x axis; by default −90."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        is_line = bool(self.model_fields_set & {"at", "force"})
        own, others = (_LINE_LOAD_KEYS, _PRESSURE_KEYS) if is_line else (_PRESSURE_KEYS, _LINE_LOAD_KEYS)
        if stray := [key for key in others if key in self.model_fields_set]:
            raise KeyProblem((stray[0],), "a load has either `x` and `pressure`, or `at`, `force` and `angle`")
        if missing := [key for key in own[:2] if getattr(self, key) is None]:
            raise KeyProblem((missing[0],), "it is needed, and it is not given")
        return self


class SeismicTable(Table):
    kh: Annotated[Number | None, NOT_NEGATIVE] = None
    kv: Annotated[Number | None, Range(lambda value: abs(value) < 1, "a fraction of the weight, from −1 to 1")] = None
    """Adds this share of the soil's weight, positive downward."""

    @model_validator(mode="after")
    def _shakes(self) -> Self:
        if self.kh is None and self.kv is None:
            raise KeyProblem(("kh",), "it is needed, and it is not given")
        return self


class ReinforcementTable(Table):
    kind: Keyword[Literal["nail", "anchor", "geosynthetic", "pile"]]
    line: Annotated[Segment, BY_DIFFERENCES]
    """The head, and then the tip."""
    length: Annotated[Number | None, POSITIVE, BY_DIFFERENCES] = None
    """Moves the tip along `line`, to this far from the head."""
    count: Annotated[int, Field(ge=1, le=MOST_MEMBERS, strict=True)] = 1
    """So many rows, each moved by `step` from the one before."""
    step: Annotated[Pair | None, BY_DIFFERENCES] = None
    spacing: Annotated[Number | None, POSITIVE] = None
    """Out of the plane; by default 1."""
    tensile_capacity: Annotated[Number | None, NOT_NEGATIVE] = None
    plate_capacity: Annotated[Number | None, NOT_NEGATIVE] = None
    """What the head holds. By default 0 for a geosynthetic, and otherwise no limit."""
    plate_width: Annotated[Number | None, POSITIVE, BY_DIFFERENCES, ReadBy("srm")] = None
    """The length of face that the head presses on; by default a twentieth of the line's."""
    bond: Annotated[Number | None, NOT_NEGATIVE] = None
    """The resistance to pulling out, as force per length."""
    adhesion: Annotated[Number | None, NOT_NEGATIVE] = None
    friction_angle: Annotated[Number | None, ANGLE] = None
    """For a sheet, in place of `bond`: the resistance is 2 (adhesion + σv′ tan friction_angle)."""
    bond_length: Annotated[Number | None, POSITIVE] = None
    """Only this length, at the tip, resists pulling out."""
    shear_capacity: Annotated[Number | None, NOT_NEGATIVE] = None
    """A pile's force, wherever it is cut."""
    direction: Annotated[Keyword[Literal["axial", "tangent"]] | None, ReadBy("lem")] = None
    factored: StrictBool | None = None
    """Whether the force is divided by F (passive). By default only an anchor's is not (active)."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        if self.count > 1 and self.step is None:
            raise KeyProblem(("step",), "a count above one needs the step from one row to the next, as [x, y]")
        if "step" in given and "count" not in given:
            raise KeyProblem(("count",), "a step needs the number of rows")
        if self.kind == "pile":
            self._check_pile(given)
        else:
            self._check_tie(given)
        return self

    def _check_pile(self, given: set[str]) -> None:
        if stray := sorted(given - _PILE_KEYS):
            raise KeyProblem((stray[0],), "a pile does not take it; its force is its shear_capacity")
        if "shear_capacity" not in given:
            raise KeyProblem(("shear_capacity",), "a pile needs it, and it is not given")
        if self.direction == "axial":
            raise KeyProblem(("direction",), "a pile's force is always tangent to the slip surface")

    def _check_tie(self, given: set[str]) -> None:
        resists = given & {"bond", "friction_angle"}
        if "shear_capacity" in given:
            raise KeyProblem(("shear_capacity",), "only a pile takes it")
        if len(resists) == 2:
            raise KeyProblem(("bond",), "give either bond or friction_angle, not both")
        if "adhesion" in given and "friction_angle" not in given:
            raise KeyProblem(("friction_angle",), "adhesion needs it, even if it is 0")
        if not resists and (stray := sorted(given & {"bond_length", "plate_capacity"})):
            raise KeyProblem((stray[0],), "it needs bond or friction_angle, as without them both ends hold")
        if not resists and "tensile_capacity" not in given:
            raise KeyProblem(("tensile_capacity",), "it is needed, as nothing else limits the force")
