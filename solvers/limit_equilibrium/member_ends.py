"""Where F jumps or bends because a surface passes the end of a member, so that a search can stop exactly there."""

import numpy as np

from ..arrays import Floats
from .problem import MEMBER_END

# An end that is within this share of the member's length of the ground is on it.
_ON_THE_GROUND = 0.01
# With more ends than this, some at even steps stand for them.
_MOST_ENDS = 40


def member_outcrops(profile: Floats, lines: Floats) -> Floats:
    """The distances along the ground at which members meet it. `lines` has each one's head and tip."""
    head, tip = (lines @ [1, 1j]).T
    seen = (profile[:, 1:] @ [1, 1j] - head[:, None]) / np.where(tip != head, tip - head, np.nan)[:, None]
    member, piece = np.nonzero((seen.imag[:, :-1] * seen.imag[:, 1:] <= 0) & (np.diff(seen.imag) != 0))
    start, end = seen[member, piece], seen[member, piece + 1]
    share = start.imag / (start - end).imag
    is_on = np.abs((start + share * (end - start)).real - 0.5) < 0.5 + _ON_THE_GROUND
    return _some(np.unique((profile[piece, 0] + share * np.diff(profile[:, 0])[piece])[is_on]))


def with_stations(profile: Floats, distances: Floats, apart: float) -> Floats:
    """The profile with a station at each of these rising distances, unless it has one that near."""
    is_new = (np.abs(distances[:, None] - profile[:, 0]).min(axis=1) > apart) & (np.diff(distances, prepend=-1) > apart)
    more = np.column_stack([np.interp(distances[is_new], profile[:, 0], each) for each in profile.T])
    return np.insert(profile, np.searchsorted(profile[:, 0], more[:, 0]), more, axis=0)


def buried_ends(profile: Floats, lines: Floats) -> Floats:
    """Rows of `Problem.interfaces`, with no length, for the ends of members that lie in the ground."""
    ends, margin = lines.reshape(-1, 2), _ON_THE_GROUND * np.hypot(*(lines[:, 1] - lines[:, 0]).T).repeat(2)
    ground = np.minimum(*(np.interp(ends[:, 0] + side * margin, profile[:, 1], profile[:, 2]) for side in (-1, 1)))
    ends = _some(ends[ends[:, 1] < ground - margin])
    return np.column_stack([ends, ends, np.tile([MEMBER_END, MEMBER_END, 0], (len(ends), 1))])


def _some(ends: Floats) -> Floats:
    return np.asarray(ends[np.linspace(0, len(ends) - 1, min(len(ends), _MOST_ENDS)).round().astype(int)])
