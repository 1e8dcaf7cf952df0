"""Gymnasium's vector view: a batch of environments, each with one controller for all its agents."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from gymnasium.vector.utils import batch_space

from hmarl.base.arrays import Array, ByGroup, map_arrays
from hmarl.core.group import feature_space
from hmarl.core.single import joint_action_space, split_joint_action
from hmarl.core.vector import VectorEnv
from hmarl.errors import unknown

Infos = dict[str, Any]


class GymVectorEnv(gymnasium.vector.VectorEnv[Array, Array, Array]):
    """Environment i plays exactly as `hmarl.gym_env` does with the seed `seed + i`. Infos are by group."""

    def __init__(self, batch: VectorEnv, autoreset_mode: AutoresetMode | str) -> None:
        modes = {mode.value: mode for mode in AutoresetMode}
        if autoreset_mode not in (*modes, *modes.values()):
            raise unknown("autoreset_mode", autoreset_mode, modes)
        self.batch, self.num_envs, self.render_mode = batch, batch.num_envs, batch.render_mode
        self.metadata = batch.metadata | {"autoreset_mode": AutoresetMode(autoreset_mode)}
        self.single_observation_space = feature_space(batch.simulator.model.state_features())
        self.single_action_space = joint_action_space(batch.simulator)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._ended = np.zeros(self.num_envs, bool)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Array, Infos]:
        """Begin new episodes. `seed` and `options` are those of `hmarl.vector_env`."""
        self.batch.reset(seed=seed, options=options)
        super().reset(seed=int(seed) if isinstance(seed, int | np.integer) else None)
        mask = (options or {}).get("reset_mask")
        self._ended = self._ended & ~np.asarray(True if mask is None else mask)
        return self.batch.state(), self._mask_info()

    def step(self, actions: Array) -> tuple[Array, Array, Array, Array, Infos]:
        mode, ended, episodes = self.metadata["autoreset_mode"], self._ended, self.batch.episodes
        chosen = split_joint_action(self.batch.simulator, actions, self.num_envs)
        if ended.any() and mode == AutoresetMode.DISABLED:
            raise RuntimeError(f"The episode of environment {ended.argmax()} has ended. Reset it with reset_mask.")
        rewards, terminated, truncated, infos = self._step_running(chosen)
        if ended.any():
            episodes.restart(np.flatnonzero(ended))
        self._ended = terminated | truncated
        if mode == AutoresetMode.SAME_STEP and self._ended.any():
            last = {"final_obs": self.batch.state(), "final_info": infos}
            infos = infos | last | {f"_{key}": self._ended.copy() for key in last}
            episodes.restart(np.flatnonzero(self._ended))
            self._ended = np.zeros(self.num_envs, bool)
        return self.batch.state(), rewards, terminated, truncated, infos | self._mask_info()

    def render(self) -> tuple[Any, ...] | None:
        if self.render_mode is None:
            return None
        return tuple(self.batch.render(environment) for environment in range(self.num_envs))

    def _step_running(self, actions: ByGroup) -> tuple[Array, Array, Array, Infos]:
        """Step the episodes that have not ended. The others' actions are ignored, and their results are zero."""
        running = ~self._ended
        if not running.any():
            return np.zeros(self.num_envs), running.copy(), running.copy(), {}
        if not running.all():
            # The whole batch must step, so those that have ended repeat one that has not.
            source = np.where(running, np.arange(self.num_envs), running.argmax())
            self.batch.episodes.copy_situations(source)
            actions = map_arrays(lambda values: values[source], actions)
        rewards, terminated, truncated, infos = self.batch.advance(actions)
        mean = np.concatenate(list(rewards.values()), axis=1).mean(axis=1)
        return np.where(running, mean, 0.0), terminated & running, truncated & running, _marked(infos, running)

    def _mask_info(self) -> Infos:
        if not self.batch.masks_in_infos:
            return {}
        masks = [mask.reshape(self.num_envs, -1) for mask in self.batch.action_masks().values()]
        return _marked({"action_mask": np.concatenate(masks, axis=1)}, np.ones(self.num_envs, bool))


def _marked(infos: Infos, valid: Array) -> Infos:
    """Beside each key, Gymnasium expects `_key` to say which environments have a value."""
    nested = {key: _marked(value, valid) if isinstance(value, dict) else value for key, value in infos.items()}
    return nested | {f"_{key}": valid.copy() for key in infos}
