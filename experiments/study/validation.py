"""From a parsed TOML document to checked tables, or to one plain message."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from ...solvers.gradient import Key
from .fields import KeyProblem, Table, described, keyword
from .schema import FORMAT, StudyTable
from .synonyms import meant

Checked = TypeVar("Checked", bound=Table)

_WANTED = {
    "model_type": "a table of keys",
    "dict_type": "a table of keys",
    "tuple_type": "a list in brackets",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
}


def place(key: Key) -> str:
    """A key as the user reads it, with lists counted from one: regions[2].polygon."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


def validate(document: Mapping[str, Any]) -> StudyTable:
    """Raises `KeyProblem` for the first fault."""
    version = next((value for key, value in document.items() if keyword(key) == "format"), FORMAT)
    if keyword(version) != str(FORMAT):
        raise KeyProblem(("format",), f"this geobeta reads format {FORMAT}, not {described(version)}")
    return validated(StudyTable, dict(document))


def validated(kind: type[Checked], given: Any, key: Key = ()) -> Checked:
    """One table, which stands at this key."""
    try:
        return kind.model_validate(given)
    except ValidationError as faults:
        problem = _problem(faults.errors()[0])
        raise KeyProblem((*key, *problem.key), str(problem)) from None


def _problem(fault: Mapping[str, Any]) -> KeyProblem:
    key, kind, given, context = fault["loc"], fault["type"], fault["input"], fault.get("ctx", {})
    if isinstance(cause := context.get("error"), KeyProblem):
        return KeyProblem((*key, *cause.key), str(cause))
    if cause is not None:
        return KeyProblem(key, str(cause))
    if kind == "missing":
        return KeyProblem(key, "it is needed, and it is not given")
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return KeyProblem(key, f"{described(given)} is not known{meant(str(given), choices)}")
    if kind == "too_long":
        return KeyProblem(key, f"it has too many entries; the limit is {context['max_length']:,}")
    if kind == "tuple_type" and isinstance(given, dict):
        return KeyProblem(key, f"it is a list of tables, so write [[{place(key)}]] with double brackets")
    if kind in ("model_type", "dict_type") and isinstance(given, list) and given and isinstance(given[0], dict):
        return KeyProblem(key, f"it is one table, so write [{place(key)}] with single brackets")
    if kind in _WANTED:
        return KeyProblem(key, f"it must be {_WANTED[kind]}, not {described(given)}")
    return KeyProblem(key, fault["msg"].replace("Input", "it").replace("Tuple", "it"))
