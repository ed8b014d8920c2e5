"""Numbers as an engineer writes them."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

from ..pictures.style import power_of_ten

NO_NUMBER = "–"


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, with a power of ten where the number is very small or large."""
    if not math.isfinite(value):
        return NO_NUMBER if math.isnan(value) else "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -4 <= int(exponent) < 7:
        return f"{value:,.{max(digits - 1 - int(exponent), 0)}f}".replace("-", "−")
    return f"{mantissa}×{power_of_ten(int(exponent))}".replace("-", "−")


def given(value: float) -> str:
    """An input, with no zeros that the user did not write."""
    digits, _, exponent = f"{value + 0.0:.7g}".partition("e")
    return (f"{digits}×{power_of_ten(int(exponent))}" if exponent else digits).replace("-", "−")


def fixed(value: float, decimals: int = 2, sign: str = "") -> str:
    return f"{value:{sign}z.{decimals}f}".replace("-", "−") if math.isfinite(value) else number(value)


def percent(share: float, decimals: int = 0, sign: str = "") -> str:
    return fixed(100 * share, decimals, sign) + "%" * math.isfinite(share)


def probability(pf: float) -> str:
    """One that is nearly 1 keeps the digits that say how nearly."""
    if 0.99 < pf < 1:
        return f"{pf:.{min(1 - math.floor(math.log10(1 - pf)), 15)}f}"
    return "1" if pf == 1 else number(pf)


def span(interval: Sequence[float]) -> str:
    return f"{probability(interval[0])} to {probability(interval[1])}"


def error_span(interval: Sequence[float]) -> str:
    """An approximation's interval has no width, which does not mean that it has no error."""
    return span(interval) if interval[0] < interval[1] else "not known"


def one_in(pf: float) -> str:
    odds = float(f"{1 / pf:.2g}")
    return f"1 in {f'{odds:,.7g}' if odds < 1e7 else number(odds, 2)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def cell(value: object) -> str:
    """Any value in a table. A pair of numbers is an interval."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}".replace("-", "−")
    if isinstance(value, Real):
        return number(float(value))
    return " to ".join(map(cell, value)) if isinstance(value, tuple) else str(value)
