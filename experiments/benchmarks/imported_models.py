"""Agreement with the results that other programs stored in their own files."""

import statistics
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import tomlkit

from ...reliability.errors import AnalysisError
from ...reliability.methods.form import form
from ...solvers.errors import SolverError
from ..analysis.imported import as_stored
from ..commands.limit_state import limit_state
from ..common.errors import InputError
from ..importing.draft import Analysis, Request
from ..study.formats import import_file, is_importable, open_source
from ..study.loading import study_of_text
from ..study.solvers import build_solver
from .figure import Figure
from .pages import figure_table, table


class _Check(NamedTuple):
    """`share` of the comparisons must hold. A search may find a lower F than the other program's did."""

    title: str
    holds: Callable[[float, float], bool]
    share: float


_STORED = _Check("F on the stored surface, within 1%", lambda ours, theirs: abs(ours / theirs - 1) <= 0.01, 0.95)
# It has no target, as it measures the error of the other program's slices.
_FINE = _Check("The same on our own, finer slices", _STORED.holds, 0.0)
_SEARCH = _Check("F by our search, from 15% below to 1% above", lambda ours, theirs: 0.85 <= ours / theirs <= 1.01, 0.9)
_FORM = _Check("β by FORM on the stored surface, within 0.15", lambda ours, theirs: abs(ours - theirs) <= 0.15, 0.75)
_CHECKS = (_STORED, _FINE, _SEARCH, _FORM)
# These solve one given surface. Any other method searches.
_ONE_SURFACE = ("Bishop", "Spencer", "UpliftVan")


class _Compared(NamedTuple):
    check: _Check
    file: str
    analysis: str
    theirs: float
    ours: float | None

    @property
    def holds(self) -> bool:
        return self.ours is not None and self.check.holds(self.ours, self.theirs)


def agreement(folder: Path) -> tuple[str, int]:
    """The summary and a table of the misses, and how many targets were missed. Every stored result counts."""
    paths = [path for path in sorted(folder.iterdir()) if is_importable(str(path))]
    compared = [each for path in paths for each in _comparisons(path)]
    by_check = {check: [each for each in compared if each.check is check] for check in _CHECKS}
    figures = [_figure(check, own) for check, own in by_check.items() if own]
    misses = [
        (each.file, each.analysis, each.check.title.partition(",")[0], f"{each.theirs:.3f}", _shown(each.ours))
        for each in compared
        if each.check.share and not each.holds
    ]
    listed = f"\n\n{table(['file', 'analysis', 'miss', 'stored', 'ours'], misses)}" if misses else ""
    counted = f"Of {len(paths)} files, {len({each.file for each in compared})} store a result."
    return f"{counted}\n\n{figure_table(figures)}{listed}", sum(not each.holds for each in figures)


def _comparisons(path: Path) -> Iterator[_Compared]:
    for number, analysis in enumerate(open_source(str(path)).analyses, 1):
        for check, theirs in _checks(analysis):
            try:
                ours: float | None = _ours(path, number, check)
            except (InputError, SolverError, AnalysisError):
                ours = None
            print(f"{path.name}, {number}: {_shown(ours)} against {theirs:.3f}", flush=True)
            yield _Compared(check, path.name, analysis.name, theirs, ours)


def _checks(analysis: Analysis) -> Iterator[tuple[_Check, float]]:
    """A β that came with a search is by sampling, over many surfaces."""
    searched = analysis.method not in _ONE_SURFACE
    if analysis.stored_value:
        yield from ((check, analysis.stored_value) for check in (_STORED, _FINE, *[_SEARCH] * searched))
    if analysis.stored_beta is not None and not searched:
        yield _FORM, analysis.stored_beta


def _ours(path: Path, number: int, check: _Check) -> float:
    text = import_file(str(path), Request(str(number), check is not _SEARCH)).text
    if check is _FINE:
        document = tomlkit.parse(text)
        document.get("model", {})["surface"].pop("slice_sides", None)
        text = tomlkit.dumps(document)
    study = study_of_text(text, path.name, path.parent)
    if check is _FORM:
        with limit_state(study, store=False, workers=1) as margin:
            return form(margin).beta
    study = as_stored(study)[0]
    with study.blamed():
        return build_solver(study.tables, study.means).solve(study.section(), gradients=False).value


def _figure(check: _Check, compared: list[_Compared]) -> Figure:
    held = sum(each.holds for each in compared)
    pairs = [(each.ours, each.theirs) for each in compared if each.ours is not None]
    gaps = [ours - theirs if check is _FORM else ours / theirs - 1 for ours, theirs in pairs]
    median = f"; median difference {statistics.median(gaps):{'+.3f' if check is _FORM else '+.2%'}}" if gaps else ""
    return Figure(
        check.title, f"{held} of {len(compared)}{median}", f"{check.share:.0%}", held >= check.share * len(compared)
    )


def _shown(value: float | None) -> str:
    return "no answer" if value is None else f"{value:.3f}"
