"""FOSM and Rosenblueth's point estimates: the output's mean and spread from solves at ±σ of the physical variables."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..errors import AnalysisError
from ..estimate import MAX_CALLS, Estimate
from ..families import Lognormal
from ..limit_state import Floats, LimitState, Threshold
from ..normal import pf_of
from ..variables import Variables

MOST_PEM_VARIABLES = 16
# A value on the very bound of a variable's range is infinitely far in standard normal space; this is on it to rounding.
ON_THE_BOUND = 8.5


@dataclass(frozen=True, eq=False, kw_only=True)
class MomentResult(Estimate):
    """The output's mean and standard deviation, and β if it were normal, or lognormal (None unless it is positive).

    Pf is the lognormal one where the threshold is logarithmic. `shares` of the variance are FOSM's.
    """

    mean: float
    std: float
    beta_normal: float
    beta_lognormal: float | None
    shares: Mapping[str, float] = field(default_factory=dict)


def fosm(g: LimitState, variables: Variables, threshold: Threshold, *, max_calls: int = MAX_CALLS) -> MomentResult:
    """First-order second-moment: Var = Σ ρᵢⱼ dᵢ dⱼ, where d is half the change of the output from −σ to +σ."""
    count = len(variables.scalar_names)
    _check("FOSM", variables, 2 * count + 1, max_calls)
    outputs = _outputs("FOSM", g, variables, threshold, np.vstack([np.zeros(count), np.eye(count), -np.eye(count)]))
    changes = (outputs[1 : count + 1] - outputs[count + 1 :]) / 2
    parts = changes * (variables.correlation_matrix() @ changes)
    variance = float(parts.sum())
    shares = dict(zip(variables.scalar_names, (parts / (variance or 1.0)).tolist(), strict=True))
    return _result("FOSM", outputs, float(outputs[0]), variance, threshold, shares)


def pem(g: LimitState, variables: Variables, threshold: Threshold, *, max_calls: int = MAX_CALLS) -> MomentResult:
    """Rosenblueth (1975): every corner s of ±σ, with the weight (1 + Σ over pairs of sᵢ sⱼ ρᵢⱼ)/2ⁿ."""
    count = len(variables.scalar_names)
    _check("PEM", variables, 2**count, min(max_calls, 2**MOST_PEM_VARIABLES))
    corners = np.array(list(itertools.product((1.0, -1.0), repeat=count)))
    weights = (1 + np.sum(corners @ np.triu(variables.correlation_matrix(), 1) * corners, axis=1)) / 2**count
    outputs = _outputs("PEM", g, variables, threshold, corners)
    mean = float(weights @ outputs)
    variance = float(weights @ (outputs - mean) ** 2)
    if variance < -1e-12 * float(np.var(outputs)):
        raise AnalysisError("these correlations give PEM negative weights and a negative variance; use form or mcs")
    return _result("PEM", outputs, mean, variance, threshold, {})


def _check(method: str, variables: Variables, calls: int, max_calls: int) -> None:
    if variables.field_names:
        raise AnalysisError(f"{method} cannot take the random field {variables.field_names[0]}; use form or mcs")
    if calls > max_calls:
        others = "fosm, form or mcs" if method == "PEM" else "more calls"
        count = len(variables.scalar_names)
        raise AnalysisError(f"{method} with {count} variables needs {calls:,} solves, over {max_calls:,}; use {others}")


def _outputs(method: str, g: LimitState, variables: Variables, threshold: Threshold, sigmas: Floats) -> Floats:
    normals = np.empty_like(sigmas)
    for index, name in enumerate(variables.scalar_names):
        marginal = variables.marginals[name]
        lower, upper = marginal.support
        if marginal.std > min(marginal.mean - lower, upper - marginal.mean):
            raise AnalysisError(f"{method} needs {name} at its mean ± σ, which is outside its range; use form or mcs")
        normals[:, index] = marginal.to_standard(marginal.mean + marginal.std * sigmas[:, index])
    points = variables.decorrelated(np.nan_to_num(normals, posinf=ON_THE_BOUND, neginf=-ON_THE_BOUND))
    outputs = threshold.output(g.evaluate(points).values)
    if undefined := int(np.sum(~np.isfinite(outputs))):
        raise AnalysisError(
            f"the model is undefined at {undefined} of {method}'s {len(outputs)} points; use form or mcs"
        )
    return outputs


def _result(
    method: str, outputs: Floats, mean: float, variance: float, threshold: Threshold, shares: Mapping[str, float]
) -> MomentResult:
    std = math.sqrt(max(variance, 0.0))
    if std <= 1e-12 * float(np.abs(outputs).max()):
        raise AnalysisError(f"{method} sees no change in the output between −σ and +σ; use mcs")
    sign = 1.0 if threshold.fails_below else -1.0
    normal = sign * (mean - threshold.limit) / std
    lognormal = None
    if mean > 0 and threshold.limit > 0:
        lognormal = -sign * float(Lognormal(mean, std).to_standard(threshold.limit))
    pf = pf_of(lognormal if threshold.logarithmic and lognormal is not None else normal)
    return MomentResult(
        pf, (pf, pf), len(outputs), mean=mean, std=std, beta_normal=normal, beta_lognormal=lognormal, shares=shares
    )
