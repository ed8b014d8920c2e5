"""Studies, from the file to the probability of failure. The names in `__all__` are the public interface.

Each is imported on first use, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..reliability.errors import AnalysisError
    from ..solvers.errors import SolverError
    from .analysis.result import Result
    from .analysis.saved_surrogate import Prediction, SavedSurrogate, load_surrogate
    from .analysis.single import Solved
    from .commands.design import design
    from .commands.run import run
    from .commands.solve import solve
    from .commands.train import train
    from .commands.workflows import batch, fragility, sweep, target
    from .common.errors import InputError
    from .study.loading import function_study, load_study
    from .study.study import Study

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
    ".analysis.saved_surrogate": ("Prediction", "SavedSurrogate", "load_surrogate"),
    ".analysis.single": ("Solved",),
    ".commands.design": ("design",),
    ".commands.run": ("run",),
    ".commands.solve": ("solve",),
    ".commands.train": ("train",),
    ".commands.workflows": ("batch", "fragility", "sweep", "target"),
    ".common.errors": ("InputError",),
    ".study.loading": ("function_study", "load_study"),
    ".study.study": ("Study",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
