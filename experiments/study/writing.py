"""A study as the text of a study file."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import tomlkit

from .fields import KeyProblem
from .loading import parsed_document
from .study import Study
from .validation import validate

# The tables inside these have headings of their own. Any other inner table, such as a variable, takes one line.
_WITH_HEADINGS = ("", "materials", "modes", "scenarios")


def study_text(study: Study) -> str:
    """The file as it was written, unless the study was changed since or was made in Python."""
    # A series that was read from a file is written out, so that the text stands by itself.
    with suppress(KeyProblem):
        if study.text and validate(parsed_document(study.text, study.source)) == study.written:
            return study.text
    return tomlkit.dumps(_table(study.document, ""))


def inline(value: Any) -> str:
    """One TOML value."""
    return str(_inline_item(value).as_string())


def _table(table: Mapping[str, Any], path: str) -> dict[str, Any]:
    return {name: _entry(value, path, f"{path}.{name}".lstrip(".")) for name, value in table.items()}


def _entry(value: Any, parent: str, path: str) -> Any:
    if isinstance(value, Mapping):
        return _table(value, path) if parent in _WITH_HEADINGS else _inline_item(value)
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        return [_table(item, path) for item in value]
    return value


def _inline_item(value: Any) -> Any:
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({name: _inline_item(item) for name, item in value.items()})
        return table
    if isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
        array = tomlkit.array()
        array.extend(map(_inline_item, value))
        return array
    return tomlkit.item(value)
