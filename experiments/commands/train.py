"""Run a study, and keep its surrogate."""

import os
from pathlib import Path
from typing import Unpack

from ..analysis.result import Result
from ..analysis.saved_surrogate import WEIGHTS
from ..common.errors import InputError
from ..common.keywords import RunOptions, lists_options
from ..common.options import Options
from ..output.tracking.saving import save_surrogate
from ..study.loading import StudyLike, load_study
from .run import run


@lists_options
def train(study: StudyLike, save: str | os.PathLike[str], **options: Unpack[RunOptions]) -> Result:
    """`run` a study, and save its surrogate for `load_surrogate` or MLflow to open.

    Args:
        study: Anything that `load_study` takes, with one scenario and one mode.
        save: The folder to save it in: new, empty, or holding an earlier surrogate.
        **options: Any of `RunOptions`.

    Returns:
        The result of the run.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> result = geobeta.train(study, "saved", tune=0, report=False, track=False)
        >>> print(f"{result.beta:.1f}", geobeta.load_surrogate("saved").names)
        2.0 ('r',)
    """
    study, folder = load_study(study), Path(save)
    chosen = Options(**options)
    if chosen.model is not None:
        raise InputError("", "model", "geobeta saves only its own network, so use `run` with a model of your own")
    if not chosen.surrogate:
        raise InputError("", "--no-surrogate", "there would be no surrogate to save")
    for kind, names in (("scenario", study.scenarios), ("mode", study.modes)):
        if names:
            raise InputError(study.source, f"{kind}s", f"a surrogate is of one {kind}; choose one with --{kind}")
    if folder.exists() and not (folder.is_dir() and ((folder / WEIGHTS).exists() or not any(folder.iterdir()))):
        raise InputError(folder, "", "it exists, and is neither an empty folder nor a saved surrogate")
    result = run(study, **options)
    save_surrogate(result, folder)
    return result
