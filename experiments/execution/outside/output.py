"""Find the result in what a program wrote."""

import re
from pathlib import Path

from ...files.numerals import readings
from ...files.text import encoding_of
from ..solving.task import Outcome

# Only the end of a longer output is searched.
MOST_BYTES = 50_000_000

_EXPONENT = re.compile(r"[eEdD][-+]?\d+")
# Fortran drops the letter from an exponent of three digits: 1.5-100.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")


class ProgramError(RuntimeError):
    """One run of the program gave no result. The message says why."""


def tail(path: Path) -> str:
    """The text of the file, or of its end, with lines that end in a line feed."""
    with path.open("rb") as file:
        # A multiple of four keeps the characters of UTF-16 and UTF-32 whole.
        file.seek(max(0, path.stat().st_size - MOST_BYTES) // 4 * 4)
        content = file.read()
    text = content.decode(encoding_of(content) or "latin-1", "replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def outcome_in(text: str, pattern: re.Pattern[str], where: str) -> Outcome:
    """The number in the pattern's last match: a program that iterates prints its answer last."""
    matches = [match for match in pattern.finditer(text) if match[1] is not None]
    if not matches:
        raise ProgramError(f"the pattern was not found in {where}")
    start, end = matches[-1].span(1)
    # A pattern such as ([\d.]+) stops short of the exponent, and 2.5E-03 must not become 2.5.
    exponent = _EXPONENT.match(text, end)
    written = (text[start:end] + (exponent[0] if exponent else "")).strip().rstrip(".,;")
    both = readings(_BARE_EXPONENT.sub("e", written))
    value = both.with_comma if both.with_point is None or (both.is_ambiguous and "," in written) else both.with_point
    if value is None:
        raise ProgramError(f"the pattern found {written[:40]!r} in {where}, which is not a finite number")
    conditions = {
        f"The pattern matches several different numbers in {where}, and the last is used.": (
            len({match[1] for match in matches}) > 1
        ),
        f"A comma in the number in {where} is read as a decimal comma.": both.is_ambiguous and "," in written,
        f"The pattern may take only a part of the number in {where}; check its sign and its decimals.": bool(
            re.fullmatch(r"[-.\d]", text[start - 1 : start]) or (written.isdigit() and re.match(r"[.,]\d", text[end:]))
        ),
    }
    return Outcome(value, warnings=tuple(warning for warning, holds in conditions.items() if holds))
