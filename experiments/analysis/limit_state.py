"""A study's model as a limit state for the toolkit, with its workers and its store."""

import weakref
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

import numpy as np

from ...reliability.limit_state import Evaluation, Floats
from ...reliability.physical import PhysicalLimitState
from ..common.messages import Messages, merged
from ..common.options import Options
from ..execution.models.binding import bind, input_messages
from ..execution.models.session import open_session
from ..study.study import Study
from .mesh_bias import is_meshed
from .on_model import bias_on_model, usual_effort

_MESH_NOTE = (
    "The mesh's bias is corrected by adding {:+.2g} to g. What remains of its error is in no method's interval."
)
_AT_MEDIANS = "No design point was found, so the mesh was corrected at the medians, and may be biased near the limit."


class StudyLimitState(PhysicalLimitState):
    """A study's margin g, which fails at or below zero. For a slope, g = ln F. Make one with `limit_state`.

    `evaluate` takes points of standard normal space, and `evaluate_physical` takes physical values. Each batch is
    solved in parallel and through the store, and a failed solve gives NaN. Its workers last until `close`, the end of
    a `with` block, or the end of the program.

    Args:
        study: A study of one scenario and one mode.
        options: Where it is solved.
        left_out: Warnings of what a run of the study would add.

    Attributes:
        variables: The study's `Variables`.
        threshold: `threshold.output(g)` is the model's output, such as F.
        solver_calls, reused_solves, failed_solves: The counts so far, with those that fitted the mesh.
        warnings, notes: Those of the study and of its solves so far. A method's result repeats them.

    Example:
        >>> import geobeta
        >>> r = {"distribution": "normal", "mean": 5, "std": 1}
        >>> with geobeta.limit_state(geobeta.function_study(lambda r: r - 2, {"r": r})) as g:
        ...     print(g.evaluate_physical({"r": [4, 6]}).values, g.solver_calls)
        [2. 4.] 2
    """

    def __init__(self, study: Study, options: Options, left_out: Iterable[str] = ()) -> None:
        self.variables, self.threshold, self._effort = study.variables, study.threshold, usual_effort(study)
        self._said = merged(input_messages(study), left_out)
        with ExitStack() as stack:
            self._bound = bind(study, options, stack.enter_context(open_session(options, study.solver)))
            self._model, self._scaling = self._bound.model, self._bound.scaling
            if is_meshed(self._bound):
                with self._bound.ledger.explaining():
                    bias, slope = bias_on_model(self._bound, options, self._effort)
                self._model = replace(self._model, shift=bias.shift)
                own = Messages(() if slope else (_AT_MEDIANS,), (_MESH_NOTE.format(bias.shift),))
                self._said = merged(self._said, bias.messages(study.threshold), own)
            self._finalizer = weakref.finalize(self, stack.pop_all().close)

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        """g at `points` (n, dimension) of standard normal space, with ∂g/∂u if `gradients` and the model has them."""
        if not self._finalizer.alive:
            raise ValueError("this limit state is closed; make another with limit_state(study)")
        standard = np.asarray(points, dtype=float)
        if standard.ndim != 2 or standard.shape[1] != self.dimension:
            raise ValueError(f"this limit state takes points of shape (n, {self.dimension}), not {standard.shape}")
        if not np.isfinite(standard).all():
            raise ValueError("the points must be finite numbers")
        return self._model.evaluate(standard, gradients=gradients)

    @property
    def has_gradients(self) -> bool:
        return self._model.has_gradients

    @property
    def difference_step(self) -> float:
        return self._effort.step

    @property
    def max_calls(self) -> int:
        return self._effort.max_calls

    @property
    def solver_calls(self) -> int:
        return self._bound.ledger.calls

    @property
    def reused_solves(self) -> int:
        return self._bound.ledger.reused

    @property
    def failed_solves(self) -> int:
        return self._bound.ledger.failed

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._messages().warnings

    @property
    def notes(self) -> tuple[str, ...]:
        return self._messages().notes

    def close(self) -> None:
        """End the workers and close the store. The counts and messages stay."""
        self._finalizer()

    def __repr__(self) -> str:
        return f"<StudyLimitState of {self._bound.study.title!r}, after {self.solver_calls:,} solves>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _messages(self) -> Messages:
        # What the solves are for is not known here, so any of them may carry weight.
        return merged(self._said, self._bound.ledger.messages(self.threshold, "all"), self._bound.session.warnings)
