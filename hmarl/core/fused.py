"""A whole step in one compiled call: a shortcut that a model may offer to the PettingZoo and vector views."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Situation

if TYPE_CHECKING:
    from hmarl.core.simulator import Simulator

_Block = tuple[str, int, int, tuple[int, ...]]
"""A group, where its numbers begin and end in a flat array for one environment, and their shape in a batch."""


class Results(NamedTuple):
    """The arrays that a fused step fills. A flat one holds the whole batch of each group, one group after the other."""

    applied: Array
    """Flat. It holds the requests when the step begins, and the physical actions when it ends."""
    adjusted: Array
    """For each rule, a flat row that is set to true where the rule changed the action."""
    rewards: Array
    """Flat."""
    costs: Array
    """(parts, environments)."""
    state: Array
    """The next state, packed."""
    rows: Array
    """The next row of the period, which loops."""
    observations: Array
    """Flat, of the next situation."""


class FusedStep(ABC):
    """Does what a simulator's `advance`, `rewards` and `after` and its model's `observe` do, with the same results.

    It suits a model in which each action is one number, no episode terminates, and `infos` adds nothing.

    Args:
        simulator: The simulator whose step this is.
        groups_of_rules: For each of its rules, the groups that the rule returns.
    """

    def __init__(self, simulator: "Simulator", groups_of_rules: list[tuple[str, ...]]) -> None:
        self.simulator = simulator
        groups = simulator.model.groups
        agents = [agent for group in groups.values() for agent in group.agents]
        widths = [len(group.features) for group in groups.values() for _ in group.agents]
        self.n_agents, self._n_features = len(agents), sum(widths)
        self._n_rules, self._n_parts = len(simulator.rules), len(simulator.model.parts)
        self._agent_blocks = _blocks({name: (len(group.agents),) for name, group in groups.items()})
        self._feature_blocks = _blocks({name: (len(own.agents), len(own.features)) for name, own in groups.items()})
        self._rule_blocks = [
            (turn, rule.name, [block for block in self._agent_blocks if block[0] in own])
            for turn, (rule, own) in enumerate(zip(simulator.rules, groups_of_rules, strict=True))
        ]
        ends = np.cumsum(widths).tolist()
        # The next two read the results of a batch of one.
        self.observed_by = [
            (agent, slice(end - width, end)) for agent, width, end in zip(agents, widths, ends, strict=True)
        ]
        self.adjustments = [(rule.name, agent) for rule in simulator.rules for agent in agents]

    @abstractmethod
    def pack(self, state: Any) -> Array:
        """Return a batch of states as one flat array: each array that enters a kernel costs time."""

    @abstractmethod
    def unpack(self, packed: Array, batch: int) -> Any:
        """Undo `pack`."""

    @abstractmethod
    def run(self, packed: Array, rows: Array, results: Results, first: int, last: int) -> bool:
        """Fill the results of the environments from `first` to before `last`. Return whether all were feasible.

        Other threads may be filling other ranges.
        """

    def begin(self, situation: Situation, requests: Array) -> tuple[Array, Results]:
        """Return the packed state, and new arrays for the results of a step with these flat requests."""
        # A state that has been read may also have been replaced.
        untouched = type(situation) is PackedSituation and "state" not in vars(situation)
        packed = situation.packed if untouched else self.pack(situation.state)  # type: ignore[attr-defined]
        batch = len(situation.rows)
        return packed, Results(
            requests,
            np.zeros((self._n_rules, len(requests)), np.bool_),
            np.empty(len(requests)),
            np.empty((self._n_parts, batch)),
            np.empty(len(packed)),
            np.empty(batch, np.int64),
            np.empty(batch * self._n_features, np.float32),
        )

    def by_group(self, flat: Array) -> ByGroup:
        """Return views, shaped (environments, agents), of a flat array with a number for each agent."""
        return _split(flat, self._agent_blocks, len(flat) // self.n_agents)

    def observations(self, results: Results) -> ByGroup:
        """Return what `Model.observe` would."""
        return _split(results.observations, self._feature_blocks, len(results.rows))

    def adjusted_by(self, results: Results) -> dict[str, ByGroup]:
        """Return what `Transition.adjusted_by` would."""
        return {
            rule: _split(results.adjusted[turn], blocks, len(results.rows)) for turn, rule, blocks in self._rule_blocks
        }


class PackedSituation(Situation):
    """The situation after a fused step. Its state and inputs are made only if somebody reads them."""

    def __init__(self, fused: FusedStep, packed: Array, rows: Array) -> None:
        self.model, self.rows, self._limits = fused.simulator.model, rows, None
        self.packed, self._fused = packed, fused

    @cached_property
    def state(self) -> Any:
        return self._fused.unpack(self.packed, len(self.rows))

    @cached_property
    def inputs(self) -> Any:
        return self._fused.simulator.inputs_at(self.rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return Situation, (self.model, self.state, self.inputs, self.rows)


def _blocks(shapes: dict[str, tuple[int, ...]]) -> list[_Block]:
    ends = np.cumsum([0, *map(np.prod, shapes.values())]).tolist()
    return [(name, ends[k], ends[k + 1], (-1, *shape)) for k, (name, shape) in enumerate(shapes.items())]


def _split(flat: Array, blocks: list[_Block], batch: int) -> ByGroup:
    return {name: flat[start * batch : end * batch].reshape(shape) for name, start, end, shape in blocks}
