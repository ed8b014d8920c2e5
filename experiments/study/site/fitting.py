"""From a table of laboratory results or soundings to the variables of a study."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from ....solvers.arrays import Floats
from ...common.errors import InputError
from ...files.names import folded, without_unit
from ...files.numerals import as_text, readings
from ...files.reading import read_table
from ...files.table import Row, Table
from ...files.toml_text import key, printable, quoted, variable_names
from .correlations import Correlation, correlations
from .marginals import Candidate, candidates
from .soundings import LEAST_IN_ALL, FittedSounding, Profile, fit_sounding, profile_of

LEAST_TESTS = 3
# With fewer, the standard deviation is uncertain by over a quarter, and the families cannot be told apart.
ENOUGH_TESTS = 30
MOST_FITTED = 50
_POOR_FIT = 0.05
# Beyond these, squares overflow or a spread is rounding.
_LARGEST, _LEAST_SPREAD = 1e100, 1e-9

_LABELS = frozenset(["id", "no", "nr", "#", "number", "sample", "specimen", "test", "borehole", "date", "번호", "시료"])
_PLACES = frozenset(["depth", "elevation", "chainage", "station", "easting", "northing", "심도", "깊이"])
_SUMMARIES = frozenset(
    ["mean", "average", "avg", "median", "min", "minimum", "max", "maximum", "std", "stdev", "stddev", "sd"]
) | frozenset(["standarddeviation", "cov", "count", "total", "sum", "평균", "표준편차", "최대", "최소"])


@dataclass(frozen=True, eq=False)
class FittedColumn:
    """`name` is the variable's, and `candidates` are best first."""

    name: str
    heading: str
    values: Floats
    candidates: tuple[Candidate, ...]

    @property
    def best(self) -> Candidate:
        return self.candidates[0]


@dataclass(frozen=True, eq=False)
class Fit:
    columns: tuple[FittedColumn, ...]
    correlations: tuple[Correlation, ...]
    warnings: tuple[str, ...]
    soundings: tuple[FittedSounding, ...] = ()

    @property
    def toml(self) -> str:
        """The `[variables]` and `[[correlations]]` of a study."""
        lines = ["[variables]"]
        for column in self.columns:
            best = column.best
            numbers = ", ".join(f"{name} = {value!r}" for name, value in best.parameters.items())
            lines += [
                f"# {printable(column.heading)}: {len(column.values)} tests, goodness of fit p = {best.p_value:.2g}",
                f'{key(column.name)} = {{ distribution = "{best.kind}", {numbers} }}',
                *(line for each in self.soundings if each.name == column.name for line in each.comments),
            ]
        for each in filter(lambda each: each.rho, self.correlations):
            note = f"{each.pairs} pairs, 95% interval {each.interval[0]:.2f} to {each.interval[1]:.2f}"
            between = ", ".join(map(quoted, each.between))
            lines += ["", "[[correlations]]", f"between = [{between}]", f"rho = {each.rho!r}  # {note}"]
        return "\n".join(lines) + "\n"

    def to_json(self) -> dict[str, Any]:
        def described(candidate: Candidate) -> dict[str, Any]:
            statistic = candidate.anderson_darling if math.isfinite(candidate.anderson_darling) else None
            quality = {"aic": candidate.aic, "anderson_darling": statistic, "p_value": candidate.p_value}
            return {"distribution": candidate.kind, **candidate.parameters, **quality}

        variables = {
            column.name: described(column.best)
            | {"column": column.heading, "tests": len(column.values)}
            | {"candidates": list(map(described, column.candidates))}
            for column in self.columns
        }
        pairs = list(map(asdict, self.correlations))
        soundings = {each.name: each.to_json() for each in self.soundings}
        found = {"variables": variables, "correlations": pairs, "soundings": soundings}
        return found | {"toml": self.toml, "warnings": list(self.warnings)}


def fit_table(path: str | Path, columns: Sequence[str] = (), depths: tuple[float, float] | None = None) -> Fit:
    """Fit the named columns, or else every column of measurements. A blank is a test that was not made.

    Only the rows between `depths` are used. Those of soundings also give each column's scale of fluctuation.
    """
    table = read_table(path, columns)
    summaries = [row for row in table.rows if _is_summary(row)]
    warnings = [*table.warnings, *(f"Line {row.line} is a summary of the tests, and is left out." for row in summaries)]
    table = replace(table, rows=tuple(row for row in table.rows if not _is_summary(row)))
    table = _between(table, depths) if depths else table
    profile, of_depths = _soundings_in(table)
    warnings += of_depths
    measured: dict[int, Floats] = {}
    for index in [table.index(name) for name in columns] or range(len(table.columns)):
        reason = None if columns else _why_no_measurement(table, index)
        if profile and index in profile.columns and not columns:
            continue
        if reason is None:
            reason = _why_unfit(values := table.numbers(index, blanks=True))
        if reason is None:
            measured[index] = values
        elif columns:
            raise InputError(table.file, f"column {table.columns[index]!r}", reason)
        else:
            warnings.append(f"Column {table.columns[index]!r} is not fitted: {reason}.")
    if not measured:
        raise InputError(table.file, "", f"it has no column with at least {LEAST_TESTS} measurements that differ")
    if len(measured) > MOST_FITTED:
        raise InputError(table.file, "", f"it has {len(measured)} columns to fit, and the limit is {MOST_FITTED}")
    headings = [table.columns[index] for index in measured]
    named = dict(zip(variable_names(headings), measured.values(), strict=True))
    fitted = tuple(_fitted(name, heading, named[name]) for name, heading in zip(named, headings, strict=True))
    pairs = correlations(named, {column.name: column.best.distribution for column in fitted})
    warnings += [text for column in fitted for text in _column_warnings(column)]
    tried = (fit_sounding(each.name, each.heading, profile, named[each.name]) for each in fitted) if profile else ()
    soundings = tuple(filter(None, tried))
    warnings += [text for each in soundings for text in each.warnings()]
    return Fit(fitted, tuple(pairs), (*warnings, *_correlation_warnings(pairs)), soundings)


def _between(table: Table, depths: tuple[float, float]) -> Table:
    if (profile := profile_of(table)) is None:
        raise InputError(table.file, "", "it has no column of depths, which --depths needs")
    is_within = (min(depths) <= profile.depths) & (profile.depths <= max(depths))
    if not is_within.any():
        raise InputError(table.file, "", f"no row has a depth from {min(depths):g} to {max(depths):g}")
    return replace(table, rows=tuple(row for row, kept in zip(table.rows, is_within, strict=True) if kept))


def _soundings_in(table: Table) -> tuple[Profile | None, list[str]]:
    """Laboratory results need no depths, so a fault in those is only a warning."""
    if len(table.rows) < LEAST_IN_ALL:
        return None, []
    try:
        profile = profile_of(table)
    except InputError as error:
        return None, [f"No scale of fluctuation is estimated, as the depths cannot be read: {error}"]
    return (profile if profile and sum(map(len, profile.soundings)) >= LEAST_IN_ALL else None), []


def _fitted(name: str, heading: str, column: Floats) -> FittedColumn:
    values = column[~np.isnan(column)]
    return FittedColumn(name, heading, values, tuple(candidates(values)))


def _is_summary(row: Row) -> bool:
    first = next((cell for cell in row.cells if cell != ""), "")
    # SD is also a soil's or a site's code, so the short words count only in small letters.
    return folded(as_text(first)).rstrip(":") in _SUMMARIES and first != "SD"


def _why_no_measurement(table: Table, index: int) -> str | None:
    cells = [row.cells[index] for row in table.rows if not table.is_blank(row, index)]
    numbers = [both.with_point for both in map(readings, cells) if both.is_number]
    if not numbers or 2 * len(numbers) < len(cells):
        return "it holds text" if cells else "it is empty"
    heading = without_unit(table.columns[index])
    if folded(heading) in _PLACES:
        return "it says where the tests were made"
    is_label = folded(heading) in _LABELS or folded(heading.replace("_", " ").split(" ")[-1]) in ("id", "no", "nr")
    is_count = len(numbers) > LEAST_TESTS and any(numbers == [*range(at, at + len(numbers))] for at in (0, 1))
    return "it labels the tests" if is_label or is_count else None


def _why_unfit(column: Floats) -> str | None:
    values = column[~np.isnan(column)]
    if len(values) < LEAST_TESTS:
        return f"it has fewer than {LEAST_TESTS} values"
    size = float(np.abs(values).max())
    if size and not 1 / _LARGEST < size < _LARGEST:
        return "its values are too large or too small; change their unit"
    return "its values are all the same" if np.ptp(values) <= _LEAST_SPREAD * size else None


def _column_warnings(column: FittedColumn) -> Iterator[str]:
    count, best = len(column.values), column.best
    if count < ENOUGH_TESTS:
        # (n − 1) s²/σ² is χ² with n − 1 degrees of freedom, for normal values.
        low, high = column.values.std(ddof=1) * np.sqrt((count - 1) / special.chdtri(count - 1, [0.025, 0.975]))
        yield (
            f"{column.name} has only {count} tests, too few to tell distributions apart. Its standard deviation may "
            f"lie anywhere from {low:.3g} to {high:.3g} (95%); compare it with published values for this soil."
        )
    if best.p_value < _POOR_FIT:
        yield (
            f"The {best.kind} distribution, the likeliest for {column.name}, fits poorly (p = {best.p_value:.2g}). "
            "Look for a wrong value, a trend with depth, or two soils in one column."
        )


def _correlation_warnings(pairs: Sequence[Correlation]) -> Iterator[str]:
    for each in pairs:
        names = " and ".join(each.between)
        if each.interval[0] * each.interval[1] > 0 and abs(each.rho - each.measured) > 1e-3:
            yield (
                f"The correlation of {names} is reduced from {each.measured:.3f} to {each.rho:.3f}, so that it agrees "
                "with their distributions and with the other correlations."
            )
        elif not each.rho and abs(each.measured) >= 0.3:
            yield f"The correlation of {names} is left out: {each.pairs} pairs may give {each.measured:.2f} by chance."
