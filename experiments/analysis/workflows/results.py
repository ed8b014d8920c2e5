"""What the workflows give back. Each attribute is also a key of `to_json()`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..intervals import Interval
from ..result import Result, public_data

Figures = Mapping[str, Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment(Result):
    """The result of a study with scenarios, modes, budgets, measurements, a crest or a target.

    Its Pf is that of the governing `scenario`, for the system of modes, after the measurements.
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Finished:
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
class Curve:
    """Pf at each level: the system's of its `modes`, or the highest of its `scenarios`.

    `methods` holds those that were compared with it, and `annual` the Pf in a year.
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
    """Pf at each of the `levels` of the parameter `over`."""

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
    """Each of `rows` holds its number, its columns, and what `run` gives or else an `error`."""

    rows: tuple[Figures, ...]
    bad_rows: tuple[int, ...]
    _layout: BatchColumns = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(Finished):
    """`sweeps` holds Pf against the COV of each variable. `pf` and `beta` are those of the study as it stands."""

    scenario: str | None
    pf: float
    beta: float
    sweeps: Mapping[str, Figures]


@dataclass(frozen=True, eq=False, kw_only=True)
class Target(Finished):
    """The `value` of the parameter `over` that just meets the target, the `result` there, and what was `tried`."""

    over: str
    value: float
    value_interval: Interval
    tried: tuple[Figures, ...]
    result: Assessment
