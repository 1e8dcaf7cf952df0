"""What the PettingZoo, Gymnasium and vector views have in common."""

import contextlib
from collections.abc import Mapping
from operator import index
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.episodes import Episodes
from hmarl.core.group import Group
from hmarl.core.model import Situation
from hmarl.core.render import describe, draw
from hmarl.core.simulator import Simulator
from hmarl.errors import InputError, unknown

RENDER_MODES = ["ansi", "rgb_array"]


class View:
    def __init__(self, name: str, episodes: Episodes, render_mode: str | None, action_mask: bool) -> None:
        self.episodes = episodes
        self.render_mode = render_mode
        self.metadata = {"name": f"{name}_v0", "render_modes": RENDER_MODES, "render_fps": 4, "is_parallelizable": True}
        self._masks_in_infos = action_mask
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
        return [feature.name for feature in self._group(agent).features]

    def state_names(self) -> list[str]:
        """Name each entry of the global state."""
        return [feature.name for feature in self._model.state_features()]

    def default_action(self, agent: str) -> Any:
        """Return the action that counterfactuals put in the place of an agent, or of any agent of a group."""
        group = self._group(agent)
        if self.simulator.discrete:
            return int(group.nearest_level(group.default))
        return np.array(group.default, np.float32, ndmin=1)

    def render(self) -> Any:
        """Show the first environment as text (`ansi`) or as an image (`rgb_array`)."""
        if self.render_mode is None:
            return None
        situation = self.situation
        title = f"{self.metadata['name']}  {self.simulator.period.time[situation.rows[0]]:%a %d %b %H:%M}"
        return (describe if self.render_mode == "ansi" else draw)(title, self._model.gauges(situation.state))

    def close(self) -> None:
        """Nothing is held open."""

    def _group(self, agent: str) -> Group:
        name = self._group_of.get(agent, agent)
        if name not in self._model.groups:
            raise unknown("agent", agent, self._model.groups.keys() | list(self._group_of)[:20])
        return self._model.groups[name]

    def _global_state(self) -> Array:
        return self._model.global_state(self.situation.state, self.situation.inputs)

    def _masks(self) -> ByGroup:
        if not self.simulator.discrete:
            raise InputError("Action masks need env.actions=discrete.")
        return self.simulator.action_masks(self.situation)


def requests_of(simulator: Simulator, actions: Mapping[str, Any], batch: int) -> ByGroup:
    """Check a caller's actions, by group, and turn them into requests."""
    requests = {}
    for name, group in simulator.model.groups.items():
        if name not in actions:
            raise InputError(f"No action for {name!r}. Give one for each of {list(simulator.model.groups)}.")
        values, shape = np.asarray(actions[name]), (batch, len(group.agents))
        if simulator.discrete:
            fits = values.shape in (shape, (*shape, 1)) and values.dtype.kind in "iu"
            if not fits or not _all_below(
                values := values.reshape(shape).astype(np.int64, copy=False), len(group.grid)
            ):
                raise _bad_action(name, values, f"whole numbers from 0 to {len(group.grid) - 1}", shape)
            requests[name] = group.grid.take(values, 0)
        else:
            fits = values.shape in ((*shape, group.action_size), (*shape, *group.shape)) and values.dtype.kind in "fiu"
            if not fits or not np.isfinite(values).all():
                raise _bad_action(name, values, "finite numbers", (*shape, group.action_size))
            requests[name] = np.array(values, np.float64, order="C").reshape(*shape, *group.shape)
    return requests


def requests_by_agent(simulator: Simulator, actions: Mapping[str, Any]) -> ByGroup:
    """Check {agent: action}, and turn it into the requests of a batch of one."""
    groups = simulator.model.groups
    try:
        chosen = {name: [actions[agent] for agent in group.agents] for name, group in groups.items()}
        if simulator.discrete:
            # The usual case needs no array but the result; anything unusual takes the long way, for its message.
            with contextlib.suppress(KeyError, TypeError):
                return {
                    name: np.array([[group.value_of[index(level)] for level in chosen[name]]])
                    for name, group in groups.items()
                }
        arrays = {name: np.array([own]) for name, own in chosen.items()}
    except KeyError as missing:
        raise InputError(f"No action for the agent {missing}. Every agent acts in every step.") from None
    except (TypeError, IndexError, ValueError) as error:
        raise InputError(f"Actions must be {{agent: action}}, of one shape within a group ({error}).") from None
    return requests_of(simulator, arrays, 1)


def _bad_action(group: str, values: Array, expected: str, shape: tuple[int, ...]) -> InputError:
    found = values.ravel().tolist() if values.size <= 8 else f"{values.dtype} values"
    return InputError(f"Actions of {group!r} must be {expected} in the shape {shape}; got {found} as {values.shape}.")


@kernel
def _all_below(indices: Array, count: int) -> bool:
    fits = True
    for level in indices.flat:
        fits &= 0 <= level < count
    return fits
