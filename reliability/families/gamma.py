"""The gamma distribution."""

import math

import numpy as np
from scipy import special

from ..limit_state import Floats
from ..normal import from_tails
from .base import Positive, lesser_tail


class Gamma(Positive):
    @property
    def shape(self) -> float:
        return (self.mean / self.std) ** 2

    @property
    def scale(self) -> float:
        return self.std**2 / self.mean

    def _from_standard(self, z: Floats) -> Floats:
        tail, low, reduced = lesser_tail(z), z < 0, np.empty_like(z)
        reduced[low] = special.gammaincinv(self.shape, tail[low])
        reduced[~low] = special.gammainccinv(self.shape, tail[~low])
        return np.asarray(self.scale * reduced)

    def _to_standard(self, x: Floats) -> Floats:
        return from_tails(special.gammainc(self.shape, x / self.scale), special.gammaincc(self.shape, x / self.scale))

    def _log_pdf(self, x: Floats) -> Floats:
        ratio = x / self.scale
        return np.asarray(special.xlogy(self.shape - 1, ratio) - ratio - math.lgamma(self.shape) - math.log(self.scale))
