"""The critical slip surface that SLOPE/W stored for an analysis."""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ....solvers.arrays import Point
from ...files.archive import Archive

# In place of F, a trial that failed has a code from 980 up.
_LEAST_CODE = 900
_TRIALS = re.compile(r"(.+)/(\d{1,6})/slip_surface\.csv")


@dataclass(frozen=True)
class Critical:
    """The least F of all time steps. `step` counts the saved ones from one, and 0 is the initial state."""

    value: float
    step: int
    folder: str
    trial: int

    def points(self, archive: Archive) -> list[Point]:
        """The slip surface at the sides of its slices. A trial's stored center may be that of its moments only."""
        for stem, x in (("interslice", "X"), ("intercolumn", "XZCoord")):
            if (name := f"{self.folder}/{stem}_{self.trial}.csv") in archive.names:
                return list(dict.fromkeys(_pairs(archive, name, x, "Y")))
        return []


def critical_results(archive: Archive) -> dict[str, Critical]:
    """By `folder_key` of each analysis that has one."""
    results: dict[str, Critical] = {}
    for found in filter(None, map(_TRIALS.fullmatch, archive.names)):
        trials = _pairs(archive, found[0], "SlipFOS", "SlipNum")
        value, trial = min((each for each in trials if 0 < each[0] < _LEAST_CODE), default=(math.inf, 0))
        key = folder_key(found[1])
        if value < (results[key].value if key in results else math.inf):
            results[key] = Critical(value, int(found[2]), f"{found[1]}/{found[2]}", int(trial))
    return results


def folder_key(name: str) -> str:
    """An analysis's folder has its name, but for the letters that a path cannot hold."""
    return re.sub(r'&\d|[\\/:*?"<>|]', "", name).strip(" .").casefold()


def _pairs(archive: Archive, name: str, first: str, second: str) -> Iterator[tuple[float, float]]:
    """Results are not needed for a study, so a row that cannot be read is passed over."""
    try:
        for row in csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig", "replace"), newline="")):
            try:
                pair = float(row[first]), float(row[second])
            except (KeyError, TypeError, ValueError):
                continue
            if max(map(abs, pair)) < 1e15 and not math.isnan(sum(pair)):
                yield pair
    except csv.Error as error:
        raise archive.damaged(name, str(error)[:80]) from None
