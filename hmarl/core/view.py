"""What the PettingZoo, Gymnasium and vector views have in common."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.episodes import Episodes
from hmarl.core.group import Group
from hmarl.core.model import Situation
from hmarl.core.render import describe, draw
from hmarl.core.simulator import Simulator
from hmarl.errors import InputError, unknown, warn

RENDER_MODES = ["ansi", "rgb_array"]


class View:
    _RESET_OPTIONS: tuple[str, ...] = ("day",)

    def __init__(self, name: str, episodes: Episodes, render_mode: str | None, action_mask: bool) -> None:
        self.episodes = episodes
        self.render_mode = render_mode
        self.metadata = {"name": f"{name}_v0", "render_modes": RENDER_MODES, "render_fps": 4, "is_parallelizable": True}
        self.masks_in_infos = action_mask
        self._model = episodes.simulator.model
        self._group_of = {agent: name for name, group in self._model.groups.items() for agent in group.agents}

    @property
    def simulator(self) -> Simulator:
        return self.episodes.simulator

    @property
    def situation(self) -> Situation:
        """The present state and inputs, as rules and `hmarl.credit` see them."""
        return self.episodes.situation

    @property
    def groups(self) -> dict[str, list[str]]:
        """The agents of each group."""
        return {name: list(group.agents) for name, group in self._model.groups.items()}

    def observation_names(self, agent: str) -> list[str]:
        """Name each entry of the observation of an agent or a group."""
        return [feature.name for feature in self.group_of(agent).features]

    def state_names(self) -> list[str]:
        """Name each entry of the global state."""
        return [feature.name for feature in self._model.state_features()]

    def default_action(self, agent: str) -> Any:
        """Return the action that counterfactuals put in the place of an agent, or of any agent of a group."""
        group = self.group_of(agent)
        if self.simulator.discrete:
            return int(group.nearest_level(group.default))
        return np.array(group.default, np.float32, ndmin=1)

    def render(self, environment: int = 0) -> Any:
        """Show one environment as text (`ansi`) or as an image (`rgb_array`)."""
        if self.render_mode is None:
            return None
        situation = self.situation.take(np.array([environment]))
        title = f"{self.metadata['name']}  {self.simulator.period.time[situation.rows[0]]:%a %d %b %H:%M}"
        return (describe if self.render_mode == "ansi" else draw)(title, self._model.gauges(situation.state))

    def close(self) -> None:
        """Nothing is held open."""

    def group_of(self, agent: str) -> Group:
        """Return the group of an agent, or the group of that name."""
        name = self._group_of.get(agent, agent)
        if name not in self._model.groups:
            raise unknown("agent", agent, self._model.groups.keys() | list(self._group_of)[:20])
        return self._model.groups[name]

    def _reset(self, seed: Any, options: Mapping[str, Any] | None) -> None:
        if not isinstance(options, Mapping | None):
            raise InputError(f'options={options!r}: must be a dict, such as {{"day": 0}}.')
        known = {key: value for key, value in (options or {}).items() if key in self._RESET_OPTIONS}
        if others := [key for key in options or {} if key not in known]:
            warn(f"reset() ignores the options {others}. It takes {list(self._RESET_OPTIONS)}.")
        self.episodes.reset(seed, **known)

    def _global_state(self) -> Array:
        return self._model.global_state(self.situation.state, self.situation.inputs)

    def _masks(self) -> ByGroup:
        if not self.simulator.discrete:
            raise InputError("Action masks need env.actions=discrete.")
        return self.simulator.action_masks(self.situation)
