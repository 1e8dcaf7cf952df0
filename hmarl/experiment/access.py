"""What a method sees and what it commands, in a few words each, so that a table compares like with like."""

from collections.abc import Sequence
from typing import Any

from hmarl.algos.joint import JointPolicy
from hmarl.algos.mpc import MpcPolicy
from hmarl.algos.policy import ObservationPolicy, Policy
from hmarl.algos.problem import Problem
from hmarl.core.simulator import Simulator

_DEVICES = "every device"
OPTIMUM_ACCESS = {"sees": "the true future", "commands": _DEVICES}


def access_of(problem: Problem, policy: Any) -> dict[str, str]:
    """Return the keys `sees` and `commands` of a method's entry."""
    simulator = problem.simulator
    groups = policy.space.groups if isinstance(policy, JointPolicy) else list(simulator.model.groups)
    if isinstance(policy, Policy) and not isinstance(policy, ObservationPolicy):
        actor = policy.actor(problem)
        sees = "state, forecasts" if isinstance(policy, MpcPolicy) else getattr(actor, "sees", "whole state")
        return {"sees": sees, "commands": _DEVICES if actor.direct else _actions(simulator, groups)}
    members = [simulator.model.groups[name] for name in groups]
    alone = sum(len(group.agents) for group in members) == 1
    if alone or (isinstance(policy, ObservationPolicy) and not isinstance(policy, JointPolicy)):
        sees = f"own observation ({max(len(group.features) for group in members)})"
    else:
        # A user's function is handed every agent's observation. Only its author knows whether it keeps them apart.
        sees = f"all observations ({sum(len(group.features) * len(group.agents) for group in members):,})"
    return {"sees": str(getattr(policy, "sees", sees)), "commands": _actions(simulator, groups)}


def _actions(simulator: Simulator, groups: Sequence[str]) -> str:
    every = simulator.model.groups
    units = ", ".join(dict.fromkeys(every[name].unit for name in groups))
    some = f"{', '.join(groups)}: " if len(groups) < len(every) else ""
    return f"{some}{units} ({'levels' if simulator.discrete else 'continuous'})"
