"""A network for each group that scores an agent's discrete actions. The agents of a group share its weights."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from hmarl.algos.encoding import HOURS
from hmarl.algos.lineup import Lineup
from hmarl.algos.network import NetworkPolicy
from hmarl.algos.policy import Interface
from hmarl.algos.problem import Problem
from hmarl.algos.sizes import SEEN_ONE_BY_ONE
from hmarl.algos.stacked import NEVER, Trainable, exported, later_layers, perceptrons
from hmarl.base.arrays import Array

_OUTPUT_GAIN = 0.1

_OWN_OUTPUT = 0.3
"""The weight of an action's own output, against those that all actions share."""


class GroupInputs(NamedTuple):
    own: Tensor
    """(entries, agents, batch)."""
    common: Tensor
    """What all of the group's agents read alike: (entries, batch)."""


def local_inputs(lineup: Lineup, seen: Tensor) -> dict[str, GroupInputs]:
    """Split `seen` into what each agent observes: its own entries, and the clock if its group has one."""
    inputs, clock = {}, seen[-1 - HOURS : -1]
    for name, entries in lineup.entries.items():
        own = seen[entries].unflatten(0, (-1, len(lineup.encoding.spread[name][0]))).transpose(0, 1)
        inputs[name] = GroupInputs(own, clock if name in lineup.encoding.hour_column else seen[:0])
    return inputs


def team_state(inputs: Mapping[str, GroupInputs]) -> Tensor:
    """Return the state that central networks read: small groups agent by agent, large ones' means, and the clock."""
    clock = max((group.common for group in inputs.values()), key=len)
    everyone = (own.flatten(0, 1) if own.shape[1] <= SEEN_ONE_BY_ONE else own.mean(dim=1) for own, _ in inputs.values())
    return torch.cat([*everyone, clock])


class GroupNetworks(Trainable):
    """With `shaped`, an action's score is its own output plus three that all actions share: a level, a slope along the
    action's range, and a slope with the distance from the default action. What one action teaches, the others learn.
    """

    def __init__(
        self,
        lineup: Lineup,
        like: Mapping[str, GroupInputs],
        hidden: Sequence[int],
        rng: np.random.Generator,
        *,
        shaped: bool,
        default_pull: float = 0.0,
        target: bool = False,
    ) -> None:
        """`like` is a sample of the inputs, on the device."""
        self.lineup, initial, self._heads = lineup, [], {}
        for name, (own, common) in like.items():
            heads, offset = _heads(lineup, name, shaped, default_pull)
            self._heads[name] = own.new_tensor(heads)[None], own.new_tensor(offset)[None, :, None]
            first, *later = perceptrons(1, (len(own) + len(common), *hidden, heads.shape[1]), rng, _OUTPUT_GAIN)
            initial += [first[0, :, len(own) :], first[0, :, : len(own)], later[0][0], *later[1:]]
        self._per_group = len(initial) // len(like)
        super().__init__(initial, str(own.device), target=target)

    def scores(self, layers: Sequence[Tensor], inputs: Mapping[str, GroupInputs]) -> Tensor:
        """Return (agents, most actions, batch). `layers` are the `variables`, the `constants` or the `target`."""
        scores = []
        for name, (own, common) in inputs.items():
            on_common, on_own, bias, *later = self._layers(layers, name)
            first = (on_own @ own.flatten(1)).unflatten(1, own.shape[1:]) + torch.addmm(bias, on_common, common)[
                :, None
            ]
            outputs = later_layers([on_own, bias, *later], first.view(1, len(first), -1))
            scores.append(outputs.view(-1, *own.shape[1:]).transpose(0, 1))
        return torch.cat(scores)

    def policy(self, problem: Problem) -> NetworkPolicy:
        """Return the policy that plays each agent's best action, for networks that read `local_inputs`."""
        lineup, networks = self.lineup, {}
        for name, members in lineup.members.items():
            on_common, on_own, bias, *later = self._layers(self.constants, name)
            layers = [torch.cat([on_own, on_common], dim=1)[None], bias[None], *later]
            networks[name] = lineup.encoding.network(name, *exported(layers, outputs=lineup.levels[members.start]))
        return NetworkPolicy(Interface.of(problem.simulator), networks)

    def _layers(self, layers: Sequence[Tensor], group: str) -> list[Tensor]:
        """Return one group's layers, with its heads multiplied into the last."""
        start, (heads, offset) = list(self._heads).index(group) * self._per_group, self._heads[group]
        *hidden, weight, bias = layers[start : start + self._per_group]
        return [*hidden, torch.bmm(heads, weight), torch.baddbmm(offset, heads, bias)]


def _heads(lineup: Lineup, group: str, shaped: bool, default_pull: float) -> tuple[Array, Array]:
    """Return the matrix from a network's outputs to its scores, and what is added to those."""
    agent, positions = lineup.members[group].start, lineup.positions[group]
    levels, most, distance = len(positions), lineup.levels.max(), lineup.from_default[agent]
    heads = np.eye(levels)
    if shaped:
        heads = np.column_stack([_OWN_OUTPUT * heads, np.ones(levels), positions, distance[:levels]])
    return np.pad(heads, ((0, most - levels), (0, 0))), np.where(
        np.arange(most) < levels, -default_pull * distance, NEVER
    )
