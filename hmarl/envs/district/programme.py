"""The district as a programme: every fleet's constraints, the meters, and the transformer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.programme import Programme, Solution, Term
from hmarl.core.simulator import Simulator
from hmarl.devices import meter, transformer
from hmarl.devices.store import StoreVariables
from hmarl.envs.district.model import District
from hmarl.envs.district.types import Inputs, State


@dataclass(frozen=True)
class Formulation:
    model: District
    inputs: Inputs
    programme: Programme
    fleets: dict[str, Any]
    """Each fleet's variables."""
    meters: meter.MeterVariables

    @property
    def stores(self) -> dict[str, StoreVariables]:
        return {name: own for name, own in self.fleets.items() if isinstance(own, StoreVariables)}

    def planned_kw(self, solution: Solution) -> ByGroup:
        """Return each device's power as the programme counts it."""
        return {name: own.net(solution) for name, own in self.fleets.items()}

    def actions(self, solution: Solution) -> ByGroup:
        """Return the powers that follow the planned levels, also where the plan charges and discharges at once."""
        return self.planned_kw(solution) | {name: own.one_way_kw(solution) for name, own in self.stores.items()}

    def settled(self, power_kw: ByGroup) -> tuple[Array, Array]:
        """Return what each meter reads under these powers, and the cost of each step without penalties."""
        site_kw, feeder_kw, costs = self.model.settle(self.inputs, np.concatenate(list(power_kw.values()), axis=1))
        return feeder_kw[:, None] if self.model.params.metering == "shared" else site_kw, costs.sum(axis=1)


def formulate(simulator: Simulator, state: State, inputs: Inputs) -> Formulation:
    model: Any = simulator.model
    programme, rules, rates = Programme(), {rule.name for rule in simulator.rules}, model.rates(inputs)
    fleets = {name: fleet.add_to(programme, state, inputs, rules) for name, fleet in model.fleets.items()}
    meters = _add_meters(programme, model, fleets, inputs)
    cost_per_kw = rates.overload_cost_per_kwh * model.step_hours
    # One meter never buys and sells at once, so the sum is its flow. Written so, the relaxation is much tighter.
    through = [(1, meters.bought), (1, meters.sold)] if rates.shared_meter else meters.draw
    transformer.add_overload(programme, through, inputs.limit_kw, cost_per_kw)
    if rates.carbon_cost_per_kwh.any():
        imported = programme.variables(len(inputs.price), cost=rates.carbon_cost_per_kwh * model.step_hours)
        programme.constrain([(-1, imported), *meters.draw], high=0)
    return Formulation(model, inputs, programme, fleets, meters)


def _add_meters(programme: Programme, model: District, fleets: dict[str, Any], inputs: Inputs) -> meter.MeterVariables:
    """Add one meter for the district, or one for each site. Their variables are shaped (steps, meters)."""
    fixed_kw, draws = inputs.load_kw - inputs.pv_kw, list[Term]()
    least_kw, most_kw = np.zeros((2, fixed_kw.shape[1]))
    shared = model.params.metering == "shared"
    for name, fleet in model.fleets.items():
        least_kw[fleet.sites] += fleet.lowest_kw
        most_kw[fleet.sites] += fleet.rating_kw
        for factor, power in fleets[name].draw:
            factor = np.broadcast_to(factor, power.shape)
            if shared:
                draws.append((factor[:, None], power[:, None]))
            else:
                # A site without such a device gets variable 0, with a factor of zero.
                by_site = np.zeros(fixed_kw.shape), np.zeros(fixed_kw.shape, np.int64)
                by_site[0][:, fleet.sites], by_site[1][:, fleet.sites] = factor, power
                draws.append(by_site)
    if shared:
        fixed_kw, least_kw, most_kw = (kw.sum(axis=-1, keepdims=True) for kw in (fixed_kw, least_kw, most_kw))
    prices = inputs.price[:, None], inputs.export_price[:, None]
    return meter.add_meter(programme, fixed_kw, draws, *prices, model.step_hours, draw_range_kw=(least_kw, most_kw))
