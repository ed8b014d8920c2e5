"""As `generated_sections`, with strength models, stress history, confined water, loads and reinforcement."""

from collections.abc import Iterator

from . import generated_sections
from .figure import Figure
from .generated.studies import generated_ground


def measure(count: int = 1000, first_seed: int = 0) -> Iterator[Figure]:
    return generated_sections.measure(count, first_seed, generated_ground)
