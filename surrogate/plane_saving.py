"""A network that starts from planes, as named arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..reliability.limit_state import Floats
from .field_planes import FieldPlanes, FieldSurrogate
from .plane_network import OnPlanes
from .planes import Planes
from .scalar_planes import ScalarSurrogate
from .scaling import FieldNodes
from .settings import Architecture
from .solves import Solves


def plane_arrays(surrogate: OnPlanes) -> dict[str, Floats]:
    planes, solves = surrogate.planes, surrogate.planes.solves
    arrays: dict[str, Any] = {"root": planes.root, "table": planes.table, "is_strength": planes.is_strength}
    arrays |= {"points": solves.points, "values": solves.values, "gradients": solves.slopes}
    arrays |= {"readouts": surrogate.readouts} | {f"layer_{at}": each for at, each in enumerate(surrogate.layers)}
    if isinstance(surrogate, ScalarSurrogate):
        return arrays | {"selected": surrogate.selected.astype(float), "lifts": surrogate.lifts}
    assert isinstance(surrogate, FieldSurrogate)
    fields = surrogate.of_fields.fields
    nodes = sum(len(each.modes) for each in fields)
    arrays |= {"growths": np.array([each.growth for each in fields]), "scatter": np.array(surrogate.scatter)}
    arrays["by_node"] = np.empty((len(solves), 0)) if solves.details is None else solves.details[:, :nodes]
    for at, each in enumerate(fields):
        arrays |= {f"columns_{at}": each.columns, f"modes_{at}": each.modes}
    return arrays


def from_plane_arrays(arrays: Mapping[str, Floats], architecture: Architecture, **common: Any) -> OnPlanes:
    """`common` is what every surrogate has. Arrays that do not fit each other raise as soon as it is evaluated."""
    solves = Solves(arrays["points"], arrays["values"], arrays["gradients"], arrays.get("by_node"))
    planes = Planes(arrays["root"], arrays["table"], arrays["is_strength"] > 0, solves)
    layers = tuple(arrays[f"layer_{at}"] for at in range(len(architecture.hidden)))
    common |= {"shape": architecture, "planes": planes, "layers": layers, "readouts": arrays["readouts"]}
    if "lifts" in arrays:
        return ScalarSurrogate(selected=arrays["selected"].astype(np.intp), lifts=arrays["lifts"], **common)
    fields = tuple(
        FieldNodes(arrays[f"columns_{at}"].astype(np.intp), arrays[f"modes_{at}"], growth)
        for at, growth in enumerate(arrays["growths"].tolist())
    )
    return FieldSurrogate(of_fields=FieldPlanes(planes, fields), scatter=float(arrays["scatter"]), **common)
