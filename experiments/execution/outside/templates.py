"""Text with `${name}` in it, filled in without touching any other byte."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...common.spelling import suggestion
from ...files.text import encoding_of
from ...study.expressions.parsing import normal_name

_SLOT = re.compile(r"(?P<escape>\$\$\{)|\$\{(?P<inside>[^{}\r\n]*)(?P<end>\}?)")
_NUMBER_FORMAT = re.compile(r"[<>]?[+ ]?\d{0,2}(\.\d{1,2})?[eEfgG]?")


class TemplateError(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


# The names of this class and its fields are in the key of stored solves, so they must not change.
class Slot(NamedTuple):
    """`layout` is a Python format such as 10.3f, for programs that read fixed columns. Empty, it gives every digit."""

    name: str
    layout: str


@dataclass(frozen=True)
class Template:
    parts: tuple[str | Slot, ...]
    encoding: str = "utf-8"

    @classmethod
    def of_text(cls, text: str, known: Collection[str], encoding: str = "utf-8") -> "Template":
        parts: list[str | Slot] = []
        position = 0
        for match in _SLOT.finditer(text):
            parts += [text[position : match.start()], "${" if match["escape"] else _slot(match, known)]
            position = match.end()
        return cls((*parts, text[position:]), encoding)

    @classmethod
    def of_bytes(cls, content: bytes, known: Collection[str]) -> "Template":
        encoding = encoding_of(content, known) or "latin-1"
        if content.decode(encoding, "replace").encode(encoding, "replace") != content:
            # Latin-1 gives back any bytes at all.
            encoding = "latin-1"
        return cls.of_text(content.decode(encoding), known, encoding)

    @property
    def names(self) -> set[str]:
        return {part.name for part in self.parts if isinstance(part, Slot)}

    def filled(self, values: Mapping[str, float]) -> str:
        return "".join(part if isinstance(part, str) else format(values[part.name], part.layout) for part in self.parts)


def _slot(match: re.Match[str], known: Collection[str]) -> Slot:
    written, _, layout = match["inside"].partition(":")
    name = normal_name(written)
    if not match["end"]:
        cause = "${ is never closed; write $${ for a plain ${"
    elif name not in known:
        cause = f"{name[:40]!r} is neither a variable nor a parameter{suggestion(name, known)}"
    elif not _NUMBER_FORMAT.fullmatch(layout):
        cause = f"{layout[:40]!r} is not a format for a number, such as 10.3f or .6e; write $${{ for a plain ${{"
    else:
        return Slot(name, layout + "g" if "." in layout and layout[-1].isdigit() else layout)
    raise TemplateError(match.string.count("\n", 0, match.start()) + 1, cause)
