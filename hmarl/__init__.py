"""Multi-agent reinforcement learning for building energy, scored against a known optimum."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from hmarl import credit, data, rules
from hmarl.base.moved import OldNames, present_name
from hmarl.errors import InfeasibleAction, InputError, InputWarning
from hmarl.make import aec_env, gym_env, parallel_env, register_environments, vector_env

if TYPE_CHECKING:
    from hmarl.algos.stored import load_policy
    from hmarl.comparison import compare
    from hmarl.experiment.evaluation import evaluate

__all__ = [
    "InfeasibleAction",
    "InputError",
    "InputWarning",
    "aec_env",
    "compare",
    "credit",
    "data",
    "evaluate",
    "gym_env",
    "load_policy",
    "parallel_env",
    "rules",
    "vector_env",
]

# Loaded on first use, so that stepping an environment needs none of their libraries.
_LAZY = {"compare": "hmarl.comparison", "evaluate": "hmarl.experiment.evaluation", "load_policy": "hmarl.algos.stored"}


def __getattr__(name: str) -> Any:
    if present_name(f"hmarl.{name}"):
        return importlib.import_module(f"hmarl.{name}")
    if name not in _LAZY:
        raise AttributeError(f"module 'hmarl' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


# First in line, or Python would load a moved package's files a second time.
sys.meta_path.insert(0, OldNames())
register_environments()
