"""Bind a study to its solver."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....solvers.arrays import Floats
from ....surrogate.scaling import Scaling
from ...common.errors import InputError
from ...common.messages import Messages, merged
from ...common.options import Options
from ...study.evaluating import number
from ...study.resolving import resolve
from ...study.schema import StudyTable
from ...study.study import Study
from ..outside.command import CommandTask
from ..outside.preparing import command_task
from ..solving.task import Task
from .freezing import Basis, find_basis, freeze
from .function import FunctionTask
from .inputs import Inputs
from .ledger import Ledger
from .model import Model, Outputs, formula_outputs, task_outputs, vectorised_outputs
from .physics import PhysicsTask
from .scaling import scaling_of
from .session import STORE_FOLDER, Session

_FAILED_SOLVES = STORE_FOLDER / "failed"


@dataclass(frozen=True, eq=False)
class Bound:
    """A study ready to be solved at any point. A formula has no `task`, and only a section has a `basis`."""

    study: Study
    model: Model
    session: Session
    ledger: Ledger
    task: Task | None = None
    basis: Basis | None = None

    @property
    def physics(self) -> PhysicsTask | None:
        return self.task if isinstance(self.task, PhysicsTask) else None

    @property
    def scaling(self) -> Scaling | None:
        return scaling_of(self.physics) if self.physics else None


def bind(
    study: Study, options: Options, session: Session, settings: Sequence[Inputs] = (), basis: Basis | None = None
) -> Bound:
    """`basis` is an earlier run's, to keep its meshes.

    `settings` may leave parameters free, except for a function: they hold the inputs at each of their values.
    """
    settings = settings or [Inputs(study.variables)]
    inputs, ledger = settings[0], Ledger()
    tables = resolve(study.written, inputs.free) if inputs.free else study.tables
    if expression := study.adapter.formula(tables.model):
        model = Model(formula_outputs(expression, inputs, ledger), inputs, study.threshold, options.gradients)
        return Bound(study, model, session, ledger)
    task: Task
    if study.plan:
        session.progress.stage("Fitting the solver to the section")
        loose = physics_task(study, inputs, tables)
        with ledger.pilot_solves():
            basis = basis or find_basis(loose, settings, options.gradients, session, ledger)
        task = freeze(loose, basis, session, ledger)
    else:
        task = black_box_task(study, options, tuple(inputs.free))
    details: dict[bytes, Floats] = {}
    outputs = (
        task_outputs(task, session, ledger, details=details) if study.plan else outputs_of(task, study, session, ledger)
    )
    model = Model(outputs, inputs, study.threshold, options.gradients and study.plan is not None, details=details)
    return Bound(study, model, session, ledger, task, basis)


def outputs_of(task: Task, study: Study, session: Session, ledger: Ledger) -> Outputs:
    if isinstance(task, FunctionTask) and task.vectorised:
        return vectorised_outputs(task, ledger)
    if isinstance(task, CommandTask):
        # A program that was quick so far may hang on any point, and no finished solve must wait unstored behind it.
        return task_outputs(task, session, ledger, task.at_once, singly=True)
    return task_outputs(task, session, ledger)


def physics_task(study: Study, inputs: Inputs, tables: StudyTable) -> PhysicsTask:
    return PhysicsTask(tables, inputs, number(study.adapter.limit(study.tables.model), study.means))


def black_box_task(study: Study, options: Options, free: tuple[str, ...] = ()) -> Task:
    if study.function:
        return FunctionTask(study.function, study.variables.names, study.vectorised)
    if not study.adapter.solves_new_points:
        raise InputError(study.source, "model.solver", "a table holds only the runs already made, and solves no others")
    if not options.allow_command:
        program = " ".join(study.tables.model.run or ())
        cause = f"it runs the program `{program}`; if you trust this study, add --allow-command"
        raise InputError(study.source, "model.run", cause)
    return command_task(study, _FAILED_SOLVES, free, runs_here=not (options.scheduler or options.executor))


def input_messages(study: Study) -> Messages:
    """The warnings and notes about a study and the files that it names. A fault in those files raises `InputError`."""
    of_files = command_task(study, _FAILED_SOLVES, runs_here=False).warnings if study.adapter.runs_program else ()
    return merged(study, study.variables.warnings, of_files)
