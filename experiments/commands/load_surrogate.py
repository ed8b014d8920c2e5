"""Open a saved surrogate."""

import os
from dataclasses import replace

from ..analysis import saved_surrogate
from ..output.views import PredictionView


def load_surrogate(path: str | os.PathLike[str]) -> saved_surrogate.SavedSurrogate:
    """Open a saved surrogate. Only its arrays and JSON are read, so opening it runs no code.

    Args:
        path: The folder that `train` saved.

    Returns:
        The surrogate, to `predict` with or to make a torch module of.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> result = geobeta.train(study, "saved", tune=0, report=False, track=False)
        >>> geobeta.load_surrogate("saved").predict({"r": [7.5, 9]}).fails.tolist()
        [True, False]
    """

    saved = saved_surrogate.load_surrogate(path)
    return replace(saved, _view=PredictionView(saved.output, saved._threshold))
