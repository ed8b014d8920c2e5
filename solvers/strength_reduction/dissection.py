"""Order the unknowns by nested dissection (George 1973): keep halving the elements, and solve the cuts last."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..mesh.mesh import Mesh

_LEAF_ELEMENTS = 10
_DIRECTIONS = 4


class Fronts(NamedTuple):
    """The tree of cuts, with children before their parent.

    Front f holds the unknowns `members[starts[f]:starts[f + 1]]`, in ascending order, and eliminates the first
    `pivots[f]`. `in_parent` is each member's place in the parent's front. A leaf sums the elements
    `elements[element_starts[f]:element_starts[f + 1]]`, whose unknowns stand at `in_leaf`, or at −1 if they are held.
    Rows of the factor are stored from `factor_starts[f]`, and what is passed to the parent from `waiting_starts[f]`.

    A link of stiffness k along a vector b adds k b bᵀ to a leaf. Those entries run from `entry_starts[f]`, and each has
    its place in the front's matrix, its link, and its product of two of b's numbers.
    """

    starts: Integers
    members: Integers
    pivots: Integers
    in_parent: Integers
    children: Integers
    element_starts: Integers
    elements: Integers
    in_leaf: Integers
    factor_starts: Integers
    waiting_starts: Integers
    entry_starts: Integers
    entry_places: Integers
    entry_links: Integers
    entry_products: Floats


def dissect(
    mesh: Mesh, freedoms: Integers, held: Flags, links: tuple[Integers, Any] | None = None
) -> tuple[Integers, Fronts]:
    """Number the freedoms, which are listed by element. Those that are held all get the number after the last.

    `links` are an element near each link, and their vectors over the free freedoms, as the rows of a CSR matrix.
    """
    depth = max(int(np.ceil(np.log2(len(freedoms) / _LEAF_ELEMENTS))), 0)
    # Fronts are first numbered as in a heap: 1 is the root, and k has the children 2k and 2k + 1.
    leaves = _leaves(mesh, depth) + 2**depth
    heap = np.arange(1, 2 ** (depth + 1))
    level = np.frexp(heap)[1] - 1
    rank = np.zeros(len(heap) + 1, dtype=np.int64)
    rank[heap[np.lexsort([-level, (heap + 1) << (depth - level)])]] = np.arange(len(heap))

    hosts, rows, linked, values = np.empty(0, int), np.zeros(1, int), np.empty(0, int), np.empty(0)
    if links:
        hosts, rows, linked, values = links[0], links[1].indptr, links[1].indices, links[1].data
    link = np.repeat(np.arange(len(hosts)), np.diff(rows))
    users, used = np.append(leaves.repeat(freedoms.shape[1]), leaves[hosts[link]]), np.append(freedoms, linked)
    first, last = np.full(len(held), 2 ** (depth + 1)), np.zeros(len(held), dtype=np.int64)
    np.minimum.at(first, used, users)
    np.maximum.at(last, used, users)
    owner = last >> np.frexp(first ^ last)[1]
    free = np.flatnonzero(~held)
    free, count = free[np.argsort(rank[owner[free]], kind="stable")], len(free)
    numbers = np.full(len(held), count, dtype=np.int64)
    numbers[free] = np.arange(count)

    unknowns = numbers[freedoms]
    front, members = _memberships(users, numbers[used], owner[free], rank)
    keys = rank[front] * count + members
    starts = np.searchsorted(keys, np.arange(len(heap) + 1) * count)
    pivots = np.bincount(rank[owner[free]], minlength=len(heap))

    def place(fronts: Integers, unknown: Integers) -> Integers:
        return np.asarray(np.searchsorted(keys, rank[fronts] * count + unknown) - starts[rank[fronts]])

    children = np.full((len(heap), 2), -1, dtype=np.int64)
    children[rank[heap[level < depth]]] = rank[2:].reshape(-1, 2)
    elements = np.argsort(rank[leaves], kind="stable")
    sizes = np.diff(starts)
    leaf = leaves[hosts[link]]
    one, other = _pairs(np.argsort(rank[leaf], kind="stable"), rows[1:][link])
    places = np.sort(place(leaf, numbers[linked])[np.array([one, other])], axis=0)
    return numbers, Fronts(
        starts,
        members,
        pivots,
        place(front >> 1, members),
        children,
        np.searchsorted(rank[leaves][elements], np.arange(len(heap) + 1)),
        elements,
        np.where(unknowns < count, place(leaves[:, None], unknowns), -1),
        np.concatenate([[0], np.cumsum(pivots * sizes - pivots * (pivots - 1) // 2)]),
        _waiting_starts((2 * level + heap % 2)[np.argsort(rank[1:])], (sizes - pivots) ** 2),
        np.searchsorted(rank[leaf[one]], np.arange(len(heap) + 1)),
        places[0] * sizes[rank[leaf[one]]] + places[1],
        link[one],
        values[one] * values[other],
    )


def _pairs(order: Integers, stops: Integers) -> tuple[Integers, Integers]:
    """Each index in that order, paired with itself and with each later one before its stop."""
    counts = stops[order] - order
    one = np.repeat(order, counts)
    return one, one + np.arange(len(one)) - np.repeat(np.cumsum(counts) - counts, counts)


def _memberships(leaves: Integers, unknowns: Integers, owners: Integers, rank: Integers) -> tuple[Integers, Integers]:
    """An unknown is in every front from the leaves of its elements up to its owner. The pairs come sorted."""
    count, found = len(owners), []
    pairs = (leaves * count + unknowns)[unknowns < count]
    while len(pairs):
        pairs = np.sort(pairs)
        found.append(pairs := pairs[np.append(True, np.diff(pairs) > 0)])
        front, unknown = np.divmod(pairs, count)
        pairs = ((front >> 1) * count + unknown)[front != owners[unknown]]
    front, unknown = np.divmod(np.concatenate(found), count)
    order = np.argsort(rank[front] * count + unknown)
    return front[order], unknown[order]


def _waiting_starts(slots: Integers, sizes: Integers) -> Integers:
    """At most two fronts of a level wait at once, so they take turns in two slots. The last entry is the total."""
    largest = np.zeros(slots.max() + 1, dtype=np.int64)
    np.maximum.at(largest, slots, sizes)
    return np.append((np.cumsum(largest) - largest)[slots], largest.sum())


def _leaves(mesh: Mesh, depth: int) -> Integers:
    """Halve each group across whichever of a few directions cuts the fewest edges."""
    centroids, neighbours = mesh.centroids - mesh.vertices[0], _neighbours(mesh)
    angles = np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS
    orders = [np.argsort(centroids @ [np.cos(angle), np.sin(angle)]) for angle in angles]
    groups = np.zeros(len(centroids), dtype=np.int64)
    for level in range(depth):
        together = groups[neighbours] == groups[:, None]
        sides = np.array([_halves(groups, order, neighbours, together) for order in orders])
        cuts = [np.bincount(groups, _across(side, neighbours, together), 2**level) for side in sides]
        groups = 2 * groups + sides[np.argmin(cuts, axis=0)[groups], np.arange(len(groups))]
    return groups


def _halves(groups: Integers, order: Integers, neighbours: Integers, together: Flags) -> Flags:
    order = order[np.argsort(groups[order].astype(np.uint16), kind="stable")]
    sizes = np.bincount(groups)
    side = np.empty(len(groups), dtype=bool)
    side[order] = np.arange(len(order)) >= (np.cumsum(sizes) - sizes // 2)[groups[order]]
    # A tooth of the cut, which has two neighbours on the other side, changes sides.
    for half in (True, False):
        side ^= (side == half) & (_across(side, neighbours, together) >= 2)
    return side


def _across(side: Flags, neighbours: Integers, together: Flags) -> Floats:
    return np.asarray(((side[neighbours] != side[:, None]) & together) @ np.ones(3))


def _neighbours(mesh: Mesh) -> Integers:
    """The element across each edge, or the element itself on the outline."""
    edges = mesh.edges()[1]
    own = np.repeat(np.arange(len(edges)), 3)
    total, uses = np.bincount(edges.ravel(), own).astype(np.int64), np.bincount(edges.ravel())
    return np.where(uses[edges] == 2, total[edges] - own.reshape(-1, 3), own.reshape(-1, 3))
