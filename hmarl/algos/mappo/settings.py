"""The keys of `mappo` and `ippo`."""

from typing import ClassVar

from hmarl.algos.rollout_settings import RolloutSettings
from hmarl.base.settings import Positive, Share, settings


@settings
class MappoSettings(RolloutSettings):
    learner: ClassVar[str] = "hmarl.algos.mappo.learner:Mappo"

    gae_lambda: Share = 0.8
    """At 0 an action is judged by the next step's value, and at 1 by the rewards that really followed."""
    clip: Positive = 0.2
    """The share by which one rollout may change an action's probability."""
    initial_std: Positive = 0.4
    """Of continuous actions, whose range is −1 to 1."""


@settings
class IppoSettings(MappoSettings):
    learner: ClassVar[str] = "hmarl.algos.mappo.ippo:Ippo"
