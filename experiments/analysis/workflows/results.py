"""What the workflows give back. Each attribute is also a key of `to_json()`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.display import Displayed
from ..intervals import Interval
from ..result import Result, public_data

if TYPE_CHECKING:
    from ....surrogate.module import NetworkModule

Figures = Mapping[str, Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment(Result):
    """The result of a study with scenarios, modes, budgets, measurements, a crest or a target.

    Its Pf is that of the governing `scenario`, for the system of modes, after the measurements.

    Attributes:
        scenarios, modes: The result of each, by name.
        system: How the modes combine.
        budgets: Each variable's sources of uncertainty.
        updating: Pf and the variables, before the measurements and after.
        whole_crest: Pf along the whole crest.
        target: The target, and whether it is met.
        title, pf, pf_interval, interval_parts, method, methods, output, value_at_means, sensitivity, surrogate,
        mesh, next_points, negative_strength_share, solver_calls, reused_solves, failed_solves, seed, seconds,
        over_time, next_boring, slides, warnings, notes, report, mlflow_run: As in `Result`.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> study["scenarios"] = {"usual": {}, "flood": {"parameters": {"load": 9}}}
        >>> geobeta.run(study, **quick).scenario
        'flood'
    """

    scenario: str | None = None
    scenarios: Mapping[str, "Assessment"] = field(default_factory=dict)
    modes: Mapping[str, "Assessment"] = field(default_factory=dict)
    system: Figures | None = None
    budgets: Mapping[str, Figures] = field(default_factory=dict)
    updating: Figures | None = None
    whole_crest: Figures | None = None
    target: Figures | None = None
    _run: Result = field(repr=False)

    def to_module(self) -> "NetworkModule":
        """As for any `Result`, if it has one scenario and one mode."""
        for kind, parts in (("scenarios", self.scenarios), ("modes", self.modes)):
            if parts:
                raise ValueError(f"each of its {kind} has its own network, as .{kind}[{next(iter(parts))!r}] has")
        return self._run.to_module()


@dataclass(frozen=True, eq=False, kw_only=True)
class Finished(Displayed):
    """What every command of many runs tells of itself."""

    title: str
    solver_calls: int
    reused_solves: int
    failed_solves: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    seconds: float = 0.0
    report: Path | None = None
    mlflow_run: str | None = None

    def to_json(self) -> dict[str, Any]:
        return public_data(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(Displayed):
    """Pf at each level: the system's of its `modes`, or the highest of its `scenarios`.

    `methods` holds those that were compared with it, and `annual` the Pf in a year.

    Each of `pf`, `beta` and `pf_interval` has an entry for each level.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> study["scenarios"] = {"usual": {}, "strong": {"variables": {"r": {"mean": 11}}}}
        >>> curve = geobeta.fragility(study, "load", [7, 8], **quick).scenarios["strong"]
        >>> print(f"{curve.beta[0]:.1f}")
        4.0
    """

    pf: tuple[float, ...]
    beta: tuple[float, ...]
    pf_interval: tuple[Interval, ...]
    annual: Figures | None = None
    methods: Mapping[str, Figures] = field(default_factory=dict)
    modes: Mapping[str, "Curve"] = field(default_factory=dict)
    scenarios: Mapping[str, "Curve"] = field(default_factory=dict)
    _outputs: Any = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fragility(Finished, Curve):
    """Pf at each of the `levels` of the parameter `over`.

    Attributes:
        pf, beta, pf_interval, annual, methods, modes, scenarios: As in `Curve`.
        title, solver_calls, reused_solves, failed_solves, seconds, warnings, notes, report, mlflow_run: As in `Result`.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> curve = geobeta.fragility(study, "load", [7, 8], **quick)
        >>> curve.to_frame()[["load", "beta"]].round(1)
           load  beta
        0   7.0   3.0
        1   8.0   2.0
    """

    over: str
    levels: tuple[float, ...]


@dataclass(frozen=True)
class BatchColumns:
    """How a batch is shown: its `columns`, the `parameters` set, the columns to plot by, and the `file` written."""

    columns: tuple[str, ...]
    parameters: tuple[str, ...]
    along: str
    group: tuple[str, ...]
    file: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Batch(Finished):
    """Each of `rows` holds its number, its columns, and what `run` gives or else an `error`.

    Attributes:
        bad_rows: The numbers of the rows with an error.
        title, solver_calls, reused_solves, failed_solves, seconds, warnings, notes, report, mlflow_run: As in `Result`.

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
        >>> found.to_frame()["beta"].round(1).tolist()
        [3.0, 2.0]
    """

    rows: tuple[Figures, ...]
    bad_rows: tuple[int, ...]
    _layout: BatchColumns = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(Finished):
    """`sweeps` holds Pf against the COV of each variable. `pf` and `beta` are those of the study as it stands.

    Attributes:
        scenario: The scenario that was swept, if the study has any.
        title, solver_calls, reused_solves, failed_solves, seconds, warnings, notes, report, mlflow_run: As in `Result`.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> found = geobeta.sweep(study, {"r": [0.1, 0.2]}, **quick)
        >>> found.to_frame()["cov"].tolist()
        [0.1, 0.2]
    """

    scenario: str | None
    pf: float
    beta: float
    sweeps: Mapping[str, Figures]


@dataclass(frozen=True, eq=False, kw_only=True)
class Target(Finished):
    """The `value` of the parameter `over` that just meets the target, the `result` there, and what was `tried`.

    Attributes:
        value_interval: Holds the value with 95% confidence.
        title, solver_calls, reused_solves, failed_solves, seconds, warnings, notes, report, mlflow_run: As in `Result`.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> found = geobeta.target(study, "load", (5, 9), beta=3, **quick)
        >>> print(f"{found.result.beta:.1f}")
        3.0
    """

    over: str
    value: float
    value_interval: Interval
    tried: tuple[Figures, ...]
    result: Assessment
