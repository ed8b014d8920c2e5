"""Pf split by mechanism, and by the size of the slide. It takes no solves: each failing sample is given the slide of
the solve whose mechanism governs there."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...reliability.interval_constants import LEAST_AREA_ERROR, Z_95
from ...reliability.methods.form import FormResult
from ...solvers.arrays import Floats
from ...solvers.section.section import Section
from ...solvers.solution import SlideGeometry
from ..execution.models.slides import unpacked_slide
from ..study.study import Study
from .answer import Answer
from .intervals import Interval

# Slides through one soil are of one mechanism if they share at least this much of the area that they cover together.
_LEAST_OVERLAP = 0.5
_STATIONS = 200


@dataclass(frozen=True, eq=False)
class FailureMechanism:
    """Like slides, the likeliest first, with their `share` of Pf and their mean `area`. Their base lies in `soil`.

    `design_points` are the numbers, from 1, of FORM's design points that fail in this way.
    """

    soil: str
    share: float
    area: float
    slides: tuple[SlideGeometry, ...]
    design_points: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Failures:
    """`areas` ascend, and have the `shares` of Pf. A sample's own area may differ by the factor exp(±`area_error`)."""

    pf: float
    interval: Interval
    mechanisms: tuple[FailureMechanism, ...]
    areas: Floats
    shares: Floats
    area_error: float

    def larger_than(self, area: float) -> tuple[float, Interval]:
        """The probability of a slide of more than this area, and its interval."""
        least, likeliest, most = (
            min(float(self.shares @ (self.areas * math.exp(sign * self.area_error) > area)), 1.0) for sign in (-1, 0, 1)
        )
        # A slide that no solve showed may hold about as much of Pf as each one that did.
        unseen = 1 / (len(self.areas) + 1)
        least, most = least * (1 - unseen * (area > 0)), most + (1 - most) * unseen
        return self.pf * likeliest, (self.interval[0] * least, self.interval[1] * most)

    def figures(self, asked: float | None) -> dict[str, Any]:
        mechanisms = [
            {"soil": each.soil, "share": each.share, "pf": each.share * self.pf, "area": each.area}
            | {"depth": slide.depth, "entry": slide.entry, "exit": slide.exit, "points": slide.points}
            for each in self.mechanisms
            for slide in each.slides[:1]
        ]
        by_area = {"area": self.areas.tolist(), "pf": (self.pf * self.shares[::-1].cumsum()[::-1]).tolist()}
        larger = dict(zip(("pf", "interval"), self.larger_than(asked or 0.0), strict=True))
        return {
            "mechanisms": mechanisms,
            "at_least": by_area,
            "larger_than": None if asked is None else {"area": asked, **larger},
        }


def failures_of(study: Study, answer: Answer) -> Failures | None:
    """None unless a surrogate of a slope was trained on solves that kept their slides, and some samples fail."""
    learned = answer.learned
    if learned is None or learned.training.details is None or not len(learned.failing[0]) or not answer.pf > 0:
        return None
    # These import torch, which a surrogate has loaded by now.
    from ...surrogate.attribution import governing_solves

    solves, (points, weights) = learned.training.usable, learned.failing
    assert solves.details is not None
    slides = [unpacked_slide(row) for row in solves.details]
    shares = np.bincount(governing_solves(learned.surrogate, solves, points), weights, len(slides)).astype(float)
    if any(slide is None for slide, share in zip(slides, shares, strict=True) if share):
        return None
    areas = np.array([slide.area if slide else math.nan for slide in slides])
    checks, first_order = learned.checks.solves.usable, answer.analysis.methods.get("form")
    own = np.array([each.area if (each := unpacked_slide(row)) else math.nan for row in _rows(checks.details)])
    designs = [each.point for each in first_order.design_points] if isinstance(first_order, FormResult) else []
    of_checks, of_designs = (
        governing_solves(learned.surrogate, solves, np.reshape(each, (-1, solves.dimension)))
        for each in (checks.points[: len(own)], designs)
    )
    used = np.flatnonzero(shares)[np.argsort(areas[shares > 0], kind="stable")]
    mechanisms = _grouped(study.section(), slides, shares, of_designs)
    error = _area_error(own, areas[of_checks])
    return Failures(answer.pf, answer.interval, mechanisms, areas[used], shares[used], error)


def _rows(details: Floats | None) -> Floats:
    return np.empty((0, 0)) if details is None else details


def _area_error(solved: Floats, predicted: Floats) -> float:
    """At 95%, in the logarithm, from the checks' own slides."""
    with np.errstate(all="ignore"):
        errors = np.log(solved / predicted)
    errors = errors[np.isfinite(errors)]
    return max(Z_95 * math.sqrt(float(errors @ errors) / max(len(errors), 1)), LEAST_AREA_ERROR)


def _grouped(
    section: Section, slides: list[SlideGeometry | None], shares: Floats, of_designs: NDArray[np.intp]
) -> tuple[FailureMechanism, ...]:
    """Each slide joins the first likelier one that it resembles."""
    order = np.argsort(-shares, kind="stable").tolist()
    known = {index: slide for index in order if (slide := slides[index]) and (shares[index] or index in of_designs)}
    soils = {index: _base_soil(section, slide) for index, slide in known.items()}
    groups: list[list[int]] = []
    for index, slide in known.items():
        alike = (
            g for g in groups if soils[g[0]] == soils[index] and overlap(section, known[g[0]], slide) >= _LEAST_OVERLAP
        )
        if group := next(alike, None):
            group.append(index)
        else:
            groups.append([index])
    mechanisms = [
        FailureMechanism(
            soils[group[0]],
            float(shares[group].sum()),
            float(np.average([known[index].area for index in group], weights=shares[group] + 1e-300)),
            tuple(known[index] for index in group),
            tuple(number for number, index in enumerate(of_designs.tolist(), 1) if index in group),
        )
        for group in groups
    ]
    return tuple(sorted(mechanisms, key=lambda each: -each.share))


def overlap(section: Section, first: SlideGeometry, second: SlideGeometry) -> float:
    """The area that two slides share, over the area that they cover together. Zero if they move apart."""
    if (first.exit[0] > first.entry[0]) != (second.exit[0] > second.entry[0]):
        return 0.0
    surfaces = [np.array(sorted(each.points)).T for each in (first, second)]
    x = np.linspace(min(each[0, 0] for each in surfaces), max(each[0, -1] for each in surfaces), _STATIONS)
    ground = section.geometry.ground_level(x)
    thicknesses = np.array([(ground - np.interp(x, each[0], each[1], np.inf, np.inf)).clip(min=0) for each in surfaces])
    return float(thicknesses.min(axis=0).sum() / max(thicknesses.max(axis=0).sum(), 1e-300))


def _base_soil(section: Section, slide: SlideGeometry) -> str:
    """The commonest along the lowest quarter of the surface. One that runs along a contact is in the upper soil."""
    points = np.array(slide.points)
    lowest = points[points[:, 1] <= np.quantile(points[:, 1], 0.25)] + [0.0, 0.005 * slide.depth]
    indices = section.geometry.material_at(lowest)
    return section.materials[int(np.bincount(indices[indices >= 0], minlength=1).argmax())].name
