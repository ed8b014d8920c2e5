"""What a run gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...reliability.analysis import Analysis
from ...reliability.normal import beta_of
from ...surrogate.scoring import Score
from ..common.display import Displayed
from ..common.options import Options
from ..common.plain_data import plain_data
from ..study.outputs import output_scale
from ..study.study import Study
from .direct import Direct
from .failures import Failures
from .intervals import Interval
from .mesh_bias import MeshBias
from .next_boring import NextBoring
from .single import Shown
from .timeline import Timeline

if TYPE_CHECKING:
    from ...surrogate.module import NetworkModule
    from ...surrogate.results import Learned


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the report and the record are made from. It is no part of the public interface.

    `analysis` has the mesh's bias corrected, and `learned` does not. `scores` are against `direct`, by name.
    """

    study: Study
    options: Options
    analysis: Analysis
    learned: "Learned | None" = None
    bias: MeshBias | None = None
    direct: Direct | None = None
    scores: Mapping[str, Score] = field(default_factory=dict)
    at_means: Shown | None = None
    at_design_point: Shown | None = None
    next_points: Mapping[str, list[float]] | None = None
    as_stored: float | None = None
    timeline: Timeline | None = None
    next_boring: NextBoring | None = None
    failures: Failures | None = None
    at_other_points: tuple[Shown | None, ...] = ()


@dataclass(frozen=True, eq=False)
class Result(Displayed):
    """The recommended `pf`, with all that supports it. Each attribute is also a key of `to_json()`.

    `pf_interval` holds Pf with 95% confidence. `interval_parts` gives what it would be from each source of error
    alone. `methods` holds a dictionary for each method that ran. `warnings` could change the answer or the decision,
    and `notes` could not.
    With [time] and a report, `over_time` has the output and Pf through the event.

    Attributes:
        beta: The reliability index.
        title, output, seed: The study's title, the name of the model's output, and the seed.
        method: The method that gave `pf`.
        value_at_means: The output with every variable at its mean.
        sensitivity: Each variable's α², the derivatives of β, and Sobol's indices.
        surrogate, mesh: The surrogate's accuracy and the mesh's correction, where there are those.
        next_points: For a table of runs, the points most worth solving next.
        slides: For a slope, Pf split by mechanism and by the area of the slide.
        next_boring: With random fields, where a boring would remove most of the output's variance, and how much.
        negative_strength_share: The share of Pf where a sampled strength is below zero.
        solver_calls, reused_solves, failed_solves, seconds: The cost.
        report, mlflow_run: The report's path and the run's ID, where there are those.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> quick = {"surrogate": False, "methods": ["form"], "report": False, "track": False}
        >>> geobeta.run(study, **quick).to_frame()[["beta", "method"]].round(2)
           beta method
        0   2.0   form
    """

    title: str
    pf: float
    beta: float = field(init=False)
    pf_interval: Interval
    interval_parts: Mapping[str, Interval]
    method: str
    methods: Mapping[str, Mapping[str, Any]]
    output: str
    value_at_means: float
    sensitivity: Mapping[str, Mapping[str, float]]
    surrogate: Mapping[str, Any] | None
    mesh: Mapping[str, float] | None
    next_points: Mapping[str, list[float]] | None
    negative_strength_share: float
    solver_calls: int
    reused_solves: int
    failed_solves: int
    seed: int
    seconds: float
    warnings: tuple[str, ...]
    _evidence: Evidence = field(repr=False)
    report: Path | None = None
    mlflow_run: str | None = None
    notes: tuple[str, ...] = ()
    over_time: Mapping[str, Any] | None = None
    next_boring: Mapping[str, Any] | None = None
    slides: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "beta", self.methods.get(self.method, {}).get("beta", beta_of(self.pf)))

    def to_json(self) -> dict[str, Any]:
        """Plain data, with None for an infinite β."""
        return public_data(self)

    def to_module(self) -> "NetworkModule":
        """The trained network, with its mesh's bias corrected, as a torch module of the physical variables.

        Raises `ValueError` if the run trained no network of geobeta's own.
        """
        from ...surrogate.module import NetworkModule
        from ...surrogate.surrogate import OwnSurrogate

        learned, bias, study = self._evidence.learned, self._evidence.bias, self._evidence.study
        network = learned.surrogate.shifted(bias.shift if bias else 0.0) if learned else None
        if not isinstance(network, OwnSurrogate):
            raise ValueError(f"this run trained no network: it used {network.label if network else 'the model itself'}")
        return NetworkModule(network, study.variables, output_scale(study)[0])


def public_data(result: Any) -> dict[str, Any]:
    """A result, and the results within it, as plain data without the private attributes."""

    def plain(value: Any) -> Any:
        if is_dataclass(value):
            return public_data(value)
        if isinstance(value, Mapping):
            return {name: plain(item) for name, item in value.items()}
        return [plain(item) for item in value] if isinstance(value, list | tuple) else plain_data(value)

    return {each.name: plain(getattr(result, each.name)) for each in fields(result) if not each.name.startswith("_")}


def evidence_of(result: Result) -> Evidence:
    return result._evidence
