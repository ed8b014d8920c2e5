"""Carry the solves of a finished run over to a study that differs only in its statistics."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...reliability.designs import HALF_WIDTH
from ...reliability.interval_constants import SAME_DESIGN_POINT
from ...reliability.variables import Variables
from ...solvers.arrays import Floats
from ...surrogate.results import Learned
from ...surrogate.solves import Solves
from ..common.options import Options
from ..execution.models.binding import Bound, black_box_task, physics_task
from ..execution.models.fingerprints import digest, statistics_fingerprint
from ..execution.models.freezing import Basis
from ..execution.models.inputs import Inputs
from ..execution.models.model import Model
from ..execution.models.physics import PhysicsTask
from ..execution.models.probes import recall_probe
from ..execution.models.session import Session
from ..study.study import Study
from .mesh_bias import MeshBias

# Under the new statistics, a solve farther out than this in any variable says nothing about the limit state.
_FARTHEST = 7.0
# What was explored must keep this share of its width under the new statistics, on each side and in every direction.
_LEAST_COVER = 0.6


@dataclass(frozen=True, eq=False)
class Earlier:
    """An earlier run's points, outputs and gradients, in the solver's own terms, and what its meshes were fitted to."""

    arrays: dict[str, Any]
    facts: dict[str, Any]
    basis: Basis | None

    def solves(self, model: Model) -> Solves:
        standard = model.inputs.standard(self.arrays["points"])
        kept = (np.abs(standard) < _FARTHEST).all(axis=1)
        by_points = self.arrays["gradients"][kept] if "gradients" in self.arrays else None
        margins = model.margins(standard[kept], self.arrays["outputs"][kept], by_points)
        details = self.arrays["details"][kept] if "details" in self.arrays else None
        return Solves(standard[kept], margins.values, margins.gradients, details)

    def bias_near(self, inputs: Inputs, design: Floats) -> MeshBias | None:
        if "bias_point" not in self.arrays:
            return None
        point = inputs.standard(self.arrays["bias_point"][None])[0]
        if not np.linalg.norm(point - design) <= SAME_DESIGN_POINT:
            return None
        bias = MeshBias(self.facts["shift"], self.facts["doubt"], point, tuple(self.facts["margins"]))
        pairs: dict[str, Any] = {name: tuple(self.facts[name]) for name in ("bounds", "errors") if self.facts.get(name)}
        return replace(bias, unbounded=self.facts.get("unbounded", ""), **pairs)


def explored_range(variables: Variables) -> Floats:
    """The scalars at the upper end of each axis of a first design, and then at each lower end."""
    axes = HALF_WIDTH * np.eye(len(variables.scalar_names))
    return variables.to_physical(np.vstack([axes, -axes]))


def covers(explored: Floats, variables: Variables) -> bool:
    """Whether a run that explored this range has seen enough of where these variables lie.

    If not, a mechanism that never showed then may govern now, and checks at the known limit state would not find it.
    """
    ends = variables.to_standard(explored).clip(-_FARTHEST, _FARTHEST) / HALF_WIDTH
    upper, lower = np.split(np.nan_to_num(ends), 2)
    widths = np.linalg.svd((upper - lower) / 2, compute_uv=False)
    return bool((np.concatenate([np.diag(upper), -np.diag(lower), widths]) >= _LEAST_COVER).all())


def earlier_run(study: Study, options: Options, session: Session) -> Earlier | None:
    """The newest run under statistics like these. The choice is stored, so the same command gives the same answer."""
    store = session.store
    if store is None or not options.reuse or options.model is not None or not _is_reusable(study):
        return None
    family, own = _family(study, options), statistics_fingerprint(study.tables)
    runs = store.keys(f"run/{family}/")
    like = (key for key in runs if (run := store.recall(key)) and covers(run[0]["explored"], study.variables))
    store.keep(f"parent/{family}/{own}", {}, {"key": None if f"run/{family}/{own}" in runs else next(like, None)})
    choice = store.recall(f"parent/{family}/{own}")
    if not choice or not choice[1]["key"] or not (record := store.recall(choice[1]["key"])):
        return None
    arrays, facts = record
    if study.plan is None:
        return Earlier(arrays, facts, None)
    task = _unfrozen(study)
    probes = [each for key in facts["probes"] if (each := recall_probe(key, task, session))]
    if len(probes) < len(facts["probes"]):
        return None
    return Earlier(arrays, facts, Basis(arrays["typical"], tuple(probes), tuple(facts["weights"])))


def keep_run(bound: Bound, options: Options, learned: Learned, bias: MeshBias | None, earlier: Earlier | None) -> None:
    """A run that was cut short is not kept, as a later one would take it to have explored."""
    # A user's model may have asked for no gradients, which a later network would need.
    if options.model is not None:
        return
    if bound.session.store is None or not learned.converged or not _is_reusable(bound.study):
        return
    solves = learned.solves
    inputs, threshold = bound.model.inputs, bound.model.threshold
    outputs = threshold.output(solves.values)
    arrays: dict[str, Any] = {"points": inputs.points(solves.points), "outputs": outputs}
    arrays["explored"] = earlier.arrays["explored"] if earlier else explored_range(inputs.variables)
    facts: dict[str, Any] = {}
    if solves.gradients is not None:
        slopes = threshold.slope(outputs)[:, None]
        by_standard = np.divide(solves.gradients, slopes, out=np.zeros_like(solves.gradients), where=slopes != 0)
        arrays["gradients"] = inputs.push_forward(solves.points, by_standard)
    if solves.details is not None:
        arrays["details"] = solves.details
    if basis := bound.basis:
        arrays["typical"] = basis.typical
        facts |= {"probes": [each.key for each in basis.probes], "weights": basis.weights}
    if bias:
        arrays["bias_point"] = inputs.points(bias.point[None])[0]
        facts |= {"shift": bias.shift, "doubt": bias.half_width, "margins": bias.margins}
        facts |= {"bounds": bias.bounds, "errors": bias.errors, "unbounded": bias.unbounded}
    key = f"run/{_family(bound.study, options)}/{statistics_fingerprint(bound.study.tables)}"
    bound.session.store.keep(key, arrays, facts)


def _is_reusable(study: Study) -> bool:
    """A recipe solves its own design, and a field's statistics are part of its model."""
    return study.adapter.is_stored and not study.tables.surrogate and not study.variables.field_names


def _unfrozen(study: Study) -> PhysicsTask:
    return physics_task(study, Inputs(study.variables), study.tables)


def _family(study: Study, options: Options) -> str:
    if study.plan:
        return digest(_unfrozen(study).fingerprint, options.gradients)
    return black_box_task(study, options).fingerprint
