"""The commands that run one study many times, with some of its values changed."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..common.errors import InputError
from .arguments import AsJson, by_name, with_run_flags, with_study
from .printing import finish

if TYPE_CHECKING:
    from ..study.study import Study


@with_run_flags
@with_study
def fragility(
    study: "Study",
    options: dict[str, Any],
    over: Annotated[
        str | None, Option("--over", metavar="NAME=FROM:TO:COUNT", help="The parameter and its levels [the study's].")
    ] = None,
    yearly_highest: Annotated[
        str | None,
        Option("--yearly-highest", metavar="KIND:MEAN:STD", help="The yearly highest level, for the annual Pf."),
    ] = None,
    compare: Annotated[bool, Option("--compare", help="Add FOSM and PEM at each level.")] = False,
    at: Annotated[
        float | None, Option("--at", metavar="X", help="Draw the output's PDF and CDF at this level.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find Pf along a parameter, such as a river's level."""
    from ..analysis.workflows.ranges import parse_range
    from ..commands.workflows import fragility
    from .workflow_summaries import show_fragility

    name, levels = (None, None) if over is None else parse_range("--over", over)
    highest = _distribution(yearly_highest)
    found = fragility(study, name, levels, yearly_highest=highest, compare=compare, at=at, **options)
    finish(found, as_json, show_fragility)


@with_run_flags
@with_study
def batch(
    study: "Study",
    options: dict[str, Any],
    rows: Annotated[
        Path | None, Option("--rows", metavar="FILE", help="A CSV or xlsx table of parameters [the study's].")
    ] = None,
    along: Annotated[str | None, Option("--along", metavar="COLUMN", help="Plot along this column.")] = None,
    group: Annotated[
        list[str] | None, Option("--group", metavar="COLUMN", help="Plot a line for each of its values. Repeatable.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run a study for each row of a table."""
    from ..commands.workflows import batch
    from .workflow_summaries import show_batch

    finish(batch(study, rows, along=along, group=group or (), **options), as_json, show_batch)


@with_run_flags
@with_study
def sweep(
    study: "Study",
    options: dict[str, Any],
    covs: Annotated[
        list[str] | None,
        Option("--cov", metavar="NAME=FROM:TO:COUNT", help="A variable and its COVs [the study's]. Repeatable."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find Pf against a variable's COV, reusing the solves."""
    from ..analysis.workflows.ranges import parse_range
    from ..commands.workflows import sweep
    from .workflow_summaries import show_sweep

    asked = by_name("--cov", (parse_range("--cov", each) for each in covs)) if covs else None
    finish(sweep(study, asked, **options), as_json, show_sweep)


@with_run_flags
@with_study
def target(
    study: "Study",
    options: dict[str, Any],
    over: Annotated[
        str | None, Option("--over", metavar="NAME=FROM:TO", help="The parameter and its range [the study's].")
    ] = None,
    beta: Annotated[float | None, Option("--beta", metavar="X", help="The target β [the study's].")] = None,
    pf: Annotated[float | None, Option("--pf", metavar="X", help="The target Pf, in place of a β.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find the value of a parameter that just meets a target."""
    from ..analysis.workflows.ranges import parse_range
    from ..commands.workflows import target
    from .workflow_summaries import show_target

    name, ends = (None, None) if over is None else parse_range("--over", over, counted=False)
    found = target(study, name, ends, beta=beta, pf=pf, **options)
    finish(found, as_json, show_target)


def _distribution(text: str | None) -> dict[str, Any] | None:
    if text is None:
        return None
    try:
        kind, mean, std = text.split(":")
        return {"distribution": kind, "mean": float(mean), "std": float(std)}
    except ValueError:
        raise InputError("", "--yearly-highest", f"write KIND:MEAN:STD, such as gumbel:22:0.9, not {text!r}") from None
