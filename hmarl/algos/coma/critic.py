"""COMA's central critic: in one pass, the value of each action of each agent beside the others' actions."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from hmarl.algos.group_networks import GroupInputs, GroupNetworks, local_inputs, team_state
from hmarl.algos.lineup import Lineup
from hmarl.algos.sizes import SEEN_ONE_BY_ONE


class CentralCritic(GroupNetworks):
    """Figure 1c. For agent a it reads the state, a's observation, and every action but a's own.

    Like the state, the actions of a small group are read one by one, and those of a large group as their mean.
    """

    def __init__(
        self, lineup: Lineup, hidden: Sequence[int], rng: np.random.Generator, device: str, shaped: bool
    ) -> None:
        self.lineup = lineup
        self._positions = {name: torch.tensor(own.T, device=device).float() for name, own in lineup.positions.items()}
        seen, actions = (torch.zeros(size, 1, device=device) for size in (lineup.width, len(lineup.levels)))
        super().__init__(lineup, self._inputs(seen, actions), hidden, rng, shaped=shaped)

    def values(self, layers: Sequence[Tensor], seen: Tensor, actions: Tensor) -> Tensor:
        """Return Q(s, (u^−a, ·)) as (agents, most actions, batch), for `actions` (agents, batch)."""
        return self.scores(layers, self._inputs(seen, actions))

    def _inputs(self, seen: Tensor, actions: Tensor) -> dict[str, GroupInputs]:
        local, whole, fellows = local_inputs(self.lineup, seen), {}, {}
        for name, members in self.lineup.members.items():
            whole[name], fellows[name] = _with_and_without_own(self._positions[name][:, actions[members].long()])
        state = team_state(local)
        return {
            name: GroupInputs(
                torch.cat([own, fellows[name]]),
                torch.cat([state, *(taken for other, taken in whole.items() if other != name)]),
            )
            for name, (own, _) in local.items()
        }


def _with_and_without_own(taken: Tensor) -> tuple[Tensor, Tensor]:
    """Map a group's actions (entries, agents, batch) to what other groups read of them, and what each member does."""
    agents = taken.shape[1]
    if agents > SEEN_ONE_BY_ONE:
        total = taken.sum(dim=1)
        return total / agents, (total[:, None] - taken) / (agents - 1)
    others = 1 - torch.eye(agents, device=taken.device)[:, :, None]
    return taken.flatten(0, 1), (taken[:, :, None] * others).flatten(0, 1)
