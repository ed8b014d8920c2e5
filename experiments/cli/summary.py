"""A result as a short table on the terminal."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table

from ...reliability.analysis import APPROXIMATIONS, METHODS
from ..analysis.result import Result

if TYPE_CHECKING:
    from ..analysis.workflows.results import Finished
    from ..commands.compare import Comparison


def show_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(*columns, box=None, pad_edge=False, header_style="bold")
    for row in rows:
        table.add_row(*map(cell, row))
    Console(markup=False, highlight=False, emoji=False).print(table)


def cell(value: object) -> str:
    if isinstance(value, tuple):
        return " to ".join(map(cell, value))
    if isinstance(value, float):
        return "none" if math.isnan(value) else f"{value:.3g}".replace("inf", "∞")
    return "" if value is None else str(value)


def interval_text(interval: tuple[float, float]) -> str:
    """FORM and its kind do not measure their error, and an interval of no width would claim that they have none."""
    return cell(interval) if interval[0] < interval[1] else "not known"


def show_result(result: Result) -> None:
    print(f"{result.title}\n")
    # With a mesh they have an interval, but it is of the mesh alone.
    interval = "not known" if result.method in APPROXIMATIONS else interval_text(result.pf_interval)
    print(f"Pf = {cell(result.pf)}  (95% interval {interval})  β = {cell(result.beta)}\n")
    names = {name: label[0].upper() + label[1:] for name, label in {**METHODS, "direct": "direct Monte Carlo"}.items()}
    rows = [(names[name], each["pf"], each["beta"], each.get("interval")) for name, each in result.methods.items()]
    show_table(["Method", "Pf", "β", "Sampling interval"], rows)
    parts = [f"{name} {cell(part)}" for name, part in result.interval_parts.items() if part[0] < part[1]]
    if len(parts) > (result.method not in APPROXIMATIONS):
        print(f"\nEach error alone: {'; '.join(parts)}")
    print(f"\nAt the means, {result.output} = {result.value_at_means:.4g}")
    if result.slides:
        kinds = [each for each in result.slides["mechanisms"] if each["share"] >= 0.005][:3]
        told = (f"{each['share']:.0%} through {each['soil']} (area {cell(each['area'])})" for each in kinds)
        print(f"Pf by mechanism: {'; '.join(told)}")
        if larger := result.slides["larger_than"]:
            print(f"A slide larger than {larger['area']:g}: {cell(larger['pf'])} ({cell(larger['interval'])})")
    if best := result.next_boring:
        share = best["variance_reduction"]
        print(f"The best next boring, at x = {best['x']:.1f}, would remove {share:.0%} of its variance")
    show_cost(result)


def show_cost(result: "Result | Finished") -> None:
    reused = f", {result.reused_solves:,} reused" if result.reused_solves else ""
    print(f"{result.solver_calls:,} solves{reused}, {result.seconds:.1f} s")
    if result.report:
        print(f"Report: {result.report}")
    if result.mlflow_run:
        print(f"MLflow run: {result.mlflow_run} (see it with `mlflow ui`)")


def show_comparison(comparison: "Comparison") -> None:
    print(comparison.title)
    if direct := comparison.direct:
        print(f"Direct Monte Carlo: Pf = {cell(direct.pf)} ({cell(direct.interval)}), {direct.samples:,} samples")
    rows = [
        (
            each.run[:8],
            each.seed,
            each.architecture,
            each.solves,
            each.pf,
            None if math.isnan(each.pf_error) else f"{each.pf_error:+.1%}",
            None if each.misclassified is None else f"{each.misclassified} of {each.scored_on:,}",
        )
        for each in comparison.surrogates
    ]
    print()
    show_table(["Run", "Seed", "Network", "Solves", "Pf", "Error", "Misclassified"], rows)
    print(f"\nError against solves is drawn in {comparison.plot}")
