"""Values that only a report or a record shows, so they are computed only when one is written."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...reliability.length_effect import pf_along
from ...reliability.limit_state import Floats
from ...reliability.sampled import SamplingResult
from ...solvers.section.section import Section
from ...solvers.section.soil import Soil
from .result import Evidence

if TYPE_CHECKING:
    from ...surrogate.results import Learned
    from ...surrogate.solves import Solves

# Fewer samples than this make a ragged histogram.
_ENOUGH_SAMPLES = 500
_NETWORK_SAMPLES = 20_000
_LENGTHS = 60
_VERTICALS, _LEVELS = 240, 60


def margin_samples(evidence: Evidence) -> tuple[Floats, str]:
    """Samples of the margin from the variables' own distribution, the real model's if there are enough."""
    direct, learned = evidence.direct, evidence.learned
    solved = direct.margins + direct.shift if direct and not direct.one_surface else np.empty(0)
    if learned and len(solved) < _ENOUGH_SAMPLES:
        size = (_NETWORK_SAMPLES, learned.surrogate.dimension)
        values = _predicted(learned, np.random.default_rng(evidence.options.seed).standard_normal(size))
        return values + (evidence.bias.shift if evidence.bias else 0.0), "the network"
    sampled = [
        each.margins for each in evidence.analysis.methods.values() if isinstance(each, SamplingResult) and not learned
    ]
    return max([solved, *sampled], key=len), "the model"


def fitted_margins(learned: "Learned", solves: "Solves") -> Floats:
    return _predicted(learned, solves.points)


def typical_sample(evidence: Evidence) -> Floats:
    """One random point of standard normal space."""
    return np.random.default_rng(evidence.options.seed).standard_normal(evidence.study.variables.dimension)


def length_effect_curve(section_pf: float, crest: Mapping[str, Any]) -> tuple[Floats, list[float]]:
    """Lengths up to the crest's, and Pf anywhere in each."""
    lengths = crest["length"] * np.linspace(0, 1, _LENGTHS) ** 2
    return lengths, [
        pf_along(section_pf, crest["spatial_share"], scale=crest["scale"], length=each) for each in lengths
    ]


def _predicted(learned: "Learned", points: Floats) -> Floats:
    from ...surrogate.threads import one_thread

    with one_thread():
        return learned.surrogate.evaluate(points).values


def pore_pressure_grid(section: Section) -> tuple[Floats, Floats, Floats]:
    """x, y and the pore pressure that a slope solver uses there, on verticals from the base to the ground."""
    geometry = section.geometry
    left, bottom, right, top = geometry.bounds
    inset = 1e-6 * (right - left)
    sides = geometry.ground[:, :1] + [-inset, inset]
    across = np.union1d(np.linspace(left, right, _VERTICALS), sides).clip(left + inset, right - inset)
    y = np.linspace(geometry.columns.level_at(across, 0), geometry.ground_level(across), _LEVELS)
    x = np.broadcast_to(across, y.shape)
    points = np.column_stack([x.ravel(), y.ravel()])
    band = np.full(len(points), (top - bottom) / _LEVELS)
    return x, y, Soil.at(section, points, geometry.material_at(points), band).pore_pressure().reshape(y.shape)
