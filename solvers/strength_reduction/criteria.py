"""The yield conditions of soil that is not plain Mohr-Coulomb: curved envelopes, bedding and a tension cut-off.

A Mohr circle lies under a concave envelope if it lies under every tangent, so each condition is a line τ = c + σ tan φ.
A table has one for each of its segments. A rounded envelope has one, which follows the stress (see `contact`).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Flags, Floats, Integers
from ..gradient import Gradient
from ..section.section import Section
from ..section.soil import Soil
from ..section.strength import ShearStrength, WeakPlanes
from .strength import Strength

# A spread of beds is checked on planes at most this many degrees apart, which overrates them by at most 0.4%.
# Their number rises this many at a time, so that it seldom changes from one sample to the next.
_BED_SPACING, _BEDS_AT_A_TIME = 5.0, 6
# Beds with no friction get this share of the token tension as cohesion, or they might leave the stress no room.
_BED_TOKEN = 0.1
# At most two segments of a table yield at a point. The gradient counts this many.
_YIELDING_SEGMENTS = 3


class Beds(NamedTuple):
    """Planes at `place`, from −1 to 1 across the spread, each sheared to one `side`, ±1. `angle` is twice their dip.

    The stress on each is multiplied by its `reach`.
    """

    point: Integers
    place: Floats
    side: Floats
    angle: Floats
    reach: Floats


class ByCriteria(NamedTuple):
    """Derivatives by the `lines`, by the beds' angles, and at each point in `cut` by its tension, apex and token."""

    lines: Strength
    angle: Floats
    tension: Floats
    apex: Floats
    token: Floats


@dataclass(frozen=True, eq=False)
class Criteria:
    """Line k acts at `point[k]`. The first are one for each point, then come tables' further segments, then the beds.

    A `curved` point's lines touch the envelope at the σ in `contact`, and the other points' first are not used. At the
    points `cut`, tension is limited by `tension` or by the envelope's `apex`, with a `token` more to leave it room.
    """

    strength: ShearStrength
    point: Integers
    lines: Strength
    contact: Floats
    curved: Flags
    rounded: Integers
    beds: Beds
    cut: Integers
    tension: Floats
    apex: Floats
    token: Floats

    @classmethod
    def of(
        cls, strength: ShearStrength, soft: Flags, dilation: Floats, token: Floats, *, inscribed: bool = False
    ) -> "Criteria | None":
        """None for plain soil. With `inscribed`, the planes that stand for a spread of beds err on the weak side."""
        soil, curved, planes = strength.soil, strength.is_curved, strength.weak_planes
        has_cut_off, beds = soil.has("tensile_strength") & soft, _beds(planes, soft, inscribed)
        if not (curved.any() or has_cut_off.any() or len(beds.point)):
            return None
        strength.require_concave()
        middles = np.maximum((strength.knots[1:] + strength.knots[:-1]) / 2, strength.apex * (1 - 1e-9) + 1e-9)
        is_segment = np.isfinite(middles)
        rounded = curved & ~is_segment[0]
        is_segment[0], middles = True, np.where(is_segment, middles, 0.0)
        point, tangents = np.nonzero(is_segment)[1], np.array([strength.tangent(each) for each in middles])
        token_cohesion = _BED_TOKEN * token * (planes.tan_friction == 0)
        # Davis's factor needs one friction angle, so a curved envelope dilates fully.
        own = tangents[:, 0][is_segment], tangents[:, 1][is_segment], np.full(len(point), 1e30)
        bedded = (each[beds.point] for each in (planes.cohesion + token_cohesion, planes.tan_friction, dilation))
        cut = np.flatnonzero(has_cut_off | (rounded & np.isfinite(strength.apex)))
        return cls(
            strength,
            np.append(point, beds.point),
            Strength(*map(np.append, own, bedded)),
            middles[is_segment],
            curved,
            np.flatnonzero(rounded),
            beds,
            cut,
            np.where(has_cut_off, np.maximum(soil.given("tensile_strength"), 0.0), np.inf)[cut],
            np.where(rounded, strength.apex, -np.inf)[cut],
            token[cut],
        )

    def tangents(self, by: ByCriteria, contact: Floats) -> list[tuple[Floats, Floats, Floats]]:
        """Layers of σ and of the derivatives by c and tan φ there, each with one line for every point."""
        count, point = len(self.curved), self.point[: len(contact)]
        order = np.lexsort([-by.lines.cohesion[: len(point)], point])
        rank = np.arange(len(point)) - np.searchsorted(point[order], point[order])
        layers = np.zeros((min(rank.max() + 1, _YIELDING_SEGMENTS), 3, count))
        kept = rank < len(layers)
        for side, values in enumerate((contact, by.lines.cohesion, by.lines.friction)):
            layers[rank[kept], side, point[order[kept]]] = values[order[kept]]
        return [(stress, cohesion, friction) for stress, cohesion, friction in layers] if self.curved.any() else []

    def pull_back(self, by: ByCriteria) -> tuple[Gradient, Floats]:
        """The gradient through the beds, the cut-off and the apex, and the derivative by tan ψ at each point."""
        count, beds, soil = len(self.curved), self.beds, self.strength.soil
        by_dip = by.angle * np.radians(2.0)
        by_beds = (by_dip, by_dip * beds.place, *(part[len(self.contact) :] for part in by.lines))
        *by_planes, by_dilation = (np.bincount(beds.point, each, count).astype(float) for each in by_beds)
        by_tension, by_apex = (np.bincount(self.cut, each, count).astype(float) for each in (by.tension, by.apex))
        gradient = self.strength.pull_back_planes(WeakPlanes(self.strength.weak_planes.present, *by_planes))
        gradient += soil.by_material(tensile_strength=by_tension * (soil.given("tensile_strength") >= 0))
        return gradient + self.strength.pull_back_apex(by_apex), by_dilation


def check_concave(section: Section) -> None:
    """At one point of each region, before any mesh is made. A field is checked again wherever it is read."""
    if any(model.is_curved for material in section.materials for model in material.models):
        regions = section.geometry.regions
        points = shapely.get_coordinates([shapely.Polygon(each.polygon).point_on_surface() for each in regions])
        material = np.array([each.material for each in regions])
        ShearStrength(Soil(section, points, material, np.ones(len(points)), np.zeros(len(points)))).require_concave()


def _beds(planes: WeakPlanes, soft: Flags, inscribed: bool) -> Beds:
    where = np.flatnonzero(planes.present & soft)
    spread = np.minimum(planes.spread[where], 90.0)
    gaps = _BEDS_AT_A_TIME * np.ceil(2 * spread / (_BED_SPACING * _BEDS_AT_A_TIME)).astype(np.int64)
    # The inscribed planes are the two ends, and one amid each gap with a reach that takes in the arc across it.
    counts = gaps + 1 + (inscribed & (gaps > 0))
    owner = np.repeat(np.arange(len(where)), counts)
    index, gaps = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner], gaps[owner]
    place = ((2 * index - inscribed * (gaps > 0) - gaps) / np.maximum(gaps, 1)).clip(-1, 1)
    reach = 1 / np.cos(np.radians(2 * spread[owner] / np.maximum(gaps, 1)) * inscribed * (np.abs(place) < 1))
    angle = np.radians(2 * (planes.dip[where][owner] + place * spread[owner]))
    side = np.repeat([1.0, -1.0], len(owner))
    return Beds(np.tile(where[owner], 2), np.tile(place, 2), side, np.tile(angle, 2), np.tile(reach, 2))
