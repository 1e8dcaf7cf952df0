"""Give unlike agents the same spaces, as most trainers need, and lead their policies back to the environment's own."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo.utils import BaseParallelWrapper

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.parallel import ByAgent, ParallelEnv
from hmarl.core.translated import Policy, Translated
from hmarl.core.vector import VectorEnv
from hmarl.errors import InputError


class _CommonSpaces:
    """One pair of spaces that stands for several. Arrays may have any leading axes."""

    def __init__(self, observed: Iterable[Any], acted: Iterable[Any]) -> None:
        acted = list(acted)
        self.width = max(space.shape[0] for space in observed)
        self.discrete = all(isinstance(space, spaces.Discrete) for space in acted)
        self.size = max(int(space.n) if self.discrete else space.shape[0] for space in acted)

    def observation_space(self) -> spaces.Box:
        return spaces.Box(-1, 1, (self.width,))

    def action_space(self) -> spaces.Space[Any]:
        return spaces.Discrete(self.size) if self.discrete else spaces.Box(-1, 1, (self.size,))

    def padded(self, name: str, space: Any, values: Any) -> Array:
        if space is None or np.shape(values)[-1:] != space.shape:
            raise InputError(f"{name!r} observes something else than in training. Pass the same env keys.")
        padded = np.zeros((*np.shape(values)[:-1], self.width), np.float32)
        padded[..., : space.shape[0]] = _scaled(space, values)
        return padded

    def fits(self, actions: Array) -> Array:
        """Return, for each action, whether it can be translated. Continuous ones have a last axis."""
        if self.discrete:
            return (
                (actions >= 0) & (actions < self.size) if actions.dtype.kind in "iu" else np.zeros(actions.shape, bool)
            )
        if actions.dtype.kind not in "fiu":
            return np.zeros(actions.shape[:-1], bool)
        return np.asarray(~np.isnan(actions).any(axis=-1))

    def own(self, space: Any, actions: Array) -> Array:
        if self.discrete:
            return np.rint(actions.astype(np.int64) * (int(space.n) - 1) / max(1, self.size - 1)).astype(np.int64)
        share = (np.clip(actions[..., : space.shape[0]], -1, 1) + 1) / 2
        return space.low + share * (space.high - space.low)


def _scaled(space: Any, values: Array) -> Array:
    span = np.where(space.high > space.low, space.high - space.low, 1)
    return np.clip(2 * (values - space.low) / span - 1, -1, 1)


class Padded(BaseParallelWrapper[str, Array, Any]):
    """A parallel environment whose agents all have the same spaces.

    Observations are scaled by their bounds to [−1, 1], and filled up with zeros. Discrete actions are spread evenly
    over an agent's own, so that each is valid. Continuous ones span its range with [−1, 1]; spare entries are ignored.
    Infos are empty, since trainers stack them into arrays and ours hold lists of names.

    Args:
        env: The result of `hmarl.parallel_env`.

    Examples:
        >>> env = Padded(hmarl.parallel_env("hbmes"))
        >>> env.action_space("battery") == env.action_space("building_0")
        True
    """

    def __init__(self, env: ParallelEnv) -> None:
        if not isinstance(env, ParallelEnv | BaseParallelWrapper):
            raise InputError(f"Padded takes the result of hmarl.parallel_env, not {type(env).__name__}.")
        super().__init__(env)
        self._observed: ByAgent = {agent: env.observation_space(agent) for agent in env.possible_agents}
        self._acted: ByAgent = {agent: env.action_space(agent) for agent in env.possible_agents}
        self._common = _CommonSpaces(self._observed.values(), self._acted.values())
        self.observation_spaces = {agent: self._common.observation_space() for agent in self._observed}
        self.action_spaces = {agent: self._common.action_space() for agent in self._acted}

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[ByAgent, ByAgent]:
        observations, infos = self.env.reset(seed, options)
        return self._pad(observations), {agent: {} for agent in infos}

    def step(self, actions: ByAgent) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        observations, rewards, terminated, truncated, infos = self.env.step(self._own_actions(actions))
        return self._pad(observations), rewards, terminated, truncated, {agent: {} for agent in infos}

    def unpad(self, policy: Policy) -> Policy:
        """Turn a policy for this environment into one for the environment inside, as `hmarl.evaluate` takes it."""
        if getattr(policy, "batched", False):
            raise InputError("Padded gives a policy one environment, by agent. A batched one needs PaddedBatch.")
        return Translated(policy, self._pad, self._own_actions, batched=False)

    def _pad(self, observations: ByAgent) -> ByAgent:
        return {
            agent: self._common.padded(agent, self._observed.get(agent), own) for agent, own in observations.items()
        }

    def _own_actions(self, actions: Mapping[str, Any]) -> ByAgent:
        return {agent: self._own_action(agent, actions[agent]) for agent in self._acted if agent in actions}

    def _own_action(self, agent: str, action: Any) -> Any:
        common, values = self._common, np.ravel(action)
        if len(values) != (1 if common.discrete else common.size) or not common.fits(values).all():
            raise InputError(f"The action of {agent!r} must be in {self.action_spaces[agent]}; got {action!r}.")
        own = common.own(self._acted[agent], values)
        return own.item() if common.discrete else own


class PaddedBatch:
    """A batch of environments in which all agents are one group, `agents`, with the spaces that `Padded` gives them.

    The global state is scaled to [−1, 1] too. Infos hold only `final_obs`, `_final_obs` and `action_mask`.

    Args:
        env: The result of `hmarl.vector_env`.
        keep_groups: Keep the groups apart, each with its own sizes, and only scale observations and actions.

    Examples:
        >>> batch = PaddedBatch(hmarl.vector_env("hbmes", 256))
        >>> batch.reset(seed=0)[0]["agents"].shape
        (256, 6, 16)
    """

    def __init__(self, env: VectorEnv, *, keep_groups: bool = False) -> None:
        if not isinstance(env, VectorEnv):
            raise InputError(f"PaddedBatch takes the result of hmarl.vector_env, not {type(env).__name__}.")
        self.env, self.num_envs, self.masks_in_infos = env, env.num_envs, env.masks_in_infos
        self._members = {name: [name] for name in env.groups} if keep_groups else {"agents": list(env.groups)}
        self._sizes = {name: len(agents) for name, agents in env.groups.items()}
        self.groups = {
            team: [agent for name in names for agent in env.groups[name]] for team, names in self._members.items()
        }
        self._common = {
            team: _CommonSpaces(map(env.observation_space, names), map(env.action_space, names))
            for team, names in self._members.items()
        }
        self._action_spaces = {team: common.action_space() for team, common in self._common.items()}
        self.state_space = spaces.Box(-1, 1, env.state_space.shape)

    def observation_space(self, group: str) -> spaces.Space[Any]:
        """Return the observation space of one agent of the group."""
        return self._common[group].observation_space()

    def action_space(self, group: str) -> spaces.Space[Any]:
        """Return the action space of one agent of the group."""
        return self._action_spaces[group]

    def state(self) -> Array:
        """Return the global state of each environment."""
        return _scaled(self.env.state_space, self.env.state())

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[ByGroup, dict[str, Any]]:
        """Begin new episodes, as `hmarl.vector_env` does."""
        observations, infos = self.env.reset(seed=seed, options=options)
        return self._pad(observations), self._infos(infos)

    def step(
        self, actions: Mapping[str, Any], *, restart: bool = True
    ) -> tuple[ByGroup, ByGroup, Array, Array, dict[str, Any]]:
        """Take one step, as `hmarl.vector_env` does."""
        observations, rewards, terminated, truncated, infos = self.env.step(self._own_actions(actions), restart=restart)
        return (
            self._pad(observations),
            self._joined(lambda _, name: rewards[name]),
            terminated,
            truncated,
            self._infos(infos),
        )

    def unpad(self, policy: Policy) -> Policy:
        """Turn a policy for this batch into a batched one for `hmarl.evaluate`, whose batches have other sizes."""
        return Translated(policy, self._pad, self._own_actions, batched=True)

    def _joined(self, of_group: Callable[[_CommonSpaces, str], Array]) -> ByGroup:
        return {
            team: np.concatenate([of_group(self._common[team], name) for name in names], axis=1)
            for team, names in self._members.items()
        }

    def _pad(self, observations: ByGroup) -> ByGroup:
        if {name: values.shape[1] for name, values in observations.items()} != self._sizes:
            raise InputError(f"The agents are not those of the training, {self._sizes}. Pass the same env keys.")
        return self._joined(
            lambda common, name: common.padded(name, self.env.observation_space(name), observations[name])
        )

    def _infos(self, infos: dict[str, Any]) -> dict[str, Any]:
        def mask(common: _CommonSpaces, name: str) -> Array:
            return infos["action_mask"][name][..., common.own(self.env.action_space(name), np.arange(common.size))]

        kept: dict[str, Any] = {"action_mask": self._joined(mask)} if self.masks_in_infos else {}
        if "final_obs" in infos:
            kept |= {"final_obs": self._pad(infos["final_obs"]), "_final_obs": infos["_final_obs"]}
        return kept

    def _own_actions(self, actions: Mapping[str, Any]) -> ByGroup:
        own = {}
        for team, names in self._members.items():
            common, agents, space = self._common[team], self.groups[team], self._action_spaces[team]
            values, shape = np.asarray(actions.get(team)), (len(agents), *(space.shape or ()))
            if values.shape[1:] != shape:
                raise InputError(f"Actions of {team!r} must be {shape} for each environment; got {values.shape}.")
            if not (fits := common.fits(values)).all():
                at = tuple(np.argwhere(~fits)[0])
                raise InputError(f"The action of {agents[at[1]]!r} must be in {space}; got {values[at]}.")
            pieces = np.split(values, np.cumsum([self._sizes[name] for name in names])[:-1], axis=1)
            for name, piece in zip(names, pieces, strict=True):
                own[name] = common.own(self.env.action_space(name), piece)
        return own
