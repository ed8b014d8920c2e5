"""Direct Monte Carlo with the real solver, and the score of a surrogate on the same samples."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...reliability.estimate import Estimate
from ...reliability.limit_state import LimitState
from ...solvers.arrays import Floats
from ...surrogate.scoring import Score, direct_estimate, direct_samples
from ..common.errors import InputError
from ..common.messages import Messages
from ..common.options import Options
from ..execution.models.binding import Bound, outputs_of
from ..execution.models.fingerprints import digest, model_fingerprint, statistics_fingerprint
from ..execution.models.ledger import Ledger
from ..execution.models.model import Outputs, formula_outputs
from ..execution.solving.store import SolveStore
from ..study.solvers import SurfaceAdapter
from ..study.study import Study


@dataclass(frozen=True, eq=False)
class Direct:
    """The margin at each sample, before the `shift` that corrects its mesh. `stored` samples are an earlier run's."""

    seed: int
    dimension: int
    margins: Floats
    shift: float = 0.0
    one_surface: bool = False
    stored: bool = False
    messages: Messages = field(default_factory=Messages)

    @property
    def estimate(self) -> Estimate:
        return replace(direct_estimate(self.margins + self.shift), warnings=self.messages.warnings)

    def samples(self) -> Iterator[Floats]:
        return direct_samples(self.seed, len(self.margins), self.dimension)


def keeps_surface(study: Study) -> bool:
    """Whether --keep-surface applies to it."""
    return isinstance(study.adapter, SurfaceAdapter)


def check_direct(study: Study, options: Options) -> None:
    if options.keep_surface and not keeps_surface(study):
        raise InputError(study.source, "model.solver", '--keep-surface needs solver = "lem"')
    if options.direct and not study.adapter.solves_new_points:
        raise InputError(study.source, "model.solver", "--direct needs a solver to run, and a table has none")


def direct_monte_carlo(bound: Bound, options: Options, shift: float) -> Direct | None:
    """The samples that were asked for, or else the largest stored set for this model and these statistics."""
    store = bound.session.store if bound.study.adapter.is_stored else None
    if not options.direct:
        return _largest_stored(bound, store, shift) if store else None
    dimension = bound.model.dimension
    bound.session.progress.stage("Direct Monte Carlo", options.direct)
    ledger = Ledger()
    outputs, samples = (
        _own_outputs(bound, options.keep_surface, ledger),
        direct_samples(options.seed, options.direct, dimension),
    )
    values = np.concatenate([outputs(bound.model.inputs.points(each), False)[0] for each in samples])
    if store and not options.keep_surface and not ledger.failed:
        key = f"{_prefix(bound)}{options.direct:012}/{options.seed}/{_as_frozen(bound)}"
        store.keep(key, {"outputs": values}, {"seed": options.seed, "shift": shift})
    margins = bound.model.threshold.margin(values)
    said = ledger.messages(bound.model.threshold, "samples").prefixed("Direct Monte Carlo. ")
    return Direct(options.seed, dimension, margins, shift, options.keep_surface, messages=said)


def score(surrogate: LimitState, shift: float, direct: Direct) -> Score:
    """`shift` corrects the surrogate's mesh, which stored samples need not share."""
    predicted = np.concatenate([surrogate.evaluate(each).values for each in direct.samples()])
    return Score.of(predicted + shift, direct.margins + direct.shift)


def _largest_stored(bound: Bound, store: SolveStore, shift: float) -> Direct | None:
    """Samples on this run's mesh take its `shift`, so that a score is of the network alone. Others keep their own."""
    key = max(store.keys(_prefix(bound)), default=None)
    if key is None or (record := store.recall(key)) is None:
        return None
    arrays, facts = record
    margins = bound.model.threshold.margin(arrays["outputs"])
    own_shift = shift if key.endswith(_as_frozen(bound)) else facts["shift"]
    return Direct(facts["seed"], bound.model.dimension, margins, own_shift, stored=True)


def _prefix(bound: Bound) -> str:
    """The same on any mesh. A program's limit is no part of it, as the outputs are stored and not their margins."""
    physics, inputs = bound.physics, bound.model.inputs
    model = model_fingerprint(physics.tables, inputs) if physics else _as_frozen(bound)
    return f"direct/{digest(model, dict(inputs.free), statistics_fingerprint(bound.study.tables))}/"


def _as_frozen(bound: Bound) -> str:
    return bound.task.fingerprint if bound.task else ""


def _own_outputs(bound: Bound, keep_surface: bool, ledger: Ledger) -> Outputs:
    """The run's model, with its solves counted apart."""
    task, model = bound.task, bound.study.tables.model
    if task is None and model.expression:
        return formula_outputs(model.expression, bound.model.inputs, ledger)
    if keep_surface and (physics := bound.physics) and isinstance(adapter := bound.study.adapter, SurfaceAdapter):
        point = bound.model.inputs.at_means
        means = bound.model.inputs.values(point)
        kept = adapter.keeping(model, means, physics.solution(means).mechanism)
        task = physics.with_slope(kept, physics.fingerprint, "surface of", point)
    assert task is not None
    return outputs_of(task, bound.study, bound.session, ledger)
