"""What a run gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...reliability.analysis import Analysis
from ...reliability.normal import beta_of
from ...surrogate.scoring import Score
from ..common.options import Options
from ..common.plain_data import plain_data
from ..study.study import Study
from .direct import Direct
from .intervals import Interval
from .mesh_bias import MeshBias
from .single import Shown

if TYPE_CHECKING:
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


@dataclass(frozen=True, eq=False)
class Result:
    """The recommended `pf`, with all that supports it. Each attribute is also a key of `to_json()`.

    `pf_interval` holds Pf with 95% confidence. `interval_parts` gives what it would be from each source of error
    alone. `methods` holds a dictionary for each method that ran. `warnings` could change the answer or the decision,
    and `notes` could not.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "beta", self.methods.get(self.method, {}).get("beta", beta_of(self.pf)))

    def to_json(self) -> dict[str, Any]:
        """Plain data, with None for an infinite β."""
        return public_data(self)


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
