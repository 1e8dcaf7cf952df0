"""Policy gradients from twin runs in which every agent is nudged in many steps, one twin up and the other down.

It needs a reward with the attribute `against_twins(transition, twins)`. That returns, by group, what the team saves in
this step against each agent alone doing what it did in the environment that `twins` names. The others' nudges then add
no noise to an agent's gradient, and one pair of runs gives a sample for every agent and every nudged step.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hmarl.algos.seeded.pupil import Population, Pupil
from hmarl.base.arrays import Array, ByGroup, stack
from hmarl.core.group import Group
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator

_NUDGE_RANGE = 3.0
"""The largest nudge against the smallest. The nudges in one pair of runs are all equally large."""
_SLOPE_QUANTILE = 0.995
_NO_EFFECT = 1e-9
_FADE = 0.3
"""How far beyond what the rules allow an output still learns, in standard deviations of the teacher's actions."""


class _Runs(NamedTuple):
    """What the first twins saw and did in the nudged steps. Arrays are shaped (steps, environments, agents, ...)."""

    observations: ByGroup
    allowed: ByGroup
    """The requests as the rules would have let them through, before the nudge."""
    losses: ByGroup
    """How much more each agent has cost the team in the first twin than in the second, before each step of the run."""
    final: Situation


def twin_gradients(
    pupils: Mapping[str, Pupil],
    simulator: Simulator,
    start: Situation,
    *,
    nudged_steps: int,
    lookahead_steps: int,
    largest_nudge: float,
    rng: np.random.Generator,
) -> tuple[dict[str, Array], Situation]:
    """Return each group's gradient, and the situations that the runs reached, from which the next ones can start."""
    groups, size = simulator.model.groups, largest_nudge * _NUDGE_RANGE ** -rng.random((len(start), 1, 1))
    nudges = {
        name: rng.choice([-1.0, 1.0], (nudged_steps, len(start), len(group.agents), group.action_size)) * size
        for name, group in groups.items()
    }
    runs, gradients = _play_twins(pupils, simulator, start, nudges, nudged_steps + lookahead_steps - 1), {}
    for name, pupil in pupils.items():
        losses, entries = runs.losses[name], groups[name].action_size
        felt = np.abs(np.diff(losses[: nudged_steps + 1], axis=0)).ravel() > _NO_EFFECT
        effect = losses[lookahead_steps:] - losses[:nudged_steps]
        slope = (effect[..., None] / (2 * nudges[name])).reshape(-1, entries)[felt]
        allowed = _outputs_for(pupil, groups[name], runs.allowed[name].reshape(-1, entries)[felt])
        seen = runs.observations[name].reshape(len(felt), -1)[felt]
        gradients[name] = pupil.gradient(seen, partial(_faded, slope, allowed)) if felt.any() else 0 * pupil.vector
    return gradients, runs.final


def _play_twins(
    pupils: Mapping[str, Pupil], simulator: Simulator, start: Situation, nudges: ByGroup, steps: int
) -> _Runs:
    model, batch, reward = simulator.model, len(start), simulator.reward
    actor = Population({name: pupil.network() for name, pupil in pupils.items()})
    situation, twins = start.take(np.tile(np.arange(batch), 2)), np.roll(np.arange(2 * batch), batch)
    so_far = {name: np.zeros(own.shape[1:3]) for name, own in nudges.items()}
    seen, allowed, losses = [], [], [so_far]
    for step in range(steps):
        observations = situation.observe()
        requests = actor.requests(observations, model)
        if step < len(next(iter(nudges.values()))):
            # A nudge to a request that the rules cut would change nothing, so it is added to what they let through.
            requests = model.request_for(simulator.advance(situation, requests).applied, situation)
            seen.append({name: own[:batch] for name, own in observations.items()})
            allowed.append({name: own[:batch] for name, own in requests.items()})
            requests = {
                name: _nudged(pupils[name], model.groups[name], own, nudges[name][step])
                for name, own in requests.items()
            }
        transition = simulator.advance(situation, requests)
        saved = reward.against_twins(transition, twins)  # type: ignore[attr-defined]
        so_far = {name: own - (saved[name][:batch] - saved[name][batch:]) / 2 for name, own in so_far.items()}
        worth = model.stored_value(transition.state)
        losses.append(so_far | {name: so_far[name] - own[:batch] + own[batch:] for name, own in worth.items()})
        situation = simulator.after(transition)
    return _Runs(stack(seen), stack(allowed), stack(losses), situation.take(np.arange(batch)))


def _nudged(pupil: Pupil, group: Group, requests: Array, nudge: Array) -> Array:
    change = np.concatenate([nudge, -nudge]) * pupil.output_scale * np.subtract(group.high, group.low) / 2
    return np.minimum(np.maximum(requests + change.reshape(requests.shape), group.low), group.high)


def _outputs_for(pupil: Pupil, group: Group, requests: Any) -> Array:
    """Return the network's outputs, before their scaling, that ask for these requests."""
    unit = 2 * (requests - group.low) / np.maximum(np.subtract(group.high, group.low), 1e-12) - 1
    return (unit - pupil.output_centre) / pupil.output_scale


def _faded(slope: Array, allowed: Array, outputs: Array) -> Array:
    most = np.quantile(np.abs(slope), _SLOPE_QUANTILE, method="lower")
    return np.clip(slope, -most, most) / (1 + ((outputs - allowed) / _FADE) ** 2)
