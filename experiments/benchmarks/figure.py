"""One line of a benchmark's table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """What was measured, for the manual. A `target` only guards against regression: `holds` sets the exit status."""

    what: str
    measured: str
    target: str = ""
    holds: bool | None = None
