"""Lift the snapshots of the first release, so that its checkpoints continue. Later snapshots pass unchanged."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from hmarl.base.arrays import Array

# The names under which each network and its target were stored, in the order of their optimisers.
_DQN = {"q": ("policy.model.", "model_old.module.")}
_DDPG = {"actor": ("policy.actor.", "actor_old.module."), "critic": ("critic.", "critic_old.module.")}


def lifted_madacr(snapshot: Mapping[str, Any], gamma: float) -> Mapping[str, Any]:
    """Targets stood apart from their networks, and a transition ended with a flag, not a discount."""
    if "version" in snapshot:
        return snapshot
    agents, memory = snapshot["agents"], snapshot["replay"]
    parts = {
        name: agents[name] | {"tensors": [*agents[name]["tensors"], target]}
        for name, target in zip(("actors", "critics"), agents["targets"], strict=True)
    }
    rows = memory["rows"].copy()
    rows[:, -1] *= gamma
    return {"updates": agents["critics"]["steps"], "memory": memory | {"rows": rows}, "parts": parts}


def lifted_central(snapshot: Mapping[str, Any]) -> Mapping[str, Any]:
    """`dqn`, `ddqn` and `ddpg` held a Tianshou state dict, and a memory with an array for each field."""
    if "version" in snapshot:
        return snapshot
    state, memory = snapshot["updater"]["state"], snapshot["memory"]
    networks = _DQN if "policy.model.weight_0" in state else _DDPG
    parts = {}
    for (name, prefixes), optimiser in zip(networks.items(), state["_optimizers"], strict=True):
        values, target = ([tensor for key, tensor in state.items() if key.startswith(own)] for own in prefixes)
        steps, *moments = optimiser["tensors"]
        tensors = (values, moments[: len(values)], moments[len(values) :], target)
        parts[name] = {"steps": int(steps), "tensors": [_vector(layers) for layers in tensors]}
    if snapshot["shown"]:
        shown = _rows(snapshot["shown"])
        parts["shown"] = {"added": len(shown), "rows": shown}
    lifted = {"added": memory["added"], "rows": _rows(memory["columns"])}
    return {"updates": snapshot["updater"]["updates"], "memory": lifted, "parts": parts}


def _vector(layers: Sequence[Tensor]) -> Tensor:
    """Weights were (inputs, outputs)."""
    return torch.cat([layer.t().flatten() for layer in layers])


def _rows(fields: Sequence[Array]) -> Array:
    seen, actions, rewards, discount, next_seen = fields
    return np.column_stack([seen, actions, rewards, next_seen, discount]).astype(np.float32)
