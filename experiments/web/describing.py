"""All that the page shows of a study before it is solved: its keys, its numbers, and its first mistake."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...reliability.distributions import Distribution
from ...solvers.gradient import Key
from ..common.errors import InputError
from ..study.documents import Document
from ..study.evaluating import UndefinedNumber, line, number
from ..study.expressions.expression import ExpressionError
from ..study.expressions.parsing import parse
from ..study.study import Study
from ..study.validation import place
from .asking import Draft
from .editing import as_read, written_key
from .folder import Folder
from .spans import Spans, is_under

# A density is drawn between these values of a standard normal variable.
_CURVE = np.linspace(-3.0, 3.0, 61)
NAMING_TABLES = ("parameters", "variables")


def describe(folder: Folder, draft: Draft) -> dict[str, Any]:
    """`document` is None if the text is not TOML. A study with a `fault` is described as far as it can be."""
    described: dict[str, Any] = {"text": draft.text, "document": None, "fault": None, "warnings": (), "notes": ()}
    try:
        described["document"] = document = as_read(draft.document())
        described |= named_numbers(document)
        study = draft.study(folder)
        described |= {"warnings": study.warnings, "notes": study.notes, "surveyed": _surveyed(study)}
        described |= {"marginals": _marginals(study)}
    except InputError as error:
        described["fault"] = fault_of(error, draft)
    return described


def fault_of(error: InputError, draft: Draft) -> dict[str, Any]:
    """With its `line` in the text, counted from one, where that can be found."""
    if error.file not in (draft.file, ""):
        return {"place": "", "cause": str(error), "line": None}
    at = re.match(r"line (\d+)", error.place)
    return {"place": error.place, "cause": error.cause, "line": int(at[1]) if at else line_of(error.place, draft)}


def density(marginal: Distribution) -> dict[str, Any]:
    x = marginal.from_standard(_CURVE)
    low, high = marginal.from_standard([-1.6449, 1.6449])
    return {"mean": marginal.mean, "std": marginal.std, "low": low, "high": high, "x": x, "density": marginal.pdf(x)}


def named_numbers(document: Document) -> dict[str, Any]:
    """Each formula's value at the means, and each variable's density.

    They come from the parameters and variables alone, so that a section with a mistake in it can still be drawn.
    """
    tables = {name: document[name] for name in NAMING_TABLES if name in document}
    with suppress(InputError, UndefinedNumber):
        if isinstance(variables := tables.get("variables"), dict):
            tables["variables"] = {name: _without_field(each) for name, each in variables.items()}
        study = Study.of({**tables, "model": {"solver": "expression", "expression": 0}}, "", Path())
        return {"numbers": _formula_values(document, study), "marginals": _marginals(study)}
    return {}


def _formula_values(document: Document, study: Study) -> dict[str, float]:
    values = study.means
    values |= {name: number(each, values) for name, each in study.tables.parameters.items()}
    found = dict(values)
    for text in set(_texts(document)):
        with suppress(ExpressionError, UndefinedNumber):
            if (expression := parse(text)).names <= values.keys():
                found[text] = number(expression, values)
    return found


def _without_field(variable: Any) -> Any:
    return {key: each for key, each in variable.items() if key != "field"} if isinstance(variable, dict) else variable


def _marginals(study: Study) -> dict[str, Any]:
    return {name: density(each) for name, each in study.variables.marginals.items()}


def _surveyed(study: Study) -> dict[str, Any]:
    """The lines that come from the ground's table, by their place."""
    ground, means = study.stated.ground, study.means
    lines = {"ground.line": ground.line, "ground.base": ground.base}
    lines |= {place(("layers", index, "top")): each.top for index, each in enumerate(study.stated.layers)}
    return {key: line(each, means) for key, each in lines.items() if each and ground.file}


def _texts(node: Any) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    for each in node.values() if isinstance(node, Mapping) else node if isinstance(node, list) else ():
        yield from _texts(each)


def line_of(where: str, draft: Draft) -> int | None:
    """Of the place, or of the nearest table above it that is written."""
    if not where or draft.edits:
        return None
    with suppress(InputError):
        key = written_key(draft.document(), _key_of(where))
        spans = Spans.of(draft.text)
        starts = [each.start for each in spans.blocks_under(key)]
        starts += [each.start for each in spans.entries.values() if is_under(each.key, key)]
        return draft.text.count("\n", 0, min(starts)) + 1 if key and starts else None
    return None


def _key_of(where: str) -> Key:
    return tuple(int(index) - 1 if index else name for index, name in re.findall(r"\[(\d+)\]|([^.\[]+)", where))
