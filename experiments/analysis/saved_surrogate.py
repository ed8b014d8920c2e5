"""A saved surrogate, evaluated at physical values of its variables."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...reliability.distributions import distribution
from ...reliability.limit_state import Threshold
from ...reliability.variables import Variables
from ...solvers.arrays import Flags, Floats
from ...surrogate.saving import load
from ...surrogate.surrogate import OwnSurrogate, Surrogate
from ..common.display import Displayed, View, with_view
from ..common.errors import InputError

if TYPE_CHECKING:
    # A saved model carries every module that this one imports.
    from ...surrogate.module import NetworkModule
    from ..study.study import Study

WEIGHTS = "surrogate.npz"


@dataclass(frozen=True, eq=False)
class Prediction(Displayed):
    """The output at each row, whether it `fails`, and whether the row is `outside` the region that was trained on.

    A row that the variables' distributions rule out, such as a negative lognormal value, has NaN and is outside.

    Attributes:
        values, fails, outside: Arrays, with an entry for each row.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> result = geobeta.train(study, "saved", tune=0, report=False, track=False)
        >>> geobeta.load_surrogate("saved").predict({"r": 9}).to_frame().round(1)
           value  fails  outside
        0    1.0  False    False
    """

    values: Floats
    fails: Flags
    outside: Flags


@dataclass(frozen=True, eq=False)
class SavedSurrogate:
    """A trained network, from `load_surrogate`.

    Attributes:
        title, output: Those of its study.
        names: The variables that it takes.
        accuracy: What was measured in training, in terms of the margin: ln F for a slope.

    Example:
        >>> import geobeta
        >>> study = {
        ...     "parameters": {"load": 8},
        ...     "variables": {"r": {"distribution": "normal", "mean": 10, "std": 1}},
        ...     "model": {"solver": "expression", "expression": "r - load"},
        ... }
        >>> result = geobeta.train(study, "saved", tune=0, report=False, track=False)
        >>> import torch
        >>> module = geobeta.load_surrogate("saved").to_module()
        >>> print(f"{torch.autograd.functional.jacobian(module, torch.tensor([8.0])).item():.1f}")
        1.0
    """

    title: str
    output: str
    names: tuple[str, ...]
    accuracy: Mapping[str, Any]
    _source: str = field(repr=False)
    _network: Surrogate = field(repr=False)
    _variables: Variables = field(repr=False)
    _threshold: Threshold = field(repr=False)
    _view: View | None = field(default=None, repr=False)
    _field_terms: str | None = field(default=None, repr=False)

    def predict(self, columns: Mapping[str, ArrayLike]) -> Prediction:
        """`columns` holds a number or a sequence for each variable. A pandas table will do."""
        self._refuse_fields()
        for name in self.names:
            if name not in columns:
                raise InputError(self._source, "", f"{name!r} is not given, and it needs {', '.join(self.names)}")
        physical = self._rows(columns)
        with np.errstate(all="ignore"):
            standard = self._variables.to_standard(physical)
        possible = np.isfinite(standard).all(axis=1)
        margins, inside = np.full(len(standard), np.nan), np.zeros(len(standard), dtype=bool)
        if possible.any():
            margins[possible] = self._network.evaluate(standard[possible]).values
            inside[possible] = self._network.region.contains(standard[possible])
        prediction = Prediction(self._threshold.output(margins), margins <= 0, ~inside)
        return with_view(prediction, self._view) if self._view else prediction

    def to_module(self) -> "NetworkModule":
        """The network as a differentiable torch module, from the physical variables to the output."""
        from ...surrogate.module import NetworkModule

        self._refuse_fields()
        assert isinstance(self._network, OwnSurrogate)
        return NetworkModule(self._network, self._variables, self._threshold)

    def _refuse_fields(self) -> None:
        if self._network.dimension != len(self.names):
            raise InputError(self._source, "", "it was trained on a random field, which a table cannot hold")

    def _rows(self, columns: Mapping[str, ArrayLike]) -> Floats:
        try:
            given = np.broadcast_arrays(*(np.atleast_1d(np.asarray(columns[name], dtype=float)) for name in self.names))
        except (TypeError, ValueError):
            given = ()
        if not given or given[0].ndim > 1:
            raise InputError(self._source, "", "give each variable one number, or sequences of numbers of one length")
        return np.column_stack(given)


def load_surrogate(path: str | os.PathLike[str]) -> SavedSurrogate:
    """Open the folder that `train` saved. Only its arrays and JSON are read, so opening it runs no code."""
    file = Path(path, WEIGHTS) if Path(path).is_dir() else Path(path)
    try:
        network, facts = load(file)
    except OSError as error:
        raise InputError(file, "", f"it cannot be opened as a saved surrogate ({error.strerror})") from None
    except ValueError as error:
        raise InputError(file, "", str(error).removeprefix(f"cannot load {file}: ")) from None
    try:
        marginals = {name: distribution(**stated) for name, stated in facts["variables"].items()}
        variables = Variables(marginals, {(first, second): rho for first, second, rho in facts["correlations"]})
        described = facts["title"], facts["output"], variables.names, facts["accuracy"]
        threshold, terms = Threshold(**facts["threshold"]), facts.get("field_terms")
        return SavedSurrogate(*described, str(path), network, variables, threshold, _field_terms=terms)
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(file, "", "it is damaged, or is not a surrogate that `geobeta train` saved") from None


def starting_network(path: str | os.PathLike[str] | None, study: "Study") -> Surrogate | None:
    """An earlier site's network, whose inputs must be this study's."""
    if path is None:
        return None
    if study.tables.surrogate and study.adapter.solves_new_points:
        raise InputError("", "--start-from", "it has no use, as the study's [surrogate] recipe trains a new network")
    saved = load_surrogate(path)
    if saved.names != study.variables.names or saved._network.dimension != study.variables.dimension:
        cause = f"its variables are {', '.join(saved.names)}; the study must have the same ones, in the same order"
        raise InputError(os.fspath(path), "", cause)
    return saved._network
