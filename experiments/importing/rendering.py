"""A document and its comments as a study file that a person can read and edit."""

import textwrap
from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import Any

from ..files.toml_text import key, printable, quoted
from .draft import Place

_WIDTH = 120
_INDENT = "    "
# Enough for a millimetre at a map's coordinates, and too few for the noise of binary fractions.
_DIGITS = 12
# Each table directly inside one of these has a heading, however short it is.
_WITH_HEADINGS = ("materials", "modes", "scenarios")


def rendered(document: Mapping[str, Any], comments: Mapping[Place, str]) -> str:
    """Keys that are None or empty are left out. No text can break out of its string or its comment."""
    lines = [*_comment(comments, ()), *_body(document, (), comments)]
    return "\n".join(lines) + "\n"


def _body(table: Mapping[str, Any], place: Place, comments: Mapping[Place, str]) -> Iterator[str]:
    given = {name: value for name, value in table.items() if _is_given(value)}
    headed = {name: value for name, value in given.items() if _has_heading(value, (*place, name))}
    for name, value in given.items():
        if name not in headed:
            yield from _comment(comments, (*place, name))
            yield f"{key(name)} = {_wrapped(value, _WIDTH - len(name) - 3)}"
    for name, value in headed.items():
        yield from _headed(value, (*place, name), comments)


def _headed(value: Any, place: Place, comments: Mapping[Place, str]) -> Iterator[str]:
    heading = ".".join(key(part) for part in place if isinstance(part, str))
    if isinstance(value, Mapping):
        body, above = list(_body(value, place, comments)), _comment(comments, place)
        # A table that holds only other tables needs no heading of its own.
        is_bare = body[:1] == [""]
        yield from ["", *above, *body[1:]] if is_bare else ["", *above, f"[{heading}]", *body]
        return
    for index, item in enumerate(value):
        above = [*_comment(comments, place) * (index == 0), *_comment(comments, (*place, index))]
        yield from ["", *above, f"[[{heading}]]", *_body(item, (*place, index), comments)]


def _is_given(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_is_given, value.values()))
    return value is not None and not (isinstance(value, list | tuple) and not value)


def _has_heading(value: Any, place: Place) -> bool:
    if isinstance(value, Mapping):
        is_long = place[0] != "variables" and len(_inline(value)) > _WIDTH - len(str(place[-1])) - 3
        return len(place) == 1 or (len(place) == 2 and place[0] in _WITH_HEADINGS) or is_long
    return isinstance(value, list | tuple) and isinstance(value[0], Mapping)


def _comment(comments: Mapping[Place, str], place: Place) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(comments.get(place, "")), _WIDTH - 2)]


def _wrapped(value: Any, room: int) -> str:
    text = _inline(value)
    if len(text) <= room or not isinstance(value, list | tuple):
        return text
    rows: list[str] = []
    for item in value:
        entry = f"{_inline(item)},"
        if rows and len(rows[-1]) + len(entry) < _WIDTH and not isinstance(item, str):
            rows[-1] += f" {entry}"
        else:
            rows.append(_INDENT + entry)
    return "\n".join(["[", *rows, "]"])


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{key(name)} = {_inline(item)}" for name, item in value.items() if _is_given(item))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, Integral) else f"{value + 0.0:.{_DIGITS}g}"
