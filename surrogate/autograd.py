"""The values and gradients of a torch function of points, as arrays."""

import copy
from collections.abc import Callable

import torch
from torch import Tensor

from ..reliability.limit_state import Evaluation, Floats

# Points are evaluated this many at a time, so that the hidden layers stay in the processor's cache.
CHUNK = 4096


def chunks_of(points: Floats) -> tuple[Tensor, ...]:
    return tuple(torch.tensor(points, dtype=torch.float64).split(CHUNK))


def differentiated(function: Callable[[Tensor], Tensor], points: Floats, gradients: bool) -> Evaluation:
    """`function` maps (n, d) to (n,), and each output depends on its own row alone."""
    if not gradients:
        with torch.no_grad():
            return Evaluation(torch.cat([function(chunk) for chunk in chunks_of(points)]).numpy())
    values, slopes = [], []
    with torch.enable_grad():
        for chunk in chunks_of(points):
            inputs = chunk.detach().requires_grad_()
            outputs = function(inputs)
            values.append(outputs.detach())
            slopes.append(torch.autograd.grad(outputs.sum(), inputs)[0])
    return Evaluation(torch.cat(values).numpy(), torch.cat(slopes).numpy())


def working_copy(module: torch.nn.Module) -> torch.nn.Module:
    """In double precision, and in evaluation mode, where dropout is off and rows do not mix."""
    return copy.deepcopy(module).to("cpu", torch.float64).eval()


def one_output(module: torch.nn.Module, points: Tensor) -> Tensor:
    outputs: Tensor = module(points)
    if outputs.shape not in ((len(points),), (len(points), 1)):
        raise ValueError(f"the module must give one output for each point, not the shape {tuple(outputs.shape)}")
    return outputs.reshape(len(points))
