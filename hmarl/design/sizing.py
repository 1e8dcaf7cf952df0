"""The inner problem: the cheapest capacities and operation for one structure (eq. 37)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.core.programme import NoSolution, Solution
from hmarl.core.solvers import solve_linear, solve_mixed_integer
from hmarl.design.days import Days
from hmarl.design.equipment import CARRIERS, EXPORT, VENT, Catalogue, Storage
from hmarl.design.flows import PlantProgramme
from hmarl.design.params import Params
from hmarl.design.structure import Order, working

NEGLIGIBLE = 1e-6
"""In kW or kWh: what the solver's tolerance leaves of a zero."""
_OUTLETS = {"electric": EXPORT, "heat": VENT}
_BIG_M_FACTOR = 10.0
_GAP = 1e-7


@dataclass(frozen=True)
class Plant:
    order: Order
    """The devices that are built."""
    ordered: bool
    capacities: dict[str, float]
    parts: dict[str, float]
    """The annual cost (eq. 1), by part."""
    bound: float
    """The cost when stores may charge and discharge at once, which no plant of this structure can pass."""
    days: Days
    flows_kw: dict[tuple[str, str], Array]
    """By device and carrier: positive where the device supplies, negative where it draws."""
    levels_kwh: dict[str, Array]
    """At the start of each hour."""

    @property
    def cost(self) -> float:
        return sum(self.parts.values())

    def table(self) -> pd.DataFrame:
        flows = {f"{name}_{carrier}_kw": kw.ravel() + 0.0 for (name, carrier), kw in self.flows_kw.items()}
        levels = {f"{name}_level_kwh": kwh.ravel() + 0.0 for name, kwh in self.levels_kwh.items()}
        return self.days.table().assign(**flows, **levels)


@dataclass(frozen=True)
class Sizer:
    params: Params
    devices: Catalogue
    days: Days
    time_limit_s: float

    def size(self, order: Order, *, ordered: bool = True) -> Plant:
        """Return the cheapest plant of a structure. Raises `Infeasible` if none serves the days."""
        order = working(order, self.devices) if ordered else order
        model = PlantProgramme(self.devices, order, self.days, ordered=ordered)
        for carrier in CARRIERS:
            model.balance(carrier)
        prices = self._prices(model)
        for terms in prices.values():
            for price, variables in terms:
                model.lp.add_cost(variables, price)
        solution = relaxed = self._solve(model, exact=ordered)
        decided = {name: np.zeros(model.shape, bool) for name in model.stores}
        while self._forbid_overlaps(model, solution, decided):
            solution = self._solve(model, exact=ordered)

        capacities = {name: float(solution[model.capacities[name]]) for name in order}
        capacities = {name: capacity for name, capacity in capacities.items() if capacity > NEGLIGIBLE}
        parts = {
            part: float(sum(np.sum(price * solution[variables]) for price, variables in terms))
            for part, terms in prices.items()
        }
        idle = set(order) - set(capacities)
        flows_kw = {key: kw for key, kw in self._flows_kw(model, solution).items() if key[0] not in idle}
        levels_kwh = {name: solution[store.level] for name, store in model.stores.items() if name not in idle}
        return Plant(tuple(capacities), ordered, capacities, parts, relaxed.bound, self.days, flows_kw, levels_kwh)

    def _solve(self, model: PlantProgramme, *, exact: bool) -> Solution:
        """With `exact`, a search for integers that was cut short does not count: other structures' costs rest on it."""
        # The one programme without an order may be long, and is the same for every seed, so it is cached.
        solve = solve_linear if exact else solve_mixed_integer
        solution = solve(model.lp.matrices(), self.time_limit_s, gap=_GAP)
        if exact and solution.objective - solution.bound > 10 * _GAP * max(abs(solution.objective), 1):
            raise NoSolution("the time limit came before the plant was proven the cheapest")
        return solution

    def _prices(self, model: PlantProgramme) -> dict[str, list[tuple[Array | float, Array]]]:
        """Return each part of the annual cost as prices times variables (eqs. 2 to 5)."""
        params, weight = self.params, self.days.weight[:, None]
        grid, gas, tax = model.imports["electric"], model.imports["gas"], weight * params.carbon_tax_per_kg
        built = [(self.devices[name], capacity) for name, capacity in model.capacities.items()]
        return {
            "investment": [(device.investment_per_year(params.discount_rate), size) for device, size in built],
            "maintenance": [(device.maintenance_per_year, size) for device, size in built],
            "grid": [(weight * params.by_hour(params.buy_price_per_kwh), grid)],
            "exports": [(-weight * params.by_hour(params.sell_price_per_kwh), model.exports)],
            "gas": [(weight * params.gas_price_per_nm3 / params.gas_kwh_per_nm3, gas)],
            "carbon": [(tax * params.grid_carbon_kg_per_kwh, grid), (tax * params.gas_carbon_kg_per_kwh, gas)],
        }

    def _forbid_overlaps(self, model: PlantProgramme, solution: Solution, decided: dict[str, Array]) -> bool:
        """Add the binaries of eqs. 38 and 39 for the hours in which a store both charges and discharges.

        Return whether there were any. A carrier with an outlet needs none: see `_flows_kw`.
        """
        found = False
        for name, store in model.stores.items():
            both = (np.minimum(solution[store.charge], solution[store.discharge]) > NEGLIGIBLE) & ~decided[name]
            if both.any() and self.devices[name].draws not in _OUTLETS:
                big_m = _BIG_M_FACTOR * solution.values.max()
                model.lp.exclude(store.charge[both], big_m, store.discharge[both], big_m)
                decided[name] |= both
                found = True
        return found

    def _flows_kw(self, model: PlantProgramme, solution: Solution) -> dict[tuple[str, str], Array]:
        flows_kw: dict[tuple[str, str], Array] = {}
        for carrier, flows in model.buses.items():
            for flow in flows:
                key = flow.name, carrier
                flows_kw[key] = flows_kw.get(key, 0.0) + flow.factor * solution[flow.variables]
        # Doing both at once only wastes energy. Wasting it through the outlet instead leaves levels and cost alone.
        for name, store in model.stores.items():
            device = self.devices[name]
            if isinstance(device, Storage) and device.carrier in _OUTLETS:
                round_trip = device.efficiency**2
                wasted_kw = np.minimum(solution[store.charge], solution[store.discharge] / round_trip) * (
                    1 - round_trip
                )
                flows_kw[name, device.carrier] += wasted_kw
                flows_kw[_OUTLETS[device.carrier], device.carrier] -= wasted_kw
        return flows_kw
