"""Any continuous distribution of scipy.stats as one of ours."""

import math
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import VariableError
from ..limit_state import Floats
from ..normal import FARTHEST_Z, from_tails
from .base import Distribution, lesser_tail

# SciPy has two interfaces: frozen distributions such as `norm(0, 1)`, and random variables such as `Normal()`.
_NEWER_NAMES = {"ppf": "icdf", "isf": "iccdf", "sf": "ccdf", "std": "standard_deviation"}


def _call(source: Any, name: str, *arguments: Floats | float) -> Floats:
    method = getattr(source, name, None) or getattr(source, _NEWER_NAMES[name])
    return np.asarray(method(*arguments), dtype=float)


@dataclass(frozen=True)
class ScipyDistribution(Distribution):
    """x = shift + stretch · (the source's variable). A heavy tail may leave `mean` or `std` infinite, or NaN."""

    source: Any
    mean: float
    std: float
    shift: float = 0.0
    stretch: float = 1.0

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = self.shift + self.stretch * _call(self.source, "support")
        return float(lower), float(upper)

    def with_moments(self, mean: float, std: float) -> Distribution:
        """Shifted and stretched, as its own parameters are unknown."""
        ratio = std / self.std
        shift = mean + ratio * (self.shift - self.mean)
        return replace(self, mean=mean, std=std, shift=shift, stretch=ratio * self.stretch)

    @cached_property
    def _resolved(self) -> tuple[float, float]:
        """The range of z over which SciPy's quantiles are finite and ordered. Beyond it x is held level."""
        return -self._reach("ppf", -1.0), self._reach("isf", 1.0)

    def _reach(self, quantile: str, sign: float) -> float:
        reach, last = 0.0, -math.inf
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            while reach < FARTHEST_Z:
                try:
                    value = sign * float(_call(self.source, quantile, lesser_tail(np.array(reach + 1))))
                except (ArithmeticError, RuntimeError, ValueError, Warning):
                    break
                if not last < value < math.inf:
                    break
                reach, last = reach + 1, value
        return reach

    def _from_standard(self, z: Floats) -> Floats:
        tail, low, values = lesser_tail(np.clip(z, *self._resolved)), z < 0, np.empty_like(z)
        values[low] = _call(self.source, "ppf", tail[low])
        values[~low] = _call(self.source, "isf", tail[~low])
        return self.shift + self.stretch * values

    def _to_standard(self, x: Floats) -> Floats:
        own = (x - self.shift) / self.stretch
        return from_tails(_call(self.source, "cdf", own), _call(self.source, "sf", own))

    def _log_pdf(self, x: Floats) -> Floats:
        return _call(self.source, "logpdf", (x - self.shift) / self.stretch) - math.log(self.stretch)


def as_distribution(name: str, marginal: object) -> Distribution:
    if isinstance(marginal, Distribution):
        return marginal
    from scipy import stats

    if isinstance(marginal, stats.rv_continuous) and marginal.numargs:
        raise VariableError(f"give scipy's {marginal.name} its parameters, as in {marginal.name}(...)", None, [name])
    if not all(hasattr(marginal, method) for method in ("logpdf", "cdf", "support")) or _is_discrete(marginal):
        cause = "a variable needs a continuous distribution of one value, from distribution(...) or from scipy.stats"
        raise VariableError(cause, "distribution", [name])
    median = _call(marginal, "ppf", 0.5)
    if median.ndim or not np.isfinite(median):
        raise VariableError("its parameters must be single numbers that scipy accepts", "distribution", [name])
    return ScipyDistribution(marginal, float(_call(marginal, "mean")), float(_call(marginal, "std")))


def _is_discrete(marginal: Any) -> bool:
    """In the newer interface every distribution has a `pmf`, which is zero for a continuous one."""
    return hasattr(marginal, "pmf") and bool(np.any(_call(marginal, "pmf", _call(marginal, "ppf", 0.5)) > 0))
