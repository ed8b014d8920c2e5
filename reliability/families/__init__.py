"""The families of distributions."""

from .base import Distribution
from .bounded import Beta, Uniform
from .extreme import Exponential, Gumbel, Weibull
from .gamma import Gamma
from .gaussian import Lognormal, Normal
from .truncated import Truncated

__all__ = [
    "Beta",
    "Distribution",
    "Exponential",
    "Gamma",
    "Gumbel",
    "Lognormal",
    "Normal",
    "Truncated",
    "Uniform",
    "Weibull",
]
