"""TorchRL's view of a batch: tensors by group, with no loop over environments or agents."""

from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from tensordict import TensorDict, TensorDictBase
from torchrl.data import Bounded, Categorical, Composite, Unbounded
from torchrl.envs import EnvBase

from hmarl.base.arrays import ByGroup


class TorchRLEnv(EnvBase):
    """Each group has `observation`, `action` and `reward`, and `action_mask` if the batch has masks.

    `state`, `done`, `terminated` and `truncated` are shared. TorchRL resets the episodes that have ended.
    """

    def __init__(self, batch: Any, seed: int | None) -> None:
        super().__init__(batch_size=torch.Size([batch.num_envs]))
        self.batch, self.group_map, self._next_seed = batch, batch.groups, seed
        observed = Composite(state=self._spec(batch.state_space), shape=self.batch_size)
        acted, rewarded = Composite(shape=self.batch_size), Composite(shape=self.batch_size)
        for group, agents in batch.groups.items():
            shape = (batch.num_envs, len(agents))
            observed[group] = Composite(
                observation=self._spec(batch.observation_space(group), len(agents)), shape=shape
            )
            acted[group] = Composite(action=self._spec(batch.action_space(group), len(agents)), shape=shape)
            rewarded[group] = Composite(reward=Unbounded(shape=(*shape, 1)), shape=shape)
            if batch.masks_in_infos:
                observed[group, "action_mask"] = _flags(*shape, int(batch.action_space(group).n))
        self.observation_spec, self.action_spec, self.reward_spec = observed, acted, rewarded
        ends = {key: _flags(batch.num_envs, 1) for key in ("done", "terminated", "truncated")}
        self.done_spec = Composite(ends, shape=self.batch_size)

    def _set_seed(self, seed: int | None) -> None:
        self._next_seed = seed

    def _reset(self, tensordict: TensorDictBase | None = None, **options: Any) -> TensorDictBase:
        if tensordict is not None and "_reset" in tensordict:
            options["reset_mask"] = tensordict["_reset"].cpu().numpy().reshape(-1)
        observations, infos = self.batch.reset(seed=self._next_seed, options=options)
        self._next_seed = None
        running = np.zeros(self.batch.num_envs, bool)
        return self._packed(observations, {}, running, running.copy(), infos)

    def _step(self, tensordict: TensorDictBase) -> TensorDictBase:
        actions = {group: tensordict[group, "action"].detach().cpu().numpy() for group in self.group_map}
        return self._packed(*self.batch.step(actions, restart=False))

    def _packed(
        self, observations: ByGroup, rewards: ByGroup, terminated: Any, truncated: Any, infos: dict[str, Any]
    ) -> TensorDict:
        def tensors(arrays: dict[str, Any]) -> dict[str, Any]:
            return {key: torch.from_numpy(values) for key, values in arrays.items()}

        ends = {"done": terminated | truncated, "terminated": terminated, "truncated": truncated}
        packed = tensors({"state": self.batch.state()} | {key: flags[:, None] for key, flags in ends.items()})
        for group, seen in observations.items():
            own = {"observation": seen}
            if rewards:
                own["reward"] = rewards[group].astype(np.float32)[..., None]
            if "action_mask" in infos:
                own["action_mask"] = infos["action_mask"][group].astype(bool)
            packed[group] = TensorDict(tensors(own), batch_size=seen.shape[:2])
        return TensorDict(packed, batch_size=self.batch_size)

    def _spec(self, space: Any, *agents: int) -> Any:
        shape = (*self.batch_size, *agents, *space.shape)
        if isinstance(space, spaces.Discrete):
            return Categorical(int(space.n), shape)
        low, high = (torch.tensor(end).expand(shape) for end in (space.low, space.high))
        return Bounded(low, high, shape, dtype=torch.float32)


def _flags(*shape: int) -> Categorical:
    return Categorical(2, shape, dtype=torch.bool)
