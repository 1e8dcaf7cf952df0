"""Everything that a scenario's folder supplies."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from hmarl.base.arrays import ByGroup
from hmarl.base.sections import RunView, Section
from hmarl.core.dataset import Dataset
from hmarl.core.model import Model, Situation
from hmarl.core.rollout import Actor, Rollout
from hmarl.core.rule import Rule
from hmarl.core.simulator import Reward, Simulator


class Knob(NamedTuple):
    """A number in a controller that is tuned within a range."""

    low: float
    high: float


class Controller(ABC):
    """A scenario's hand-written rule. It sees the present situation, and of the future only what is published."""

    direct: ClassVar[bool] = True
    """`act` returns physical actions. If false, it returns the agents' requests."""
    knobs: ClassVar[Mapping[str, Knob]] = {}
    tuned_on: ClassVar[str] = "train"

    def __init__(self, simulator: Simulator, knobs: Mapping[str, Any]) -> None:
        """A controller is made anew for each rollout. Each knob is an array with one value an environment."""
        self.simulator = simulator
        self.model: Any = simulator.model
        self.knob = knobs

    @abstractmethod
    def act(self, situation: Situation) -> ByGroup: ...


@dataclass(frozen=True)
class Horizon:
    """One question to the optimiser: the best actions from this state, if the inputs turn out like this."""

    state: Any
    """A batch of one."""
    inputs: Any
    """Arrays whose first axis is the step."""
    open_ended: bool = False
    """Operation goes on afterwards, so stored energy keeps a terminal value; and the inputs may be forecasts,
    so the programme must stay feasible whatever they are. These are solved often and must be quick."""
    time_limit_s: float = 60.0


@dataclass(frozen=True)
class Plan:
    """The optimiser's answer."""

    actions: ByGroup
    """Physical actions shaped (steps, agents, ...)."""
    objective: float
    bound: float
    """Proven: no actions do better."""


@dataclass(frozen=True)
class Scenario:
    params: type
    """A `settings` class. Its fields are the scenario's `env.*` keys."""
    load: Callable[[Any, Mapping[str, Any]], Dataset[Any]]
    """Takes the parameters and the user's `data` keys."""
    model: Callable[[Any, Dataset[Any]], Model[Any, Any, Any]]
    solve: Callable[[Simulator, Horizon], Plan]
    trajectory: Callable[[Simulator, Rollout], pd.DataFrame]
    """Turns a recorded rollout of the scored episodes into the rows of `trajectories/<method>.csv`."""
    controllers: Mapping[str, type[Controller]]
    default_rules: Callable[[Any], list[str]] = lambda params: ["storage_limits"]
    rules: Mapping[str, Rule] = field(default_factory=dict)
    rewards: Mapping[str, Reward] = field(default_factory=dict)
    """Beside `team`, `difference` and `shapley`; one of them may also be replaced by a faster equivalent."""
    default_reward: str = "team"
    default_actions: str = "discrete"
    interface_keys: tuple[str, ...] = ()
    """Parameters that change only what agents see or ask for. A method may choose these for itself."""
    check: Callable[[Simulator], None] = lambda simulator: None
    """Raises `InputError` before any training if the task is impossible on the simulator's (test) period."""
    metrics: Callable[[Simulator, Rollout, Callable[[], Actor] | None], dict[str, Any]] = lambda *_: {}
    """Takes the recorded rollout and a maker of fresh actors for more rollouts (None for a plan or for MPC)."""
    sections: Callable[[Simulator, RunView], list[Section]] = lambda *_: []
