"""Ranges of a parameter, as a flag gives them."""

import math

import numpy as np

from ...common.errors import InputError
from ...study.workflow_schema import MOST_LEVELS


def spaced(start: float, end: float, count: int) -> list[float]:
    """Without the noise of the last digits, so that 25.4 is 25.4."""
    decimals = 14 - math.ceil(math.log10(max(abs(start), abs(end))))
    return [round(value, decimals) + 0.0 for value in np.linspace(start, end, count).tolist()]


def parse_range(flag: str, text: str, *, counted: bool = True) -> tuple[str, list[float]]:
    """NAME=FROM:TO:COUNT as a name and its values, or NAME=FROM:TO as a name and the two ends."""
    name, _, rest = text.partition("=")
    parts, form = rest.split(":"), "NAME=FROM:TO:COUNT" if counted else "NAME=FROM:TO"
    try:
        start, end, count = float(parts[0]), float(parts[1]), int(parts[2]) if counted else 2
        if not name.strip() or len(parts) != 2 + counted or not math.isfinite(end - start):
            raise ValueError
    except (ValueError, IndexError):
        raise InputError("", flag, f"write {form}, with numbers, and not {text!r}") from None
    if not start < end:
        raise InputError("", flag, f"the range from {start:g} to {end:g} is empty; FROM must be below TO")
    if not 2 <= count <= MOST_LEVELS:
        empty = "the range is empty: " * (count < 1)
        raise InputError("", flag, f"{empty}COUNT must be from 2 to {MOST_LEVELS}, not {count}")
    return name.strip(), spaced(start, end, count)
