"""Solves whose mechanisms guide a mesh. They are stored whole, so that a later command builds the same meshes."""

from dataclasses import astuple, dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.section.geometry import Geometry
from ....solvers.solution import MemberForce
from ..solving.task import Outcome
from .errands import Errand, run_errands
from .fingerprints import digest
from .ledger import Ledger
from .physics import PhysicsTask
from .session import Session

if TYPE_CHECKING:
    from ....solvers.mesh.mesh import Mesh
    from ....solvers.strength_reduction.collapse import Collapse

_MESH_ARRAYS = ("vertices", "triangles", "material")


@dataclass(frozen=True, eq=False)
class Probe:
    """A strength-reduction solve, and the `key` that it is stored under. One that failed has no collapse."""

    key: str
    point: Floats
    outcome: Outcome
    collapse: "Collapse | None"
    members: tuple[MemberForce, ...] = ()


def probe(task: PhysicsTask, points: Floats, gradients: bool, session: Session, ledger: Ledger) -> list[Probe]:
    distinct = {point.tobytes(): point for point in points}
    errands = (probe_errand(task, point, gradients, session, ledger) for point in distinct.values())
    found = dict(zip(distinct, run_errands(session, *errands), strict=True))
    return [found[point.tobytes()] for point in points]


def probe_errand(task: PhysicsTask, point: Floats, gradients: bool, session: Session, ledger: Ledger) -> Errand:
    """It gives a `Probe`. A point that this run has solved already costs nothing more."""
    key = f"collapse/{digest(task.fingerprint, point, gradients)}"
    stored = recall_probe(key, task, session)
    known = None if gradients else ledger.remembered(task.fingerprint, point)
    is_free = known is not None and (stored is not None or known.mechanism is not None)

    def finish(fresh: Outcome | None) -> Probe:
        if (found := stored) is None:
            outcome = fresh or known
            assert outcome is not None
            collapse, members = outcome.mechanism or (None, ())
            _keep(found := Probe(key, point, outcome, collapse, members), session)
        if not is_free:
            ledger.record([found.outcome])
            ledger.remember(task.fingerprint, point[None], [found.outcome])
            session.progress.advance(1)
        return found

    return Errand(None if stored or is_free else partial(task.with_mechanism, point, gradients), finish)


def solved_with_mechanism(task: PhysicsTask, point: Floats, session: Session, ledger: Ledger) -> Outcome:
    """For a solver with no mesh. The store keeps only the value, so this solves unless this run has just done so."""
    if (known := ledger.remembered(task.fingerprint, point)) and known.mechanism:
        return known
    outcome = task.with_mechanism(point, False)
    ledger.record([outcome])
    ledger.remember(task.fingerprint, point[None], [outcome])
    if session.store:
        session.store.add(task, point, outcome, False)
    return outcome


def recall_probe(key: str, task: PhysicsTask, session: Session) -> Probe | None:
    from ....solvers.strength_reduction.collapse import Collapse

    if not session.store or (record := session.store.recall(key)) is None:
        return None
    arrays, facts = record
    outcome = Outcome(facts["value"], arrays.get("gradient"), 0, tuple(facts["warnings"]))
    mesh = mesh_from(arrays, task.section(arrays["point"]).geometry)
    parts: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in arrays.items()}
    own = {each.name: parts[each.name] for each in fields(Collapse) if each.name in parts}
    members = tuple(
        MemberForce(index, force, limit, (x, y)) for index, force, limit, (x, y) in facts.get("members", ())
    )
    return Probe(key, arrays["point"], outcome, Collapse(mesh=mesh, **own), members)


def mesh_arrays(mesh: "Mesh") -> dict[str, Any]:
    return {name: getattr(mesh, name) for name in _MESH_ARRAYS}


def mesh_from(arrays: dict[str, Any], geometry: Geometry) -> "Mesh":
    from ....solvers.mesh.mesh import Mesh

    return Mesh(geometry, *(arrays[name] for name in _MESH_ARRAYS))


def _keep(fresh: Probe, session: Session) -> None:
    if not session.store or (collapse := fresh.collapse) is None:
        return
    own = {each.name: np.asarray(getattr(collapse, each.name)) for each in fields(collapse) if each.name != "mesh"}
    arrays = {"point": fresh.point, **mesh_arrays(collapse.mesh), **own}
    if fresh.outcome.gradient is not None:
        arrays["gradient"] = fresh.outcome.gradient
    facts = {"value": fresh.outcome.value, "warnings": fresh.outcome.warnings}
    session.store.keep(fresh.key, arrays, {**facts, "members": [astuple(each) for each in fresh.members]})
