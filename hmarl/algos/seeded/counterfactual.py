"""Policy gradients from exact counterfactuals: the simulator itself is the critic.

From one state, an agent's action is nudged up in one copy and down in another. Both copies then follow the present
policy on the same inputs, so the difference in their losses is the effect of that one action, free of other noise.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from hmarl.algos.seeded.pupil import Population, Pupil
from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Situation

_NUDGE_RANGE = 30.0
"""The largest nudge against the smallest. Large ones step over flat stretches; small ones find the exact optimum."""
_SLOPE_QUANTILE = 0.98
_NO_EFFECT = 1e-9


def counterfactual_gradients(
    pupils: Mapping[str, Pupil],
    start: Situation,
    losses: Callable[[Population, Situation], ByGroup],
    *,
    largest_nudge: float,
    pull: float,
    all_at_once: bool,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """Return each group's gradient. `losses` plays a batch, and returns (environments, agents) for each group.

    One agent is nudged in each environment, or with `all_at_once` every agent, which needs losses of their own.
    """
    batch, observations = len(start), start.observe()
    chosen, nudges = {}, {}
    for position, (name, pupil) in enumerate(pupils.items()):
        agents = observations[name].shape[1]
        chosen[name] = np.full((batch, agents), all_at_once)
        own = np.arange(position, batch, len(pupils))
        chosen[name][own, rng.integers(agents, size=len(own))] = True
        shape = (batch, agents, pupil.widths[-1])
        size = largest_nudge * _NUDGE_RANGE ** -rng.random((batch, agents, 1))
        nudges[name] = rng.choice([-1.0, 1.0], shape) * size * chosen[name][..., None]
    actor = Population(
        {name: pupil.network() for name, pupil in pupils.items()},
        {name: np.concatenate([nudge, -nudge]) * pupils[name].output_scale for name, nudge in nudges.items()},
    )
    gradients = {}
    for name, loss in losses(actor, start.take(np.tile(np.arange(batch), 2))).items():
        slope = (loss[:batch] - loss[batch:])[chosen[name]][:, None] / (2 * nudges[name][chosen[name]])
        gradients[name] = pupils[name].gradient(observations[name][chosen[name]], partial(_tamed, slope, pull))
    return gradients


def _tamed(slope: Array, pull: float, outputs: Array) -> Array:
    felt = np.abs(slope) > _NO_EFFECT
    # A start-up cost or a failure behind a tiny nudge would otherwise swamp the batch.
    most = np.quantile(np.abs(slope[felt]), _SLOPE_QUANTILE, method="lower") if felt.any() else _NO_EFFECT
    slope = np.clip(slope, -most, most)
    # Where the rules swallow the nudge, drift back towards the middle, or the action would never be tried again.
    return np.where(felt, slope, pull * np.abs(slope[felt]).sum() / max(1, felt.sum()) * np.tanh(outputs))
