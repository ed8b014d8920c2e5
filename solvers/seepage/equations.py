"""The continuity equation at every node, for one section on one grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats
from ..errors import SectionError
from ..mesh.mesh import Mesh
from ..section.section import Section
from .conditions import Conditions
from .darcy import Network, assemble, outflows
from .elimination import Factors
from .grid import Grid
from .retention import Retention

# Dry soil must conduct a little for its heads to be defined: this share of the tightest soil's permeability.
_LEAST_KR = 1e-7
# A smaller share of a soil's own permeability would be lost in rounding.
_ROUNDING_KR = 1e-14


@dataclass(frozen=True, eq=False)
class Equations:
    """`permeability` is each element's horizontal one, and `ratio` its vertical over its horizontal.

    `node_conductance` is the sum of `side_conductance` over each node's links.
    """

    section: Section
    grid: Grid
    conditions: Conditions
    permeability: Floats
    ratio: Floats
    side_conductance: Floats
    node_conductance: Floats
    network: Network

    @classmethod
    def of(cls, section: Section, grid: Grid, *, steady: bool = True) -> "Equations":
        """Where the flow is not `steady`, storage defines the heads of dry soil, which may then conduct nothing."""
        k, ratio = (element_values(section, grid.mesh, name) for name in ("permeability", "permeability_ratio"))
        conditions, links, unit = Conditions.of(section, grid, steady=steady), grid.links, grid.side_conductances
        sides = k[:, None] * (unit[:, :, 0] + ratio[:, None] * unit[:, :, 1])
        both_ways = np.r_[k, k * ratio]
        network = Network(
            conditions.elevation,
            links.nodes,
            links.material,
            links.first,
            links.incident,
            np.bincount(links.of_side.ravel(), sides.ravel()).astype(float),
            *Retention.of([material.curve for material in section.materials]),
            max(_LEAST_KR * float(both_ways.min() / both_ways.max()), _ROUNDING_KR) if steady else 0.0,
        )
        at_nodes = grid.gathered(links.nodes[:, :2], np.repeat(network.conductance, 2))
        return cls(section, grid, conditions, k, ratio, sides, at_nodes, network)

    @cached_property
    def spring(self) -> Floats:
        """The conductance that ties each node of the waterline to its water, and zero elsewhere."""
        waterline = self.conditions.waterline
        return self.grid.gathered(waterline.nodes, waterline.stiffness) * self.node_conductance

    @cached_property
    def span(self) -> float:
        """A scale for heads: the height of the section, or of the water if that is more."""
        conditions = self.conditions
        return float(
            max(conditions.elevation.max(), np.abs(conditions.greatest_head[conditions.prescribed]).max(initial=0.0))
        )

    def residual(self, head: Floats, drop: Floats) -> Floats:
        """What each node sends into the soil beyond what flux boundaries and springs give it."""
        waterline = self.conditions.waterline
        pull = self.grid.gathered(waterline.nodes, waterline.stiffness * (waterline.head - head[waterline.nodes]))
        return outflows(self.network, drop) - self.conditions.supply - pull * self.node_conductance

    def jacobian(self, slopes: Floats) -> Floats:
        """The entries of ∂outflow/∂head, in the grid's pattern."""
        pattern = self.grid.pattern
        return assemble(self.network.conductance, slopes, pattern.slots, len(pattern.rows))

    def factorised(self, jacobian: Floats, fixed: Flags) -> Factors:
        """Factors of ∂residual/∂head, with the identity's rows and columns at the fixed nodes."""
        return self.grid.pattern.factorised(jacobian, self.spring, fixed)


def element_values(section: Section, mesh: Mesh, name: str) -> Floats:
    """A material property at each element's centroid, which must be above zero."""
    values = np.empty(len(mesh.triangles))
    for index in np.flatnonzero(np.bincount(mesh.material)).tolist():
        here, quantity = mesh.material == index, getattr(section.materials[index], name)
        values[here] = quantity(mesh.centroids[here]) if callable(quantity) else quantity
        require_positive(("materials", index, name), float(values[here].min()))
    return values


def require_positive(key: tuple[str | int, ...], value: float) -> None:
    if not 0 < value < np.inf:
        raise SectionError(key, f"it must be above zero, and is {value:.4g}")
