"""Check a caller's actions, and turn them into requests. A refusal names the agent."""

import contextlib
import math
from collections.abc import Mapping
from functools import partial
from operator import index
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.group import Group
from hmarl.core.simulator import Simulator
from hmarl.errors import InputError


def requests_of(simulator: Simulator, actions: Mapping[str, Any], batch: int) -> ByGroup:
    """Check {group: array[batch, agents, ...]}, and turn it into requests."""
    requests = {}
    for name, group in simulator.model.groups.items():
        values = _shaped(simulator, actions, name, batch)
        if simulator.discrete:
            if values.dtype.kind not in "iu" or not _all_below(values.astype(np.int64, copy=False), len(group.grid)):
                raise _first_fault(simulator, actions, name, batch)
            requests[name] = group.grid.take(values.astype(np.int64, copy=False), 0)
        else:
            if values.dtype.kind not in "fiu" or not np.isfinite(values).all():
                raise _first_fault(simulator, actions, name, batch)
            requests[name] = np.array(values, np.float64, order="C")
    return requests


def requests_by_agent(simulator: Simulator, actions: Mapping[str, Any]) -> ByGroup:
    """Check {agent: action}, and turn it into the requests of a batch of one."""
    groups, discrete = simulator.model.groups, simulator.discrete
    # The usual cases are quick. Anything unusual is checked agent by agent, for its message.
    with contextlib.suppress(LookupError, TypeError, ValueError):
        if discrete:
            return {
                name: np.array([[group.value_of[index(actions[agent])] for agent in group.agents]])
                for name, group in groups.items()
            }
        return {name: _floats(group, [actions[agent] for agent in group.agents]) for name, group in groups.items()}
    if not isinstance(actions, Mapping):
        raise InputError(f"Actions must be {{agent: action}}; got {type(actions).__name__}.")
    for agent in (agent for group in groups.values() for agent in group.agents if agent not in actions):
        raise InputError(f"No action for the agent {agent!r}. Every agent acts in every step.")
    checked = {
        name: np.array([[checked_action(group, discrete, agent, actions[agent]) for agent in group.agents]])
        for name, group in groups.items()
    }
    return simulator.decode(checked)


def well_shaped(simulator: Simulator, actions: Mapping[str, Any], batch: int) -> ByGroup | None:
    """Return the actions as arrays, or None if `requests_of` would refuse their shape or type."""
    with contextlib.suppress(InputError):
        shaped = {name: _shaped(simulator, actions, name, batch) for name in simulator.model.groups}
        if all(values.dtype.kind in ("iu" if simulator.discrete else "fiu") for values in shaped.values()):
            return shaped
    return None


def write_requests(group: Group, discrete: bool, values: Array, requests: Array) -> bool:
    """Fill `requests` from well-shaped actions of one number each, and return whether all were valid."""
    if discrete:
        return _look_up(values.astype(np.int64, copy=False).ravel(), group.grid, requests.ravel())
    requests[:] = values
    return bool(np.isfinite(requests).all())


def _floats(group: Group, actions: list[Any]) -> Array:
    """Return the requests of well-formed continuous actions, with no ufunc: each would cost microseconds."""
    values = np.array(actions)
    shaped = values.shape[1:] in (group.shape, (group.action_size,))
    if not (shaped and values.dtype.kind in "fiu" and math.isfinite(sum(values.ravel().tolist()))):
        raise ValueError
    return values.astype(np.float64, copy=False).reshape(1, len(actions), *group.shape)


def checked_action(group: Group, discrete: bool, agent: str, action: Any) -> Any:
    """Return a copy of one agent's action, as an int or as an array of floats."""
    with contextlib.suppress(TypeError, ValueError):
        values = np.asarray(index(action) if isinstance(action, int) else action)
        shapes, kinds = (((), (1,)), "iu") if discrete else ((group.shape, (group.action_size,)), "fiu")
        if values.shape in shapes and values.dtype.kind in kinds:
            if discrete and 0 <= values.item() < len(group.grid):
                return values.item()
            if not discrete and np.isfinite(values).all():
                return values.astype(np.float64).reshape(group.action_size)
    raise InputError(f"The action of {agent!r} must be {_expected(group, discrete)}; got {action!r}.")


def _shaped(simulator: Simulator, actions: Mapping[str, Any], name: str, batch: int) -> Array:
    group = simulator.model.groups[name]
    if not isinstance(actions, Mapping) or name not in actions:
        raise InputError(f"No action for {name!r}. Give one for each of {list(simulator.model.groups)}.")
    rows = (batch, len(group.agents))
    shape, padded = (rows, (*rows, 1)) if simulator.discrete else ((*rows, *group.shape), (*rows, group.action_size))
    try:
        values = np.asarray(actions[name])
    except ValueError:
        raise InputError(f"Actions of {name!r} must be an array in the shape {shape}; their rows differ.") from None
    if values.shape not in (shape, padded):
        raise InputError(f"Actions of {name!r} must be an array in the shape {shape}; got {values.shape}.")
    return values.reshape(shape)


def _first_fault(simulator: Simulator, actions: Mapping[str, Any], refused: str, batch: int) -> InputError:
    """Search all groups, since one NaN in a joint action makes floats of every agent's whole numbers."""
    discrete = simulator.discrete
    for name, group in simulator.model.groups.items():
        values = _shaped(simulator, actions, name, batch)
        numbers = values.astype(float) if values.dtype.kind in "fiub" else np.vectorize(_number, "d")(values)
        fits = np.isin(numbers, np.arange(len(group.grid))) if discrete else np.isfinite(numbers)
        for environment, agent, *_ in np.argwhere(~fits):
            where = f" in environment {environment}" if batch > 1 else ""
            found = np.asarray(values[environment, agent]).tolist()
            return InputError(
                f"The action of {group.agents[agent]!r}{where} must be {_expected(group, discrete)}; got {found!r}."
            )
    kind, found = "integers" if discrete else "numbers", np.asarray(actions[refused]).dtype
    return InputError(f"Actions of {refused!r} must be an array of {kind}; got one of {found}.")


def _number(value: Any) -> float:
    return float(value) if isinstance(value, int | float | np.number) else np.nan


def _expected(group: Group, discrete: bool) -> str:
    if discrete:
        return f"an integer from 0 to {len(group.grid) - 1}"
    return f"{group.action_size} finite numbers" if group.action_size > 1 else "a finite number"


@partial(kernel, nogil=True)
def _look_up(levels: Array, grid: Array, requests: Array) -> bool:
    highest = np.uint64(0)
    for i in range(len(levels)):
        highest = max(highest, np.uint64(levels[i]))  # a negative level becomes a huge one
    if highest >= len(grid):
        return False
    for i in range(len(levels)):
        requests[i] = grid[np.uint64(levels[i])]
    return True


@kernel
def _all_below(indices: Array, count: int) -> bool:
    fits = True
    for level in indices.flat:
        fits &= 0 <= level < count
    return fits
