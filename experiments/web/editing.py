"""The page's edits, applied to the text of a study. Comments, order and formulas stay."""

from collections.abc import Mapping, Sequence
from copy import copy
from itertools import groupby
from typing import Any, Literal

from pydantic import BaseModel, Field, JsonValue

from ...solvers.gradient import Key
from ..common.errors import InputError
from ..study.documents import Document
from ..study.expressions.parsing import normal_name
from ..study.fields import keyword
from ..study.loading import parsed_document
from ..study.validation import place
from .spans import Spans
from .splicing import Splice, adding, removing, renaming, replacing, spliced

# The keys of these tables are the user's own names.
_NAMED = ("parameters", "variables", "materials", "modes", "scenarios", "sweep", "lines", "consolidation", "values")


class Edit(BaseModel):
    """`insert` puts an item in front of the one with that index, and `rename` takes the new name as its value."""

    action: Literal["set", "insert", "remove", "rename"]
    key: tuple[int | str, ...] = Field(min_length=1)
    value: JsonValue = None


def as_read(value: Any, are_names: bool = False) -> Any:
    """A document with each key spelt as the study reads it. The page sees this, and its edits use these keys."""
    if isinstance(value, Mapping):
        return {
            _spelt(name, are_names): as_read(each, not are_names and keyword(name) in _NAMED)
            for name, each in value.items()
        }
    if isinstance(value, list):
        return list(map(as_read, value))
    return value if isinstance(value, str | int | float) else str(value)


def edited(text: str, edits: Sequence[Edit], source: str) -> str:
    """Raises `InputError` for an edit that does not fit the text."""
    document = parsed_document(text, source)
    # A drag sets many numbers that lie apart, and one reading of the text serves them all.
    for is_plain, group in groupby(edits, lambda edit: _replaces_scalar(document, edit)):
        for batch in [list(group)] if is_plain else ([each] for each in group):
            text = _applied(text, document, batch, source)
    return text


def edited_document(document: Document, edits: Sequence[Edit], source: str) -> Document:
    """The same edits on plain data, which is quicker where the text is not wanted."""
    document = dict(document)
    for edit in edits:
        key, value = _located(document, edit, source)
        # Only the tables on the way to the key are copied.
        for depth in range(1, len(written_key(document, key[:-1])) + 1):
            _at(document, key[: depth - 1])[key[depth - 1]] = copy(_at(document, key[:depth]))
        _change(document, key, value, edit.action)
    return document


def written_key(document: Any, key: Key) -> Key:
    """As much of the key as exists, spelt as the file spells it."""
    found: list[str | int] = []
    are_names = False
    for part in key:
        if isinstance(document, Mapping) and isinstance(part, str):
            alike = [name for name in document if _spelt(name, are_names) == _spelt(part, are_names)]
            if not alike:
                break
            part, are_names = part if part in alike else alike[0], not are_names and keyword(part) in _NAMED
        elif not (isinstance(document, list) and isinstance(part, int) and 0 <= part < len(document)):
            break
        found.append(part)
        document = _at(document, (part,))
    return tuple(found)


def _applied(text: str, document: Document, edits: Sequence[Edit], source: str) -> str:
    """The `document` is changed to match, and the new text must read as it."""
    spans, splices = Spans.of(text), list[Splice]()
    for edit in {each.key: each for each in edits}.values():
        key, value = _located(document, edit, source)
        exists = written_key(document, key) == key
        if edit.action == "rename":
            splices += renaming(spans, key, value)
        elif edit.action == "remove":
            splices += removing(spans, key) if exists else ()
        elif edit.action == "insert" or not exists:
            splices.append(adding(spans, key, value))
        elif key in spans.entries:
            splices += replacing(spans, key, _at(document, key), value)
        else:
            again = Edit(action="insert" if isinstance(key[-1], int) else "set", key=key, value=value)
            text = _applied(text, document, [Edit(action="remove", key=key)], source)
            return _applied(text, document, [again], source)
        _change(document, key, value, edit.action)
    changed = spliced(text, splices)
    read = parsed_document(changed, source)
    if _comparable(read) != _comparable(document):
        raise InputError(source, place(edits[0].key), "the change cannot be written here; make it in the text")
    document.clear()
    document.update(read)
    return changed


def _located(document: Document, edit: Edit, source: str) -> tuple[Key, Any]:
    """The key as the file spells it. Tables that are missing on the way become part of the value."""
    known, value = written_key(document, edit.key), edit.value
    missing = edit.key[len(known) :]
    if edit.action == "remove":
        return (*known, *missing), None
    for part in reversed(missing[1:]):
        value = [value] if isinstance(part, int) else {part: value}
    key = (*known, *missing[:1])
    parent = _at(document, key[:-1])
    fits = isinstance(parent, dict) if isinstance(key[-1], str) else isinstance(parent, list) and key[-1] <= len(parent)
    if edit.action == "rename":
        fits = fits and not missing and isinstance(value, str) and isinstance(parent, dict) and value not in parent
    if not fits or _has_null(value):
        raise InputError(source, place(edit.key), "the change does not fit the study; make it in the text")
    return key, value


def _change(document: Document, key: Key, value: Any, action: str) -> None:
    exists = written_key(document, key) == key
    if action == "remove" and not exists:
        return
    parent, last = _at(document, key[:-1]), key[-1]
    if action == "remove":
        del parent[last]
    elif action == "rename":
        renamed = {value if name == last else name: each for name, each in parent.items()}
        parent.clear()
        parent.update(renamed)
    elif isinstance(last, int) and (action == "insert" or not exists):
        parent.insert(last, value)
    else:
        parent[last] = value


def _replaces_scalar(document: Document, edit: Edit) -> bool:
    key = written_key(document, edit.key)
    is_scalar = len(key) == len(edit.key) and not isinstance(_at(document, key), list | dict)
    return edit.action == "set" and is_scalar and not isinstance(edit.value, list | dict)


def _comparable(value: Any) -> Any:
    """A table or a list that has lost its last key leaves no trace in the text. NaN does not equal itself."""
    if isinstance(value, Mapping):
        kept = {name: _comparable(each) for name, each in value.items()}
        return {name: each for name, each in kept.items() if each not in ({}, [])}
    if isinstance(value, list):
        return list(map(_comparable, value))
    return value.replace("\u00a0", " ") if isinstance(value, str) else value if value == value else "nan"


def _has_null(value: Any) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return value is None or any(map(_has_null, inner))


def _at(node: Any, key: Key) -> Any:
    for part in key:
        node = node[part]
    return node


def _spelt(name: str, is_name: bool) -> str:
    return normal_name(name) if is_name else keyword(name)
