"""A network's output and input gradient, and the derivatives of both by every weight, in closed form.

Each quantity is a jet: a tensor (members, n, 1 + directions, width) that holds its value and then its derivative
along each input. Ordinary back-propagation on jets, with the product rule, then differentiates values and gradients
alike in one pass, many times quicker than autograd at this size.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from .activations import BY_NAME
from .network import POWERS, Parts, WeightLayout


@dataclass(frozen=True, eq=False)
class Inputs:
    """The jets of 1 and of [z, z², z³], which do not depend on the weights."""

    one: Tensor
    powers: Tensor

    @classmethod
    def at(cls, points: Tensor, gradients: bool) -> "Inputs":
        count, width = points.shape
        z = points[None, :, None, :]
        if gradients:
            z = torch.cat([z, torch.eye(width, dtype=z.dtype).expand(1, count, width, width)], dim=2)
        powers = [z]
        for _ in range(POWERS - 1):
            powers.append(_product(powers[-1], z))
        one = torch.zeros_like(z[..., :1])
        one[:, :, 0] = 1
        return cls(one, torch.cat(powers, dim=-1))


@dataclass(frozen=True, eq=False)
class Pass:
    """A forward pass. `output` is (members, n, 1 + directions); the rest is what the backward pass needs."""

    output: Tensor
    layout: WeightLayout
    parts: Parts
    layer_inputs: list[Tensor]
    activation_slopes: list[Tensor]
    features: Tensor
    head_shares: Tensor | None
    by_temperature: Tensor | None


def forward(layout: WeightLayout, weights: Tensor, inputs: Inputs) -> Pass:
    parts = layout.split(weights)
    one, powers = inputs.one.expand(len(weights), -1, -1, -1), inputs.powers.expand(len(weights), -1, -1, -1)
    hidden, layer_inputs, slopes = powers[..., : layout.inputs], [], []
    for layer, (_, name) in zip(parts.layers, layout.architecture.layers, strict=True):
        layer_inputs.append(torch.cat([one, hidden], dim=-1))
        value, change = _halves(_times(layer_inputs[-1], layer.mT))
        slope, second_derivative = BY_NAME[name].derivatives(value)
        hidden = _jet(BY_NAME[name].value(value), slope * change)
        slopes.append(_jet(slope, second_derivative * change))
    features = torch.cat([one, hidden, powers] if layout.architecture.skip else [one, hidden], dim=-1)
    output = _times(features, parts.shared.mT)
    if not layout.has_heads:
        return Pass(output[..., 0], layout, parts, layer_inputs, slopes, features, None, None)
    heads = _times(features[..., : parts.heads.shape[-1]], parts.heads.mT)
    least, shares = _soft_minimum(heads, parts.log_temperature.exp()[..., None])
    by_temperature = least - _product(shares, heads).sum(dim=-1, keepdim=True)
    return Pass((output + least)[..., 0], layout, parts, layer_inputs, slopes, features, shares, by_temperature)


def jacobian(done: Pass) -> Tensor:
    """The derivatives (members, n, 1 + directions, weights) of the output's jet."""
    result = done.output.new_empty((*done.output.shape, done.layout.size))
    blocks, parts = done.layout.split(result), done.parts
    last_layer = slice(1, 1 + done.layout.architecture.hidden[-1])
    blocks.shared[..., 0, :] = done.features
    by_hidden = done.features[..., :1] * parts.shared[:, None, :, last_layer]
    if done.head_shares is not None and done.by_temperature is not None:
        _outer(done.head_shares, done.features[..., : parts.heads.shape[-1]], blocks.heads)
        blocks.log_temperature[..., 0, :] = done.by_temperature
        by_hidden = by_hidden + _times(done.head_shares, parts.heads[..., last_layer])
    for index in reversed(range(len(parts.layers))):
        by_sum = _product(by_hidden, done.activation_slopes[index])
        _outer(by_sum, done.layer_inputs[index], blocks.layers[index])
        if index:
            by_hidden = _times(by_sum, parts.layers[index][..., 1:])
    return result


def _soft_minimum(heads: Tensor, temperature: Tensor) -> tuple[Tensor, Tensor]:
    """The jets of the soft minimum and of each head's share in it."""
    value, change = _halves(heads)
    lowest = value.amin(dim=-1, keepdim=True)
    odds = ((lowest - value) / temperature).clamp(min=-40).exp()
    total = odds.sum(dim=-1, keepdim=True)
    shares = odds / total
    least_change = (shares * change).sum(dim=-1, keepdim=True)
    least = _jet(lowest - temperature * total.log(), least_change)
    return least, _jet(shares, shares * (least_change - change) / temperature)


def _halves(jet: Tensor) -> tuple[Tensor, Tensor]:
    return jet[:, :, :1], jet[:, :, 1:]


def _jet(value: Tensor, change: Tensor) -> Tensor:
    return torch.cat([value, change], dim=2)


def _times(jet: Tensor, matrix: Tensor) -> Tensor:
    return torch.bmm(jet.flatten(1, 2), matrix).view(*jet.shape[:3], -1)


def _product(a: Tensor, b: Tensor) -> Tensor:
    result = a * b[:, :, :1]
    result[:, :, 1:].addcmul_(a[:, :, :1], b[:, :, 1:])
    return result


def _outer(a: Tensor, b: Tensor, out: Tensor) -> None:
    torch.mul(a[..., :, None], b[:, :, :1, None, :], out=out)
    out[:, :, 1:].addcmul_(a[:, :, :1, :, None], b[:, :, 1:, None, :])
