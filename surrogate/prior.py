"""How large each weight is expected to be, and new members drawn accordingly.

Each member is drawn back towards its own random hidden layers, so that members differ where there are no solves
(anchored ensembles: Pearce, Leibfried and Brintrup 2020). Inputs are within about ±1, and the output changes by
about 3 over that range.
"""

import math

import numpy as np
import torch
from torch import Tensor

from .network import Ensemble, WeightLayout

GAIN = 1.5
HIDDEN_SPREAD = 2.0
OUTPUT_SPREAD = 0.8
BIAS_SPREAD = 10.0
POWER_SPREADS = (5.0, 0.3, 0.1)
HEAD_SLOPE_SPREAD = 2.0
HEAD_OUTPUT_SPREAD = 0.8
# Heads start blurred, so that each of them learns, and sharpen as the solves demand.
FIRST_TEMPERATURE, USUAL_TEMPERATURE, LOG_TEMPERATURE_SPREAD = 0.5, 0.2, 1.0


def spreads(layout: WeightLayout) -> Tensor:
    result = torch.empty(layout.size, dtype=torch.float64)
    parts, width = layout.split(result), layout.architecture.hidden[-1]
    for index, layer in enumerate(parts.layers):
        gain = HIDDEN_SPREAD * (GAIN if index else layout.architecture.gain)
        layer[:, 0], layer[:, 1:] = gain / GAIN, gain / math.sqrt(layer.shape[1] - 1)
    for block, spread in ((parts.shared, OUTPUT_SPREAD), (parts.heads, HEAD_OUTPUT_SPREAD)):
        block[:, 0], block[:, 1 : 1 + width] = BIAS_SPREAD, spread / math.sqrt(width)
    if layout.architecture.skip:
        parts.shared[:, 1 + width :] = torch.tensor(POWER_SPREADS).repeat_interleave(layout.inputs)
        parts.heads[:, 1 + width :] = HEAD_SLOPE_SPREAD
    parts.log_temperature.fill_(LOG_TEMPERATURE_SPREAD)
    return result


def new_members(layout: WeightLayout, count: int, rng: np.random.Generator) -> Ensemble:
    """Random hidden layers, with heads that fan out in random directions."""
    noise = torch.from_numpy(rng.standard_normal((count, layout.size))) * spreads(layout)
    anchors = noise / HIDDEN_SPREAD
    parts = layout.split(anchors)
    parts.shared.zero_()
    parts.heads.zero_()
    parts.log_temperature.fill_(math.log(USUAL_TEMPERATURE))
    weights = anchors.clone()
    parts = layout.split(weights)
    parts.heads[..., 1:] = layout.split(noise).heads[..., 1:] / math.sqrt(layout.inputs)
    parts.log_temperature.fill_(math.log(FIRST_TEMPERATURE))
    return Ensemble(layout, weights, anchors)
