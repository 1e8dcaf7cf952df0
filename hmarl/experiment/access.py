"""What a method sees and what it commands, in a few words each, so that a table compares like with like."""

from collections.abc import Sequence
from typing import Any

from hmarl.algos.joint import JointPolicy
from hmarl.algos.mpc import MpcPolicy
from hmarl.algos.policy import ObservationPolicy
from hmarl.algos.problem import Problem
from hmarl.algos.tuning import RulePolicy
from hmarl.core.simulator import Simulator

_DEVICES = "every device"
OPTIMUM_ACCESS = {"sees": "the true future", "commands": _DEVICES}


def access_of(problem: Problem, policy: Any) -> dict[str, str]:
    """Return the keys `sees` and `commands` of a method's entry."""
    simulator = problem.simulator
    groups = policy.space.groups if isinstance(policy, JointPolicy) else list(simulator.model.groups)
    actions = _actions(simulator, groups)
    if isinstance(policy, MpcPolicy):
        return {"sees": "state, forecasts", "commands": actions if policy.settings.through_agents else _DEVICES}
    if isinstance(policy, RulePolicy):
        controller = problem.scenario.controllers[policy.controller]
        return {"sees": controller.sees, "commands": _DEVICES if controller.direct else actions}
    members = [simulator.model.groups[name] for name in groups]
    alone = sum(len(group.agents) for group in members) == 1
    if alone or (isinstance(policy, ObservationPolicy) and not isinstance(policy, JointPolicy)):
        sees = f"own observation ({max(len(group.features) for group in members)})"
    else:
        # A user's function is handed every agent's observation. Only its author knows whether it keeps them apart.
        sees = f"all observations ({sum(len(group.features) * len(group.agents) for group in members):,})"
    return {"sees": str(getattr(policy, "sees", sees)), "commands": actions}


def _actions(simulator: Simulator, groups: Sequence[str]) -> str:
    every = simulator.model.groups
    units = ", ".join(dict.fromkeys(every[name].unit for name in groups))
    some = f"{', '.join(groups)}: " if len(groups) < len(every) else ""
    return f"{some}{units} ({'levels' if simulator.discrete else 'continuous'})"
