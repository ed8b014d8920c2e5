"""A study's surrogates in MLflow, set against its direct Monte Carlo."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...reliability.normal import beta_of
from ..common.errors import InputError
from ..common.plain_data import plain_data
from ..output.pictures.files import check_picture_name, save_figure
from ..output.pictures.style import BLUE, GREY, chart, house_style, legend_below, plain
from ..output.tracking.provenance import study_tags
from ..output.tracking.record import Found
from ..output.tracking.recorder import find_runs
from ..study.study import Study


@dataclass(frozen=True)
class Reference:
    pf: float
    interval: tuple[float, float]
    samples: int


@dataclass(frozen=True)
class Compared:
    """One run's surrogate. `pf_error` and `beta_error` set its answer against the reference.

    `misclassified` is of the `scored_on` direct samples that the run itself had, if any.
    """

    run: str
    seed: str
    architecture: str
    solves: int
    pf: float
    pf_error: float
    beta_error: float
    misclassified: int | None
    scored_on: int | None


@dataclass(frozen=True)
class Comparison:
    title: str
    direct: Reference | None
    surrogates: tuple[Compared, ...]
    plot: Path
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = plain_data(asdict(self))
        return data


def compare_surrogates(study: Study, plot: Path | None = None) -> Comparison:
    """Runs belong to a study if they have its model and its statistics, whatever their file was called."""
    check_picture_name(plot := plot or Path(f"{study.name}-compare.png"))
    tags = {key: value for key, value in study_tags(study).items() if key in ("geobeta.model", "geobeta.statistics")}
    runs = [run for run in find_runs(tags) if run.parent is None and "pf" in run.metrics]
    direct = _reference(runs)
    surrogates = tuple(_compared(run, direct) for run in runs if "architecture" in run.parameters)
    if not surrogates:
        cause = "MLflow holds no surrogate of this model with these statistics; `geobeta run` makes one"
        raise InputError(study.source, "", cause)
    warnings = () if direct else ("There is no direct Monte Carlo to compare with. Run once with --direct N.",)
    comparison = Comparison(study.title, direct, surrogates, plot, warnings)
    _draw(comparison)
    return comparison


def _reference(runs: list[Found]) -> Reference | None:
    """The largest direct Monte Carlo that searched for each sample."""
    own = [run for run in runs if "direct.calls" in run.metrics and run.parameters.get("keep_surface") != "True"]
    if not own:
        return None
    metrics = max(own, key=lambda run: run.metrics["direct.calls"]).metrics
    interval = metrics["direct.pf_low"], metrics["direct.pf_high"]
    return Reference(metrics["direct.pf"], interval, int(metrics["direct.calls"]))


def _compared(run: Found, direct: Reference | None) -> Compared:
    metrics, pf = run.metrics, run.metrics["pf"]
    scored = "against_direct.misclassified" in metrics and run.parameters.get("keep_surface") != "True"
    return Compared(
        run=run.id,
        seed=run.parameters.get("seed", ""),
        architecture=run.parameters["architecture"],
        solves=int(metrics["training_solves"] + metrics["check_solves"]),
        pf=pf,
        pf_error=pf / direct.pf - 1 if direct and direct.pf else math.nan,
        beta_error=beta_of(pf) - beta_of(direct.pf) if direct else math.nan,
        misclassified=int(metrics["against_direct.misclassified"]) if scored else None,
        scored_on=int(metrics["direct.calls"]) if scored else None,
    )


def _draw(comparison: Comparison) -> None:
    direct, solves = comparison.direct, [each.solves for each in comparison.surrogates]
    with house_style():
        figure, axes = chart()
        if direct and direct.pf:
            low, high = (100 * (end / direct.pf - 1) for end in direct.interval)
            axes.axhspan(low, high, color=GREY, alpha=0.25, linewidth=0, label="95% interval of direct Monte Carlo")
            axes.axhline(0, color=GREY)
            values, label = [100 * each.pf_error for each in comparison.surrogates], "Error in Pf, %"
        else:
            values, label = [each.pf for each in comparison.surrogates], "Pf"
        axes.plot(solves, values, "o", color=BLUE, label="surrogate")
        axes.set(xlabel="Solves for training and checking", ylabel=label, title=plain(comparison.title))
        legend_below(axes)
        save_figure(figure, comparison.plot)
