"""A plant's capacities and hourly flows as a linear programme (eqs. 1 to 24)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core import programme as core
from hmarl.design.days import Days
from hmarl.design.equipment import BOUGHT, EXPORT, IMPORT, VENT, Catalogue, Converter, Device, Source, Storage
from hmarl.design.structure import Order


@dataclass(frozen=True)
class Flow:
    """A power of factor × variables [kW] that a device gives to a carrier's bus, or takes from it if negative."""

    name: str
    factor: Any
    variables: Array
    draws: bool

    @property
    def term(self) -> core.Term:
        return self.factor, self.variables


class PlantProgramme:
    """The devices' constraints. The caller adds the costs and the balances. Arrays of variables are (days, hours).

    With `fixed` capacities only the operation is left to choose. With `ordered` off, any device may feed any other.
    """

    def __init__(
        self, devices: Catalogue, order: Order, days: Days, *, ordered: bool, fixed: Mapping[str, float] | None = None
    ) -> None:
        self.lp, self.days, self.shape = core.Programme(), days, days.series["electric"].shape
        self.buses: dict[str, list[Flow]] = {carrier: [] for carrier in (*BOUGHT, "heat", "cooling")}
        self.capacities: dict[str, Array] = {}
        self.stores: dict[str, core.StoreColumns] = {}
        self._ordered, self._fixed = ordered, fixed
        self.imports = {carrier: self.add_flow(IMPORT, carrier, 1) for carrier in BOUGHT}
        for name in order:
            device = devices[name]
            if fixed is None:
                self.capacities[name] = self._add_capacity(name, device)
            if isinstance(device, Source):
                self.buses["electric"].append(Flow(name, days.series[device.series], self._capacity(name), False))
            elif isinstance(device, Converter):
                self._add_converter(name, device)
            elif isinstance(device, Storage):
                self._add_store(name, device)
        self._device_flows = {carrier: list(flows) for carrier, flows in self.buses.items()}
        self.exports = self.add_flow(EXPORT, "electric", -1)
        self.add_flow(VENT, "heat", -1)

    def add_flow(self, name: str, carrier: str, sign: int, high: Any = np.inf) -> Array:
        """Add a flow behind all those that the bus has so far."""
        variables = self.lp.variables(self.shape, high=high)
        self.buses[carrier].append(Flow(name, sign, variables, sign < 0))
        return variables

    def balance(self, carrier: str) -> None:
        """Meet the demand in every hour (eqs. 21 to 24), and let no device draw on those behind it (eq. 11)."""
        # The first term gives the rows their shape, also on a bus that nothing is connected to.
        nothing = (0.0, self.exports)
        self.lp.equate(
            [nothing, *(flow.term for flow in self.buses[carrier])],
            self.days.series.get(carrier, 0.0),
            name=f"{carrier} balance",
        )
        flows = self._device_flows[carrier] if self._ordered else []
        for index, flow in enumerate(flows):
            # With no other device's supply behind a draw, the balance implies its row.
            if flow.draws and any(not later.draws and later.name != flow.name for later in flows[index + 1 :]):
                self.lp.constrain([earlier.term for earlier in flows[: index + 1]], low=0)

    def _add_capacity(self, name: str, device: Device) -> Array:
        """Without an order there is no selection either, so the programme itself decides what to build (eq. 9)."""
        low, high = device.min_capacity, device.max_capacity or np.inf
        capacity = self.lp.variables((), low if self._ordered else 0.0, high, name=f"capacity of {name}")
        # "Nothing, or at least this much" needs an upper limit. Without one the least size is relaxed.
        if not self._ordered and low and device.max_capacity:
            built = self.lp.variables((), high=1, integer=True)
            self.lp.constrain([(1, capacity), (-low, built)], low=0)
            self.lp.constrain([(1, capacity), (-high, built)], high=0)
        return capacity

    def _capacity(self, name: str) -> Array:
        if name not in self.capacities and self._fixed is not None:
            self.capacities[name] = self.lp.variables((), self._fixed[name], self._fixed[name])
        return np.broadcast_to(self.capacities[name], self.shape)

    def _limited(self, name: str, share: float = 1.0, high: Any = np.inf) -> Array:
        """Add variables that stay within a share of the device's capacity (eqs. 12 and 15 to 17)."""
        if self._fixed is not None:
            return self.lp.variables(self.shape, high=np.minimum(high, share * self._fixed[name]))
        variables = self.lp.variables(self.shape, high=high)
        self.lp.constrain([(1, variables), (-share, self._capacity(name))], high=0)
        return variables

    def _add_converter(self, name: str, device: Converter) -> None:
        if device.alternative and device.alternative_efficiency:
            output, other = self.lp.variables((2, *self.shape))
            self.lp.constrain([(1, output), (1, other), (-1, self._capacity(name))], high=0)
            self.buses[device.input].append(Flow(name, -1 / device.alternative_efficiency, other, True))
            self.buses[device.alternative].append(Flow(name, 1, other, False))
        else:
            output = self._limited(name)
        self.buses[device.input].append(Flow(name, -1 / device.efficiency, output, True))
        self.buses[device.output].append(Flow(name, 1, output, False))
        if device.byproduct and device.total_efficiency:
            self.buses[device.byproduct].append(
                Flow(name, device.total_efficiency / device.efficiency - 1, output, False)
            )

    def _add_store(self, name: str, device: Storage) -> None:
        # A peak day starts empty, so that serving it does not depend on the day before.
        ceiling = np.full(self.shape, np.inf)
        ceiling[len(ceiling) - len(self.days.peaks) :, 0] = 0
        charge, discharge = (self._limited(name, device.rate_per_hour) for _ in range(2))
        level = self._limited(name, high=ceiling)
        # Eq. 14, with the last hour leading back to the first (eq. 20).
        gains = [(device.loss_per_hour - 1, level), (-device.efficiency, charge), (1 / device.efficiency, discharge)]
        self.lp.equate([(1, np.roll(level, -1, axis=1)), *gains])
        self.stores[name] = core.StoreColumns(charge, discharge, level)
        self.buses[device.carrier] += [Flow(name, -1, charge, True), Flow(name, 1, discharge, False)]
