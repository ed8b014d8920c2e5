"""Read and write a study's file. What the user did not edit keeps its bytes."""

import hashlib
import os
import re
import stat
from difflib import SequenceMatcher
from pathlib import Path

from ..common.errors import InputError
from ..files.text import decode, read_bytes
from ..files.writing import write_atomically
from ..study.loading import MOST_BYTES

_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")
_MARK = "\ufeff"


class ChangedElsewhere(Exception):
    """The file is not as the page last saw it. `stamp` is that of what it now holds."""

    def __init__(self, stamp: str | None) -> None:
        self.stamp = stamp


def read_study(path: Path) -> tuple[str, str]:
    """The text, and the stamp of its bytes."""
    content = _content(path)
    return decode(content, path.name).text, _stamp(content)


def stamp_of(path: Path) -> str | None:
    """None where there is no file."""
    return _stamp(_content(path)) if os.path.lexists(path) else None


def save_study(path: Path, text: str, stamp: str | None) -> tuple[str, str]:
    """Returns the new stamp, and a note if there is one. `stamp` is that of the file which the text replaces."""
    if path.suffix.lower() != ".toml" or path.resolve().suffix.lower() != ".toml":
        raise InputError(path.name, "", "a study's name must end in .toml")
    old = _content(path) if os.path.lexists(path) else None
    if old is not None and _stamp(old) != stamp:
        raise ChangedElsewhere(_stamp(old))
    content, note = (text.encode(errors="replace"), "") if old is None else _encoded_like(old, text, path.name)
    if len(content) > MOST_BYTES:
        raise InputError(path.name, "", f"it is larger than the limit of {MOST_BYTES / 1e6:.3g} MB")
    if content != old:
        if old is not None and not (os.access(path, os.W_OK) and path.stat().st_mode & stat.S_IWUSR):
            raise InputError(path.name, "", "it is read-only; save it under another name")
        write_atomically(path, content)
    return _stamp(content), note


def _content(path: Path) -> bytes:
    # Reading a pipe or a device would never end.
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(path.name, "", "it is not a file")
    return read_bytes(path, MOST_BYTES)


def _encoded_like(old: bytes, text: str, name: str) -> tuple[bytes, str]:
    """With the old file's encoding and byte-order mark. Each line that stays keeps its own ending."""
    try:
        decoded = decode(old, name)
    except InputError:
        return text.encode(errors="replace"), ""
    if text == decoded.text:
        return old, ""
    whole = old.decode(decoded.encoding)
    before, after = _LINE.findall(whole.removeprefix(_MARK)), _LINE.findall(text)
    endings = [line[len(line.rstrip("\r\n")) :] for line in before]
    usual = max(("\n", "\r\n", "\r"), key=endings.count)
    lines = [line.replace("\n", usual) for line in after]
    if len(set(endings) - {""}) > 1:
        plain = [line.rstrip("\r\n") + "\n" * bool(end) for line, end in zip(before, endings, strict=True)]
        for source, target, count in SequenceMatcher(None, plain, after).get_matching_blocks():
            lines[target : target + count] = before[source : source + count]
    written = _MARK * whole.startswith(_MARK) + "".join(lines)
    try:
        return written.encode(decoded.encoding), ""
    except UnicodeEncodeError:
        return written.encode(errors="replace"), f"It is now in UTF-8, as {decoded.encoding} lacks some of its letters."


def _stamp(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
