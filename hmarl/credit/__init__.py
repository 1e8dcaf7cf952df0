"""Exact credit: what each agent contributed, what else it could have done, and how good a reward is to learn from."""

from hmarl.credit.quality import RewardQuality, reward_quality
from hmarl.credit.questions import Contributions, action_values, contributions, episode_contributions

__all__ = [
    "Contributions",
    "RewardQuality",
    "action_values",
    "contributions",
    "episode_contributions",
    "reward_quality",
]
