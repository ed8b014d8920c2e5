"""Names and text as a study file spells them."""

import unicodedata
from collections.abc import Iterable

import tomlkit

from .names import without_unit


def quoted(text: str) -> str:
    return tomlkit.string(printable(text)).as_string()


def key(name: str) -> str:
    return tomlkit.key(printable(name)).as_string()


def printable(text: str) -> str:
    """Text that cannot break out of a comment or a string."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def variable_names(headings: Iterable[str]) -> list[str]:
    """A different valid name for each heading, as near to it as can be."""
    names: list[str] = []
    for heading in headings:
        letters = "".join(letter if f"x{letter}".isidentifier() else " " for letter in without_unit(heading))
        stem = "_".join(letters.split()) or "x"
        # PI is the plasticity index to an engineer, and a number to a formula.
        stem = f"{stem}_" if stem.lower() == "pi" else stem if stem.isidentifier() else f"x_{stem}"
        stem = unicodedata.normalize("NFKC", stem)
        candidates = (stem, *(f"{stem}_{number}" for number in range(2, len(names) + 2)))
        names.append(next(name for name in candidates if name not in names))
    return names
