"""Studies, from the file to the probability of failure. The names in `__all__` are the public interface.

Each is imported on first use, so that a command pays only for what it needs.
"""

from typing import TYPE_CHECKING, Any

from ..reliability.lazy import public_name

if TYPE_CHECKING:
    from ..reliability.errors import AnalysisError
    from ..solvers.errors import SolverError
    from .analysis.limit_state import StudyLimitState
    from .analysis.result import Result
    from .analysis.saved_surrogate import Prediction, SavedSurrogate
    from .analysis.single import Solved
    from .analysis.workflows.results import Assessment, Batch, Curve, Fragility, Sweep, Target
    from .commands.design import design
    from .commands.limit_state import limit_state
    from .commands.load_surrogate import load_surrogate
    from .commands.run import run
    from .commands.solve import solve
    from .commands.train import train
    from .commands.workflows import batch, fragility, sweep, target
    from .common.errors import InputError
    from .common.keywords import RunOptions
    from .study.loading import function_study, load_study
    from .study.study import Study

__all__ = [
    "AnalysisError",
    "Assessment",
    "Batch",
    "Curve",
    "Fragility",
    "InputError",
    "Prediction",
    "Result",
    "RunOptions",
    "SavedSurrogate",
    "Solved",
    "SolverError",
    "Study",
    "StudyLimitState",
    "Sweep",
    "Target",
    "batch",
    "design",
    "fragility",
    "function_study",
    "limit_state",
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
    ".analysis.limit_state": ("StudyLimitState",),
    ".analysis.result": ("Result",),
    ".analysis.saved_surrogate": ("Prediction", "SavedSurrogate"),
    ".analysis.single": ("Solved",),
    ".analysis.workflows.results": ("Assessment", "Batch", "Curve", "Fragility", "Sweep", "Target"),
    ".commands.design": ("design",),
    ".commands.limit_state": ("limit_state",),
    ".commands.load_surrogate": ("load_surrogate",),
    ".commands.run": ("run",),
    ".commands.solve": ("solve",),
    ".commands.train": ("train",),
    ".commands.workflows": ("batch", "fragility", "sweep", "target"),
    ".common.errors": ("InputError",),
    ".common.keywords": ("RunOptions",),
    ".study.loading": ("function_study", "load_study"),
    ".study.study": ("Study",),
}


def __getattr__(name: str) -> Any:
    return public_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return list(__all__)
