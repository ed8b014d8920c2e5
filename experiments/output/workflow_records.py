"""The tables that a workflow writes, and its record in MLflow."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

from ..analysis.workflows.results import Assessment, Batch, Curve, Finished, Fragility, Sweep, Target
from ..files.writing import Writer, write_table
from .run_files import run_files
from .tracking.record import Record
from .tracking.run import message_tags, run_record

Columns = dict[str, Sequence[object]]

# MLflow's comparison of metrics is of no use beyond about this many.
_MOST_POINTS = 1_000


def files_of(found: Assessment | Finished) -> dict[str, Writer]:
    if isinstance(found, Assessment) and not (found.scenarios or found.modes):
        return run_files(found._run)
    return {
        name: partial(write_table, columns=list(columns), rows=list(zip(*columns.values(), strict=True)))
        for name, columns in tables_of(found).items()
    }


def record_of(found: Assessment | Finished, name: str) -> Record:
    """One run. Scenarios and modes are its children."""
    if isinstance(found, Assessment):
        return _of_assessment(found, name)
    metrics = {key: getattr(found, key) for key in ("solver_calls", "reused_solves", "failed_solves")}
    record = Record(name, metrics=metrics, tags=message_tags(found))
    if isinstance(found, Target):
        whole = _of_assessment(found.result, name)
        return replace(
            whole, metrics={**whole.metrics, **metrics, "value": found.value}, parameters={"over": found.over}
        )
    if isinstance(found, Fragility):
        annual = _numbers("annual.", found.annual or {})
        series = _series(curve_columns(found.over, found.levels, found))
        return replace(record, metrics=metrics | annual, series=series, parameters={"over": found.over})
    if isinstance(found, Sweep):
        columns = {f"{name}.{key}": each[key] for name, each in found.sweeps.items() for key in ("cov", "pf", "beta")}
        return replace(record, metrics=metrics | {"pf": found.pf, "beta": found.beta}, series=_series(columns))
    assert isinstance(found, Batch)
    columns = {key: [row[key] for row in found.rows] for key in ("pf", "beta")}
    counts = {"rows": len(found.rows), "bad_rows": len(found.bad_rows)}
    highest = max(row["pf"] for row in found.rows if not row["error"])
    return replace(record, metrics=metrics | counts | {"highest_pf": highest}, series=_series(columns))


def curve_columns(over: str, levels: Sequence[float], curve: Curve) -> Columns:
    own = dict(_curve_columns(curve, ""))
    return {over if over not in own else "level": levels, **own}


def _curve_columns(curve: Curve, prefix: str) -> Iterator[tuple[str, Sequence[object]]]:
    yield from ((prefix + key, column) for key, column in _figures(curve.pf, curve.beta, curve.pf_interval).items())
    for method, figures in curve.methods.items():
        yield from ((f"{prefix}{method}.{key}", figures[key]) for key in ("pf", "beta", "mean", "std"))
    for name, part in {**curve.scenarios, **curve.modes}.items():
        yield from _curve_columns(part, f"{prefix}{name}.")


def tables_of(found: Assessment | Finished) -> dict[str, Columns]:
    match found:
        case Fragility():
            return {"fragility.csv": curve_columns(found.over, found.levels, found)}
        case Batch():
            rows, layout = found.rows, found._layout
            bands = [row.get("pf_interval", (None, None)) for row in rows]
            own = _figures([row["pf"] for row in rows], [row["beta"] for row in rows], bands)
            given: Columns = {key: [row.get(key) for row in rows] for key in layout.columns}
            return {layout.file: {**given, **own, "error": [row["error"] for row in rows]}}
        case Sweep() if found.sweeps:
            keys = ("cov", "pf", "beta", "pf_interval")
            covs, *figures = ([value for each in found.sweeps.values() for value in each[key]] for key in keys)
            names = [name for name, each in found.sweeps.items() for _ in each["cov"]]
            return {"sweep.csv": {"variable": names, "cov": covs, **_figures(*figures)}}
        case Assessment() if found.scenarios:
            runs = found.scenarios.values()
            own = _figures([run.pf for run in runs], [run.beta for run in runs], [run.pf_interval for run in runs])
            at_means = [run.value_at_means for run in runs]
            return {"scenarios.csv": {"scenario": list(found.scenarios), "value_at_means": at_means, **own}}
    return {}


def _figures(pf: Sequence[object], beta: Sequence[object], bands: Sequence[Sequence[object]]) -> Columns:
    return {"pf": pf, "beta": beta, "pf_low": [band[0] for band in bands], "pf_high": [band[1] for band in bands]}


def _of_assessment(found: Assessment, name: str) -> Record:
    parts = found.scenarios or found.modes
    metrics: dict[str, Any] = {"pf": found.pf, "beta": found.beta, "solver_calls": found.solver_calls}
    metrics |= dict(zip(("pf_low", "pf_high"), found.pf_interval, strict=True))
    for key in ("updating", "whole_crest", "target"):
        metrics |= _numbers(f"{key}.", getattr(found, key) or {})
    metrics |= _numbers("whole_crest.length_effect.", (found.whole_crest or {}).get("length_effect", {}))
    if not parts:
        own = run_record(found._run)
        return replace(own, name=name, metrics={**own.metrics, **metrics}, tags={**own.tags, **message_tags(found)})
    children = [_of_assessment(each, key) for key, each in parts.items()]
    for child in children:
        metrics |= {f"{child.name}.{key}": child.metrics[key] for key in ("pf", "beta")}
    for child, part in zip(list(children), parts.values(), strict=True):
        children += [replace(mode, name=f"{child.name}: {mode.name}") for mode in child.children if part.modes]
    # The candidate networks of each part would bury the parts themselves.
    flat = [replace(each, children=()) for each in children]
    tags = message_tags(found)
    return Record(name, parameters={"scenario": found.scenario}, metrics=metrics, tags=tags, children=flat)


def _numbers(prefix: str, figures: Mapping[str, Any]) -> dict[str, float]:
    return {prefix + key: float(value) for key, value in figures.items() if isinstance(value, Real)}


def _series(columns: Mapping[str, Sequence[Any]]) -> dict[str, list[tuple[int, float]]]:
    """The steps count the levels or the rows, from one."""
    return {
        name: [(step, value) for step, value in enumerate(values[:_MOST_POINTS], 1) if math.isfinite(value)]
        for name, values in columns.items()
    }
