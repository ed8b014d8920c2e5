"""What the compiled kernels read and write. They work in a frame where the soil slides to the right."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..section.reinforcement import PIECES

METHODS = ("ordinary", "bishop", "uplift-van", "janbu", "spencer", "morgenstern-price")
ORDINARY, BISHOP, UPLIFT_VAN, JANBU, SPENCER, MORGENSTERN_PRICE = range(len(METHODS))

# F is reported as this where nothing drives a slide, as under level ground with no load.
HIGHEST_FACTOR = 100.0
# Equal slices for the F that is reported. The error falls as the inverse square, and is about 1e-4 here.
FINAL_SLICES = 96
# The material of a layer that no surface may enter.
IMPENETRABLE = -1
# The last axis of `Problem.cover`. The pond's pressure may be negative where the ground is dry.
POND_LEFT, POND_RIGHT, SURCHARGE = range(3)
# The last axis of `Problem.interfaces`: two ends, the rows that carry on from them or -1, and 1 if on the base.
LEFT_X, LEFT_Y, RIGHT_X, RIGHT_Y, BEFORE, AFTER, IS_BASE = range(7)
# As BEFORE, this marks the buried end of a member.
MEMBER_END = -2
VERTICAL, NORMAL = range(2)
# The last axis of `Ground.strengths`: the multiple of the soil's envelope, and its beds. SPREAD is −1 if it has none.
SCALE, BED_COHESION, BED_FRICTION, DIP, SPREAD = range(5)
APEX, REACH, FIRST_SHEAR = range(3)
# `Problem.counts`: surfaces tried, surfaces rejected, and the least Bishop's F of a circle with no rigorous solution.
TRIED, REJECTED, LEAST_UNSOLVED = range(3)

# Centre x, centre y and radius. A polyline has a radius of zero.
Arc: TypeAlias = tuple[float, float, float]
Slices: TypeAlias = NDArray[Any]
Table: TypeAlias = NDArray[Any]

# A node of the soil's table. The stress is the weight of the soil above, and the pressure is negative above the water.
NODE = np.dtype([(name, np.float64) for name in ("cohesion", "friction", "pressure", "stress")])
SLICE = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("x", "y", "width", "length", "sin", "cos"),  # the base's chord; α is positive where it descends
            *("floor", "top", "rise", "material"),  # mean level of the base; level and slope of the ground
            *("stress", "weight_moment"),  # weight of the soil for a unit of width, and its first moment about y
            *("cohesion", "friction", "pressure", "pond", "surcharge"),  # friction is tan φ
            *("face_force", "face_moment"),  # water on a crack or a step: its force to the right, and its moment
            *(
                "vertical",
                "horizontal",
                "moment",
            ),  # all that acts on it from outside: V, H, and M anticlockwise about (x, y)
            *("driving", "resisting", "strength", "arm"),  # see equilibrium.py
            *("spin", "couple", "offset"),  # see uplift_van.py
            # The rest stay zero in a section with no `Ground`.
            *("kv", "load_vertical", "load_horizontal"),  # line loads and active members; their M is in face_moment
            *("passive_vertical", "passive_horizontal", "passive_moment"),  # V, H and M that F divides
            *("scale", "normal", "apex"),  # of a curved envelope, or zero; σ on the base; the least σ with strength
        )
    ]
)
# A force at a point of the ground, or spread from `low` to `high` on an upright face, which it pushes `inward` (±1).
LINE_LOAD = np.dtype([(name, np.float64) for name in ("x", "low", "high", "inward", "right", "up")])
# A row of reinforcement: its head, its direction, and what it holds. It has no `pieces` of bond if both its ends hold.
MEMBER = np.dtype(
    [
        *((name, np.float64) for name in ("x", "y", "right", "up", "length", "rupture", "plate", "starts")),
        ("bond", np.float64, (PIECES + 1,)),
        ("pieces", np.int64),
        *((name, np.bool_) for name in ("is_pile", "is_tangent", "is_passive")),
    ],
    align=True,
)


def copied(slices: Slices) -> Slices:
    """NumPy copies records field by field, which is ten times as slow as this."""
    return np.frombuffer(bytearray(slices.tobytes()), SLICE)


class Ground(NamedTuple):
    """What a section has beyond c, tan φ, water and uniform vertical pressures. An array is empty if it is not used."""

    kv: float
    pressures: Floats  # (columns, 2, 2) the VERTICAL and the NORMAL loads, on a column's left and right
    strengths: Floats  # (columns, layers, rows + 1, 2, 5) at the nodes of `Problem.soil`
    envelopes: Floats  # (materials, ...) APEX, REACH and samples of τ: see envelopes.py
    line_loads: Table
    members: Table


class Problem(NamedTuple):
    """One section, seen for one way of sliding, with the rules of the search and room to work in."""

    breaks: Floats  # (strips + 1) the x at which slices must break
    is_minor: NDArray[np.bool_]  # (strips + 1) the breaks that coarse slices may run across
    layers: Integers  # (strips) how many layers each has
    levels: Floats  # (strips, layers + 1, 2) each boundary from the base up: its y at the strip's left, and its slope
    materials: Integers  # (strips, layers)
    columns: Floats  # (columns + 1) the x of the soil's table, which include the breaks
    soil: Table  # (columns, layers, rows + 1, 2) from the floor of each layer up, on a column's left and right
    cover: Floats  # (columns, 3)
    profile: Floats  # (stations, 3) distance along the ground, x and y
    interfaces: Floats  # (interfaces, 7) lines along which F has a kink: between soils, on the base, at the least depth
    size: float  # a length of the section, to which tolerances are set
    kh: float
    water_weight: float
    method: int
    slice_count: int  # a surface is cut into this many equal slices, and then again at every break and boundary
    least_m_alpha: float  # a rigorous method rejects a polyline with less
    crack_depth: float
    crack_water: float
    least_depth: float
    most_depth: float
    ends: tuple[float, float, float, float]  # the ranges of distance along the ground for the entry and the exit
    least_length: float  # the straight distance from the entry to the exit
    lowest_level: tuple[float, float]  # the range of y for a surface's lowest point
    forbidden: Floats  # (lines, 4) the ends of lines that no surface may cross
    janbu_correction: bool
    line: Floats  # room for a surface's vertices
    cuts: Floats  # room for the x of its slices' sides
    slices: Slices
    counts: Floats
    ground: Ground | None
