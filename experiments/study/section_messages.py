"""Warnings about a section that its solver may misjudge, and notes on how its drawing was read."""

from collections.abc import Iterator

import numpy as np

from ...solvers.section.section import Section, water_table
from ...solvers.section.soil import Soil
from ...solvers.section.strength import ShearStrength
from ...solvers.section.thinning import MOST_DENSE_VERTICES

# A seam is thinner than this share of the soil above it, and has less than this share of the strength on each side.
_THIN, _WEAK = 0.25, 0.7
# It matters once it runs under this share of the section's width.
_LONG = 0.1
_STATIONS = 40
# A thinned line that moved by more than this share of the slope's height may have lost more than survey noise.
_GREAT_SHIFT = 0.02


def boundary_warnings(section: Section) -> Iterator[str]:
    if not section.boundaries:
        return
    rivers = [each for each in section.boundaries if each.kind == "head"]
    heads = {head for each in rivers for head in (each.series.values if each.series else [each.head])}
    kinds = {each.kind for each in section.boundaries}
    if kinds == {"head"} and len(heads) == 1 and not (section.time and section.time.initial):
        yield "The water has no way out, so the whole section stands at its head. Is an exit boundary missing?"
    elif "exit" in kinds and max(heads, default=-np.inf) > section.geometry.bounds[3]:
        yield f"A head of {max(heads):g} is above the highest ground. Flow over the crest is not modelled."


def section_notes(section: Section, zones: str) -> Iterator[str]:
    geometry, table = section.geometry, water_table(section)
    if geometry.hosts:
        (lens, host), more = geometry.hosts[0], len(geometry.hosts) - 1
        others = f" So are {more} more." if more > 1 else " So is one more." * more
        yield f"regions[{lens + 1}] lies wholly inside regions[{host + 1}], and is taken as a lens.{others}"
    of_table = table.thinning if table else None
    for what, thinning in ((f"The {zones} were", geometry.thinning), ("The water table was", of_table)):
        if thinning:
            yield (
                f"{what} thinned from {thinning.before:,} vertices to {thinning.after:,}, by a least-squares fit. "
                f"No line moved up or down by more than {thinning.shift:.2g}."
            )


def thinning_warnings(section: Section) -> Iterator[str]:
    """Thinning is held to a share of the whole section's height, which may be far more than the slope's."""
    thinnings = section.geometry.thinning, (table := water_table(section)) and table.thinning
    shift, height = max(each.shift if each else 0.0 for each in thinnings), np.ptp(section.geometry.ground[:, 1])
    if shift > _GREAT_SHIFT * height > 0:
        yield (
            f"Thinning moved a dense line by up to {shift:.2g}, which is {shift / height:.0%} of the slope's height. "
            f"Check the drawn section. Lines with {MOST_DENSE_VERTICES} vertices in all are kept as they are."
        )


def weak_seam(section: Section) -> str | None:
    """The name of a soil that forms one."""
    geometry = section.geometry
    left, _, right, _ = geometry.bounds
    x = left + (np.arange(_STATIONS) + 0.5) * (right - left) / _STATIONS
    levels, materials = geometry.columns.levels_at(x), geometry.columns.materials[geometry.columns.strip_at(x)]
    thickness, cover = np.diff(levels, axis=1), levels[:, -1:] - levels[:, 1:]
    station, layer = np.nonzero((thickness > 0) & (thickness < _THIN * cover))
    if not len(station):
        return None
    middles = np.column_stack([x.repeat(thickness.shape[1]), (levels[:, 1:] - thickness / 2).ravel()])
    body = Soil.at(section, middles, materials.ravel(), np.where(thickness > 0, thickness, 1.0).ravel())
    weights = body.unit_weight().reshape(thickness.shape) * thickness
    overburden = (weights.sum(axis=1, keepdims=True) - weights.cumsum(axis=1))[station, layer]
    points = np.column_stack([x[station], levels[station, layer + 1]])
    rigid = np.array([each.impenetrable for each in section.materials])

    def strength(of_layer: np.ndarray) -> np.ndarray:
        soil = Soil.at(section, points, materials[station, of_layer], np.ones(len(points)))
        ru = soil.given("ru", np.nan)
        stress = np.maximum(overburden - np.where(np.isnan(ru), np.maximum(soil.water_pressure, 0), ru * overburden), 0)
        cohesion, friction = ShearStrength(soil).tangent(stress)
        return np.where(rigid[soil.material], np.inf, cohesion + friction * stress)

    sides = np.minimum(strength(layer + 1), np.where(layer > 0, strength(np.maximum(layer - 1, 0)), np.inf))
    counts = np.bincount(materials[station, layer][strength(layer) < _WEAK * sides], minlength=1)
    return section.materials[counts.argmax()].name if counts.max() >= _LONG * _STATIONS else None
