"""The table of points that an engineer solves in another program."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ..files.writing import write_table


def write_points(path: Path, columns: Mapping[str, Sequence[float]], output: str) -> None:
    """With an empty column for the output."""
    write_table(path, [*columns, output], [[*row, None] for row in zip(*columns.values(), strict=True)])
