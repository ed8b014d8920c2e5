"""The recipe of Cho and Byeon (2007) against our default, each scored on the same direct Monte Carlo in MLflow.

It works in the current folder, so that `mlflow ui` there shows the runs, and a second call reuses the solves.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...solvers.arrays import Floats
from ..commands.run import run
from ..common.keywords import RunOptions
from ..execution.solving.workers import Workers
from ..output.pictures.style import BLUE, RED, WIDE, house_style, legend_below
from ..output.tracking.provenance import study_tags
from ..output.tracking.recorder import find_runs
from ..study.loading import load_study
from .cases import references
from .pages import table

_SEEDS = 10
_DIRECT_SAMPLES = 2000
_PICTURE = "images/core-paper.png"


class _Example(NamedTuple):
    """`scales` multiply the paper's numbers of points. `few_calls` stops the default before it is done."""

    default: str
    recipe: str
    scales: tuple[float, ...]
    few_calls: int


_EXAMPLES = (
    _Example("two-layer-normal", "two-layer-paper", (1, 2, 4), 22),
    _Example("sugar-creek", "sugar-creek-paper", (0.25, 0.5, 1), 32),
)


@dataclass(frozen=True)
class _Variant:
    name: str
    document: dict[str, Any]
    max_calls: int | None = None


@dataclass(frozen=True)
class _Scores:
    """`runs` holds what MLflow recorded of each seed."""

    variant: _Variant
    runs: Sequence[Mapping[str, float]]

    def __getitem__(self, metric: str) -> Floats:
        return np.array([each[metric] for each in self.runs])

    @property
    def solves(self) -> Floats:
        return self["training_solves"] + self["check_solves"]

    @property
    def errors(self) -> Floats:
        return np.abs(self["against_direct.pf_error"])


def compare(docs: Path) -> str:
    """The comparison's section of the manual. Its picture is written under `docs`."""
    parts, scored = [f"![The error in Pf against the number of solves]({_PICTURE})"], {}
    for example in _EXAMPLES:
        direct = run(example.default, direct=_DIRECT_SAMPLES, report=False, progress=False).methods["direct"]
        reference, (low, high) = references("main-job")[example.default]["value"], direct["interval"]
        with Workers() as workers:
            scored[example.default] = [_scored(variant, workers) for variant in _variants(example)]
        parts += [
            f"**`{example.default}`**, on {_SEEDS} seeds. The {_DIRECT_SAMPLES:,} direct samples give Pf = "
            f"{direct['pf']:.4f} ({low:.4f} to {high:.4f}), and the case's reference is {reference:.4f}.",
            _table(scored[example.default], reference),
        ]
    _draw(scored, docs / _PICTURE)
    return "\n\n".join(parts)


def _variants(example: _Example) -> Iterator[_Variant]:
    document = load_study(example.default).document
    yield _Variant(f"default, `--max-calls {example.few_calls}`", document, example.few_calls)
    yield _Variant("**default**", document)
    for scale in example.scales:
        document = load_study(example.recipe).document
        for key in ("design", "test_points"):
            document["surrogate"][key] = round(scale * document["surrogate"][key])
        yield _Variant("**recipe, as in the paper**" if scale == 1 else f"recipe, {scale:g} times its points", document)


def _scored(variant: _Variant, workers: Workers) -> _Scores:
    runs = workers.call(partial(_run, variant), range(_SEEDS))
    tags = {"geobeta.model": study_tags(load_study(variant.document))["geobeta.model"]}
    return _Scores(variant, [each.metrics for each in find_runs(tags) if each.id in runs])


def _run(variant: _Variant, seed: int) -> str | None:
    options: RunOptions = {"report": False, "progress": False, "workers": 1, "reuse": False, "seed": seed}
    options["max_calls"] = variant.max_calls
    return run(variant.document, **options).mlflow_run


def _table(scored: Sequence[_Scores], reference: float) -> str:
    def row(scores: _Scores) -> list[str]:
        pf, low, high = scores["pf"], scores["pf_low"], scores["pf_high"]
        return [
            scores.variant.name,
            " to ".join(f"{each:.0f}" for each in sorted({scores.solves.min(), scores.solves.max()})),
            f"{np.median(scores['r2']):.3f}",
            f"{scores.errors.mean():.1%}; {scores.errors.max():.1%}",
            f"{scores['against_direct.misclassified'].mean():.1f}",
            f"{pf.min():.4f} to {pf.max():.4f}",
            f"{np.median(low / pf) - 1:+.0%} to {np.median(high / pf) - 1:+.0%}",
            f"{((low <= reference) & (reference <= high)).sum()} of {len(pf)}",
        ]

    of_network = [
        "solves to train and check",
        "held-out R², median",
        "error in Pf: mean; worst",
        "samples misclassified",
    ]
    return table(["method", *of_network, "answers", "median interval", "holds the reference"], map(row, scored))


def _draw(scored: Mapping[str, Sequence[_Scores]], path: Path) -> None:
    from matplotlib.figure import Figure

    with house_style():
        figure = Figure(figsize=(WIDE, 3.2), layout="constrained")
        for axes, (name, variants) in zip(figure.subplots(1, len(scored)), scored.items(), strict=True):
            for is_recipe, method, colour in ((False, "default", BLUE), (True, "the paper's recipe", RED)):
                some = [each for each in variants if ("surrogate" in each.variant.document) == is_recipe]
                for each in some:
                    axes.plot(each.solves, 100 * each.errors, ".", color=colour, alpha=0.35, clip_on=False)
                means = np.array([(each.solves.mean(), 100 * each.errors.mean()) for each in some])
                axes.plot(*means.T, "o-", color=colour, label=f"{method}: the mean, and each seed")
            axes.set(title=name, xlabel="Solves to train and check", ylabel="Error in Pf (%)", xlim=0, ylim=0)
        legend_below(axes)
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=120)
