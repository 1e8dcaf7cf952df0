"""The turn-by-turn view: PettingZoo's own conversion, with hmarl's extra methods passed through."""

from typing import Any

from pettingzoo.utils.conversions import parallel_to_aec_wrapper


class AECEnv(parallel_to_aec_wrapper[str, Any, Any]):
    """Agents name their actions in turn; the physics runs after the last one."""

    def __getattr__(self, name: str) -> Any:
        if name in ("groups", "observation_names", "state_names", "default_action", "action_masks"):
            return getattr(self.env, name)
        raise AttributeError(name)
