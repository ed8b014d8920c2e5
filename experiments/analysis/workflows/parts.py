"""A Pf, with a limit state that costs no solves to evaluate. Modes are joined and updated through these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ....reliability.design_point import DesignPoint
from ....reliability.limit_state import Evaluation, LimitState
from ....reliability.methods.form import FormResult
from ....reliability.normal import beta_of
from ....reliability.variables import Variables
from ....solvers.arrays import Floats
from ...execution.models.inputs import Inputs
from ...execution.models.ledger import Ledger
from ...execution.models.model import Model, formula_outputs
from ..intervals import Interval
from ..result import Result, evidence_of

# A value beyond a distribution's bounds is infinitely far in standard normal space. This is far enough.
_FARTHEST = 40.0


@dataclass(frozen=True, eq=False)
class Part:
    """`limit_state` is a surrogate, a formula, FORM's tangent planes (`is_linearised`), or None.

    After weighting by measurements, `before` is the part as it was, and `moments` are the variables' new ones.
    """

    variables: Variables
    pf: float
    interval: Interval
    limit_state: LimitState | None
    is_linearised: bool = False
    warnings: tuple[str, ...] = ()
    before: "Part | None" = None
    moments: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def beta(self) -> float:
        return beta_of(self.pf)


@dataclass(frozen=True, eq=False)
class Transformed:
    """A limit state, seen from the standard normal space of other variables."""

    inner: LimitState
    own: Variables
    other: Variables
    has_gradients: bool = False

    @property
    def dimension(self) -> int:
        return self.other.dimension

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        return self.inner.evaluate(translation(self.other, self.own)(points))


@dataclass(frozen=True, eq=False)
class _TangentPlanes:
    """Fails beyond the tangent plane at any design point."""

    designs: tuple[DesignPoint, ...]
    dimension: int
    has_gradients: bool = False

    def evaluate(self, points: Floats, *, gradients: bool = False) -> Evaluation:
        margins = np.array([design.beta - points @ design.alpha for design in self.designs])
        return Evaluation(margins.min(axis=0) if self.designs[0].beta > 0 else margins.max(axis=0))


def part_of(result: Result) -> Part:
    evidence = evidence_of(result)
    limit_state: LimitState | None = None
    study, is_linearised = evidence.study, False
    first_order = evidence.analysis.methods.get("form")
    if expression := study.formula:
        inputs = Inputs(study.variables)
        limit_state = Model(formula_outputs(expression, inputs, Ledger()), inputs, study.threshold, True)
    elif evidence.learned:
        limit_state = evidence.learned.surrogate.shifted(evidence.bias.shift if evidence.bias else 0.0)
    elif isinstance(first_order, FormResult) and first_order.design_points:
        limit_state, is_linearised = _TangentPlanes(first_order.design_points, study.variables.dimension), True
    return Part(
        study.variables, result.pf, result.pf_interval, limit_state, is_linearised, result.warnings, notes=result.notes
    )


def translation(source: Variables, target: Variables) -> Callable[[Floats], Floats]:
    """From standard points of one set of variables to those of another with the same physical values.

    A scalar that the source lacks is at its median. The target's fields, if it has any, must be the source's.
    """

    def translated(points: Floats) -> Floats:
        given = dict(zip(source.scalar_names, source.underlying_normals(points).T, strict=True))
        normals = np.zeros((len(points), len(target.scalar_names)))
        for index, name in enumerate(target.scalar_names):
            if name in given:
                old, new = source.marginals[name], target.marginals[name]
                normals[:, index] = given[name] if old == new else new.to_standard(old.from_standard(given[name]))
        scalars = target.decorrelated(normals.clip(-_FARTHEST, _FARTHEST))
        return np.hstack([scalars, points[:, len(given) :]]) if target.fields else scalars

    return translated


def same_fields(one: Variables, other: Variables) -> bool:
    marginals = [[each.marginals[name] for name in each.field_names] for each in (one, other)]
    return not (one.fields or other.fields) or (one.field_set == other.field_set and marginals[0] == marginals[1])
