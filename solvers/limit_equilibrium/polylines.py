"""The search for the critical polyline. It starts from the best circles, and from the worst paths through grids."""

import numpy as np

from ..arrays import Floats, Point
from .beds import along_the_beds
from .circles import evaluate
from .paths import worst_path
from .problem import HIGHEST_FACTOR, JANBU
from .search import NEAR_CRITICAL, Candidate, Family, by_factor, distinct, rough_circles
from .slide import along_arc
from .stratigraphy import Stratigraphy
from .trials import FREE, assess

# A circle becomes this many segments, and the critical polyline ends with the last of the second list.
_FIRST_SEGMENTS, _LATER_SEGMENTS = 7, (13, 24)
# Slices for a polyline of few segments.
_SLICES = 24
_MOST_CIRCLES, _MOST_WINDOWS, _MOST_REFINED = 5, 3, 3
# A window about a circle reaches this share of the circle's span beyond each end.
_MARGIN = 0.5
# A window behind an outcrop is this many times as long as the ground above it is high.
_BLOCK_LENGTH, _MOST_OUTCROPS = 4.0, 6
# Outcrops closer in level than this share of the section's size share a window.
_THIN_SEAM = 0.03
# The worst path is sought at an F a little above the best so far, where a slide as bad leaves a force over.
_ABOVE_BEST = (1.15, 1.03)
# Steps of the descent, as shares of a slide's length. They are finer than a circle's, as a segment is shorter.
_FIRST_STEP, _ROUGH_STEP, _LAST_STEP = 0.03, 1.5e-3, 1e-4


def rough_polylines(families: list[Family], circles: list[Candidate]) -> list[Candidate]:
    """The local minima among polylines of a few segments, the best first."""
    seeds = by_factor([_from_circle(circle) for circle in circles[:_MOST_CIRCLES]])
    seeds += [seed for family in families for seed in along_the_beds(family.with_slice_count(_SLICES))]
    found = by_factor([_minimized_roughly(seed) for seed in seeds])
    best = by_factor(found + circles)
    if not best or not 0 < best[0].factor < HIGHEST_FACTOR:
        return found
    line, arc = best[0].surface()
    force_ratio = float(np.clip(assess(best[0].family.problem, len(line), arc)[1], 0.0, 0.5))
    windows = [(family, (-np.inf, np.inf)) for family in families]
    windows += [(circle.family, _window(circle)) for circle in distinct(circles, near=0.3)[:_MOST_WINDOWS]]
    windows += [(family, window) for family in families for window in _behind_outcrops(family.strata)]
    for above in _ABOVE_BEST:
        factor = above * by_factor(found + circles)[0].factor
        paths = [
            (family, worst_path(family.problem, family.strata, span, factor, force_ratio)) for family, span in windows
        ]
        seeds = distinct([_best_of(family, path[None]) for family, path in paths if path is not None], near=0.02)
        found += [_minimized_roughly(seed) for seed in seeds if seed.factor < 2 * factor]
    return distinct(found, near=0.01)


def checked_by_janbu(families: list[Family], rough: list[Candidate]) -> tuple[list[Candidate], float]:
    """The list with Janbu's critical polyline, if that beats it; and his F, if the method has no solution there.

    Tension can leave a rigorous method with no root on any seed near the critical surface, and its search then never
    sees the mechanism. Janbu's method always has a root. His F is infinite where it is not needed.
    """
    simplified = [family.with_method(JANBU) for family in families]
    found = rough_polylines(simplified, rough_circles(simplified))
    if not found:
        return rough, np.inf
    janbus = found[0]
    seed = _best_of(janbus.family.with_method(families[0].problem.method), janbus.trial[None].copy())
    if seed.factor == np.inf:
        return rough, janbus.factor
    return rough if rough and rough[0].factor <= seed.factor else [_minimized_roughly(seed), *rough], np.inf


def _minimized_roughly(seed: Candidate) -> Candidate:
    return seed.minimized(_FIRST_STEP, _ROUGH_STEP)


def refined_polylines(rough: list[Candidate]) -> list[Candidate]:
    """The same list, with the polylines that may win given more vertices and fully minimized."""
    rest: list[Candidate] = []
    for segments, most in zip(_LATER_SEGMENTS, (_MOST_REFINED, 1), strict=True):
        count = sum(one.factor <= NEAR_CRITICAL * rough[0].factor for one in rough[:most])
        rest = rough[count:] + rest
        last_step = _LAST_STEP if most == 1 else _ROUGH_STEP / 2
        finer = [
            _subdivided(one, segments).minimized(_FIRST_STEP / 3, last_step, 2 * segments) for one in rough[:count]
        ]
        rough = by_factor(finer) or rough[:count]
    return rough + rest


def _from_circle(circle: Candidate) -> Candidate:
    """The best of a few polylines like a circle. Its own chords may end too steeply, or be too shallow for a limit."""
    line, arc = circle.surface()
    x, y = along_arc(line, arc, _FIRST_SEGMENTS + 1)[1:-1].T
    chord = np.interp(x, line[:, 0], line[:, 1])
    inner = [np.column_stack([x, chord + share * (y - chord)]).ravel() for share in (1.0, 1.06, 0.8, 0.5)]
    return _best_of(circle.family, np.array([[circle.trial[0], *points, circle.trial[-1]] for points in inner]))


def _best_of(family: Family, trials: Floats) -> Candidate:
    """The best of some trial polylines."""
    family, constraints = family.with_slice_count(_SLICES), np.full(trials.shape, FREE)
    factors, _ = evaluate(family.problem, trials, constraints)
    best = factors.argmin()
    return Candidate(float(factors[best]), family, trials[best], constraints[best])


def _window(circle: Candidate) -> Point:
    first, last = circle.surface()[0][:, 0]
    return first - _MARGIN * (last - first), last + _MARGIN * (last - first)


def _behind_outcrops(strata: Stratigraphy) -> list[Point]:
    """Windows that end where a boundary crops out on a steep face, which is too narrow to hold a column of its own."""
    _, x, y = strata.profile.T
    run, fall = np.diff(x, prepend=x[0]), -np.diff(y, prepend=y[0])
    cropping = np.flatnonzero(strata.outcrops & (fall > run))
    # The roof and the floor of a seam are one outcrop.
    lowest = cropping[np.abs(np.diff(y[cropping], append=np.inf)) > _THIN_SEAM * strata.size][-_MOST_OUTCROPS:]
    return [(x[at] - _BLOCK_LENGTH * (y[:at].max() - y[at]), x[at]) for at in lowest]


def _subdivided(found: Candidate, segments: int) -> Candidate:
    """Halve the segments that are longest and most bent at their ends, until there are this many."""
    line, _ = found.surface()
    constraints = found.constraints.tolist()
    while len(line) <= segments:
        steps = np.diff(line, axis=0) @ [1, 1j]
        bends = np.pad(np.abs(np.diff(np.angle(steps))), 1, "edge")
        split = int(
            np.argmax(np.abs(steps) * (0.05 + np.sqrt(bends[:-1] * bends[1:]) + 0.1 * (bends[:-1] + bends[1:])))
        )
        line = np.insert(line, split + 1, (line[split] + line[split + 1]) / 2, axis=0)
        constraints[2 * split + 1 : 2 * split + 1] = [FREE, FREE]
    trial = np.concatenate([found.trial[:1], line[1:-1].ravel(), found.trial[-1:]])
    return Candidate(found.factor, found.family, trial, np.array(constraints))
