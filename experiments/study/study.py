"""A checked study."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...reliability import designs
from ...reliability.field_values import MeanField
from ...reliability.limit_state import Threshold
from ...reliability.variables import Variables
from ...solvers.section.section import Section
from ..common.errors import InputError
from ..common.messages import Messages
from .adapter import Adapter, adapter_of
from .checks import check_numbers, check_section, check_settable, check_structure
from .documents import Document, folded, in_mode, in_scenario, with_constants, with_lists
from .evaluating import Values, number
from .expressions.expression import Expression
from .expressions.parsing import normal_name
from .faults import as_input_errors
from .fields import KeyProblem
from .ground_table import with_ground_table
from .resolving import resolve
from .schema import StudyTable
from .sections import SectionPlan
from .series_files import with_series_read
from .statistics import settled
from .study_messages import study_notes, study_warnings, unused_by_variants
from .validation import validate
from .variables import build_variables, marginals
from .variants import chosen, variant_tables, within
from .workflow_checks import check_piezometers, check_workflows

if TYPE_CHECKING:
    from pandas import DataFrame

_PUBLIC = ("document", "means", "mode", "parameters", "sample", "scenario", "title", "uniform_design", "with_values")


@dataclass(frozen=True, eq=False)
class Study:
    """Variables, a model and what counts as failure. Make one with `load_study` or `function_study`.

    Programs may rely on what `dir(study)` lists. The other attributes serve geobeta itself, and may change.

    `written` holds the tables as the user gave them, and `stated` the same with the parameters and the ground's
    table written out. In `tables`, each variable has also had its typical COV, budget and exact updates applied.
    `source` names the study in messages, and paths in it are relative to `folder`.

    A study made in Python holds its `function`, which may be `vectorised`. `text` is that of its file, and `site` the
    study as it was measured. `series_warnings` come from the tables that its series were read from.

    Example:
        >>> import geobeta
        >>> study = geobeta.load_study("two-layer-normal").with_values({"c1": 30})
        >>> list(study.sample(5))
        ['c2', 'phi2']
    """

    written: StudyTable = field(repr=False)
    source: str
    folder: Path
    text: str = field(default="", repr=False)
    function: Callable[..., Any] | None = None
    site: "Study | None" = field(default=None, repr=False)
    vectorised: bool = False
    series_warnings: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        with self.blamed():
            if self.adapter.calls_function != (self.function is not None):
                raise KeyProblem(("model", "solver"), '"function" is for studies made in Python, by function_study')
            check_structure(self.tables)
            check_workflows(self.tables)
            check_numbers(self.tables, self.means)
            section = check_section(self.plan, self.means) if self.plan else None
            self.variables  # noqa: B018 - building them checks the correlations
            if self.site is None:
                check_piezometers(self.tables, section)
        self.every_scenario, self.modes  # noqa: B018 - each checks itself

    def __dir__(self) -> list[str]:
        return list(_PUBLIC)

    @classmethod
    def of(cls, document: Mapping[str, Any], source: str, folder: Path, **more: Any) -> "Study":
        with as_input_errors(source):
            document, warnings = with_series_read(document, folder)
            written = validate(document)
        return cls(written, source, folder, series_warnings=warnings, **more)

    @property
    def name(self) -> str:
        return Path(self.source).stem

    @property
    def title(self) -> str:
        return self.written.title or self.name

    @property
    def solver(self) -> str:
        return self.written.model.solver

    @property
    def adapter(self) -> Adapter:
        return adapter_of(self.solver)

    @property
    def formula(self) -> Expression | None:
        return self.adapter.formula(self.tables.model)

    @cached_property
    def stated(self) -> StudyTable:
        return resolve(self._with_ground_table[0])

    @cached_property
    def _with_ground_table(self) -> tuple[StudyTable, tuple[str, ...]]:
        return with_ground_table(self.written, self.folder)

    @cached_property
    def tables(self) -> StudyTable:
        return settled(self.stated)

    @cached_property
    def plan(self) -> SectionPlan | None:
        return SectionPlan(self.tables) if self.written.model.has_section else None

    @property
    def means(self) -> dict[str, float]:
        """A copy, so that changing it cannot change the study."""
        return dict(self._means)

    @cached_property
    def _means(self) -> dict[str, float]:
        return {name: float(marginal.mean) for name, marginal in marginals(self.tables).items()}

    @cached_property
    def at_means(self) -> Values:
        """The means as a section takes them: that of a field with a trend or readings is a function of position."""
        fields = {name: self.variables.random_field(name) for name in self.variables.field_names}
        return self._means | {name: MeanField(each) for name, each in fields.items() if not each.is_stationary}

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters that are constants. One that is a formula of the variables has no single value."""
        return {name: number(value, {}) for name, value in self.tables.parameters.items() if not value.names}

    @property
    def variables(self) -> Variables:
        return self._with_readings[0]

    @cached_property
    def _with_readings(self) -> tuple[Variables, Messages]:
        return build_variables(self.tables, self.plan, self.folder)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        if variants := (self.scenarios or self.modes).values():
            leaves = [leaf.written for each in variants for leaf in each.modes.values() or [each]]
            of_variants = (said for each in variants for said in each.warnings)
            return tuple(dict.fromkeys([*unused_by_variants(self.written, leaves), *of_variants]))
        section = self.section() if self.plan else None
        of_file = self._with_ground_table[1] if section and self.stated.layers else ()
        return (
            *of_file,
            *self.series_warnings,
            *self._with_readings[1].warnings,
            *study_warnings(self.written, self.stated, self.as_measured.stated, self.means, section),
        )

    @cached_property
    def notes(self) -> tuple[str, ...]:
        if variants := self.scenarios or self.modes:
            return tuple(dict.fromkeys(note for each in variants.values() for note in each.notes))
        section = self.section() if self.plan else None
        return (*study_notes(self.written, self.stated, self.means, section), *self._with_readings[1].notes)

    @property
    def output_name(self) -> str:
        return self.adapter.output_name(self.tables.model)

    @cached_property
    def threshold(self) -> Threshold:
        with self.blamed():
            return self.adapter.threshold(self.tables.model, self.means)

    def section(self, values: Values | None = None) -> Section:
        """The section at the means, or at the given value of each variable."""
        if self.plan is None:
            raise InputError(self.source, "model.solver", f'solver = "{self.solver}" has no section')
        return self.plan.build(self.at_means if values is None else values)

    def sample(self, count: int, *, seed: int = 0, latin: bool = False, standard: bool = False) -> "DataFrame":
        """Random samples of the variables, as `geobeta.reliability.sample` draws them."""
        return designs.sample(self.variables, count, seed=seed, latin=latin, standard=standard)

    def uniform_design(self, count: int, *, seed: int = 0, standard: bool = False) -> "DataFrame":
        """Points spread evenly within ±3σ, as `geobeta.reliability.uniform_design` places them."""
        return designs.uniform_design(self.variables, count, seed=seed, standard=standard)

    def with_values(self, values: Mapping[str, float | str]) -> "Study":
        """A copy with these parameters changed. A variable that is named here becomes a constant."""
        if not values:
            return self
        named = {normal_name(given): value for given, value in values.items()}
        with self.blamed():
            check_settable(self.written, named)
        changed = self.rewritten(with_constants(self.document, named))
        if self.function is None:
            return changed
        # A function's only parameters are variables that have become constants, and it still takes those.
        if formulas := sorted(changed.written.parameters.keys() - changed.parameters.keys()):
            cause = "a function's variable can be set to a number, but not to a formula of other variables"
            raise InputError(self.source, f"parameters.{formulas[0]}", cause)
        return replace(changed, function=partial(self.function, **changed.parameters))

    def rewritten(self, document: Mapping[str, Any]) -> "Study":
        """A copy with other tables, checked as a file would be."""
        with self.blamed():
            written = validate(document)
        same_readings = written.measurements == self.written.measurements
        return replace(self, written=written, site=self.as_measured if same_readings else None)

    def scenario(self, name: str) -> "Study":
        """One of the study's scenarios, as a study of its own."""
        return chosen(self.source, "scenario", name, self.every_scenario)

    def mode(self, name: str) -> "Study":
        """One of the study's failure modes, as a study of its own."""
        return chosen(self.source, "mode", name, self.modes)

    @cached_property
    def scenarios(self) -> dict[str, "Study"]:
        """Those that a run covers, which leaves out the optional ones."""
        return {name: self.every_scenario[name] for name in self.written.usual_scenarios}

    @cached_property
    def every_scenario(self) -> dict[str, "Study"]:
        return {name: self._scenario(name) for name in self.written.scenarios}

    @cached_property
    def modes(self) -> dict[str, "Study"]:
        return {name: self._mode(name) for name in self.written.modes}

    @property
    def is_compound(self) -> bool:
        """Whether a run has more to tell than one Pf of the variables as they are written."""
        tables = self.written
        derived = any(each.budget or each.typical_cov for each in tables.variables.values())
        return bool(self.scenarios or tables.modes or tables.measurements or tables.crest or tables.target or derived)

    @property
    def document(self) -> Document:
        """A copy of the study as the plain data of its file, to change and give to `load_study`."""
        stand_in = {"model"} if self.written.modes else None
        return with_lists(self.written.model_dump(exclude_unset=True, exclude_none=True, exclude=stand_in))

    @property
    def as_measured(self) -> "Study":
        """The study as it stood when its measurements were made: as written, whatever has been set since."""
        return self.site or self

    def blamed(self) -> AbstractContextManager[None]:
        """Report a fault at one of this study's keys as bad input."""
        return as_input_errors(self.source, lambda: self.plan)

    def _scenario(self, name: str) -> "Study":
        with within(f"scenarios.{name}"), self.blamed():
            document = in_scenario(self.document, name)
            # A scenario's own measurements were made in that scenario.
            has_own = "measurements" in folded(self.written.scenarios[name])
            site = self.site and self.site.every_scenario.get(name) if has_own else self.as_measured
            return self._variant(document, name, site)

    def _mode(self, name: str) -> "Study":
        with within(f"modes.{name}", instead_of="model"), self.blamed():
            return self._variant(in_mode(self.document, name), name, self.as_measured)

    def _variant(self, document: Document, name: str, site: "Study | None") -> "Study":
        written = variant_tables({**document, "title": f"{self.title}: {name}"}, site.stated if site else None)
        return replace(self, written=written, site=site)
