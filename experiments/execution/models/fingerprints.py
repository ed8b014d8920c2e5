"""Short keys for all that affects a stored result."""

import hashlib
import json
from dataclasses import astuple
from typing import Any

import numpy as np

from ....reliability.expansion import EXPANSION_REVISION
from ....reliability.variables import Variables
from ....solvers.gradient import Key
from ...study.expressions.expression import Expression
from ...study.relevance import is_read, model_keys, parts_read
from ...study.schema import StudyTable
from ...study.soils import plan_soils
from ...study.validation import place
from .inputs import Inputs

# Raise this when a solver's results change, so that solves stored before are kept but not used.
# tests/test_solver_revision.py fails until it is raised.
SOLVER_REVISION = 4


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, default=_array_digest).encode()).hexdigest()[:32]


def model_fingerprint(tables: StudyTable, inputs: Inputs) -> str:
    """What turns a point into an output. The statistics of scalars play no part in that; those of fields do."""
    plain = _plain(tables)
    section = {place(key): _at(plain, key) for key, _ in parts_read(tables) if key[0] != "model"}
    if section:
        # Stored meshes hold the materials by number. A stage counts even if it changes no key.
        *earlier, own = plan_soils(tables)[1]
        section["numbering"] = own, len(earlier) * is_read(tables, ("stages",))
    model = {key: plain["model"].get(key) for key in model_keys(tables)}
    fields = _fields_fingerprint(tables, inputs.variables) if inputs.variables.field_names else None
    return digest(SOLVER_REVISION, section, model, list(inputs.columns), fields)


def statistics_fingerprint(tables: StudyTable) -> str:
    plain = _plain(tables)
    for variable in plain.get("variables", {}).values():
        # What these come to is in `terms_fingerprint`, so a table may be renamed or saved in another form.
        for key in ("expansion", "readings"):
            (variable.get("field") or {}).pop(key, None)
    return digest(plain.get("variables"), plain.get("correlations") or None)


def terms_fingerprint(variables: Variables) -> str:
    """What each term of the fields means: their expansions, where those lie, and the readings that they are given."""
    layouts, shapes = [astuple(each) for each in variables.field_set.layouts], variables.field_set.shapes
    readings = [
        (index, each.places, each.values, each.cov, each.std, each.bias_cov)
        for index, shape in enumerate(shapes)
        for each in shape.readings
    ]
    return digest(EXPANSION_REVISION, layouts, *readings)


def _fields_fingerprint(tables: StudyTable, variables: Variables) -> str:
    """Truncated fields with no readings keep the key that earlier versions gave them, as they are the same fields."""
    shapes = variables.fields.values()
    if all(shape.truncated and not shape.readings for shape in shapes):
        return statistics_fingerprint(tables)
    return digest(statistics_fingerprint(tables), terms_fingerprint(variables))


def _plain(tables: StudyTable) -> dict[str, Any]:
    """The resolved tables as plain data, with each number as its steps and not as it was typed."""

    def as_steps(_: Key, expression: Expression) -> Expression:
        return Expression(expression.steps, " ".join(str(what) for _, what in expression.steps))

    return tables.with_numbers(as_steps).model_dump(exclude_unset=True)


def _at(plain: Any, key: Key) -> Any:
    return _at(plain[key[0]], key[1:]) if key else plain


def _array_digest(array: Any) -> str:
    if not isinstance(array, np.ndarray):
        raise TypeError(f"cannot fingerprint a {type(array).__name__}")
    return hashlib.sha256(np.ascontiguousarray(array).tobytes()).hexdigest()
