"""Trial polylines that run along bedding, which no grid or descent would hit by chance.

Each has a scarp down from the ground, a length along the beds, and perhaps a break out through the rock to its exit.
It is set by (exit, dip, length of bed, angle of the scarp, length of the break, its angle), and moved in those.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..arrays import Floats
from .circles import evaluate
from .problem import DIP, SPREAD
from .search import Candidate, Family, by_factor
from .trials import FREE

_EXIT, _DIP, _BED, _SCARP, _BREAK, _BREAK_ANGLE = range(6)
# Lengths to try as shares of the ground's relief, and angles in radians: of the scarp, and of a break below the beds.
_BEDS, _SCARPS, _BREAKS, _BREAK_TURNS = (0.15, 0.4, 0.8, 1.5, 3.0, 8.0), (0.9, 1.3), (0.15, 0.4, 1.0), (0.6, 1.1)
_EXITS_ON_FACES, _MOST_BEDS, _MOST_SEEDS = 6, 6, 2
# The first step of the pattern search, in radians or shares of a length, and how often it is halved.
_FIRST_STEP, _HALVINGS, _MOST_ROUNDS = 0.25, 7, 40


def along_the_beds(family: Family) -> list[Candidate]:
    """The best surfaces along each range of dips in the section."""
    found = []
    for dips in _ranges_of_dip(family):
        shapes = _scan(family, dips)
        factors = _evaluated(family, shapes)[0]
        # One seed breaks out and one does not, as they are separate minima.
        for is_broken in (False, True):
            best = np.where((shapes[:, _BREAK] > 0) == is_broken, factors, np.inf)
            if best.min(initial=np.inf) < np.inf:
                found.append(_minimized(family, shapes[best.argmin()], dips))
    return by_factor(found)[:_MOST_SEEDS]


def _ranges_of_dip(family: Family) -> list[tuple[float, float]]:
    """Each bedded soil's least and greatest α along its beds, on average."""
    ground, strata = family.problem.ground, family.strata
    if ground is None or not len(ground.strengths):
        return []
    nodes, materials = ground.strengths[strata.used_nodes], strata.soil_points[1]
    ranges = set()
    for material in np.unique(materials[nodes[:, SPREAD] >= 0]):
        dip, spread = nodes[materials == material][:, [DIP, SPREAD]].mean(axis=0).tolist()
        dip = (dip + np.pi / 2) % np.pi - np.pi / 2
        ranges.add((dip - spread, dip + spread))
    return sorted(ranges)[-_MOST_BEDS:]


def _scan(family: Family, dips: tuple[float, float]) -> Floats:
    strata, ends = family.strata, family.problem.ends
    distance, _, y = strata.profile.T
    fallen = np.append(0.0, np.cumsum(np.maximum(-np.diff(y), 0.0)))
    if fallen[-1] == 0:
        return np.empty((0, 6))
    on_faces = np.interp(np.linspace(0, fallen[-1], _EXITS_ON_FACES + 1)[1:-1], fallen, distance)
    exits = np.unique(np.concatenate([strata.key_points, on_faces]).clip(*ends[2:]))
    exits = exits[np.interp(exits, distance, fallen) > 0]

    def shapes() -> Iterator[tuple[float, ...]]:
        for dip, bed, scarp in product(np.unique([*dips, sum(dips) / 2]).tolist(), _BEDS, _SCARPS):
            yield dip, bed * strata.relief, scarp, 0.0, dip
            for length, turn in product(_BREAKS, _BREAK_TURNS) if scarp == _SCARPS[0] else ():
                yield dip, bed * strata.relief, scarp, length * strata.relief, dip - turn

    rest = np.array(list(shapes()))
    return np.column_stack([exits.repeat(len(rest)), np.tile(rest, (len(exits), 1))])


def _minimized(family: Family, shape: Floats, dips: tuple[float, float]) -> Candidate:
    relief, step, least = family.strata.relief, _FIRST_STEP, np.inf
    moves = np.diag([relief, 1.0, relief, 1.0, relief, 1.0])[: _BREAK + 2 * (shape[_BREAK] > 0)]
    moves = np.vstack([0 * moves[:1], moves, -moves])
    for _ in range(_MOST_ROUNDS):
        shapes = shape + step * moves
        shapes[:, _DIP], shapes[:, _EXIT] = shapes[:, _DIP].clip(*dips), shapes[:, _EXIT].clip(*family.problem.ends[2:])
        factors, trials = _evaluated(family, shapes)
        best = int(factors.argmin())
        shape, least, trial = shapes[best], float(factors[best]), trials[best]
        step /= 2 if best == 0 else 1
        if step < _FIRST_STEP / 2**_HALVINGS:
            break
    return Candidate(least, family, trial, np.full(len(trial), FREE))


def _evaluated(family: Family, shapes: Floats) -> tuple[Floats, Floats]:
    """Each shape's F, and its trial. A bed that reaches the ground ends there, and has no scarp."""
    distance, x, y = family.strata.profile.T
    leaving = np.interp(shapes[:, _EXIT], distance, x + 1j * y)
    # Points are complex numbers, and these are unit steps uphill.
    bed, scarp, broken = -np.exp(-1j * shapes[:, [_DIP, _SCARP, _BREAK_ANGLE]].T)
    foot = leaving + shapes[:, _BREAK].clip(0) * broken
    length, entry = _to_the_ground(family, foot, bed)
    has_scarp = shapes[:, _BED] < length
    head = foot + bed * np.where(has_scarp, shapes[:, _BED], np.minimum(length, distance[-1]) * 2 / 3)
    entry = np.where(has_scarp, _to_the_ground(family, head, scarp)[1], entry)
    foot = np.where(shapes[:, _BREAK] > 0, foot, (head + leaving) / 2)
    trials = np.column_stack([entry, head.real, head.imag, foot.real, foot.imag, shapes[:, _EXIT]])
    factors, reaches = np.full(len(trials), np.inf), np.isfinite(entry)
    placed = trials[reaches]
    factors[reaches] = evaluate(family.problem, placed, np.full(placed.shape, FREE))[0]
    trials[reaches] = placed
    return factors, trials


def _to_the_ground(family: Family, start: np.ndarray, heading: np.ndarray) -> tuple[Floats, Floats]:
    """How far each ray goes until it comes out or meets a crack's foot, and the distance along the ground there."""
    distance, x, y = family.strata.profile.T
    seen = (x + 1j * (y - family.problem.crack_depth) - start[:, None]) / heading[:, None]
    # Seen from a ray that runs uphill, ground above it has a negative imaginary part.
    comes_out = (seen.imag[:, :-1] >= 0) & (seen.imag[:, 1:] < 0)
    share = seen.imag[:, :-1] / np.where(comes_out, -np.diff(seen.imag), 1.0)
    lengths = seen.real[:, :-1] + share * np.diff(seen.real)
    lengths = np.where(comes_out & (lengths > 1e-6 * family.strata.size), lengths, np.inf)
    rays, piece = np.arange(len(start)), lengths.argmin(axis=1)
    along = distance[piece] + share[rays, piece] * np.diff(distance)[piece]
    return lengths[rays, piece], np.where(lengths[rays, piece] < np.inf, along, np.nan)
