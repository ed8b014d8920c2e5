"""A trained network as a torch module of the physical variables."""

import numpy as np
import torch
from torch import Tensor

from ..reliability.designs import require_scalars
from ..reliability.limit_state import Threshold
from ..reliability.physical import standard_points
from ..reliability.variables import Variables
from .network import Ensemble
from .plane_network import OnPlanes
from .surrogate import NetworkSurrogate, OwnSurrogate, network_margins

# In z, for the second derivative of a variable's map, which it leaves right to about 1e-9.
STEP = 1e-4


class NetworkModule(torch.nn.Module):
    """A trained network as a module from physical values (..., variables) to the model's output (...).

    Get one from `NetworkRegressor.to_module` or `LearningResult.to_module`. Autograd gives its first and second
    derivatives by the inputs, and its gradient by the weights, which are a copy and may be trained further. A value
    outside its variable's range raises `VariableError`.

    Args:
        network: The trained ensemble, over standard normal space.
        variables: The map from physical values to that space.
        threshold: The map from the network's margin to the output.

    Attributes:
        names: The variables, in the order of the columns.

    Example:
        >>> import numpy as np, torch
        >>> from geobeta.surrogate import NetworkRegressor
        >>> x = np.linspace(0, 2, 12)[:, None]
        >>> module = NetworkRegressor(tune=0).fit(x, x[:, 0] ** 2).to_module()
        >>> point = torch.tensor([1.5], requires_grad=True)
        >>> module(point).backward()
        >>> print(f"{point.grad.item():.1f}")
        3.0
    """

    weights: Tensor
    basis: Tensor
    trend: Tensor
    decorrelation: Tensor
    _on_planes: OnPlanes | None = None

    def __init__(self, network: OwnSurrogate, variables: Variables, threshold: Threshold) -> None:
        super().__init__()
        require_scalars(variables, "a module of physical values cannot take one")
        self.variables, self.threshold, self.names = variables, threshold, variables.scalar_names
        self._level, self._scale, self._offset = network.level, network.scale, network.offset
        if isinstance(network, OnPlanes):
            self._on_planes = network
            self.weights = torch.nn.Parameter(torch.tensor(network.readouts[0]))
        else:
            assert isinstance(network, NetworkSurrogate)
            self._layout = network.ensemble.layout
            self.weights = torch.nn.Parameter(network.ensemble.weights.clone())
        self.register_buffer("basis", torch.tensor(network.subspace.basis))
        self.register_buffer("trend", torch.tensor(network.subspace.trend))
        self.register_buffer("decorrelation", torch.tensor(variables.decorrelated(np.eye(len(self.names)))))

    def forward(self, physical: Tensor) -> Tensor:
        """The output at `physical` values, in the precision of the weights."""
        if physical.shape[-1:] != (len(self.names),):
            raise ValueError(f"points need a column for each of {', '.join(self.names)}, not {tuple(physical.shape)}")
        points = self._normals(physical.reshape(-1, len(self.names)).to(self.weights)) @ self.decorrelation
        if self._level is not None:
            points = torch.nn.functional.pad(points, (0, 1), value=self._level)
        margins = self._margins(points)
        signed, limit = margins if self.threshold.fails_below else -margins, self.threshold.limit
        return (limit * signed.exp() if self.threshold.logarithmic else limit + signed).reshape(physical.shape[:-1])

    def _margins(self, points: Tensor) -> Tensor:
        if self._on_planes:
            return self._on_planes.margins(points.cpu().double(), self.weights.cpu().double()).to(self.weights)
        ensemble = Ensemble(self._layout, self.weights, self.weights)
        return network_margins(ensemble, self.basis, self.trend, self._scale, self._offset, points).mean(dim=0)

    def _normals(self, physical: Tensor) -> Tensor:
        """z(x) of each variable, as its Taylor series about x itself: z' = 1/x'(z), and z'' = −x''(z) z'³."""
        normals = self.variables.underlying_normals(standard_points(self.variables, physical.detach().cpu().numpy()))
        below, slope, above = (self.variables.slopes_at(normals + step) for step in (-STEP, 0.0, STEP))
        with np.errstate(all="ignore"):
            terms = normals, 1 / slope, (below - above) / (2 * STEP * slope**3)
        # On a bound, x no longer moves with z.
        z, first, second = (physical.new_tensor(term).nan_to_num(posinf=0.0, neginf=0.0) for term in terms)
        change = physical - physical.detach()
        return z + first * change + second / 2 * change.square()
