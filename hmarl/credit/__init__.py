"""Exact credit: what each agent contributed, what else it could have done, and how good a reward or a value is."""

from hmarl.credit.decisions import value_quality
from hmarl.credit.learned import ValueQuality
from hmarl.credit.quality import RewardQuality, reward_quality
from hmarl.credit.questions import Contributions, action_values, contributions, episode_contributions

__all__ = [
    "Contributions",
    "RewardQuality",
    "ValueQuality",
    "action_values",
    "contributions",
    "episode_contributions",
    "reward_quality",
    "value_quality",
]
