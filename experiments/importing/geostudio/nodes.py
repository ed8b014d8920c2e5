"""The XML of a GeoStudio file. No entity is expanded, and a value that makes no sense is an `InputError`."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ....solvers.arrays import Point
from ...files.archive import Archive

MOST_ELEMENTS = 1_000_000
_MOST_DEPTH = 100
_LARGEST = 1e15
_LONGEST_TEXT = 200
_CALL = re.compile(r"\s*(\w+)\s*\((.*)\)\s*", re.DOTALL)


@dataclass(frozen=True)
class Node:
    """An element, or an empty one for what is absent. GeoStudio leaves out most numbers that are zero.

    A `name` is that of a child or of an attribute, as the format has both.
    """

    element: Element
    archive: Archive

    def __bool__(self) -> bool:
        return bool(len(self.element) or self.element.attrib)

    def one(self, path: str) -> "Node":
        found = self.element.find(path)
        return Node(Element(path) if found is None else found, self.archive)

    def all(self, path: str) -> list["Node"]:
        return [Node(each, self.archive) for each in self.element.findall(path)]

    def by(self, name: str, path: str) -> dict[str, "Node"]:
        """The elements at a path, by the value that each has for `name`."""
        return {each.text(name): each for each in self.all(path)}

    def whole_text(self, name: str) -> str:
        return (self.element.get(name) or self.element.findtext(name) or "").strip()

    def text(self, name: str) -> str:
        return self.whole_text(name)[:_LONGEST_TEXT]

    def flag(self, name: str) -> bool:
        return self.text(name).lower() == "true"

    def number(self, name: str, default: float = 0.0) -> float:
        if not (text := self.text(name)):
            return default
        try:
            if abs(value := float(text)) < _LARGEST:
                return value
        except ValueError:
            pass
        raise self.archive.damaged(f"{self.element.tag}/{name}", f"{text[:40]!r} is not a number")

    @property
    def point(self) -> Point:
        return self.number("X"), self.number("Y")

    def call(self, name: str) -> tuple[str, "Node"]:
        """Text such as `Normal(Mean=0,SD=2)`, as its name and a node with its arguments."""
        found = _CALL.fullmatch(self.whole_text(name))
        pairs = (each.partition("=") for each in (found[2] if found else "").split(","))
        arguments = Element(name, {key.strip(): value for key, mark, value in pairs if mark})
        return found[1][:_LONGEST_TEXT] if found else "", Node(arguments, self.archive)

    def others(self, known: Collection[str]) -> list[str]:
        """The names of the children and attributes that are set, and are not among those that are known."""
        children = (each.tag for each in self.element if _is_set(each))
        attributes = (name for name, value in self.element.attrib.items() if _is_value(value))
        return [name[:40] for name in dict.fromkeys((*children, *attributes)) if name not in (*known, "Len", "Missing")]


def _is_value(text: str | None) -> bool:
    return (text or "").strip().lower() not in ("", "0", "false", "none")


def _is_set(element: Element) -> bool:
    has_attributes = any(_is_value(value) for name, value in element.attrib.items() if name != "Missing")
    return bool(len(element)) or has_attributes or _is_value(element.text)


def parsed(archive: Archive, name: str) -> Node:
    builder, parser = TreeBuilder(), expat.ParserCreate()
    count = depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count, depth
        count, depth = count + 1, depth + 1
        if count > MOST_ELEMENTS or depth > _MOST_DEPTH:
            raise archive.damaged(name, f"its XML has over {MOST_ELEMENTS:,} elements, or {_MOST_DEPTH} levels")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(*_: object) -> None:
        # Entities can be declared nowhere else.
        raise archive.damaged(name, "its XML declares a document type, which GeoStudio never writes")

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.StartDoctypeDeclHandler, parser.buffer_text = refuse, True
    content = archive.read(name)
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, LookupError, UnicodeError) as error:
        raise archive.damaged(name, f"it is not valid XML: {str(error)[:80]}") from None
    return Node(builder.close(), archive)
