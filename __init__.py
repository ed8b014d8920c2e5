"""How likely is this slope, levee or dam to fail?

The names in `__all__` are those of `geobeta.experiments`, which runs studies. `geobeta.solvers`, `geobeta.reliability`
and `geobeta.surrogate` are the parts for your own pipeline. Each is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import experiments as experiments
    from . import reliability as reliability
    from . import solvers as solvers
    from . import surrogate as surrogate
    from .experiments import (
        AnalysisError,
        Assessment,
        Batch,
        Curve,
        Fragility,
        InputError,
        Prediction,
        Result,
        RunOptions,
        SavedSurrogate,
        Solved,
        SolverError,
        Study,
        StudyLimitState,
        Sweep,
        Target,
        batch,
        design,
        fragility,
        function_study,
        limit_state,
        load_study,
        load_surrogate,
        run,
        solve,
        sweep,
        target,
        train,
    )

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
__version__: str

_PACKAGES = ("experiments", "reliability", "solvers", "surrogate")


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"{__name__}.{name}")
    if name in __all__:
        return getattr(import_module(f"{__name__}.experiments"), name)
    if name == "__version__":
        return import_module("importlib.metadata").version("geobeta")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES, "__version__"]
