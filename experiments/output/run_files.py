"""The tables that one run writes beside its report."""

from typing import TYPE_CHECKING

from ..analysis.result import Result, evidence_of
from ..files.writing import Writer
from .tracking.run import write_solves

if TYPE_CHECKING:
    pass


def run_files(result: Result) -> dict[str, Writer]:
    files: dict[str, Writer] = {}
    if evidence_of(result).learned:
        files["training.csv"] = lambda path: write_solves(result, path)
    if points := result.next_points:
        from .points_file import write_points

        files["next-points.csv"] = lambda path: write_points(path, points, result.output)
    return files
