"""One actor for each group, which its agents share. The groups' weights are stacked."""

import numpy as np
from torch import Tensor

from hmarl.algos.lineup import Lineup
from hmarl.algos.madacr_exact.settings import ExactSettings
from hmarl.algos.network import Network
from hmarl.algos.stacked import NEVER, Trainable, exported, forward, perceptrons

_OUTPUT_GAIN = 0.1
_WORST_TEMPERATURES = 30.0
"""How bad an action can count as. A blunder would otherwise swamp the batch."""


class Actors(Trainable):
    def __init__(self, lineup: Lineup, settings: ExactSettings, rng: np.random.Generator, device: str) -> None:
        self.lineup, self.settings = lineup, settings
        first = [members.start for members in lineup.members.values()]
        self._levels, most = lineup.levels[first], int(lineup.levels.max())
        layers = perceptrons(len(first), (lineup.local.shape[1], *settings.hidden, most), rng, _OUTPUT_GAIN)
        # The padding gets no gradient, so it can live in the bias.
        prior = np.where(
            np.arange(most) < self._levels[:, None], -settings.default_pull * lineup.from_default[first], NEVER
        )
        super().__init__([*layers[:-1], layers[-1] + prior[:, :, None]], device)

    def improve(self, inputs: Tensor, values: Tensor, share: float) -> None:
        """Take one step towards the better actions.

        `inputs` is (groups, entries, batch) and `values` (groups, most actions, batch). `share` scales the learning
        rate and the imitation.
        """
        settings = self.settings
        advantages = (values - values.amax(dim=1, keepdim=True)) / settings.temperature
        log_chances = forward(self.variables, inputs).log_softmax(dim=1)
        expected = log_chances.exp() * advantages.clamp(min=-_WORST_TEMPERATURES)
        imitated = advantages.softmax(dim=1) * log_chances
        (-(expected + share * settings.imitation * imitated).sum() / inputs.shape[2]).backward()
        self.descend(share * settings.actor_learning_rate)

    def networks(self) -> dict[str, Network]:
        encoding = self.lineup.encoding
        return {
            name: encoding.network(name, *exported(self.constants, slice(k, k + 1), encoding.width(name), levels))
            for k, (name, levels) in enumerate(zip(self.lineup.members, self._levels, strict=True))
        }
