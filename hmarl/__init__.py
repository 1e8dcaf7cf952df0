"""Multi-agent reinforcement learning for building energy, scored against a known optimum.

Make an environment with `parallel_env`, `aec_env`, `gym_env` or `vector_env`, score a policy with `evaluate`, and set
learners beside the built-in methods with `compare` or `benchmark`. A `Workbench` trains one method in memory.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from hmarl import credit, data, rules
from hmarl.base.moved import OldNames, present_name
from hmarl.errors import InfeasibleAction, InputError, InputWarning
from hmarl.make import aec_env, gym_env, parallel_env, register_environments, vector_env

if TYPE_CHECKING:
    from hmarl.algos.stored import load_policy
    from hmarl.comparison import benchmark, compare, load_results
    from hmarl.experiment.demonstrations import demonstrations
    from hmarl.experiment.evaluation import evaluate
    from hmarl.experiment.keys import list_keys
    from hmarl.experiment.score import Score
    from hmarl.experiment.workbench import Workbench

__all__ = [
    "InfeasibleAction",
    "InputError",
    "InputWarning",
    "Score",
    "Workbench",
    "aec_env",
    "benchmark",
    "compare",
    "credit",
    "data",
    "demonstrations",
    "evaluate",
    "gym_env",
    "list_keys",
    "load_policy",
    "load_results",
    "parallel_env",
    "rules",
    "vector_env",
]

# Loaded on first use, so that stepping an environment needs none of their libraries.
_LAZY = {
    "Score": "hmarl.experiment.score",
    "Workbench": "hmarl.experiment.workbench",
    "benchmark": "hmarl.comparison",
    "compare": "hmarl.comparison",
    "demonstrations": "hmarl.experiment.demonstrations",
    "evaluate": "hmarl.experiment.evaluation",
    "list_keys": "hmarl.experiment.keys",
    "load_policy": "hmarl.algos.stored",
    "load_results": "hmarl.comparison",
}
_LAZY_MODULES = ("learner", "scenario", "wrappers")


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("hmarl")
    if name in _LAZY_MODULES or present_name(f"hmarl.{name}"):
        return importlib.import_module(f"hmarl.{name}")
    if name not in _LAZY:
        raise AttributeError(f"module 'hmarl' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return [*__all__, *_LAZY_MODULES, "__version__", *(name for name in globals() if name.startswith("__"))]


# First in line, or Python would load a moved package's files a second time.
sys.meta_path.insert(0, OldNames())
register_environments()
