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
    """A number in a controller that is tuned within a range.

    Args:
        low: The lowest value to try.
        high: The highest value to try.
        default: A sensible value, from which the search also starts.

    Example:
        ```python
        knobs = {"margin_c": Knob(0.0, 2.0, default=0.5)}
        ```
    """

    low: float
    high: float
    default: float | None = None


class Controller(ABC):
    """A scenario's hand-written rule. It sees the present situation, and of the future only what is published.

    Args:
        simulator: The scenario on the days to be played. `self.model` is its model.
        knobs: For each of the class's `knobs`, an array with one value an environment. It is kept as `self.knob`.

    Example:
        ```python
        class Idle(Controller):
            def act(self, situation):
                return {"battery": np.zeros((len(situation), 1))}
        ```
    """

    direct: ClassVar[bool] = True
    """`act` returns physical actions. If false, it returns the agents' requests."""
    knobs: ClassVar[Mapping[str, Knob]] = {}
    tuned_on: ClassVar[str] = "train"
    sees: ClassVar[str] = "whole state"
    """What `act` reads, in two or three words, for the tables."""

    def __init__(self, simulator: Simulator, knobs: Mapping[str, Any]) -> None:
        """A controller is made anew for each rollout."""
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
    """The optimiser's answer.

    Args:
        actions: Physical actions by group, shaped (steps, agents, ...).
        objective: What the optimiser expects these actions to cost.
        bound: A proven limit: no actions cost less.

    Example:
        ```python
        Plan({"fridge": solution[cooling_kw]}, solution.objective, solution.bound)
        ```
    """

    actions: ByGroup
    objective: float
    bound: float


def cost_trajectory(simulator: Simulator, rollout: Rollout) -> pd.DataFrame:
    """Return each step's time and costs, for a scenario that has no `trajectory` of its own."""
    assert rollout.history is not None
    parts = simulator.model.parts
    costs = rollout.history.costs.swapaxes(0, 1).reshape(-1, len(parts))
    time = simulator.period.time[rollout.history.rows.T.ravel()]
    return pd.DataFrame({"time": time, **{f"{part}_cost": costs[:, index] for index, part in enumerate(parts)}})


@dataclass(frozen=True)
class Scenario:
    """The parts of a scenario. Its YAML file names this object under `code`.

    Args:
        params: A `settings` class. Its fields are the scenario's `env.*` keys.
        load: Makes the `Dataset` from the parameters and the user's `data` keys.
        model: Makes the `Model` from the parameters and the dataset.
        solve: Returns the best `Plan` for a horizon. Without it, methods are scored without a bound.
        trajectory: Turns a recorded rollout of the scored episodes into the rows of `trajectories/<method>.csv`.
        controllers: The hand-written methods by name. One of them is usually the baseline.

    The further arguments are optional, and are described where they are declared.

    Example:
        ```python
        SCENARIO = Scenario(params=Params, load=load, model=ColdRooms, solve=solve, controllers={"idle": Idle})
        ```
    """

    params: type
    load: Callable[[Any, Mapping[str, Any]], Dataset[Any]]
    model: Callable[[Any, Dataset[Any]], Model[Any, Any, Any]]
    solve: Callable[[Simulator, Horizon], Plan] | None = None
    trajectory: Callable[[Simulator, Rollout], pd.DataFrame] = cost_trajectory
    controllers: Mapping[str, type[Controller]] = field(default_factory=dict)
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
    unused_keys: Callable[[Simulator], Mapping[str, str]] = lambda simulator: {}
    """Returns the `env.*` keys that have no effect under the simulator's other settings, each with the reason."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """Words and a unit for the metrics whose keys a reader would not understand, such as `atd_c`."""
