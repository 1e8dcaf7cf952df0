"""What the district asks of each kind of device, and the part of an observation that every kind has."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array
from hmarl.core.dataset import Dataset
from hmarl.core.group import Feature
from hmarl.core.programme import Programme
from hmarl.envs.district.outlook import Outlook
from hmarl.envs.district.params import Params
from hmarl.envs.district.types import Inputs, State

Levels = dict[str, Array]
"""New values for some fields of `State`."""


class Surroundings(NamedTuple):
    """What an agent sees beside the `Outlook` and its own device's state."""

    feeder_share: Any
    """The feeder's load in the last step, as a share of the transformer's rating."""
    room_share: Any
    """The present limit less that load, in the same unit, held within `_NEAR_LIMIT` of zero."""
    last_share: Any
    """What the device drew in the last step, as a share of its own rating."""
    rating_kw: Any
    site_load_kw: Any
    site_pv_kw: Any


_NEAR_LIMIT = 0.25
_SHARED = len(Outlook._fields)
_COMMON = _SHARED + len(Surroundings._fields)
_OUTLOOK = np.dtype([(name, np.float32) for name in Outlook._fields])


class Fleet(ABC):
    """An agent's action is a share of `rating_kw`, and its physical action is a power in kW."""

    name: ClassVar[str]
    own_view: ClassVar[Any]
    """The named tuple of what an agent sees of its own device."""
    level_column: ClassVar[tuple[str, str]]
    """The field of `State` that a trajectory shows, and its unit."""
    default_share: ClassVar[float] = 0.0
    rating_kw: Array
    lowest_kw: Array
    """Zero, or minus the rating for a device that can discharge."""

    def __init__(self, params: Params, first_agent: int) -> None:
        self.params = params
        by_site = params.devices(self.name)
        self.sites, self.devices = np.array(list(by_site), np.uintp), list(by_site.values())
        self.agents = slice(first_agent, first_agent + len(self.sites))
        """The fleet's place in arrays of all agents."""
        names = (*Outlook._fields, *Surroundings._fields, *self.own_view._fields)
        self.record = np.dtype([(name, np.float32) for name in names])
        """One observation, with its entries as named fields."""

    @property
    def missed_cost(self) -> float:
        """The penalty for each unit of `Flows.missed`."""
        return 0.0

    @abstractmethod
    def start(self, inputs: Inputs, fill: Array) -> Levels:
        """Return the state in which each store is filled to a share of its range."""

    @abstractmethod
    def limits(self, state: State, inputs: Inputs) -> tuple[Array, Array]: ...

    @abstractmethod
    def step(self, state: State, inputs: Inputs, power_kw: Array) -> tuple[Levels, Array | None]:
        """Return the new state, and the fleet's part of `Flows.missed` if it has one."""

    @abstractmethod
    def own_ranges(self, dataset: Dataset[Inputs]) -> Any:
        """Return an `own_view` whose fields hold values that span each entry's range."""

    @abstractmethod
    def write(self, seen: Array, common: Any, state: State, inputs: Inputs) -> None:
        """Fill in the observations, with `put_common` for each environment and `put_own` for each agent."""

    @abstractmethod
    def add_to(self, programme: Programme, state: State, inputs: Inputs, rules: Collection[str]) -> Any:
        """Add the fleet to a programme that starts from a batch of one. `rules` names the rules in force."""

    @abstractmethod
    def stored(self, state: State) -> tuple[Array, Array]:
        """Return each device's level, and the kWh of electricity that one unit of it will save."""

    def features(self, dataset: Dataset[Inputs], most_feeder_kw: float) -> tuple[Feature, ...]:
        def at_sites(field: str) -> list[float]:
            series = [getattr(period.inputs, field) for period in dataset.periods.values()]
            return [end(values, axis=0)[self.sites] for values in series for end in (np.min, np.max)]

        most_share = most_feeder_kw / self.params.transformer.limit_kw
        around = Surroundings(
            (-most_share, most_share),
            (-_NEAR_LIMIT, _NEAR_LIMIT),
            (-1, 1),
            (0, *self.rating_kw),
            *map(at_sites, ("load_kw", "pv_kw")),
        )
        prices = {name: dataset.everywhere(name) for name in ("price", "export_price")}
        ranges = Outlook(*dataset.everywhere("outlook").T)._replace(**prices), around, self.own_ranges(dataset)
        return tuple(Feature.spanning(*field) for view in ranges for field in view._asdict().items())

    def observe(self, state: State, inputs: Inputs) -> Array:
        seen = np.empty((len(state.feeder_kw), len(self.sites), _COMMON + len(self.own_view._fields)), np.float32)
        outlook = inputs.outlook.copy().view(_OUTLOOK)[:, 0]
        outlook["price"], outlook["export_price"] = inputs.price, inputs.export_price  # the very ones that are paid
        common = (
            seen[..., :_SHARED].view(_OUTLOOK)[..., 0],
            outlook,
            (state.feeder_kw, inputs.limit_kw, self.params.transformer.limit_kw),
            (state.power_kw, self.agents.start, self.rating_kw),
            (inputs.load_kw, inputs.pv_kw, self.sites),
        )
        self.write(seen, common, state, inputs)
        return seen


@register_jitable(inline="always")
def put_common(seen: Array, i: int, common: Any) -> None:
    """Write the outlook and the surroundings of one environment's agents, while that memory is at hand."""
    seen_outlook, outlook, feeder, devices, meters = common
    (feeder_kw, limit_kw, transformer_kw), (power_kw, first_agent, rating_kw) = feeder, devices
    load_kw, pv_kw, sites = meters
    feeder_share = feeder_kw[i] / transformer_kw
    room_share = min(max(limit_kw[i] / transformer_kw - feeder_share, -_NEAR_LIMIT), _NEAR_LIMIT)
    for j in range(len(sites)):
        seen_outlook[i, j] = outlook[i]  # copying a whole record is twice as fast as copying its numbers
        last_share, site = power_kw[i, first_agent + j] / rating_kw[j], sites[j]
        around = Surroundings(feeder_share, room_share, last_share, rating_kw[j], load_kw[i, site], pv_kw[i, site])
        for k in range(_COMMON - _SHARED):
            seen[i, j, _SHARED + k] = around[k]


@register_jitable(inline="always")
def put_own(seen: Array, i: int, j: int, own: Any) -> None:
    for k in range(len(own)):
        seen[i, j, _COMMON + k] = own[k]


@register_jitable
def share(value: float, whole: float) -> float:
    """Return value / whole, held within 0 to 1."""
    return min(max(value / whole, 0.0), 1.0)
