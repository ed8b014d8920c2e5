"""Each activation, and its first two derivatives for training on gradients."""

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor


class Activation(NamedTuple):
    value: Callable[[Tensor], Tensor]
    derivatives: Callable[[Tensor], tuple[Tensor, Tensor]]


def _tanh(x: Tensor) -> Tensor:
    """In double precision this form takes half the time of torch.tanh."""
    return 2 * torch.sigmoid(2 * x) - 1


def _tanh_derivatives(x: Tensor) -> tuple[Tensor, Tensor]:
    y = _tanh(x)
    slope = 1 - y * y
    return slope, -2 * y * slope


def _logistic_derivatives(x: Tensor) -> tuple[Tensor, Tensor]:
    y = torch.sigmoid(x)
    slope = y * (1 - y)
    return slope, slope * (1 - 2 * y)


def _silu_derivatives(x: Tensor) -> tuple[Tensor, Tensor]:
    y = torch.sigmoid(x)
    slope = y * (1 - y)
    return y + x * slope, slope * (2 + x * (1 - 2 * y))


def _sine_derivatives(x: Tensor) -> tuple[Tensor, Tensor]:
    return torch.cos(x), -torch.sin(x)


BY_NAME = {
    "tanh": Activation(_tanh, _tanh_derivatives),
    "logistic": Activation(torch.sigmoid, _logistic_derivatives),
    "silu": Activation(torch.nn.functional.silu, _silu_derivatives),
    "sine": Activation(torch.sin, _sine_derivatives),
}
