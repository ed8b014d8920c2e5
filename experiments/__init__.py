"""Studies, from the file to the probability of failure. The names in `__all__` are the public interface.

Each is imported on first use, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..reliability.errors import AnalysisError
    from ..solvers.errors import SolverError
    from .analysis.result import Result
    from .analysis.running import run
    from .analysis.single import Solved, solve
    from .errors import InputError
    from .retraining.made_elsewhere import design
    from .retraining.saved import Prediction, SavedSurrogate, load_surrogate
    from .retraining.training import train
    from .study.loading import function_study, load_study
    from .study.study import Study
    from .workflows.batch import batch
    from .workflows.fragility import fragility
    from .workflows.sweep import sweep
    from .workflows.target import target

__all__ = [
    "AnalysisError",
    "InputError",
    "Prediction",
    "Result",
    "SavedSurrogate",
    "Solved",
    "SolverError",
    "Study",
    "batch",
    "design",
    "fragility",
    "function_study",
    "load_study",
    "load_surrogate",
    "run",
    "solve",
    "sweep",
    "target",
    "train",
]

_HOMES = {
    "..reliability.errors": ("AnalysisError",),
    "..solvers.errors": ("SolverError",),
    ".analysis.result": ("Result",),
    ".analysis.running": ("run",),
    ".analysis.single": ("Solved", "solve"),
    ".errors": ("InputError",),
    ".retraining.made_elsewhere": ("design",),
    ".retraining.saved": ("Prediction", "SavedSurrogate", "load_surrogate"),
    ".retraining.training": ("train",),
    ".study.loading": ("function_study", "load_study"),
    ".study.study": ("Study",),
    ".workflows.batch": ("batch",),
    ".workflows.fragility": ("fragility",),
    ".workflows.sweep": ("sweep",),
    ".workflows.target": ("target",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
