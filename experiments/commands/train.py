"""Run a study, and keep its surrogate."""

import os
from pathlib import Path
from typing import Any

from ..analysis.result import Result
from ..analysis.saved_surrogate import WEIGHTS
from ..common.errors import InputError
from ..output.tracking.saving import save_surrogate
from ..study.loading import StudyLike, load_study
from .run import run


def train(study: StudyLike, save: str | os.PathLike[str], **options: Any) -> Result:
    """`run` the study, and save its surrogate in the folder `save`, for `load_surrogate` or MLflow to open."""
    study, folder = load_study(study), Path(save)
    if not options.get("surrogate", True):
        raise InputError("", "--no-surrogate", "there would be no surrogate to save")
    for kind, names in (("scenario", study.scenarios), ("mode", study.modes)):
        if names:
            raise InputError(study.source, f"{kind}s", f"a surrogate is of one {kind}; choose one with --{kind}")
    if folder.exists() and not (folder.is_dir() and ((folder / WEIGHTS).exists() or not any(folder.iterdir()))):
        raise InputError(folder, "", "it exists, and is neither an empty folder nor a saved surrogate")
    result = run(study, **options)
    save_surrogate(result, folder)
    return result
