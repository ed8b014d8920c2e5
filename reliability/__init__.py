"""Probability: variables, limit states, and the reliability methods.

The names in `__all__` are the public interface. Each is imported on first use.
"""

from typing import TYPE_CHECKING, Any

from .lazy import public_name

if TYPE_CHECKING:
    from .design_point import DesignPoint
    from .designs import sample, uniform_design
    from .distributions import distribution
    from .errors import AnalysisError, VariableError
    from .estimate import Estimate
    from .families import Distribution
    from .functions import FunctionLimitState
    from .interface import form, importance_sampling, monte_carlo, sorm, subset_simulation
    from .limit_state import Evaluation, LimitState, Threshold
    from .methods.form import FormResult
    from .methods.sorm import SormResult
    from .physical import PhysicalLimitState
    from .sampled import Checkpoint, SamplingResult
    from .variables import Variables

__all__ = [
    "AnalysisError",
    "Checkpoint",
    "DesignPoint",
    "Distribution",
    "Estimate",
    "Evaluation",
    "FormResult",
    "FunctionLimitState",
    "LimitState",
    "PhysicalLimitState",
    "SamplingResult",
    "SormResult",
    "Threshold",
    "VariableError",
    "Variables",
    "distribution",
    "form",
    "importance_sampling",
    "monte_carlo",
    "sample",
    "sorm",
    "subset_simulation",
    "uniform_design",
]

_HOMES = {
    ".design_point": ("DesignPoint",),
    ".designs": ("sample", "uniform_design"),
    ".distributions": ("distribution",),
    ".errors": ("AnalysisError", "VariableError"),
    ".estimate": ("Estimate",),
    ".families": ("Distribution",),
    ".functions": ("FunctionLimitState",),
    ".interface": ("form", "importance_sampling", "monte_carlo", "sorm", "subset_simulation"),
    ".limit_state": ("Evaluation", "LimitState", "Threshold"),
    ".methods.form": ("FormResult",),
    ".methods.sorm": ("SormResult",),
    ".physical": ("PhysicalLimitState",),
    ".sampled": ("Checkpoint", "SamplingResult"),
    ".variables": ("Variables",),
}


def __getattr__(name: str) -> Any:
    return public_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return list(__all__)
