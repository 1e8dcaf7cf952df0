"""A user's policy behind a change of its observations and actions."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from hmarl.errors import InputError, warn

Policy = Callable[[dict[str, Any]], Mapping[str, Any]]


class Translated:
    """Calls `act(policy(observe(observations)))`, and passes `reset()` on to a policy that has a memory."""

    def __init__(self, policy: Any, observe: Callable[[Any], Any], act: Callable[[Any], Any], *, batched: bool) -> None:
        if not callable(policy):
            raise InputError(f"The policy must be a function from observations to actions; got {policy!r}.")
        warn_of_hidden_attributes(policy, ("reset",) if batched else ("reset", "batched"))
        self._policy, self._observe, self._act, self.batched = policy, observe, act, batched

    def __call__(self, observations: dict[str, Any]) -> dict[str, Any]:
        return self._act(self._policy(self._observe(observations)))

    def reset(self) -> None:
        if callable(reset := getattr(self._policy, "reset", None)):
            reset()


def warn_of_hidden_attributes(policy: Any, names: tuple[str, ...] = ("reset", "batched")) -> None:
    """A method such as `agent.act` does not carry its object's `reset` and `batched`."""
    if inspect.ismethod(policy):
        for name in names:
            if getattr(policy.__self__, name, False) and not hasattr(policy, name):
                warn(
                    f"The policy is the method {policy.__qualname__}, so `{name}` of its object is not used. "
                    "Give the class a __call__ method, and pass the object itself."
                )
