"""The kernels of an ordinary solve and the types of their arguments, as `kernels.json` lists them.

numba learns those types only as it compiles each caller, one kernel after another. With the list, other cores can
start on any kernel whose callees are ready. An entry that is out of date only wastes their time.
"""

import json
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core.dispatcher import Dispatcher

LISTING = Path(__file__).with_name("kernels.json")
_PACKAGE = "geobeta.solvers."


def name_of(thing: Any) -> str:
    """Of a kernel or a class of the solvers, such as "mesh.locating:_innermost"."""
    return f"{thing.__module__.removeprefix(_PACKAGE)}:{thing.__name__}"


def named(name: str) -> Any:
    module, _, own = name.partition(":")
    return getattr(import_module(_PACKAGE + module), own)


@cache
def listing() -> dict[str, Any]:
    """`kernels` has the signatures of each, as indices into `types`."""
    found: dict[str, Any] = json.loads(LISTING.read_bytes())
    return found


def signatures_of(name: str) -> list[tuple[Any, ...]]:
    return [tuple(map(_decoded, signature)) for signature in listing()["kernels"][name]]


def listing_text(kernels: list[Dispatcher]) -> str:
    """For these kernels, as this process has compiled them."""
    table: list[Any] = []
    entries = {name_of(each): [[_encoded(kind, table) for kind in row] for row in each.signatures] for each in kernels}
    kinds = ",\n".join(map(json.dumps, table))
    lines = ",\n".join(f'"{name}": {json.dumps(rows)}' for name, rows in sorted(entries.items()))
    return f'{{"types": [\n{kinds}\n], "kernels": {{\n{lines}\n}}}}\n'


def _encoded(kind: Any, table: list[Any]) -> int:
    entry: list[Any]
    if isinstance(kind, types.Literal):
        entry = ["literal", kind.literal_value]
    elif isinstance(kind, types.Omitted):
        entry = ["omitted", kind.value]
    elif isinstance(kind, types.Array):
        entry = ["array", _encoded(kind.dtype, table), kind.ndim, kind.layout, not kind.mutable, kind.aligned]
    elif isinstance(kind, types.Record):
        entry = ["record", [[name, _encoded(part, table)] for name, part in kind.members], kind.aligned]
    elif isinstance(kind, types.BaseTuple):
        parts: Any = kind
        owner = name_of(parts.instance_class) if isinstance(kind, types.BaseNamedTuple) else None
        entry = ["tuple", [_encoded(part, table) for part in parts], owner]
    else:
        entry = ["scalar", "boolean" if kind == types.boolean else kind.name]
    # As text, since True and 1 are equal.
    texts = [*map(json.dumps, table)]
    if json.dumps(entry) in texts:
        return texts.index(json.dumps(entry))
    table.append(entry)
    return len(table) - 1


def _decoded(index: int) -> Any:
    match listing()["types"][index]:
        case ["literal", value]:
            return types.literal(value)
        case ["omitted", value]:
            return types.Omitted(value)
        case ["array", dtype, ndim, layout, readonly, aligned]:
            return types.Array(_decoded(dtype), ndim, layout, readonly, aligned=aligned)
        case ["record", members, aligned]:
            return from_dtype(np.dtype([(name, str(_decoded(part))) for name, part in members], align=aligned))
        case ["tuple", parts, owner]:
            return types.BaseTuple.from_types([*map(_decoded, parts)], named(owner) if owner else None)
        case [_, name]:
            return getattr(types, name)
