"""The length effect: the chance that a section fails anywhere along a levee or a dam.

At the place x, the section's standardised margin is β − √(1 − s)·U − √s·W(x). U is a standard normal that the whole
length shares, and W a standard normal process with the correlation exp(−π(Δx/δ)²), whose scale of fluctuation is δ.
"""

import math

import numpy as np
from scipy.special import log_ndtr

from .errors import VariableError
from .normal import beta_of

# Where the integral over U is evaluated, in standard deviations of U given a failure. Its integrand is smooth.
_NODES = np.linspace(-12.0, 12.0, 961)
_LOG_TWO_PI = math.log(2 * math.pi)


def pf_along(section_pf: float, spatial_share: float, *, scale: float, length: float) -> float:
    """Pf anywhere along `length`, which is never below `section_pf`.

    `spatial_share` is s, the share of the margin's variance that varies along the length, and `scale` is δ.
    Given U, a section fails where W exceeds b = (β − √(1 − s)·U)/√s. Rice's formula gives the rate of those crossings,
    ν = exp(−b²/2)/(δ√(2π)). With the crossings taken as a Poisson process, Pf = 1 − E[Φ(b)·exp(−νL/Φ(b))] over U.
    """
    if not 0 < scale < math.inf:
        raise VariableError(f"scale must be positive, not {scale:g}", "scale")
    if not 0 <= length < math.inf:
        raise VariableError(f"length must be finite and not negative, not {length:g}", "length")
    if not 0 <= spatial_share <= 1:
        raise VariableError(f"spatial_share must be from 0 to 1, not {spatial_share:g}", "spatial_share")
    if not 0 < section_pf < 1:
        return section_pf
    beta, spatial, shared = beta_of(section_pf), math.sqrt(spatial_share), math.sqrt(1 - spatial_share)
    # The nodes follow the limit state from its design point, which keeps the integrand equally wide for any s.
    u, b = beta * shared + spatial * _NODES, beta * spatial - shared * _NODES
    log_safe = log_ndtr(b)
    crossings = length / scale * np.exp(-(b**2 + _LOG_TWO_PI) / 2 - log_safe)
    safe_at_start_only = np.exp(-(u**2 + _LOG_TWO_PI) / 2 + log_safe) * -np.expm1(-crossings)
    return min(section_pf + spatial * float(safe_at_start_only.sum() * (_NODES[1] - _NODES[0])), 1.0)
