"""Other methods at each level of a curve, on the model itself, as Cho (2022) compares them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....reliability.errors import AnalysisError
from ....reliability.methods.moments import fosm, pem
from ....solvers.arrays import Floats
from ...common.messages import Messages, merged
from ...execution.models.binding import bind
from ...execution.models.ledger import Ledger
from ...study.outputs import random_limit
from ..direct import direct_monte_carlo
from .level import Level
from .work import Work

_SURROGATE_SAMPLES = 100_000


@dataclass(frozen=True, eq=False)
class Compared:
    """At one level: each method's `figures`, and the `outputs` of those that sample."""

    figures: Mapping[str, Mapping[str, Any]]
    outputs: Mapping[str, Floats]
    messages: Messages


@dataclass(frozen=True, eq=False)
class Outputs:
    """The distribution of a mode's output at the level of this `index`: samples by method, and where it fails."""

    index: int
    name: str
    limit: float
    samples: Mapping[str, Floats]


def compared_at(level: Level, moments: bool, work: Work) -> Compared:
    options, study = work.options_for(level.study), level.study
    if not moments and not options.direct:
        return Compared({}, {}, Messages())
    bound = level.bound or bind(study, options, work.session)
    before = replace(bound.ledger) if level.bound else Ledger()
    figures, outputs, said = {}, {}, Messages()
    for name, method in (("fosm", fosm), ("pem", pem)) if moments else ():
        work.session.progress.stage(name.upper())
        try:
            found = method(replace(bound.model, shift=level.shift), study.variables, study.threshold)
        except AnalysisError as error:
            said = merged(said, Messages(notes=(f"{name.upper()} gave no answer: {error}.",)))
            continue
        keys = ("pf", "beta", "mean", "std", "beta_normal", "beta_lognormal")
        figures[name] = {key: getattr(found, key) for key in keys}
    if not work.is_free(study):
        now = bound.ledger
        work.count(Ledger(now.calls - before.calls, now.reused - before.reused, failed=now.failed - before.failed))
    for name, one_surface in (("direct", False), ("one_surface", True))[: 1 + options.keep_surface]:
        if options.direct and (
            direct := direct_monte_carlo(bound, replace(options, keep_surface=one_surface), level.shift)
        ):
            outputs[name] = values = study.threshold.output(direct.margins[~np.isnan(direct.margins)] + level.shift)
            estimate, spread = direct.estimate, {"mean": float(values.mean()), "std": float(values.std())}
            figures[name] = {"pf": estimate.pf, "beta": estimate.beta, "pf_interval": estimate.interval, **spread}
            said = merged(said, direct.messages)
    return Compared(figures, outputs, said)


def along_levels(compared: Sequence[Compared]) -> dict[str, dict[str, list[Any]]]:
    """By method and figure, a value for each level; NaN where the method gave none."""
    keys = {name: list(figures) for each in compared for name, figures in each.figures.items()}
    return {
        name: {key: [each.figures.get(name, {}).get(key, math.nan) for each in compared] for key in own}
        for name, own in keys.items()
    }


def outputs_at(index: int, level: Level, compared: Compared, seed: int) -> Outputs:
    study, part, samples = level.study, level.part, dict(compared.outputs)
    if part.limit_state and not part.is_linearised:
        count = min(_SURROGATE_SAMPLES, 10 * _SURROGATE_SAMPLES // part.limit_state.dimension)
        points = np.random.default_rng(seed).standard_normal((count, part.limit_state.dimension))
        samples = {"curve": study.threshold.output(part.limit_state.evaluate(points).values), **samples}
    # A random limit is folded into the output, which then scatters more than the flow does.
    name = f"{study.output_name}, with the scatter of its limit" if random_limit(study) else study.output_name
    return Outputs(index, name, study.threshold.limit, samples)
