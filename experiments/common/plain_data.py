"""Results as strict JSON holds them."""

import math
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np


def plain_data(value: Any) -> Any:
    """Lists, dictionaries, text and numbers, with None for a number that is infinite or undefined."""
    if isinstance(value, np.ndarray | np.generic):
        return plain_data(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, PathLike):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
