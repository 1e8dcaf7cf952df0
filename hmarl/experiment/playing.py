"""Play a user's policy, which is any function from observations to actions, over the scored episodes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from hmarl.algos.scoring import play_from
from hmarl.base.arrays import Array, ByGroup, map_arrays
from hmarl.core.actions import requests_by_agent, requests_of
from hmarl.core.model import Situation
from hmarl.core.parallel import by_agent
from hmarl.core.rollout import History, Rollout, scored_start
from hmarl.core.simulator import Simulator
from hmarl.core.translated import warn_of_hidden_attributes
from hmarl.errors import InputError

PolicyFunction = Callable[[dict[str, Any]], Mapping[str, Any]]


def play_function(simulator: Simulator, policy: PolicyFunction) -> Rollout:
    """Play all episodes as one batch if the policy is `batched`, and else one after the other."""
    warn_of_hidden_attributes(policy)
    start, steps = scored_start(simulator)
    batched = bool(getattr(policy, "batched", False))
    actor = (_ByGroup if batched else _ByAgent)(policy, simulator)
    rollouts = []
    for batch in [start] if batched else [start.take(np.array([index])) for index in range(len(start))]:
        if callable(reset := getattr(policy, "reset", None)):
            reset()
        rollouts.append(play_from(simulator, actor, batch, steps, record=True))
    return _joined(rollouts)


@dataclass(frozen=True)
class _ByGroup:
    policy: PolicyFunction
    simulator: Simulator
    direct: ClassVar[bool] = False

    def act(self, situation: Situation) -> ByGroup:
        actions = self.policy(situation.observe())
        if not isinstance(actions, Mapping):
            raise InputError(f"A batched policy must return {{group: actions}}; it returned {actions!r:.60}.")
        return requests_of(self.simulator, actions, len(situation))


@dataclass(frozen=True)
class _ByAgent:
    policy: PolicyFunction
    simulator: Simulator
    direct: ClassVar[bool] = False

    def act(self, situation: Situation) -> ByGroup:
        observations = by_agent(situation.model, situation.observe())
        try:
            actions = self.policy(observations)
        except KeyError as error:
            if error.args and error.args[0] in situation.model.groups.keys() - observations.keys():
                raise InputError(
                    f"The policy looked for the group {error}, but it is called with {{agent: observation}}. "
                    "If it takes arrays by group, as vector_env gives them, set its attribute `batched = True`."
                ) from error
            raise
        return requests_by_agent(self.simulator, actions)


def _joined(rollouts: list[Rollout]) -> Rollout:
    histories: list[Any] = [rollout.history for rollout in rollouts]
    longest = max(len(history.rows) for history in histories)

    def side_by_side(*episodes: Array) -> Array:
        """An episode that ended early repeats its last step."""
        return np.concatenate([steps.take(np.arange(longest), 0, mode="clip") for steps in episodes], axis=1)

    history = History(
        **{
            name: map_arrays(side_by_side, *(getattr(history, name) for history in histories))
            for name in ("rows", "inputs", "applied", "state", "costs", "flows")
        },
        interventions=map_arrays(lambda *shares: np.mean(shares).item(), *(one.interventions for one in histories)),
    )
    totals: dict[str, Any] = {
        name: np.concatenate([getattr(rollout, name) for rollout in rollouts])
        for name in ("objective", "costs", "steps", "failed")
    }
    return Rollout(**totals, history=history, final=rollouts[-1].final)
