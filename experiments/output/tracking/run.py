"""The record of one run, and its table of solves."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.plotted import fitted_margins
from ...analysis.result import Result, evidence_of
from ...common.messages import HasMessages
from ...execution.models.inputs import Inputs
from ...files.writing import write_table
from ...study.outputs import output_scale
from .record import Record

_TOTALS = ("pf", "beta", "value_at_means", "solver_calls", "reused_solves", "failed_solves")


def message_tags(result: HasMessages) -> dict[str, int]:
    """The counts. The text is in result.json."""
    return {"geobeta.warnings": len(result.warnings), "geobeta.notes": len(result.notes)}


def run_record(result: Result) -> Record:
    evidence, surrogate = evidence_of(result), result.surrogate or {}
    metrics = {name: getattr(result, name) for name in _TOTALS} | _bounds("", result.pf_interval)
    for name, figures in result.methods.items():
        metrics |= _method(name, figures)
    for name, part in result.interval_parts.items():
        metrics |= _bounds(f"interval.{name}.", part)
    metrics |= _numbers("", surrogate) | _numbers("mesh.", result.mesh or {}) | _against_direct(result, "network")
    files, series = {}, {}
    if evidence.learned:
        from .saving import surrogate_files

        files = {f"surrogate/{name}": content for name, content in surrogate_files(result).items()}
        series = {"pf_by_solves": list({s.calls: s.pf for s in evidence.learned.history if s.pf is not None}.items())}
    return Record(
        name=f"{evidence.study.name}, seed {result.seed}",
        parameters={"method": result.method, "architecture": surrogate.get("architecture")},
        metrics=metrics,
        tags=message_tags(result),
        files=files,
        series=series,
        children=list(_children(result)),
    )


def write_solves(result: Result, path: Path) -> None:
    """Each solve that the network was trained on or checked by, before any correction for the mesh."""
    study, learned = evidence_of(result).study, evidence_of(result).learned
    assert learned is not None
    variables, checks = study.variables, learned.checks.solves
    terms = [
        f"{name} term {index + 1}"
        for name in variables.field_names
        for index in range(variables.spans[name].stop - variables.spans[name].start)
    ]
    groups = {"training": learned.training.usable, "failed": learned.solves.take(np.flatnonzero(learned.solves.failed))}
    if study.adapter.solves_new_points:
        groups["check"] = checks.usable
    (threshold, output), rows = output_scale(study), []
    for use, solves in groups.items():
        if len(solves):
            margins = solves.values, fitted_margins(learned, solves)
            numbers = np.column_stack([Inputs(variables).points(solves.points), *map(threshold.output, margins)])
            rows += [[*row, use] for row in numbers.tolist()]
    write_table(path, [*variables.scalar_names, *terms, output, "the network's", "used for"], rows)


def _children(result: Result) -> Iterator[Record]:
    if (learned := evidence_of(result).learned) is None:
        return
    shared = {"solver_calls": result.solver_calls}
    shared |= _method("direct", result.methods["direct"]) if "direct" in result.methods else {}
    for index, candidate in enumerate(learned.candidates, 1):
        name, architecture = f"candidate {index}", candidate.architecture
        yield Record(
            f"{name}: {candidate.surrogate.label}",
            parameters={"architecture": candidate.surrogate.label, **asdict(architecture), "seed": result.seed},
            metrics={"cv_error": candidate.score, **shared, **_against_direct(result, name)},
            tags={"geobeta.kind": "candidate", "geobeta.chosen": candidate.chosen},
        )
    for baseline in learned.baselines:
        yield Record(
            baseline.name.replace("_", " "),
            parameters={"architecture": baseline.name, "seed": result.seed},
            metrics={
                "pf": baseline.pf,
                "rmse_near": baseline.rmse_near,
                **shared,
                **_against_direct(result, baseline.name),
            },
            tags={"geobeta.kind": "baseline"},
        )


def _method(name: str, figures: Mapping[str, Any]) -> dict[str, Any]:
    return _numbers(f"{name}.", figures) | (_bounds(f"{name}.", figures["interval"]) if "interval" in figures else {})


def _against_direct(result: Result, name: str) -> dict[str, Any]:
    """One kept surface is another model than the surrogate's, so it scores nothing."""
    evidence = evidence_of(result)
    if name not in evidence.scores or (evidence.direct and evidence.direct.one_surface):
        return {}
    return _numbers("against_direct.", asdict(evidence.scores[name]))


def _bounds(prefix: str, interval: tuple[float, float]) -> dict[str, float]:
    return {f"{prefix}pf_low": interval[0], f"{prefix}pf_high": interval[1]}


def _numbers(prefix: str, figures: Mapping[str, Any]) -> dict[str, Any]:
    return {prefix + name: value for name, value in figures.items() if isinstance(value, Real)}
