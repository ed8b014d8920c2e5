"""A zip file from a stranger, read within limits and in memory. Nothing is ever written to disk."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from .text import read_bytes

MOST_PACKED_BYTES = 200_000_000
MOST_ENTRIES = 20_000
# Results can be far larger than the model, and are mostly left unread. So only what is read counts.
MOST_ENTRY_BYTES = 64_000_000
MOST_UNPACKED_BYTES = 300_000_000
# The other methods can unpack without bound before zipfile counts the bytes.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x1


class Archive:
    """The entries of a zip file, by names that have / between folders. Every fault raises `InputError`.

    `kind` says what the file should be, as in "a D-Stability file".
    """

    def __init__(self, path: str | Path, kind: str) -> None:
        self.path, self._unpacked = path, 0
        content = read_bytes(path, MOST_PACKED_BYTES)
        if not content.startswith(b"PK"):
            raise InputError(path, "", f"it is {'not' if content else 'empty, and so not'} {kind}, which is a zip file")
        # Listing the entries costs memory for each, so their headers are counted first.
        if content.count(b"PK\x01\x02") > MOST_ENTRIES:
            raise InputError(path, "", f"it has more than the limit of {MOST_ENTRIES:,} entries")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except Exception as error:
            raise self.damaged("", _reason(error)) from None
        entries = {each.filename.replace("\\", "/"): each for each in self._zip.infolist()}
        self._entries = {name: each for name, each in entries.items() if not name.endswith("/")}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._entries)

    def read(self, name: str) -> bytes:
        if (entry := self._entries.get(name)) is None:
            raise self.damaged("", f"it has no {name}")
        if entry.flag_bits & _ENCRYPTED:
            raise InputError(self.path, _shown(name), "it has a password; save the file without one")
        if entry.compress_type not in _METHODS:
            raise self.damaged(name, "it is packed by an unusual method")
        if entry.file_size > MOST_ENTRY_BYTES:
            raise InputError(self.path, _shown(name), _too_large(MOST_ENTRY_BYTES))
        self._unpacked += entry.file_size
        if self._unpacked > MOST_UNPACKED_BYTES:
            raise InputError(self.path, "", _too_large(MOST_UNPACKED_BYTES))
        try:
            with self._zip.open(entry) as file:
                # With a size, zipfile unpacks no more than the entry declares, even for a moment.
                return file.read(entry.file_size + 1)
        except Exception as error:
            # Damage shows in zipfile, struct or zlib, with errors of every kind.
            raise self.damaged(name, _reason(error)) from None

    def json(self, name: str) -> Any:
        content = self.read(name)
        try:
            return json.loads(content)
        except (ValueError, RecursionError) as error:
            raise self.damaged(name, f"it is not valid JSON: {_reason(error)}") from None

    def damaged(self, place: str, reason: str) -> InputError:
        """The error to raise for a fault in an entry, or with no `place`, in the whole file."""
        cause = f"the file is damaged ({reason}); save it again from the program that made it"
        return InputError(self.path, _shown(place), cause)

    def newer(self, version: object, known: str) -> InputError:
        """The error to raise for a version of the format that came after those that are `known`."""
        cause = f"its format is version {_shown(str(version))}, and this geobeta reads {known}"
        return InputError(self.path, "", f"{cause}; update geobeta, or save the file in an older version")


def _too_large(limit: int) -> str:
    return f"it unpacks to more than the limit of {limit // 10**6} MB"


def _shown(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text[:120])


def _reason(error: Exception) -> str:
    return _shown(str(error)) or type(error).__name__
