"""Write one change into the text of a study, and leave every other character as it is."""

from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit

from ...solvers.gradient import Key
from ..common.errors import InputError
from ..study.validation import place
from .spans import Entry, Spans, is_under

# From, to, and what stands there instead.
Splice = tuple[int, int, str]

_LONGEST_LINE = 120
# Each table within these has a heading of its own.
_OF_TABLES = (("materials",), ("modes",), ("scenarios",))


def spliced(text: str, splices: list[Splice]) -> str:
    pieces, at = [], 0
    for start, end, new in sorted(splices):
        pieces += [text[at : max(start, at)], new]
        at = max(end, at)
    return "".join([*pieces, text[at:]])


def replacing(spans: Spans, key: Key, old: Any, new: Any) -> Iterator[Splice]:
    """For a key that has an entry. Only the innermost values that differ are written again."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from replacing(spans, (*key, index), *pair)
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        entry = spans.entries[key]
        yield entry.value_start, entry.end, _written(new)


def adding(spans: Spans, key: Key, value: Any) -> Splice:
    """For a new key of a table that exists, or a new item of a list, in front of the one that has its index."""
    parent, last = key[:-1], key[-1]
    if isinstance(last, int) and parent not in spans.entries:
        if not isinstance(value, Mapping):
            raise InputError("", place(key), "the change does not fit the study, as it must be a table")
        return _as_block(spans, key, value)
    if isinstance(last, int):
        return _in_brackets(spans, parent, _inline(value), spans.entries.get(key))
    # A table that dotted keys make stands in the text of one above it.
    inside = (each for each in spans.entries.values() if is_under(each.key[:-1], parent))
    siblings = [each for each in inside if is_under(parent, each.owner)]
    owner = siblings[-1].owner if siblings else parent
    if owner in spans.entries:
        return _in_brackets(spans, owner, f"{_dotted(key[len(owner) :])} = {_inline(value)}", None)
    block = next((each for each in spans.blocks if each.key == owner), None)
    has_heading = not parent or _is_list_of_tables(value) or (parent in _OF_TABLES and not siblings)
    if isinstance(value, Mapping) or _is_list_of_tables(value):
        if block is None or (has_heading and owner == parent):
            return _as_block(spans, key, value)
    elif block is None:
        return _as_block(spans, parent, {last: value})
    end = spans.line_end(siblings[-1].end) if siblings else block.end
    return end, end, f"{_fresh_line(spans, end)}{_dotted(key[len(owner) :])} = {_written(value)}\n"


def removing(spans: Spans, key: Key) -> Iterator[Splice]:
    """Comments on lines of their own stay."""
    text = spans.text
    for block in spans.blocks_under(key):
        own = [(spans.line_start(each.start), spans.line_end(each.end)) for each in spans.within(block.key)]
        heading = block.start - text.endswith("\n\n", 0, block.start), spans.line_end(block.start)
        yield from ((start, end, "") for start, end in (heading, *own))
    for entry in spans.entries.values():
        if is_under(entry.key, key) and not is_under(entry.owner, key):
            if entry.owner in spans.entries:
                yield from _out_of_brackets(spans, entry, key)
            else:
                yield spans.line_start(entry.start), spans.line_end(entry.end), ""


def renaming(spans: Spans, key: Key, name: str) -> Iterator[Splice]:
    """In each heading and each dotted key that spells it."""
    for block in spans.blocks_under(key):
        start = spans.text.index("[", block.start)
        start += 1 + spans.text.startswith("[[", start)
        yield *spans.name_at(start, sum(isinstance(part, str) for part in key) - 1), _dotted((name,))
    for entry in spans.entries.values():
        if is_under(entry.key, key) and not is_under(entry.owner, key):
            yield *spans.name_at(entry.start, len(key) - len(entry.owner) - 1), _dotted((name,))


def _in_brackets(spans: Spans, owner: Key, item: str, following: Entry | None) -> Splice:
    items, whole = spans.within(owner), spans.entries[owner]
    if not items:
        padded = f" {item} " if spans.text[whole.value_start] == "{" else item
        return whole.value_start + 1, whole.value_start + 1, padded
    beside = following or items[-1]
    indent = spans.text[spans.line_start(beside.start) : beside.start]
    gap = " " if indent.strip() else f"\n{indent}"
    if following:
        return following.start, following.start, f"{item},{gap}"
    rest = spans.text[beside.end : (line_end := spans.line_end(beside.end) - 1)]
    if gap != " " and line_end < whole.end - 1:
        # A comment stays beside its own item.
        has_comma = spans.text[spans.skip(beside.end)] == ","
        if not has_comma or rest.lstrip().startswith(","):
            return beside.end, line_end, f"{rest}{gap}{item}," if has_comma else f",{rest}{gap}{item}"
    return beside.end, beside.end, f",{gap}{item}"


def _out_of_brackets(spans: Spans, entry: Entry, key: Key) -> Iterator[Splice]:
    text, after = spans.text, spans.skip(entry.end)
    items = spans.within(entry.owner)
    kept = [each for each in items if not is_under(each.key, key)]
    line_start, line_end = spans.line_start(entry.start), spans.line_end(entry.end)
    rest = text[entry.end : line_end].partition("#")[0].strip()
    if not text[line_start : entry.start].strip() and rest == "," * (text[after] == ","):
        yield line_start, line_end, ""
    elif kept and kept[-1].start < entry.start and "#" not in text[kept[-1].end : entry.start]:
        yield kept[-1].end, entry.end, ""
    else:
        yield entry.start, entry.end, ""
        if text[after] == ",":
            yield after, after + 1 + text.startswith(" ", after + 1), ""


def _as_block(spans: Spans, key: Key, value: Any) -> Splice:
    """Beside the tables of its own kind, or else at the end."""
    new = "\n".join(_blocks(key, value))
    if isinstance(key[-1], int) and (following := spans.blocks_under(key)):
        before = spans.blocks[spans.blocks.index(following[0]) - 1]
        return before.end, before.end, f"\n{new}" if before.end else f"{new}\n"
    kin = next(filter(None, (spans.blocks_under(key[:depth]) for depth in range(len(key) - 1, -1, -1))))
    end = len(spans.text) if kin[-1] is spans.blocks[-1] else kin[-1].end
    return end, end, f"{_fresh_line(spans, end)}\n{new}" if end else new


def _blocks(key: Key, value: Any) -> Iterator[str]:
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from _blocks((*key, index), item)
        return
    below = {
        name: each
        for name, each in value.items()
        if _is_list_of_tables(each) or (key in _OF_TABLES and isinstance(each, Mapping))
    }
    lines = [f"{_dotted((name,))} = {_written(each)}\n" for name, each in value.items() if name not in below]
    if lines or not below or isinstance(key[-1], int):
        yield "".join([f"[[{_dotted(key)}]]\n" if isinstance(key[-1], int) else f"[{_dotted(key)}]\n", *lines])
    for name, each in below.items():
        yield from _blocks((*key, name), each)


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, Mapping) for each in value)


def _fresh_line(spans: Spans, at: int) -> str:
    return "" if at == 0 or spans.text[at - 1] == "\n" else "\n"


def _dotted(key: Key) -> str:
    return ".".join(tomlkit.key(part).as_string() for part in key if isinstance(part, str))


def _written(value: Any) -> str:
    """A long list has a line for each item."""
    if len(text := _inline(value)) > _LONGEST_LINE and isinstance(value, list):
        return "".join(["[\n", *(f"    {_inline(each)},\n" for each in value), "]"])
    return text


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_dotted((name,))} = {_inline(each)}" for name, each in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list) else tomlkit.item(value).as_string()
