"""Carry the solves of a finished run over to a study that differs only in its statistics."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...solvers.arrays import Floats
from ...surrogate.solves import Solves
from ..models.binding import Bound, black_box_task, physics_task
from ..models.fingerprints import digest, statistics_fingerprint
from ..models.freezing import Basis
from ..models.inputs import Inputs
from ..models.model import Model
from ..models.probes import recall_probe
from ..models.session import Session
from ..options import Options
from ..study.study import Study
from .mesh_bias import MeshBias

# Under the new statistics, a solve farther out than this in any variable says nothing about the limit state.
_FARTHEST = 7.0
# A mesh's bias is taken to hold within this distance of where it was measured, in standard normal space.
_SAME_DESIGN_POINT = 1.0


@dataclass(frozen=True, eq=False)
class Earlier:
    """An earlier run's points, outputs and gradients, in the solver's own terms, and what its meshes were fitted to."""

    arrays: dict[str, Any]
    facts: dict[str, Any]
    basis: Basis | None

    def solves(self, model: Model) -> Solves:
        standard = model.inputs.standard(self.arrays["points"])
        kept = (np.abs(standard) < _FARTHEST).all(axis=1) & ~np.isnan(self.arrays["outputs"])
        by_points = self.arrays["gradients"][kept] if "gradients" in self.arrays else None
        margins = model.margins(standard[kept], self.arrays["outputs"][kept], by_points)
        return Solves(standard[kept], margins.values, margins.gradients)

    def bias_near(self, inputs: Inputs, design: Floats) -> MeshBias | None:
        if "bias_point" not in self.arrays:
            return None
        point = inputs.standard(self.arrays["bias_point"][None])[0]
        near = np.linalg.norm(point - design) <= _SAME_DESIGN_POINT
        return MeshBias(self.facts["shift"], self.facts["doubt"], point, tuple(self.facts["margins"])) if near else None


def earlier_run(study: Study, options: Options, session: Session) -> Earlier | None:
    """The newest run under other statistics. The choice is stored, so that the same command gives the same answer."""
    store = session.store
    if store is None or not options.reuse or study.tables.surrogate:
        return None
    family, own = _family(study, options), statistics_fingerprint(study.tables)
    runs = store.keys(f"run/{family}/")
    newest = None if not runs or f"run/{family}/{own}" in runs else runs[0]
    store.keep(f"parent/{family}/{own}", {}, {"key": newest})
    choice = store.recall(f"parent/{family}/{own}")
    if not choice or not choice[1]["key"] or not (record := store.recall(choice[1]["key"])):
        return None
    arrays, facts = record
    if study.plan is None:
        return Earlier(arrays, facts, None)
    task = physics_task(study, Inputs(study.variables), study.tables)
    probes = [each for key in facts["probes"] if (each := recall_probe(key, task, session))]
    if len(probes) < len(facts["probes"]):
        return None
    return Earlier(arrays, facts, Basis(arrays["typical"], tuple(probes), tuple(facts["weights"])))


def keep_run(bound: Bound, options: Options, solves: Solves, bias: MeshBias | None) -> None:
    if bound.session.store is None:
        return
    inputs, threshold = bound.model.inputs, bound.model.threshold
    outputs = threshold.output(solves.values)
    arrays: dict[str, Any] = {"points": inputs.points(solves.points), "outputs": outputs}
    facts: dict[str, Any] = {}
    if solves.gradients is not None:
        slopes = threshold.slope(outputs)[:, None]
        by_standard = np.divide(solves.gradients, slopes, out=np.zeros_like(solves.gradients), where=slopes != 0)
        arrays["gradients"] = inputs.push_forward(solves.points, by_standard)
    if basis := bound.basis:
        arrays["typical"] = basis.typical
        facts |= {"probes": [each.key for each in basis.probes], "weights": basis.weights}
    if bias:
        arrays["bias_point"] = inputs.points(bias.point[None])[0]
        facts |= {"shift": bias.shift, "doubt": bias.doubt, "margins": bias.margins}
    key = f"run/{_family(bound.study, options)}/{statistics_fingerprint(bound.study.tables)}"
    bound.session.store.keep(key, arrays, facts)


def _family(study: Study, options: Options) -> str:
    if study.plan:
        return digest(physics_task(study, Inputs(study.variables), study.tables).fingerprint, options.gradients)
    return black_box_task(study, options).fingerprint
