"""Run every bundled case with default settings, and set our answer beside its reference."""

import re
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from ...reliability.errors import AnalysisError
from ...solvers.errors import SolverError
from ..commands.run import run
from ..commands.solve import solve
from ..execution.solving.workers import Workers
from .cases import CASES, QUIET, references
from .pages import table, verdict


class Suite(NamedTuple):
    """`options` are those of `run`, or None for one solve at the means."""

    folder: str
    options: dict[str, Any] | None = None
    seeds: int = 1


SUITES = {
    "srm-cases": Suite("srm"),
    "lem-cases": Suite("lem"),
    "seepage-cases": Suite("seepage"),
    "transient-cases": Suite("transient"),
    "fault-cases": Suite("faults"),
    "ground-cases": Suite("ground"),
    "reinforcement-cases": Suite("reinforcement"),
    "reinforced-reliability-cases": Suite("reinforced-reliability", {}),
    "formula-cases": Suite("formulas", {"surrogate": False}),
    "formula-surrogate-cases": Suite("formulas", {}),
    "slope-cases": Suite("slope-reliability", {}),
    "field-cases": Suite("fields", {}),
    "main-cases": Suite("main-job", {}, seeds=5),
}


@dataclass(frozen=True)
class _Case:
    path: Path
    expected: dict[str, Any]
    options: dict[str, Any] | None
    seed: int | None

    @property
    def source(self) -> str:
        """The comment that opens the study file."""
        lines = takewhile(lambda line: line.startswith("#"), self.path.read_text("utf-8").splitlines())
        return " ".join(line.lstrip("# ") for line in lines).removeprefix("Source: ")

    @property
    def name(self) -> str:
        seed = "" if self.seed is None else f", seed {self.seed}"
        return self.path.stem + seed + " **(reconstruction)**" * ("reconstruction" in self.source)


def verify(name: str) -> tuple[str, int]:
    """The suite's section of the manual, and how many of its cases miss."""
    suite = SUITES[name]
    cases = [
        _Case(CASES / suite.folder / f"{case}.toml", wanted, suite.options, seed if suite.seeds > 1 else None)
        for case, wanted in references(suite.folder).items()
        for seed in range(suite.seeds)
    ]
    with Workers() as workers:
        rows = workers.call(_row, cases)
    misses = [case.name for case, (holds, _) in zip(cases, rows, strict=True) if not holds]
    summary = f"{len(cases) - len(misses)} of {len(cases)} hold" + (
        f". The misses: {', '.join(misses)}" if misses else ""
    )
    of_runs = [] if suite.options is None else ["our 95% interval", "solves", "warned"]
    columns = ["case", "published", "reference", "accepted", "ours", "difference", *of_runs, "holds"]
    sources = {case.path.stem: (case.source, case.expected.get("basis", "")) for case in cases}
    listed = table(["case", "source", "basis of the reference"], [(case, *both) for case, both in sources.items()])
    parts = [f"{summary}.", table(columns, [row for _, row in rows])]
    # The formulas are run twice, and their sources are given the first time.
    return "\n\n".join(parts if name == "formula-surrogate-cases" else [*parts, listed]), len(misses)


def _row(case: _Case) -> tuple[bool, list[str]]:
    return _warning_row(case) if "warning" in case.expected else _value_row(case)


def _warning_row(case: _Case) -> tuple[bool, list[str]]:
    """A case that must give a warning which matches its pattern, unless its value is in an accepted range."""
    pattern = case.expected["warning"]
    try:
        solved = solve(case.path)
    except (AnalysisError, SolverError) as error:
        return False, [case.name, "", "", f"a warning: `{pattern}`", f"no answer: {error}", "", verdict(False)]
    warned = any(re.search(pattern, warning, re.IGNORECASE) for warning in solved.warnings)
    if not warned and "range" in case.expected:
        return _value_row(case)
    ours = f"{solved.value:.5g}, {'with' if warned else 'without'} the warning"
    return warned, [case.name, "", "", f"a warning: `{pattern}`", ours, "", verdict(warned)]


def _value_row(case: _Case) -> tuple[bool, list[str]]:
    reference, (low, high) = case.expected["value"], case.expected["range"]
    is_published = case.expected["basis"].startswith(("published", "the source"))
    published = case.expected.get("published", reference if is_published else None)
    cells = [case.name, "" if published is None else f"{published:.5g}", f"{reference:.5g}", f"{low:.4g} to {high:.4g}"]
    try:
        value, within_calls, more = _answer(case)
    except (AnalysisError, SolverError) as error:
        return False, [*cells, f"no answer: {error}", *[""] * (1 if case.options is None else 4), verdict(False)]
    holds = low <= value <= high and within_calls
    difference = f"{value / reference - 1:+.2%}" if reference else f"{value:.2g}"
    return holds, [*cells, f"{value:.5g}", difference, *more, verdict(holds)]


def _answer(case: _Case) -> tuple[float, bool, list[str]]:
    if case.options is None:
        return solve(case.path).value, True, []
    result = run(case.path, **case.options, **QUIET, seed=case.seed or 0, workers=1)
    (low, high), most = result.pf_interval, case.expected.get("most_calls")
    interval = f"{low:.3g} to {high:.3g}" + " (**misses**)" * (not low <= case.expected["value"] <= high)
    calls = f"{result.solver_calls:,}" + (f" of {most}" if most else "")
    return result.pf, most is None or result.solver_calls <= most, [interval, calls, "yes" if result.warnings else ""]
