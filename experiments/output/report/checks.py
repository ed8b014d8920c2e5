"""The evidence that the network and the mesh can be trusted."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ....reliability.interval_constants import MESH_REFINEMENT, REFINEMENT_IN_TIME
from ....reliability.limit_state import Floats
from ...analysis.plotted import fitted_margins
from ...analysis.result import Result, evidence_of
from ...study.outputs import output_scale
from ...study.study import Study
from ..pictures.charts import parity_chart
from .answer import learns_actively
from .methods import surrogate_name
from .page import Block, Picture, Section, Table, Text
from .wording import capital, counted, fixed, number, percent, probability

if TYPE_CHECKING:
    from ....surrogate.results import Learned

_MOST_CANDIDATES = 15
# A table of more variables than this would not fit a page.
_MOST_COLUMNS = 10
_HELD_OUT = (
    "The second row is cross-validation, by networks that each lacked some of the solves. It understates the final "
    "network, as a far solve is often the only one with its mechanism. Only the last row bears on Pf."
)


def surrogate_section(result: Result) -> Section:
    study, learned = evidence_of(result).study, evidence_of(result).learned
    if learned is None:
        return Section("The network", [])
    accuracy, checks, training = learned.accuracy, learned.checks, learned.training
    fitted = fitted_margins(learned, training)
    checked = _checks_are(study)
    unit = "of the margin"
    if study.threshold.logarithmic:
        unit = f"of the logarithm of the {study.output_name}, so 0.01 is 1%"
    rows = [
        ("The training solves", fixed(accuracy.training_r2, 4), number(accuracy.training_rmse, 2)),
        ("The whole range, each solve predicted without it", fixed(accuracy.r2, 4), number(accuracy.rmse, 2)),
        (capital(checked), "", number(accuracy.rmse_near, 2)),
    ]
    blocks: list[Block] = [
        Text(_story(study, learned)),
        _parity(study, training.values, fitted, "The training solves. The diagonal is exact agreement."),
        *[_parity(study, checks.solves.values, checks.predicted, f"{capital(checked)}.")] * bool(len(checks)),
        Table(("Tested on", "R²", "RMSE"), rows, f"The network's accuracy. The RMSE is {unit}. {_HELD_OUT}"),
    ]
    return Section("The network", [*blocks, *_baselines(result, learned), *_candidates(learned)])


def mesh_section(result: Result) -> Section:
    evidence = evidence_of(result)
    if (bias := evidence.bias) is None:
        return Section("The mesh", [])
    threshold, name = output_scale(evidence.study)
    outputs = threshold.output(np.array([*bias.margins, bias.margins[0] + bias.shift]))
    finer = ("A finer mesh", "The finest mesh")[: len(bias.margins) - 1]
    meshes = ("The mesh of all the samples", *finer, "Corrected, as used for Pf")
    change, half_width = (
        "+" * bool(outputs[-1] > outputs[0]) + number(outputs[-1] - outputs[0], 2),
        number(bias.half_width, 2),
    )
    if threshold.logarithmic:
        change, half_width = percent(outputs[-1] / outputs[0] - 1, 2, "+"), percent(bias.half_width, 2)
    refinement = REFINEMENT_IN_TIME if evidence.study.tables.time and not bias.finest else MESH_REFINEMENT
    where = f"two finer ones, the last with about {refinement:g} times the elements of the other"
    where = where if len(finer) > 1 else "a finer one, fitted to that slide"
    at = f"in {bias.samples} fields near the limit" if bias.samples else "at the design point"
    text = (
        f"One mesh serves all the samples, so its error was measured {at} on {where}. "
        f"Each sample's {name} is corrected by {change}, give or take {half_width}."
    )
    if evidence.study.tables.time:
        text += " The steps in time were shortened along with the elements, so this covers their error too."
    if evidence.learned and result.method == "surrogate":
        text += f" That moves Pf from {probability(evidence.learned.pf)} to {probability(result.pf)}."
    rows = [(mesh, number(output, 5)) for mesh, output in zip(meshes, outputs, strict=True)]
    caption = "The correction extrapolates to very small elements."
    if bias.bounds:
        low, high = (number(each, 5) for each in bias.bounds)
        text += f" Limit analysis puts F at that point between {low} and {high}, and the interval reaches to both."
        rows += [("Upper bound", high)] * ("upper_bound" in bias.strict_bounds) + [("Lower bound", low)]
    if bias.samples:
        caption += " Each finer mesh is fitted to its own field's slide, and the values are means."
    elif evidence.study.variables.field_names:
        caption += " It is that of rough fields near the limit, which the mesh suits less well than this smooth one."
    elif evidence.learned:
        caption += " It is averaged with that elsewhere on the limit state."
    table = Table(("Mesh", f"{capital(name)} {at}"), rows, caption, len(meshes) - 1)
    return Section("The mesh", [Text(text), table])


def next_runs_section(result: Result) -> Section:
    if not (points := result.next_points):
        return Section("The next runs to make", [])
    text = "These would teach the network most. They are in next-points.csv: run them, and add them to the table."
    rows = [[number(value, 5) for value in row] for row in zip(*points.values(), strict=True)]
    return Section("The next runs to make", [Text(text), *[Table(list(points), rows)] * (len(points) <= _MOST_COLUMNS)])


def _checks_are(study: Study) -> str:
    if not study.adapter.solves_new_points:
        return "rows of the table, each predicted without it"
    return "separate test solves" if study.tables.surrogate else "fresh solves near the limit, never trained on"


def _story(study: Study, learned: "Learned") -> str:
    from ....surrogate.surrogate import OwnSurrogate

    label = learned.surrogate.label
    text = f"A neural network ({label}) is the surrogate of the model. "
    if not isinstance(learned.surrogate, OwnSurrogate):
        text = f"Your own {label} is the surrogate of the model, and is what this report calls the network. "
    text += f"It was trained on {counted(len(learned.training), 'solve')}"
    text += f", and checked on {len(learned.checks):,} more." if study.adapter.solves_new_points else "."
    own, corrected = learned.probability.network_pf, learned.pf
    if learned.corrected_by != "nothing" and 0 < corrected < 1:
        means = "The checks move" if learned.corrected_by == "checks" else "Importance sampling of the model moves"
        text += f" {means} its Pf from {probability(own)} to {probability(corrected)}."
    return text + " Its estimate had not settled when the solves ended." * (
        learns_actively(study) and not learned.converged
    )


def _parity(study: Study, solved: Floats, predicted: Floats, caption: str) -> Picture:
    threshold, name = output_scale(study)
    with np.errstate(over="ignore"):
        outputs = threshold.output(solved), threshold.output(predicted)
    return Picture(parity_chart(*outputs, threshold.limit, name), caption)


def _baselines(result: Result, learned: "Learned") -> Iterator[Table]:
    rows = [("network", learned.probability.network_pf, learned.accuracy.rmse_near)]
    rows += [(each.name, each.pf, each.rmse_near) for each in learned.baselines]
    caption = "Simpler surrogates fitted to the same solves, without gradients. No Pf here has been corrected"
    caption += " by the checks or for the mesh." if result.mesh else " by the checks."
    if learned.baselines:
        cells = [(surrogate_name(name), probability(pf), number(error, 2)) for name, pf, error in rows]
        yield Table(("Surrogate", "Pf", "RMSE at the checks"), cells, caption, 0)


def _candidates(learned: "Learned") -> Iterator[Table]:
    ranked = sorted(enumerate(learned.candidates, 1), key=lambda each: (not each[1].chosen, each[1].score))
    rows = [(f"Candidate {index}", each.surrogate.label, number(each.score, 2)) for index, each in ranked]
    caption = "The networks that tuning tried, with the chosen one first. The error is near the limit, in units of β."
    caption += f" MLflow has all {len(rows)}." * (len(rows) > _MOST_CANDIDATES)
    if rows:
        columns = ("Network", "Layers, heads, gain and regularisation", "Cross-validated error")
        yield Table(columns, rows[:_MOST_CANDIDATES], caption, 0)
