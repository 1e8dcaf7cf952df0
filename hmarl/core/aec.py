"""The turn-by-turn view: PettingZoo's own conversion, with each action checked in its agent's turn."""

from typing import Any

from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from hmarl.core.actions import checked_action
from hmarl.errors import InfeasibleAction, InputError


class AECEnv(parallel_to_aec_wrapper[str, Any, Any]):
    """Agents name their actions in turn; the physics runs after the last one.

    After a malformed action it is still the same agent's turn. Whether actions are feasible shows only once the rules
    have seen them all, so after an `InfeasibleAction` the round begins again with the first agent.
    """

    agent_selection: str

    def step(self, action: Any) -> None:
        agent, view = self.agent_selection, self.unwrapped
        if not (self.terminations[agent] or self.truncations[agent]):
            action = checked_action(view.group_of(agent), view.simulator.discrete, agent, action)
        elif action is not None:
            raise InputError(f"The episode has ended, so the action of {agent!r} must be None; got {action!r}.")
        try:
            super().step(action)
        except InfeasibleAction as error:
            self.agent_selection = self._agent_selector.reset()
            raise InfeasibleAction(f"{error} The round begins again with {self.agent_selection}.") from None

    def __getattr__(self, name: str) -> Any:
        if name in ("groups", "observation_names", "state_names", "default_action", "action_masks"):
            return getattr(self.env, name)
        raise AttributeError(name)
