"""The commands that run one study many times, with some of its values changed."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

from ..analysis.workflows.batch import plan_batch
from ..analysis.workflows.fragility import plan_fragility
from ..analysis.workflows.results import Batch, Fragility, Sweep, Target
from ..analysis.workflows.sweep import plan_sweep
from ..analysis.workflows.target import plan_target
from ..common.keywords import RunOptions, lists_options
from ..common.options import Options
from ..study.loading import StudyLike, load_study
from .carrying_out import carried_out


@lists_options
def batch(
    study: StudyLike,
    rows: str | os.PathLike[str] | None = None,
    *,
    along: str | None = None,
    group: Sequence[str] = (),
    **options: Unpack[RunOptions],
) -> Batch:
    """Run a study for each row of a table, whose columns set the parameters of the same name.

    The defaults are in the study's [batch] table. A bad row gets an `error`, and does not stop the rest.

    Args:
        study: Anything that `load_study` takes.
        rows: A CSV or xlsx file.
        along: The column that the report plots the rows along.
        group: The columns whose values each get a line.
        **options: Any of `RunOptions`.

    Returns:
        The result of each row.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> from pathlib import Path
        >>> _ = Path("rows.csv").write_text("load\\n7\\n8\\n")
        >>> found = geobeta.batch(study, "rows.csv", **quick)
        >>> [round(row["beta"], 2) for row in found.rows]
        [3.0, 2.0]
    """
    workflow = plan_batch(load_study(study), Options(**options), rows, along, group)
    return carried_out(workflow, "batch")


@lists_options
def fragility(
    study: StudyLike,
    over: str | None = None,
    levels: Iterable[float] | None = None,
    *,
    yearly_highest: Mapping[str, Any] | None = None,
    compare: bool = False,
    at: float | None = None,
    **options: Unpack[RunOptions],
) -> Fragility:
    """Pf at each level of a parameter. The defaults are in the study's [fragility] table.

    Args:
        study: Anything that `load_study` takes.
        over: The parameter's name.
        levels: Its values.
        yearly_highest: The distribution of its yearly maximum, shaped as a variable is. It gives the annual Pf.
        compare: Add FOSM and PEM. The option `direct` adds direct Monte Carlo.
        at: The report draws the output's distribution at the level nearest to this.
        **options: Any of `RunOptions`.

    Returns:
        The fragility curve.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> curve = geobeta.fragility(study, "load", [7, 8], **quick)
        >>> print([f"{beta:.1f}" for beta in curve.beta])
        ['3.0', '2.0']
    """
    workflow = plan_fragility(load_study(study), Options(**options), over, levels, yearly_highest, compare, at)
    return carried_out(workflow, "fragility")


@lists_options
def sweep(study: StudyLike, covs: Mapping[str, Iterable[float]] | None = None, **options: Unpack[RunOptions]) -> Sweep:
    """Pf with each variable in turn at other COVs, and its mean unchanged. Of scenarios, it sweeps the governing one.

    Args:
        study: Anything that `load_study` takes.
        covs: The COVs, by variable. By default, those of the study's [sweep] table.
        **options: Any of `RunOptions`.

    Returns:
        Pf against each COV.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> found = geobeta.sweep(study, {"r": [0.1, 0.2]}, **quick)
        >>> print([f"{beta:.1f}" for beta in found.sweeps["r"]["beta"]])
        ['2.0', '1.0']
    """
    workflow = plan_sweep(load_study(study), Options(**options), covs)
    return carried_out(workflow, "sweep")


@lists_options
def target(
    study: StudyLike,
    over: str | None = None,
    between: Sequence[float] | None = None,
    *,
    beta: float | None = None,
    pf: float | None = None,
    **options: Unpack[RunOptions],
) -> Target:
    """Find the value of a parameter at which every scenario just meets a target.

    The defaults are in the study's [target] table.

    Args:
        study: Anything that `load_study` takes.
        over: The parameter's name.
        between: The two ends of the search.
        beta, pf: The target, as one or the other. It then holds in every scenario.
        **options: Any of `RunOptions`.

    Returns:
        The value, and the result there.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> found = geobeta.target(study, "load", (5, 9), beta=3, **quick)
        >>> print(f"{found.value:.1f}")
        7.0
    """
    workflow = plan_target(load_study(study), Options(**options), over, between, beta, pf)
    return carried_out(workflow, "target")
