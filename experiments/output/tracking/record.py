"""What is kept of one command, as plain values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

# Raise this when a tag or a metric changes its name or meaning.
RECORD_FORMAT = 1


@dataclass(frozen=True)
class Record:
    """One MLflow run. Names may be any text, and a metric that is None or not finite is not logged as a number.

    A file is a path to copy (a folder too), or its content. A series holds (step, value) pairs. Children share
    their parent's experiment. The metric `seconds` also sets the run's duration.
    """

    name: str
    experiment: str = ""
    parameters: Mapping[str, object] = field(default_factory=dict)
    metrics: Mapping[str, float | None] = field(default_factory=dict)
    tags: Mapping[str, object] = field(default_factory=dict)
    files: Mapping[str, Path | str | bytes] = field(default_factory=dict)
    series: Mapping[str, Sequence[tuple[int, float]]] = field(default_factory=dict)
    children: Sequence["Record"] = ()


@dataclass(frozen=True)
class Found:
    """A run that was read back. `started` is in seconds since 1970, and `parent` is the id of a child's parent."""

    id: str
    name: str
    started: float
    parent: str | None
    parameters: Mapping[str, str]
    metrics: Mapping[str, float]
    tags: Mapping[str, str]
