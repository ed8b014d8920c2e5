"""A checked study."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ...reliability.limit_state import Threshold
from ...reliability.variables import Variables
from ...solvers.errors import SectionError
from ...solvers.gradient import Key
from ...solvers.section.section import Section
from ..errors import InputError
from ..expressions.parsing import normal_name
from ..spelling import suggestion
from .checks import check_loads, check_numbers, check_structure, doubts
from .fields import KeyProblem
from .relevance import SECTION_SOLVERS, SLOPE_SOLVERS
from .resolving import resolve
from .schema import StudyTable
from .sections import SectionPlan, UndefinedNumber, Values, number
from .solvers import build_solver
from .validation import place, validate
from .variables import build_variables, marginals

_OUTPUT_NAMES = {"srm": "factor of safety", "lem": "factor of safety", "expression": "margin"}


@dataclass(frozen=True, eq=False)
class Study:
    """Variables, a model and what counts as failure. Make one with `load_study` or `function_study`.

    `written` holds the tables as the user gave them, and `tables` the same with the parameters written out.
    `source` names the study in messages, and paths in it are relative to `folder`.
    """

    written: StudyTable = field(repr=False)
    source: str
    folder: Path
    text: str = field(default="", repr=False)
    function: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        with self.blamed():
            if (self.solver == "function") != (self.function is not None):
                raise KeyProblem(("model", "solver"), '"function" is for studies made in Python, by function_study')
            check_structure(self.tables)
            check_numbers(self.tables, self.means)
            if self.plan:
                check_loads(section := self.section())
                build_solver(self.tables, self.means).check(section)
            self.variables  # noqa: B018 - building them checks the correlations

    @classmethod
    def of(cls, document: Mapping[str, Any], source: str, folder: Path, **more: Any) -> "Study":
        try:
            written = validate(document)
        except KeyProblem as problem:
            raise InputError(source, place(problem.key), str(problem)) from None
        return cls(written, source, folder, **more)

    @property
    def name(self) -> str:
        return Path(self.source).stem

    @property
    def title(self) -> str:
        return self.written.title or self.name

    @property
    def solver(self) -> str:
        return self.written.model.solver

    @cached_property
    def tables(self) -> StudyTable:
        return resolve(self.written)

    @cached_property
    def plan(self) -> SectionPlan | None:
        return SectionPlan(self.tables) if self.solver in SECTION_SOLVERS else None

    @cached_property
    def means(self) -> dict[str, float]:
        return {name: float(marginal.mean) for name, marginal in marginals(self.tables).items()}

    @cached_property
    def parameters(self) -> dict[str, float]:
        """The parameters that are constants. One that is a formula of the variables has no single value."""
        return {name: number(value, {}) for name, value in self.tables.parameters.items() if not value.names}

    @cached_property
    def variables(self) -> Variables:
        return build_variables(self.tables, self.plan)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return tuple(doubts(self.tables, self.means))

    @property
    def output_name(self) -> str:
        model = self.tables.model
        if self.solver in ("seepage", "table"):
            return str(model.output) if self.solver == "table" else model.flow_output.replace("_", " ")
        return _OUTPUT_NAMES.get(self.solver, "output")

    @cached_property
    def threshold(self) -> Threshold:
        model = self.tables.model
        if self.solver in SLOPE_SOLVERS:
            return Threshold(1.0, logarithmic=True)
        if self.solver == "expression":
            return Threshold()
        if self.solver != "seepage":
            return Threshold(number(model.fails_below or model.fails_above, {}), model.fails_below is not None)
        if model.limit is None:
            raise InputError(self.source, "model.limit", "a failure probability needs the output's limit")
        limit = number(model.limit, self.means)
        # Discharge is proportional to permeability, which spans decades.
        return Threshold(limit, False, model.flow_output == "discharge" and limit > 0 and not model.limit.names)

    def section(self, values: Values | None = None) -> Section:
        """The section at the means, or at the given value of each variable."""
        if self.plan is None:
            raise InputError(self.source, "model.solver", f'solver = "{self.solver}" has no section')
        return self.plan.build(self.means if values is None else values)

    def with_values(self, values: Mapping[str, float | str]) -> "Study":
        """A copy with these parameters changed. A variable that is named here becomes a constant."""
        if not values:
            return self
        document = self.written.model_dump(exclude_unset=True)
        for given, value in values.items():
            name = normal_name(given)
            if name not in self.written.parameters and name not in self.written.variables:
                hint = suggestion(name, [*self.written.parameters, *self.written.variables])
                raise InputError(self.source, f"parameters.{name}", f"the study has no such parameter to set{hint}")
            document.setdefault("parameters", {})[name] = value
            document.get("variables", {}).pop(name, None)
            document["correlations"] = [
                each for each in document.get("correlations", ()) if name not in each["between"]
            ]
        return self.rewritten(document)

    def rewritten(self, document: Mapping[str, Any]) -> "Study":
        """A copy with other tables, checked as a file would be."""
        with self.blamed():
            return replace(self, written=validate(document))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report a fault at one of this study's keys as bad input."""
        try:
            yield
        except KeyProblem as problem:
            raise InputError(self.source, place(problem.key), str(problem)) from None
        except SectionError as error:
            raise InputError(self.source, place(self._with_material_name(error.key)), error.cause) from None
        except UndefinedNumber as error:
            raise InputError(self.source, "", str(error)) from None

    def _with_material_name(self, key: Key) -> Key:
        if key[:1] == ("materials",) and len(key) > 1 and isinstance(key[1], int):
            return "materials", list(self.written.materials)[key[1]], *key[2:]
        return key
