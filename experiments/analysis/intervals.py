"""Join independent errors of Pf into one interval."""

import math
from collections.abc import Iterable

from ...reliability.normal import beta_of, pf_of

Interval = tuple[float, float]


def around(pf: float, below: float, above: float) -> Interval:
    """From widths of ln Pf."""
    return pf * math.exp(-below), min(pf * math.exp(min(above, 700.0)), 1.0) if pf else 0.0


def joined(pf: float, intervals: Iterable[Interval]) -> Interval:
    """Their widths in ln Pf add in quadrature."""
    lows, highs = zip(*intervals, strict=True)
    if pf == 0:
        return 0.0, max(highs)
    below = math.hypot(*(math.log(pf / low) if low > 0 else math.inf for low in lows))
    return around(pf, below, math.hypot(*(math.log(max(high, pf) / pf) for high in highs)))


def rescaled(interval: Interval, own: float, pf: float) -> Interval:
    """An interval about `own`, moved to lie about `pf`."""
    return (interval[0] * pf / own, min(interval[1] * pf / own, 1.0)) if own and pf else interval


def for_beta_within(pf: float, half_width: float) -> Interval:
    return (pf_of(beta_of(pf) + half_width), pf_of(beta_of(pf) - half_width)) if 0 < pf < 1 else (pf, pf)
