"""Darcy's law along the links of a grid, wet or dry.

A link of conductance T carries T·drop from its upper node to its lower. In saturated soil the drop is the fall in
total head, which is the linear finite element. Elsewhere it is the fall in Kirchhoff's potential with both heads
taken at one elevation. So still water potential_drops nothing, and a higher head never draws more water towards itself.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..compiled import compiled
from .retention import potential

# A node keeps its Newton step if its own outflow then changes as foretold, to within this share.
_STEP_MISMATCH = 0.02
# Bisection alone narrows a bracket to rounding in this many steps.
_MOST_ROOT_STEPS = 60


class Network(NamedTuple):
    """What the kernels read. `nodes` has each link's lower and upper node, then the corners that face it.

    The links of node i are `incident[first[i]:first[i + 1]]`.
    Dry soil has the relative conductivity `least_kr`.
    """

    elevation: Floats
    nodes: Integers
    material: Integers
    first: Integers
    incident: Integers
    conductance: Floats
    alpha: Floats
    tables: Floats
    least_kr: float


@compiled
def _wet_depth(pressure: float, rise: float) -> tuple[float, float]:
    """The mean of max(p, 0) up a link that has this pressure head at its foot, and the share of it that is wet."""
    if pressure >= rise:
        return pressure - rise / 2, 1.0
    if pressure <= 0:
        return 0.0, 0.0
    return pressure * pressure / (2 * rise), pressure / rise


@compiled
def _potential_drop(
    alpha: float, tables: Floats, material: int, lower: float, upper: float, rise: float
) -> tuple[float, float, float]:
    """The drop and its slopes by the two heads, which are measured from the link's foot."""
    if lower >= 0 and upper >= rise:
        return upper - lower, -1.0, 1.0
    if alpha == 0:
        below, kr_below = _wet_depth(lower, rise)
        above, kr_above = _wet_depth(upper, rise)
    else:
        below, kr_below = potential(alpha, tables, material, lower - rise / 2)
        above, kr_above = potential(alpha, tables, material, upper - rise / 2)
    centred = above - below
    if upper <= rise / 2 or rise == 0:
        return centred, -kr_below, kr_above
    # Water falls freely from a saturated upper node, which needs the potentials at the foot. Turn to them smoothly.
    t = min(2 * upper / rise - 1, 1.0)
    share, share_slope = t * t * (3 - 2 * t), 12 * t * (1 - t) / rise
    foot_below, foot_kr_below = potential(alpha, tables, material, lower)
    extra = potential(alpha, tables, material, upper)[0] - foot_below - centred
    return (
        centred + share * extra,
        -kr_below - share * (foot_kr_below - kr_below),
        kr_above + share * (1 - kr_above) + share_slope * extra,
    )


@compiled
def _driest(network: Network, link: int, head: Floats) -> tuple[int, float, float]:
    """The driest of a link's four nodes, its relative conductivity spread over a part of an element, and its slope."""
    driest, pressure, bottom, top = 0, np.inf, np.inf, -np.inf
    for place in range(4):
        node = network.nodes[link, place]
        y = network.elevation[node]
        bottom, top = min(bottom, y), max(top, y)
        if head[node] - y < pressure:
            driest, pressure = place, head[node] - y
    if pressure >= 0:
        return driest, 1.0, 0.0
    material, spread = network.material[link], (top - bottom) / 4
    dry, kr_dry = potential(network.alpha[material], network.tables, material, pressure)
    wet, kr_wet = potential(network.alpha[material], network.tables, material, pressure + spread)
    return driest, (wet - dry) / spread, (kr_wet - kr_dry) / spread


@compiled
def potential_drops(network: Network, head: Floats) -> tuple[Floats, Floats]:
    """The drop of every link, and its slopes by the heads at the link's four nodes."""
    elevation, nodes, materials, _, _, conductance, alpha, tables, least_kr = network
    drop, slopes = np.empty(len(nodes)), np.zeros((len(nodes), 4))
    for link in range(len(nodes)):
        low, high, material = nodes[link, 0], nodes[link, 1], materials[link]
        fall, foot = head[high] - head[low], elevation[low]
        if conductance[link] >= 0:
            value, by_low, by_high = _potential_drop(
                alpha[material], tables, material, head[low] - foot, head[high] - foot, elevation[high] - foot
            )
        else:
            # An obtuse element makes a link run backwards. It must shut before its neighbours do, or it drains them.
            driest, kr, kr_slope = _driest(network, link, head)
            value, by_low, by_high = kr * fall, -kr, kr
            slopes[link, driest] = (1 - least_kr) * kr_slope * fall
        drop[link] = (1 - least_kr) * value + least_kr * fall
        slopes[link, 0] += (1 - least_kr) * by_low - least_kr
        slopes[link, 1] += (1 - least_kr) * by_high + least_kr
    return drop, slopes


@compiled
def outflows(network: Network, drop: Floats) -> Floats:
    """What each node sends into the soil. Inside that is zero; on a boundary it is the inflow from outside."""
    nodes, conductance, sent = network.nodes, network.conductance, np.zeros(len(network.elevation))
    for link in range(len(nodes)):
        sent[nodes[link, 0]] -= conductance[link] * drop[link]
        sent[nodes[link, 1]] += conductance[link] * drop[link]
    return sent


@compiled
def assemble(conductance: Floats, slopes: Floats, slots: Integers, count: int) -> Floats:
    entries = np.zeros(count)
    for link in range(len(slots)):
        for place in range(4):
            entries[slots[link, 0, place]] -= conductance[link] * slopes[link, place]
            entries[slots[link, 1, place]] += conductance[link] * slopes[link, place]
    return entries


@compiled
def own_outflow(network: Network, head: Floats, node: int, own_head: float) -> tuple[float, float]:
    """What leaves a node by its forward links if its head alone changes, and the slope of that."""
    elevation, nodes, materials, first, incident, conductance, alpha, tables, least_kr = network
    total, total_slope = 0.0, 0.0
    for place in range(first[node], first[node + 1]):
        link = incident[place]
        if conductance[link] > 0:
            low, high, material = nodes[link, 0], nodes[link, 1], materials[link]
            lower, upper = (own_head, head[high]) if node == low else (head[low], own_head)
            foot = elevation[low]
            value, by_low, by_high = _potential_drop(
                alpha[material], tables, material, lower - foot, upper - foot, elevation[high] - foot
            )
            sign, slope = (-1.0, -by_low) if node == low else (1.0, by_high)
            total += conductance[link] * sign * ((1 - least_kr) * value + least_kr * (upper - lower))
            total_slope += conductance[link] * ((1 - least_kr) * slope + least_kr)
    return total, total_slope


@compiled
def advance(
    network: Network,
    spring: Floats,
    head: Floats,
    step: Floats,
    free: Flags,
    least: Floats,
    most: Floats,
    rounding: float,
) -> Floats:
    """Take a Newton step in each node's own outflow rather than in its head, within the bounds `least` and `most`.

    That unknown is the pressure in wet soil and the saturation in dry soil, so the equations are nearly linear in it.
    Heads that differ by `rounding` are the same.
    """
    moved = head + step
    # A node whose head stays above all its neighbours' elevations is linear already.
    crown = network.elevation.copy()
    for link in range(len(network.nodes)):
        low, high = network.nodes[link, 0], network.nodes[link, 1]
        crown[low] = max(crown[low], network.elevation[high])
    for node in range(len(head)):
        if not free[node] or abs(step[node]) <= rounding:
            continue
        if min(head[node], moved[node]) >= crown[node]:
            continue
        start, slope = own_outflow(network, head, node, head[node])
        change = (slope + spring[node]) * step[node]
        low, high = (head[node], np.inf) if change > 0 else (-np.inf, head[node])
        trial = min(max(moved[node], least[node]), most[node])
        for _ in range(_MOST_ROOT_STEPS):
            value, slope = own_outflow(network, head, node, trial)
            miss = value + spring[node] * (trial - head[node]) - start - change
            low, high = (low, trial) if miss > 0 else (trial, high)
            width = min(high, most[node]) - max(low, least[node])
            if abs(miss) <= _STEP_MISMATCH * abs(change) or width <= rounding:
                break
            trial = min(max(trial - miss / (slope + spring[node]), least[node]), most[node])
            if not low < trial < high:
                trial = (max(low, least[node]) + min(high, most[node])) / 2
        moved[node] = trial
    return moved
