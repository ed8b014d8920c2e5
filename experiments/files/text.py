"""From the bytes of a file to its text, whatever saved it."""

import codecs
import stat
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from ..common.errors import InputError
from .code_pages import likeliest_code_page

MOST_BYTES = 50_000_000

# The little-endian mark of UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


class Decoded(NamedTuple):
    """`text` has no byte-order mark, and its lines end in a line feed."""

    text: str
    encoding: str

    @property
    def is_guess(self) -> bool:
        return not self.encoding.startswith("utf")


def read_text(path: str | Path, most_bytes: int = MOST_BYTES) -> str:
    return decode(read_bytes(path, most_bytes), path).text


def read_bytes(path: str | Path, most_bytes: int = MOST_BYTES) -> bytes:
    """The file's content, or an `InputError` that says why it cannot be had."""
    try:
        if stat.S_ISDIR(Path(path).stat().st_mode):
            raise InputError(path, "", "it is a folder, not a file")
        with Path(path).open("rb") as file:
            content = file.read(most_bytes + 1)
    except FileNotFoundError:
        raise InputError(path, "", "there is no such file") from None
    except OSError as error:
        raise InputError(path, "", f"it cannot be read ({error.strerror})") from None
    if len(content) > most_bytes:
        raise InputError(path, "", f"it is larger than the limit of {most_bytes / 1e6:.3g} MB")
    return content


def decode(content: bytes, file: str | Path, expected: Collection[str] = ()) -> Decoded:
    """Words that are `expected` in the text help to tell one code page from another."""
    encoding = encoding_of(content, expected)
    if encoding is None:
        raise InputError(file, "", "it is not text in any known encoding; save it as UTF-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(file, f"line {line}", f"it is not valid {encoding.upper()}; save the file as UTF-8") from None
    # Old Windows programs end a file with Ctrl-Z, and joining files leaves their marks inside.
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(file, "", "it is not a text file")
    return Decoded(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding)


def encoding_of(content: bytes, expected: Collection[str] = ()) -> str | None:
    """A codec that leaves any byte-order mark in the text, so that encoding the text again restores it."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16, the upper half of each digit and separator is a zero byte.
    head = content[:4096].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 10 + 2 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return likeliest_code_page(content, expected)
    return "utf-8"
