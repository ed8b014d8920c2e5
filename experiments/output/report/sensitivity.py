"""Which variables drive the answer."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ....reliability.sensitivity import NamedPoint
from ...analysis.result import Result, evidence_of
from ..pictures.charts import bar_chart
from .page import Block, Picture, Section, Table, Text
from .wording import fixed, number, percent

# Of many variables, only those that matter most are drawn and listed.
_MOST_BARS, _MOST_ROWS, _MOST_POINTS = 12, 20, 8
# Beyond this ratio to the answer, FORM's design point does not stand for the failures.
_FAR_OFF = 2.0


def sensitivity_section(result: Result) -> Section:
    points = evidence_of(result).analysis.design_points
    blocks: list[Block] = []
    if points:
        blocks += [Text(_leaders(points[0]) + _caution(result)), _alpha_picture(points[0])]
    blocks += _sobol_picture(result)
    if points:
        blocks.append(_design_table(result, points[0]))
    if len(points) > 1:
        blocks.append(_points_table(points))
    return Section("What drives it", [*blocks, *_variance_table(result)])


def _largest(values: Mapping[str, float], count: int) -> list[str]:
    return sorted(values, key=lambda name: -abs(values[name]))[:count]


def _of_many(values: Mapping[str, float], count: int) -> str:
    return f" These are the {count} largest of {len(values)}; result.json has all." * (len(values) > count)


def _leaders(point: NamedPoint) -> str:
    """By their own effect, since a correlated variable may have a large α and none."""
    first, *others = _largest(point.influence, 3)
    names = [first, *(name for name in others if point.influence[name] ** 2 >= 0.01)]
    shares = [f"{name} ({percent(point.influence[name] ** 2)})" for name in names]
    listed = " and ".join(filter(None, [", ".join(shares[:-1]), shares[-1]]))
    mostly = "mostly " * (len(point.alpha) > len(names))
    return f"At the design point, the uncertainty that matters comes {mostly}from {listed}."


def _caution(result: Result) -> str:
    low, high = result.pf_interval
    if low / _FAR_OFF <= result.methods["form"]["pf"] <= high * _FAR_OFF:
        return ""
    return " But FORM is far from the answer here, so this one point tells only part of the story."


def _alpha_picture(point: NamedPoint) -> Picture:
    alpha = {name: point.alpha[name] for name in _largest(point.alpha, _MOST_BARS)}
    caption = "α is the design point in standard normal space, over β. It is negative for a strength."
    return Picture(bar_chart({"α": alpha}, "α", signed=True), caption + _of_many(point.alpha, _MOST_BARS))


def _sobol(result: Result) -> tuple[Mapping[str, float], Mapping[str, float]]:
    """The first-order and total indices; none where they are undefined or have nothing to compare."""
    first, total = result.sensitivity.get("sobol_first", {}), result.sensitivity.get("sobol_total", {})
    telling = len(total) > 1 and any(total.values()) and all(map(math.isfinite, [*first.values(), *total.values()]))
    return (first, total) if telling else ({}, {})


def _sobol_picture(result: Result) -> Iterator[Picture]:
    first, total = _sobol(result)
    if not total:
        return
    names = _largest(total, _MOST_BARS)
    series = {
        "alone": {name: first[name] for name in names},
        "with interactions": {name: total[name] for name in names},
    }
    caption = f"Sobol's indices: shares of the variance of the {result.output}, over its whole range."
    yield Picture(bar_chart(series, "share of the variance"), caption + _of_many(total, _MOST_BARS))


def _design_table(result: Result, point: NamedPoint) -> Table:
    variables, names = evidence_of(result).study.variables, _largest(point.alpha, _MOST_ROWS)
    by_mean, by_std = (result.sensitivity.get(key, {}) for key in ("beta_by_mean", "beta_by_std"))
    columns: dict[str, Sequence[object]] = {
        "Variable": names,
        "Mean": [number(variables.marginals[name].mean, 4) for name in names],
        "Design point": [number(point.values[name], 4) for name in names],
        "α": [fixed(point.alpha[name], 3) for name in names],
    }
    caption = "The design point."
    if variables.correlations:
        columns["Own effect"] = [fixed(point.influence[name], 3) for name in names]
        caption += " A correlated variable is drawn along by its partners; its own effect leaves that out."
    if by_mean:
        columns |= {"∂β/∂mean": [by_mean.get(name) for name in names], "∂β/∂σ": [by_std.get(name) for name in names]}
        caption += " The slopes give the change in β for one more unit of the mean, or of the standard deviation σ."
    caption += " A field's value is that where it departs most." * bool(variables.fields)
    return Table(list(columns), list(zip(*columns.values(), strict=True)), caption + _of_many(point.alpha, _MOST_ROWS))


def _points_table(points: Sequence[NamedPoint]) -> Table:
    rows = [
        (
            index,
            fixed(point.beta),
            ", ".join(f"{name} = {number(point.values[name])}" for name in _largest(point.alpha, 3)),
        )
        for index, point in enumerate(points[:_MOST_POINTS], 1)
    ]
    caption = f"FORM found {len(points)} design points: separate ways to fail. The figures above are the first one's."
    return Table(("Design point", "β", "Its leading variables"), rows, caption)


def _variance_table(result: Result) -> Iterator[Table]:
    first, total = _sobol(result)
    if total:
        rows = [(name, fixed(first[name]), fixed(total[name])) for name in _largest(total, _MOST_ROWS)]
        caption = f"Sobol's indices, estimated from samples of the {'network' if result.surrogate else 'model'}."
        caption += " Correlated variables count as one." * bool(evidence_of(result).study.variables.correlations)
        yield Table(("Variable", "Alone", "With interactions"), rows, caption + _of_many(total, _MOST_ROWS))
    if shares := result.methods.get("fosm", {}).get("shares"):
        largest = [(name, percent(shares[name], 1)) for name in _largest(shares, _MOST_ROWS)]
        yield Table(
            ("Variable", "Share of the variance"),
            largest,
            "The shares of the variance by FOSM." + _of_many(shares, _MOST_ROWS),
        )
