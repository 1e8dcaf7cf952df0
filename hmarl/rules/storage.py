"""The rule that every scenario with a store shares."""

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.model import Situation
from hmarl.core.rule import Rule


def _clip_to_limits(physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
    return {name: _clip(physical[name], low, high) for name, (low, high) in situation.limits.items()}


@kernel
def _clip(values: Array, low: Array, high: Array) -> Array:
    clipped = np.empty(values.shape)
    flat, flat_values, flat_low, flat_high = clipped.ravel(), values.ravel(), low.ravel(), high.ravel()
    for i in range(flat.size):
        flat[i] = min(max(flat_values[i], flat_low[i]), flat_high[i])
    return clipped


storage_limits = Rule("storage_limits", _clip_to_limits, local=True)
"""Cut each action back to its device's rating and to what its store can take or give."""
