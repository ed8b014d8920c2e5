"""The commands that run one study many times, with some of its values changed."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..analysis.workflows.batch import plan_batch
from ..analysis.workflows.fragility import plan_fragility
from ..analysis.workflows.results import Batch, Fragility, Sweep, Target
from ..analysis.workflows.sweep import plan_sweep
from ..analysis.workflows.target import plan_target
from ..common.options import Options
from ..study.loading import StudyLike, load_study
from .carrying_out import carried_out


def batch(
    study: StudyLike,
    rows: str | os.PathLike[str] | None = None,
    *,
    along: str | None = None,
    group: Sequence[str] = (),
    **options: Any,
) -> Batch:
    """Run the study for each row of a CSV or xlsx file, whose columns set the parameters of the same name.

    The report plots the rows `along` one column, with a line for each `group`. The defaults are in the study's [batch]
    table, and the other options are those of `run`. A bad row gets an `error`, and does not stop the rest.
    """
    workflow = plan_batch(load_study(study), Options(**options), rows, along, group)
    return carried_out(workflow, "batch")


def fragility(
    study: StudyLike,
    over: str | None = None,
    levels: Iterable[float] | None = None,
    *,
    yearly_highest: Mapping[str, Any] | None = None,
    compare: bool = False,
    at: float | None = None,
    **options: Any,
) -> Fragility:
    """Pf at each of the `levels` of the parameter `over`. The defaults are in the study's [fragility] table.

    `yearly_highest` is a distribution, shaped as a variable is, and gives the annual Pf. `compare` adds FOSM and PEM,
    and `direct=N` adds direct Monte Carlo. The report draws the output's distribution at the level nearest to `at`.
    The other options are those of `run`.
    """
    workflow = plan_fragility(load_study(study), Options(**options), over, levels, yearly_highest, compare, at)
    return carried_out(workflow, "fragility")


def sweep(study: StudyLike, covs: Mapping[str, Iterable[float]] | None = None, **options: Any) -> Sweep:
    """Pf with each variable in turn at each of its `covs`, and its mean unchanged; by default the study's [sweep].

    With scenarios, it sweeps the governing one. The options are those of `run`.
    """
    workflow = plan_sweep(load_study(study), Options(**options), covs)
    return carried_out(workflow, "sweep")


def target(
    study: StudyLike,
    over: str | None = None,
    between: Sequence[float] | None = None,
    *,
    beta: float | None = None,
    pf: float | None = None,
    **options: Any,
) -> Target:
    """Find the value of the parameter `over`, `between` two values, at which every scenario just meets the target.

    The target is `beta` or `pf`, which then holds in every scenario. The defaults are in the study's [target] table,
    and the options are those of `run`.
    """
    workflow = plan_target(load_study(study), Options(**options), over, between, beta, pf)
    return carried_out(workflow, "target")
