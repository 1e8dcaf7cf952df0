"""The paper's four action spaces, each a translation to and from one dispatch."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.group import Feature, Group
from hmarl.core.model import Limits, Situation
from hmarl.devices.blocks import as_named
from hmarl.envs.hybrid_storage.bounds import frugal_total_kw
from hmarl.envs.hybrid_storage.params import Params
from hmarl.envs.hybrid_storage.types import (
    CHARGES,
    DISCHARGES,
    DISPATCH,
    HYDROGEN_IN,
    HYDROGEN_OUT,
    LEAD_IN,
    LEAD_OUT,
    OF_HYDROGEN,
    OF_LEAD,
)

IDLE_SHARE = 0.5
"""The paper's convention for the share of a total of zero."""
_LEAD, _HYDROGEN = range(2)
"""The entries of the physical action of `storage`."""
_TOTAL, _SHARE = range(2)
"""The entries of its request under `repartition`."""


class _SignedLimits(NamedTuple):
    lead_low_kw: Any
    lead_high_kw: Any
    hydrogen_low_kw: Any
    hydrogen_high_kw: Any


class Formulation(ABC):
    default_rules: ClassVar[tuple[str, ...]] = ("storage_limits", "datacentre_first")

    @abstractmethod
    def groups(self, params: Params, features: tuple[Feature, ...]) -> dict[str, Group]: ...

    @abstractmethod
    def dispatch(self, physical: ByGroup) -> Array:
        """Return (environments, 4)."""

    @abstractmethod
    def physical(self, dispatch_kw: Array) -> ByGroup: ...

    @abstractmethod
    def limits(self, most_kw: Array) -> Limits: ...

    def propose(self, requests: ByGroup, situation: Situation) -> ByGroup:
        return requests

    def request_for(self, physical: ByGroup) -> ByGroup:
        return physical

    def idle_share(self, requests: ByGroup, batch: int) -> Array:
        """Return the hydrogen share that holds if a rule turns a total of zero into something else."""
        return np.full(batch, IDLE_SHARE)


class TwoBatts(Formulation):
    """Eq. 11: each store's agent names a charge and a discharge."""

    def groups(self, params: Params, features: tuple[Feature, ...]) -> dict[str, Group]:
        return {
            name: Group((name,), features, (0.0, 0.0), rated_kw, (0.0, 0.0), params.levels)
            for name, rated_kw in _ratings_kw(params).items()
        }

    def dispatch(self, physical: ByGroup) -> Array:
        return np.concatenate((physical["lead"][:, 0], physical["hydrogen"][:, 0]), axis=1)

    def physical(self, dispatch_kw: Array) -> ByGroup:
        return {"lead": dispatch_kw[:, None, OF_LEAD].copy(), "hydrogen": dispatch_kw[:, None, OF_HYDROGEN].copy()}

    def limits(self, most_kw: Array) -> Limits:
        return {name: (np.zeros(high.shape), high) for name, high in self.physical(most_kw).items()}


class Signed(Formulation):
    """Eq. 17, the paper's 2Dbatt: each store's agent names one power, positive when charging."""

    def groups(self, params: Params, features: tuple[Feature, ...]) -> dict[str, Group]:
        return {
            name: Group((name,), features, -discharge_kw, charge_kw, 0.0, params.levels)
            for name, (charge_kw, discharge_kw) in _ratings_kw(params).items()
        }

    def dispatch(self, physical: ByGroup) -> Array:
        return _gross(physical["lead"][:, 0], physical["hydrogen"][:, 0])

    def physical(self, dispatch_kw: Array) -> ByGroup:
        net_kw = _net_by_store(dispatch_kw)
        return {"lead": net_kw[_LEAD], "hydrogen": net_kw[_HYDROGEN]}

    def limits(self, most_kw: Array) -> Limits:
        ends = as_named(_SignedLimits, _ends_by_store(most_kw))
        return {
            "lead": (ends.lead_low_kw, ends.lead_high_kw),
            "hydrogen": (ends.hydrogen_low_kw, ends.hydrogen_high_kw),
        }


class _OneAgent(Formulation):
    """The physical action of `storage` is the pair (lead, hydrogen) of signed powers."""

    default_rules: ClassVar[tuple[str, ...]] = ("total_bounds", "share_bounds")

    def dispatch(self, physical: ByGroup) -> Array:
        return _gross(physical["storage"][:, 0, _LEAD], physical["storage"][:, 0, _HYDROGEN])

    def physical(self, dispatch_kw: Array) -> ByGroup:
        return {"storage": dispatch_kw[:, None, CHARGES] - dispatch_kw[:, None, DISCHARGES]}

    def limits(self, most_kw: Array) -> Limits:
        return {"storage": (-most_kw[:, None, DISCHARGES], most_kw[:, None, CHARGES].copy())}

    def idle_share(self, requests: ByGroup, batch: int) -> Array:
        return requests["storage"].reshape(batch, -1)[:, -1].copy()

    def _total_and_share(self, physical: ByGroup) -> tuple[Array, Array]:
        total_kw, hydrogen_kw = physical["storage"].sum(axis=2), physical["storage"][..., _HYDROGEN]
        share = np.divide(hydrogen_kw, total_kw, out=np.full(total_kw.shape, IDLE_SHARE), where=total_kw != 0)
        return total_kw, np.clip(share, 0, 1)


class Repartition(_OneAgent):
    """Eqs. 28 and 29: the power into both stores, and hydrogen's share of it."""

    def groups(self, params: Params, features: tuple[Feature, ...]) -> dict[str, Group]:
        charge_kw, discharge_kw = map(sum, zip(*_ratings_kw(params).values(), strict=True))
        low, high = (-discharge_kw, 0.0), (charge_kw, 1.0)
        return {"storage": Group(("storage",), features, low, high, (0.0, 0.0), params.levels)}

    def propose(self, requests: ByGroup, situation: Situation) -> ByGroup:
        return {"storage": _shared(requests["storage"][:, 0, _TOTAL], requests["storage"][:, 0, _SHARE])}

    def request_for(self, physical: ByGroup) -> ByGroup:
        return {"storage": np.stack(self._total_and_share(physical), axis=2)}


class Alpha(_OneAgent):
    """Section 3.3: hydrogen's share alone, of the frugal total."""

    default_rules = ("share_bounds",)

    def groups(self, params: Params, features: tuple[Feature, ...]) -> dict[str, Group]:
        return {"storage": Group(("storage",), features, 0.0, 1.0, 0.0, params.levels)}

    def propose(self, requests: ByGroup, situation: Situation) -> ByGroup:
        total_kw = frugal_total_kw(situation.model.plants, situation.state, situation.inputs.pv_kw)
        return {"storage": _shared(total_kw, requests["storage"][:, 0])}

    def request_for(self, physical: ByGroup) -> ByGroup:
        return {"storage": self._total_and_share(physical)[_SHARE]}


FORMULATIONS: dict[str, Formulation] = {
    "two_batts": TwoBatts(),
    "signed": Signed(),
    "repartition": Repartition(),
    "alpha": Alpha(),
}


def _ratings_kw(params: Params) -> dict[str, Any]:
    return {
        "lead": (params.lead_charge_kw, params.lead_discharge_kw),
        "hydrogen": (params.hydrogen_charge_kw, params.hydrogen_discharge_kw),
    }


@kernel
def _gross(lead_kw: Array, hydrogen_kw: Array) -> Array:
    dispatch_kw = np.empty((len(lead_kw), len(DISPATCH)))
    for i in range(len(lead_kw)):
        dispatch_kw[i, LEAD_IN], dispatch_kw[i, LEAD_OUT] = max(0.0, lead_kw[i]), max(0.0, -lead_kw[i])
        dispatch_kw[i, HYDROGEN_IN], dispatch_kw[i, HYDROGEN_OUT] = max(0.0, hydrogen_kw[i]), max(0.0, -hydrogen_kw[i])
    return dispatch_kw


@kernel
def _net_by_store(dispatch_kw: Array) -> Array:
    net_kw = np.empty((2, len(dispatch_kw), 1))
    for i in range(len(dispatch_kw)):
        net_kw[_LEAD, i, 0] = dispatch_kw[i, LEAD_IN] - dispatch_kw[i, LEAD_OUT]
        net_kw[_HYDROGEN, i, 0] = dispatch_kw[i, HYDROGEN_IN] - dispatch_kw[i, HYDROGEN_OUT]
    return net_kw


@kernel
def _ends_by_store(most_kw: Array) -> Array:
    ends = np.empty((len(DISPATCH), len(most_kw), 1))
    for i in range(len(most_kw)):
        limits = _SignedLimits(
            lead_low_kw=-most_kw[i, LEAD_OUT],
            lead_high_kw=most_kw[i, LEAD_IN],
            hydrogen_low_kw=-most_kw[i, HYDROGEN_OUT],
            hydrogen_high_kw=most_kw[i, HYDROGEN_IN],
        )
        for row, limit_kw in enumerate(limits):
            ends[row, i, 0] = limit_kw
    return ends


@kernel
def _shared(total_kw: Array, share: Array) -> Array:
    pair_kw = np.empty((len(total_kw), 1, 2))
    for i in range(len(total_kw)):
        pair_kw[i, 0, _LEAD], pair_kw[i, 0, _HYDROGEN] = (1 - share[i]) * total_kw[i], share[i] * total_kw[i]
    return pair_kw
