"""A study as the text of a study file."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from ..site.toml_text import key, quoted
from .loading import parsed_document
from .study import Study
from .validation import validate


def study_text(study: Study) -> str:
    """The file as it was written, unless the study was changed since or was made in Python."""
    if study.text and validate(parsed_document(study.text, study.source)) == study.written:
        return study.text
    return "\n".join(_table(study.document, "")).strip() + "\n"


def inline(value: Any) -> str:
    """One TOML value."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key(name)} = {inline(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline, value)) + "]"
    return quoted(value) if isinstance(value, str) else json.dumps(value)


def _table(table: Mapping[str, Any], path: str) -> Iterator[str]:
    nested = {name: value for name, value in table.items() if _has_heading(path, value)}
    yield from (f"{key(name)} = {inline(value)}" for name, value in table.items() if name not in nested)
    for name, value in nested.items():
        below = f"{path}.{key(name)}".lstrip(".")
        for item in [value] if isinstance(value, Mapping) else value:
            yield f"\n[{below}]" if item is value else f"\n[[{below}]]"
            yield from _table(item, below)


def _has_heading(path: str, value: Any) -> bool:
    if isinstance(value, Mapping):
        return path in ("", "materials", "modes", "scenarios")
    return isinstance(value, list | tuple) and bool(value) and isinstance(value[0], Mapping)
