"""What a user may choose about a surrogate. The defaults serve every kind of problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from ..reliability.interval_constants import TOLERANCE

if TYPE_CHECKING:
    from optuna import Trial
    from optuna.samplers import BaseSampler

ACTIVATIONS = ("tanh", "logistic", "silu", "sine")

# Ordinary problems take tens of calls. This many lets importance sampling finish one that no network fits.
DEFAULT_MAX_CALLS = 2000
LEAST_CALLS = 8
# Levenberg-Marquardt factorises a matrix as large as the network, so it suits small ones only.
MOST_LAYERS = 4
MOST_UNITS = 128


@dataclass(frozen=True)
class Architecture:
    """The shape of each network of an ensemble.

    Args:
        hidden: The units in each hidden layer.
        activations: One for each hidden layer, or one for all: tanh, logistic, silu or sine.
        regularisation: The weight of the penalty on the weights.
        heads: The output is the soft minimum of this many heads, one for each failure mechanism.
        skip: Also pass the inputs, with their squares and cubes, straight to the output.
        gain: The size of the first layer's weights. The larger, the finer the detail that the network expects.

    Example:
        >>> from geobeta.surrogate import Architecture
        >>> Architecture((8, 8), ("tanh",), heads=1).label
        '8 tanh + 8 tanh, 1 head, gain 1.5, 1e-04'
    """

    hidden: tuple[int, ...] = (6,)
    activations: tuple[str, ...] = ("silu",)
    regularisation: float = 1e-4
    heads: int = 5
    skip: bool = True
    gain: float = 1.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "hidden", tuple(self.hidden))
        names = (self.activations,) if isinstance(self.activations, str) else tuple(self.activations)
        object.__setattr__(self, "activations", names)
        if not 1 <= len(self.hidden) <= MOST_LAYERS or not all(1 <= units <= MOST_UNITS for units in self.hidden):
            raise ValueError(f"a network needs 1 to {MOST_LAYERS} hidden layers of 1 to {MOST_UNITS} units each")
        if len(self.activations) not in (1, len(self.hidden)):
            raise ValueError(f"give one activation, or one for each of the {len(self.hidden)} hidden layers")
        for name in self.activations:
            if name not in ACTIVATIONS:
                raise ValueError(f"unknown activation {name!r}: choose from {', '.join(ACTIVATIONS)}")
        if not (0 < self.regularisation < math.inf and 0 < self.gain < math.inf):
            raise ValueError("the regularisation and the gain must be above zero")
        if not 1 <= self.heads <= MOST_UNITS:
            raise ValueError(f"a network needs 1 to {MOST_UNITS} heads")

    @property
    def layers(self) -> tuple[tuple[int, str], ...]:
        """The width and activation of each hidden layer."""
        names = self.activations * (len(self.hidden) // len(self.activations))
        return tuple(zip(self.hidden, names, strict=True))

    @property
    def label(self) -> str:
        layers = " + ".join(f"{units} {name}" for units, name in self.layers)
        return f"{layers}, {self.heads} head{'s' * (self.heads > 1)}, gain {self.gain:.2g}, {self.regularisation:.0e}"


SearchSpace: TypeAlias = Callable[["Trial"], Architecture]


@dataclass(frozen=True)
class Recipe:
    """Cho and Byeon's (2007) way: one plain network, fitted to the values at a fixed design and tested at another."""

    training: int
    test: int
    hidden: tuple[int, ...]
    activations: tuple[str, ...] = ("tanh",)

    def __post_init__(self) -> None:
        if self.training < 4 or self.test < 2:
            raise ValueError("the recipe needs at least 4 training points and 2 test points")
        _ = self.architecture

    @property
    def calls(self) -> int:
        return self.training + self.test

    @property
    def architecture(self) -> Architecture:
        return Architecture(self.hidden, self.activations, heads=1, skip=False)


@dataclass(frozen=True)
class Settings:
    """How to learn a limit state.

    `max_calls` bounds the calls of the model, checks included. `tune` is the number of architectures that each
    search tries: None for a short search, 0 for none. A given `architecture` is not tuned. Learning stops when fresh
    solves put Pf within ± `tolerance` of itself, with 95% confidence. `sampler` and `search_space` replace the
    search's own. A `model`, which is a scikit-learn regressor or a torch module, replaces the network.
    """

    max_calls: int | None = None
    tune: int | None = None
    gradients: bool = True
    tolerance: float = TOLERANCE
    architecture: Architecture | None = None
    recipe: Recipe | None = None
    baselines: bool = True
    model: Any = None
    sampler: "BaseSampler | None" = None
    search_space: SearchSpace | None = None

    def __post_init__(self) -> None:
        if self.max_calls is not None and self.max_calls < LEAST_CALLS:
            raise ValueError(f"a surrogate needs at least {LEAST_CALLS} calls, to train it and to check it")
        if self.tune is not None and self.tune < 0:
            raise ValueError("the number of tuning trials cannot be negative")
        if not 0 < self.tolerance < 1:
            raise ValueError("the tolerance must lie between 0 and 1")
        if self.recipe and self.max_calls is not None and self.recipe.calls > self.max_calls:
            raise ValueError(f"the recipe needs {self.recipe.calls} calls, and only {self.max_calls} are allowed")
        searches = self.sampler is not None or self.search_space is not None
        if searches and (self.architecture or self.recipe or self.tune in (0, 1)):
            raise ValueError("a sampler or search space needs a search: no fixed architecture, and tune of 2 or more")
        if self.model is not None:
            _check_model(self.model)
            if searches or self.tune or self.architecture or self.recipe:
                raise ValueError("tuning, architectures and the recipe are for geobeta's network, not for your model")

    @property
    def uses_gradients(self) -> bool:
        return self.gradients and (self.model is None or takes_gradients(self.model))

    @property
    def names_a_network(self) -> bool:
        return any(each is not None for each in (self.architecture, self.search_space, self.model))

    @property
    def budget(self) -> int:
        return DEFAULT_MAX_CALLS if self.max_calls is None else self.max_calls


def is_module(model: object) -> bool:
    import torch

    return isinstance(model, torch.nn.Module)


def takes_gradients(model: Any) -> bool:
    from sklearn.utils.validation import has_fit_parameter

    return is_module(model) or bool(has_fit_parameter(model, "gradients"))


def _check_model(model: Any) -> None:
    if isinstance(model, type):
        raise ValueError(f"the model must be an instance, such as {model.__name__}(), and not a class")
    if not is_module(model) and not all(hasattr(model, name) for name in ("fit", "predict", "get_params")):
        raise ValueError(f"the model must be a scikit-learn regressor or a torch module, not {type(model).__name__}")
    if any(getattr(model, name, None) is not None for name in ("variables", "limit") if takes_gradients(model)):
        raise ValueError("the model is fitted in standard normal space, so it cannot have variables or a limit")


DEFAULTS = Settings()
