"""Where each table, key and value stands in the text of a study. The text must be valid TOML.

tomlkit does not give places. It also regroups repeated tables that lie apart, and refuses a bare key such as φ.
"""

import re
import tomllib
from dataclasses import dataclass, field

from ...solvers.gradient import Key

_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*\''''
_BLANK = re.compile(r"(?:\s|#[^\n]*)*")
_NAME = re.compile(rf"""\s*({_STRING}|[^\s"'#=.\[\]]+)\s*""", re.DOTALL)
_SCALAR = re.compile(rf"{_STRING}|[^,\]}}#\n]*[^,\]}}#\s]", re.DOTALL)


@dataclass(frozen=True)
class Entry:
    """A key with its value, or an item of a list. `owner` is the table or list in whose text it stands."""

    key: Key
    owner: Key
    start: int
    value_start: int
    end: int


@dataclass
class Block:
    """A heading with the keys under it. `end` is that of its last line. The keys above all headings are block ()."""

    key: Key
    start: int
    end: int


@dataclass
class Spans:
    text: str
    entries: dict[Key, Entry] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=lambda: [Block((), 0, 0)])

    @classmethod
    def of(cls, text: str) -> "Spans":
        spans, counts = cls(text), dict[Key, int]()
        at = spans.skip(0)
        while at < len(text):
            if text[at] == "[":
                is_repeated = text.startswith("[[", at)
                names, end = spans._names(at + 1 + is_repeated)
                spans.blocks.append(Block(_counted(names, is_repeated, counts), spans.line_start(at), end))
            else:
                end = spans._pair(at, spans.blocks[-1].key)
            spans.blocks[-1].end = spans.line_end(end)
            at = spans.skip(spans.blocks[-1].end)
        return spans

    def skip(self, at: int) -> int:
        """Past spaces and comments."""
        return _matched(_BLANK, self.text, at).end()

    def line_start(self, at: int) -> int:
        return self.text.rfind("\n", 0, at) + 1

    def line_end(self, at: int) -> int:
        """Past the line feed."""
        return self.text.find("\n", at) + 1 or len(self.text)

    def within(self, owner: Key) -> list[Entry]:
        return [each for each in self.entries.values() if each.owner == owner]

    def blocks_under(self, key: Key) -> list[Block]:
        return [each for each in self.blocks if is_under(each.key, key)]

    def name_at(self, at: int, index: int) -> tuple[int, int]:
        """Where this part stands, of the dotted key that starts here."""
        found = _matched(_NAME, self.text, at)
        return self.name_at(found.end() + 1, index - 1) if index else found.span(1)

    def _names(self, at: int) -> tuple[tuple[str, ...], int]:
        found = _matched(_NAME, self.text, at)
        name = tomllib.loads(f"a = {found[1]}")["a"] if found[1][0] in "\"'" else found[1]
        rest, end = self._names(found.end() + 1) if self.text[found.end()] == "." else ((), found.end())
        return (name, *rest), end

    def _pair(self, at: int, owner: Key) -> int:
        names, equals = self._names(at)
        return self._value((*owner, *names), owner, at, self.skip(equals + 1))

    def _value(self, key: Key, owner: Key, start: int, at: int) -> int:
        if (opening := self.text[at]) in "[{":
            end, index = self.skip(at + 1), 0
            while self.text[end] not in "]}":
                end = self.skip(self._pair(end, key) if opening == "{" else self._value((*key, index), key, end, end))
                end, index = self.skip(end + (self.text[end] == ",")), index + 1
            end += 1
        else:
            end = _matched(_SCALAR, self.text, at).end()
        self.entries[key] = Entry(key, owner, start, at, end)
        return end


def is_under(key: Key, above: Key) -> bool:
    """Or the same."""
    return key[: len(above)] == above


def _counted(names: tuple[str, ...], is_repeated: bool, counts: dict[Key, int]) -> Key:
    """A heading's key, with the index of each repeated table on the way."""
    key: Key = ()
    for depth, name in enumerate(names, 1):
        key = (*key, name)
        if is_repeated and depth == len(names):
            counts[key] = counts.get(key, 0) + 1
        if key in counts:
            key = (*key, counts[key] - 1)
    return key


def _matched(pattern: re.Pattern[str], text: str, at: int) -> re.Match[str]:
    found = pattern.match(text, at)
    assert found, "the text is valid TOML"
    return found
