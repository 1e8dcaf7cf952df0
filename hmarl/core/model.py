"""The contract between a scenario's physics and everything else."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel, take
from hmarl.core.dataset import Dataset, InputsT, Period
from hmarl.core.group import Feature, Group

if TYPE_CHECKING:
    from hmarl.core.fused import FusedStep
    from hmarl.core.simulator import Simulator

ParamsT = TypeVar("ParamsT")
StateT = TypeVar("StateT")

Limits = dict[str, tuple[Array, Array]]
"""The lowest and highest physical action of each agent, by group."""

TOLERANCE = 1e-9


class Outcome(NamedTuple):
    """What one step cost, for each environment."""

    costs: Array
    """(environments, parts), in the order of `Model.parts`."""
    objective: Array
    """The sum of the costs, plus penalties."""
    terminated: Array
    """A true end. It counts as a failure where the model has a `failure`."""
    flows: Any
    """A named tuple of whatever else the scenario's rewards, metrics and trajectories need."""


class Situation:
    """A batch of states with this step's inputs: all that rules and controllers see. Treat it as read-only."""

    __slots__ = ("_limits", "inputs", "model", "rows", "state")

    def __init__(self, model: Any, state: Any, inputs: Any, rows: Array) -> None:
        self.model = model
        self.state = state
        self.inputs = inputs
        self.rows = rows
        self._limits: Limits | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def params(self) -> Any:
        return self.model.params

    @property
    def limits(self) -> Limits:
        if self._limits is None:
            self._limits = self.model.limits(self.state, self.inputs)
        return self._limits

    def take(self, environments: Array) -> "Situation":
        """Return a new batch made of these environments, which may repeat."""
        return Situation(
            self.model, take(self.state, environments), take(self.inputs, environments), self.rows[environments]
        )

    def observe(self) -> ByGroup:
        return self.model.observe(self.state, self.inputs)


class Model(ABC, Generic[ParamsT, StateT, InputsT]):
    """A scenario's physics as pure functions. States and inputs are named tuples of arrays, environment first.

    An agent's action becomes a *request* (its value, in the group's unit), `propose` turns the requests into
    *physical* actions, rules adjust those, and `step` carries them out. No method writes to its arguments.
    """

    parts: ClassVar[tuple[str, ...]]
    """The names of the costs."""
    failure: ClassVar[str | None] = None
    """Why a terminated episode failed the task; None where termination is the normal end."""
    event_inputs: ClassVar[tuple[str, ...]] = ()
    """Inputs that describe events, such as the stays of a car, and are zero between them.

    The first holds the hours until the running event ends; the others are constant during it. A forecast continues the
    running event, and borrows later ones from the training days.
    """
    groups: dict[str, Group]
    step_hours: float
    unit: str
    """The unit of the objective."""
    fixed_episode_steps: int | None = None
    """Set where a period is a row of separate episodes, each from the initial state; None if it is one long run."""

    def __init__(self, params: ParamsT, dataset: Dataset[InputsT]) -> None:
        self.params = params
        self.dataset = dataset

    @abstractmethod
    def initial_state(self, inputs: InputsT) -> StateT:
        """Return the state from which methods are scored, once for each row of `inputs`."""

    @abstractmethod
    def observe(self, state: StateT, inputs: InputsT) -> ByGroup:
        """Return float32 observations shaped (environments, agents, features)."""

    @abstractmethod
    def step(self, state: StateT, physical: ByGroup, inputs: InputsT) -> tuple[StateT, Outcome]:
        """Carry out feasible physical actions."""

    @abstractmethod
    def limits(self, state: StateT, inputs: InputsT) -> Limits:
        """Return the feasible range of the physical actions, as arrays of their shape."""

    def propose(self, requests: ByGroup, situation: Situation) -> ByGroup:
        """Translate requests into physical actions, before any rule."""
        return requests

    def request_for(self, physical: ByGroup, situation: Situation) -> ByGroup:
        """Return the requests that come closest to these physical actions: how the optimiser teaches agents."""
        return physical

    def violation(self, physical: ByGroup, situation: Situation) -> str | None:
        """Name the first agent whose physical action is infeasible, and its limit."""
        for name, (low, high) in situation.limits.items():
            first = _first_outside(physical[name], low, high)
            if first >= 0:
                at, group = np.unravel_index(first, low.shape), self.groups[name]
                entry = f" (entry {at[2]})" if len(at) > 2 else ""
                return (
                    f"{group.agents[at[1]]}{entry} asked for {physical[name][at]:g} {group.unit}, but its limits "
                    f"in this step are {low[at] + 0:g} to {high[at]:g} {group.unit}"
                )
        return None

    def random_state(self, inputs: InputsT, uniform: Callable[[int], Array]) -> StateT:
        """Return varied states to train from. `uniform(k)` gives (environments, k) draws from [0, 1)."""
        return self.initial_state(inputs)

    def stored_value(self, state: StateT) -> ByGroup:
        """Return what each agent's stored energy is roughly worth, in the objective's unit. A training aid."""
        return {}

    def episode_steps(self, period: Period[InputsT], split: str) -> int:
        """Return the default length of an episode."""
        return self.fixed_episode_steps or (period.steps_per_day if split == "train" else len(period))

    def start_rows(self, period: Period[InputsT], episode_steps: int) -> Array:
        """Return the rows at which an episode may start."""
        return np.arange(0, len(period) - episode_steps + 1, period.steps_per_day)

    def published_steps(self, row: int) -> Mapping[str, int]:
        """Return for how many steps from `row` on each input is known, where that is not just the present one.

        A tariff is known for many; a disturbance that nobody observes, for none.
        """
        return {}

    def state_features(self) -> tuple[Feature, ...]:
        """Name the entries of `global_state`."""
        return tuple(
            feature._replace(name=f"{agent}.{feature.name}")
            for group in self.groups.values()
            for agent in group.agents
            for feature in group.features
        )

    def global_state(self, state: StateT, inputs: InputsT) -> Array:
        """Return float32 (environments, features): by default every agent's observation in turn."""
        observations = self.observe(state, inputs)
        return np.concatenate([observations[name].reshape(len(observations[name]), -1) for name in self.groups], axis=1)

    def infos(self, state: StateT, outcome: Outcome) -> dict[str, ByGroup]:
        """Return more entries for the infos of a step that led to `state`: {key: {group: (environments, agents)}}."""
        return {}

    def fused_step(self, simulator: "Simulator") -> "FusedStep | None":
        """Return the simulator's whole step as one compiled call, if the model has one for its rules and reward."""
        return None

    def gauges(self, state: StateT) -> list[tuple[Feature, float]]:
        """Return the levels that rendering shows for the first environment, each with its range."""
        return []


@kernel
def _first_outside(values: Array, low: Array, high: Array) -> int:
    flat, flat_low, flat_high = values.ravel(), low.ravel(), high.ravel()
    for i in range(flat.size):
        if not flat_low[i] - TOLERANCE <= flat[i] <= flat_high[i] + TOLERANCE:
            return i
    return -1
