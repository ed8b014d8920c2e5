"""The result of a workflow as short tables on the terminal."""

from collections.abc import Mapping

from ..analysis.result import Result
from ..analysis.workflows.results import Assessment, Batch, Finished, Fragility, Sweep, Target
from ..files.numerals import as_text
from .summary import cell, interval_text, show_cost, show_result, show_table

_MOST_ROWS, _MOST_COLUMNS = 120, 4


def show_run(found: Result) -> None:
    if isinstance(found, Assessment):
        print(found.title)
        _show_assessment(found)
        _show_ending(found)
    else:
        show_result(found)


def show_fragility(found: Fragility) -> None:
    print(f"{found.title}\n")
    parts = {name: part.pf for name, part in (found.scenarios or found.modes).items()}
    parts |= {name: figures["pf"] for name, figures in found.methods.items()}
    levels = [f"{level:g}" for level in found.levels]
    rows = zip(levels, found.pf, map(interval_text, found.pf_interval), found.beta, *parts.values(), strict=True)
    show_table([found.over, "Pf", "95% interval", "β", *parts], rows)
    if annual := found.annual:
        print(f"\nIn a year, {_answer(annual['pf'], annual['pf_interval'], annual['beta'])}")
    _show_ending(found)


def show_batch(found: Batch) -> None:
    layout = found._layout
    print(f"{found.title}\nThe table sets {', '.join(layout.parameters)}.\n")
    keys = [key for key in (layout.along, *layout.group) if key != "row"] or layout.columns[:_MOST_COLUMNS]
    rows = [(row["row"], *(as_text(row.get(key, "")) for key in keys), row["pf"], row["beta"]) for row in found.rows]
    show_table(["Row", *keys, "Pf", "β"], rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        print(f"… and {len(rows) - _MOST_ROWS:,} more rows")
    if found.report:
        print(f"\nThe table with its results: {found.report.with_name(layout.file)}")
    _show_ending(found)


def show_sweep(found: Sweep) -> None:
    scenario = f" (the governing scenario, {found.scenario})" if found.scenario else ""
    print(f"{found.title}{scenario}\n\nAs it stands, Pf = {cell(found.pf)}  β = {cell(found.beta)}\n")
    keys = ("cov", "pf", "pf_interval", "beta", "solver_calls")
    rows = [
        (name, cov, pf, interval_text(interval), *rest)
        for name, each in found.sweeps.items()
        for cov, pf, interval, *rest in zip(*(each[key] for key in keys), strict=True)
    ]
    show_table(["Variable", "COV", "Pf", "95% interval", "β", "New solves"], rows)
    _show_ending(found)


def show_target(found: Target) -> None:
    low, high = found.value_interval
    print(f"{found.title}\n\n{found.over} = {found.value:.5g} just meets the target ({low:.5g} to {high:.5g})")
    _show_assessment(found.result)
    _show_ending(found)


def _show_assessment(found: Assessment) -> None:
    _show_parts("Scenario", found.scenarios)
    if found.scenario:
        print(f"\nThe governing scenario is {found.scenario}.")
    _show_parts("Mode", found.modes)
    print(f"\n{'For the system, ' * bool(found.modes)}{_answer(found.pf, found.pf_interval, found.beta)}")
    if not found.scenarios and not found.modes:
        print(f"At the means, {found.output} = {found.value_at_means:.4g}")
    if before := found.updating:
        figures = (before[f"{key}_before"] for key in ("pf", "pf_interval", "beta"))
        print(f"Before the measurements, {_answer(*figures)}")
    for name, each in found.modes.items() or [("", found)]:
        if crest := each.whole_crest:
            along, mode = crest["length_effect"], f" ({name})" * bool(name)
            print(f"Anywhere along the crest{mode}, {_answer(along['pf'], along['pf_interval'], along['beta'])}")
            credited = f"With the slide's ends credited, Pf = {cell(crest['pf'])}."
            print(f"  That is {along['ratio']:.3g} times the section's. {credited}")
    if target := found.target:
        caveat = "" if target["clear"] else ", though not by more than the error of Pf"
        print(f"The target, β = {cell(target['beta'])}, is {'met' if target['met'] else 'not met'}{caveat}.")
        factors = [f"{name} {each['factor']:.2f}" for name, each in target["partial_factors"].items() if each["factor"]]
        if factors:
            print(f"Partial factors: {', '.join(factors)}")


def _show_parts(kind: str, parts: Mapping[str, Assessment]) -> None:
    if parts:
        print()
        rows = [
            (name, f"{run.value_at_means:.4g}", run.pf, interval_text(run.pf_interval), run.beta)
            for name, run in parts.items()
        ]
        show_table([kind, "At the means", "Pf", "95% interval", "β"], rows)


def _answer(pf: float, interval: tuple[float, float], beta: float) -> str:
    return f"Pf = {cell(pf)}  (95% interval {interval_text(interval)})  β = {cell(beta)}"


def _show_ending(found: Assessment | Finished) -> None:
    print()
    show_cost(found)
