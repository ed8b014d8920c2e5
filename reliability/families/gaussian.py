"""The normal and lognormal distributions."""

import math

import numpy as np

from ..limit_state import Floats
from ..normal import log_density
from .base import ByMoments, Positive


class Normal(ByMoments):
    def _from_standard(self, z: Floats) -> Floats:
        return self.mean + self.std * z

    def _to_standard(self, x: Floats) -> Floats:
        return (x - self.mean) / self.std

    def _log_pdf(self, x: Floats) -> Floats:
        return log_density(self._to_standard(x)) - math.log(self.std)

    def _slope(self, z: Floats) -> Floats:
        return np.full_like(z, self.std)


class Lognormal(Positive):
    @property
    def log_std(self) -> float:
        return math.sqrt(math.log1p((self.std / self.mean) ** 2))

    @property
    def log_mean(self) -> float:
        return math.log(self.mean) - self.log_std**2 / 2

    def _from_standard(self, z: Floats) -> Floats:
        return np.exp(self.log_mean + self.log_std * z)

    def _to_standard(self, x: Floats) -> Floats:
        return (np.log(x) - self.log_mean) / self.log_std

    def _log_pdf(self, x: Floats) -> Floats:
        return np.where(x > 0, log_density(self._to_standard(x)) - np.log(self.log_std * x), -np.inf)

    def _slope(self, z: Floats) -> Floats:
        return self.log_std * self._from_standard(z)
