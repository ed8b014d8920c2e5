"""Answers that cost only a few solves, in this process and with no store, to follow a study while it is edited."""

import numpy as np

from ...reliability.errors import AnalysisError
from ...solvers.arrays import Floats
from ..execution.models.binding import physics_task
from ..execution.models.inputs import Inputs
from ..execution.models.ledger import Ledger
from ..execution.models.model import Model, Outputs, formula_outputs
from ..execution.models.physics import PhysicsTask
from ..study.study import Study
from .timeline import rough_beta


def first_order_beta(study: Study) -> float:
    """A few steps of FORM from the medians. It sees one way to fail, and no mesh's bias. Raises `AnalysisError`."""
    inputs = Inputs(study.variables)
    if formula := study.formula:
        outputs = formula_outputs(formula, inputs, Ledger())
    elif study.plan:
        outputs = _solved_here(physics_task(study, inputs, study.tables))
    else:
        raise AnalysisError("a first-order β needs a section or a formula")
    with study.blamed():
        model = Model(outputs, inputs, study.threshold, has_gradients=True)
        beta = rough_beta(model, np.zeros(model.dimension))[0]
    if np.isnan(beta):
        raise AnalysisError("a few steps of FORM did not settle")
    return beta


def trace_at_means(study: Study) -> tuple[Floats, Floats]:
    """For a study with [time]: times from 0 to the end, and the output at each."""
    inputs = Inputs(study.variables)
    if study.plan is None or study.tables.time is None:
        raise AnalysisError("the study has no flow in time")
    with study.blamed():
        return physics_task(study, inputs, study.tables).through_time(inputs.at_means)


def _solved_here(task: PhysicsTask) -> Outputs:
    def outputs(points: Floats, gradients: bool) -> tuple[Floats, Floats | None]:
        outcomes = [task(point, gradients) for point in points]
        if failure := next((each.failure for each in outcomes if each.failure), None):
            raise AnalysisError(failure)
        by_points = np.array([each.gradient for each in outcomes]) if gradients else None
        return np.array([each.value for each in outcomes]), by_points

    return outputs
