"""One line of a benchmark's table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """What was measured, beside its target. `holds` is None where there is no target, or no peer to measure against."""

    what: str
    measured: str
    target: str = ""
    holds: bool | None = None
