"""Surrogates of a limit state: the network, active learning, and the score against direct Monte Carlo.

The names in `__all__` are the public interface. Each is imported on first use.
"""

from typing import TYPE_CHECKING, Any

from ..reliability.lazy import public_name

if TYPE_CHECKING:
    from .fitted import SurrogateLimitState
    from .interface import LearningResult, active_learning
    from .module import NetworkModule
    from .regressor import NetworkRegressor
    from .scoring import ScoreResult, score
    from .settings import Architecture

__all__ = [
    "Architecture",
    "LearningResult",
    "NetworkModule",
    "NetworkRegressor",
    "ScoreResult",
    "SurrogateLimitState",
    "active_learning",
    "score",
]

_HOMES = {
    ".fitted": ("SurrogateLimitState",),
    ".interface": ("LearningResult", "active_learning"),
    ".module": ("NetworkModule",),
    ".regressor": ("NetworkRegressor",),
    ".scoring": ("ScoreResult", "score"),
    ".settings": ("Architecture",),
}


def __getattr__(name: str) -> Any:
    return public_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return list(__all__)
