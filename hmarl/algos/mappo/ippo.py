"""Independent PPO.

Schroeder de Witt, Gupta, Makoviichuk, Makoviychuk, Torr, Sun and Whiteson, "Is Independent Learning All You Need in
the StarCraft Multi-Agent Challenge?" (2020).
"""

from hmarl.algos.mappo.learner import Mappo
from hmarl.base.arrays import ByGroup


class Ippo(Mappo):
    """MAPPO without anything central: an agent's value reads only what its policy reads."""

    def value_inputs(self, observations: ByGroup) -> ByGroup:
        return self.policy_inputs(observations)
