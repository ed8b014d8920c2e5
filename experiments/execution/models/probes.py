"""Solves whose mechanisms guide a mesh. They are stored whole, so that a later command builds the same meshes."""

from dataclasses import astuple, dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.section.geometry import Geometry
from ....solvers.solution import MemberForce
from ..solving.task import Outcome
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
    keys = [f"collapse/{digest(task.fingerprint, point, gradients)}" for point in points]
    found = {key: recall_probe(key, task, session) for key in keys}
    wanted = {key: point for key, point in zip(keys, points, strict=True) if found[key] is None}
    traced = session.workers.call(partial(task.traced, gradients=gradients), list(wanted.values()))
    for (key, point), (outcome, solution) in zip(wanted.items(), traced, strict=True):
        collapse, members = (solution.mechanism, solution.members) if solution else (None, ())
        found[key] = fresh = Probe(key, point, outcome, collapse, members)
        _keep(fresh, session)
    ledger.record(each.outcome for each in found.values() if each)
    session.progress.advance(len(found))
    return [each for key in keys if (each := found[key])]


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
