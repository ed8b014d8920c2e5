"""Open a DXF file, mending what a text editor or a careless exporter did to it."""

import codecs
import io
import logging
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...files.text import decode, read_bytes

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def open_document(path: str | Path) -> tuple[Any, list[str]]:
    """ezdxf's document, and a warning if parts of it may be lost."""
    from ezdxf.filemanagement import readfile

    content = read_bytes(path)
    if content.startswith(b"AC10"):
        raise InputError(path, "", "it is a DWG drawing; save it as DXF")
    # ezdxf logs each oddity of a drawing, and none of them concerns its lines.
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    reason = ""
    if not content.startswith(_MARKS):
        try:
            document = readfile(path, errors="replace")
            document.modelspace()
        except Exception as error:
            # A damaged drawing raises errors of every kind.
            reason = str(error).strip()[:100]
        else:
            return document, []
    if recovered := _recovered(_escaped(decode(content, path).text) if content.startswith(_MARKS) else content):
        return recovered
    raise InputError(path, "", f"it is not a DXF drawing, or it is damaged ({reason or 'it ends too soon'})")


def _recovered(content: bytes) -> tuple[Any, list[str]] | None:
    from ezdxf import recover

    try:
        document, auditor = recover.read(io.BytesIO(content.lstrip()), errors="replace")
        if not len(document.modelspace()):
            return None
    except Exception:
        return None
    is_whole = content.rstrip().upper().endswith((b"EOF", b"ENDSEC")) and not auditor.errors and not auditor.fixes
    warning = "The drawing is damaged, and was read as far as it could be. Check that nothing is missing."
    return document, [] if is_whole else [warning]


def _escaped(text: str) -> bytes:
    """With DXF's own escapes, the text reads the same whatever code page its header names."""
    escapes = {ord(letter): f"\\U+{min(ord(letter), 0xFFFD):04X}" for letter in set(text) if not letter.isascii()}
    return text.translate(escapes).encode()
