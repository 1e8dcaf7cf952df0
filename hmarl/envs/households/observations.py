"""What a home sees: its own state, meter and planned trips, and the day's published grid costs."""

from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.core.dataset import Dataset
from hmarl.core.group import Feature
from hmarl.envs.households.physics import charge_range_kwh, heating_range_kwh, house_of
from hmarl.envs.households.psi import NO_FLEXIBILITY_KWH
from hmarl.envs.households.types import HIGHEST, HOURS, LOWEST, WANTED, Inputs, State

OUTLOOK = (
    "grid_cost_level",
    "cheaper_hours_left",
    "next_cost_above_now",
    "mean_cost_above_now",
    "lowest_cost_above_now",
    "highest_cost_above_now",
)
LEVEL = OUTLOOK.index("grid_cost_level")


class HomeView(NamedTuple):
    """The entries of an observation in their order. `OUTLOOK` follows."""

    hour: Any
    grid_cost_per_kwh: Any
    outdoor_c: Any
    set_point_c: Any
    stored_kwh: Any
    indoor_c: Any
    mass_c: Any
    waiting_kwh: Any
    demand_kwh: Any
    pv_kwh: Any
    at_home: Any
    trips_left_kwh: Any
    hours_to_change: Any
    plugged_hours_left: Any
    flexibility_kwh: Any
    psi_at_rest: Any
    psi_to_charge: Any


_N_OWN = len(HomeView._fields)
_AT = HomeView(*range(_N_OWN))
"""Each entry's column."""


def outlook(grid_cost: Array) -> Array:
    """Return `OUTLOOK` for each hour of whole days. The last five compare it with the later hours of its day."""
    days = grid_cost.reshape(-1, HOURS)
    span = np.ptp(days, axis=1, keepdims=True)
    columns = np.zeros((len(days), HOURS, len(OUTLOOK)), np.float32)
    columns[..., LEVEL] = np.divide(
        days - days.min(1, keepdims=True), span, out=np.full(days.shape, 0.5), where=span > 0
    )
    for hour in range(HOURS - 1):
        above = days[:, hour + 1 :] - days[:, hour, None]
        columns[:, hour, 1:] = np.transpose(
            [(above < 0).sum(1), above[:, 0], above.mean(1), above.min(1), above.max(1)]
        )
    return columns.reshape(-1, len(OUTLOOK))


def features(plant: Any, band_c: Array, dataset: Dataset[Inputs]) -> tuple[Feature, ...]:
    def most(field: str) -> float:
        return max(float(getattr(period.inputs, field).max()) for period in dataset.periods.values())

    def up_to(high: float) -> tuple[float, float]:
        return 0.0, high * (1 + 1e-6) or 1.0

    outdoor_c, ahead = dataset.everywhere("outdoor_c"), dataset.everywhere("outlook")
    own_gains_c = plant["air_base"] + plant["mass_base"] / (1 - plant["mass_per_mass"])
    coldest_c = min(outdoor_c.min(), band_c.min(), plant["initial_mass_c"]) - 1
    warmest_c = max(outdoor_c.max(), band_c.max(), plant["initial_mass_c"]) + own_gains_c + 1
    loads_kwh = most("may_wait_kwh") + plant["flexible_share"] * most("demand_kwh")
    heating_kwh = np.ptp(band_c) / plant["air_per_kw"]
    spans = HomeView(
        hour=(0, HOURS - 1),
        grid_cost_per_kwh=dataset.everywhere("grid_cost_per_kwh"),
        outdoor_c=outdoor_c,
        set_point_c=band_c[WANTED],
        stored_kwh=up_to(plant["battery_kwh"]),
        indoor_c=(coldest_c, warmest_c),
        mass_c=(coldest_c, warmest_c),
        waiting_kwh=up_to(loads_kwh),
        demand_kwh=up_to(most("demand_kwh")),
        pv_kwh=up_to(most("pv_kwh")),
        at_home=(0, 1),
        trips_left_kwh=up_to(most("trips_left_kwh")),
        hours_to_change=(0, HOURS),
        plugged_hours_left=(0, HOURS),
        flexibility_kwh=up_to(plant["battery_kwh"] / plant["efficiency"] + heating_kwh + loads_kwh),
        psi_at_rest=(0, 1),
        psi_to_charge=(0, 1),
    )
    return tuple(map(Feature.spanning, (*HomeView._fields, *OUTLOOK), (*spans, *ahead.T)))


@kernel
def observe(plants: Array, band_c: Array, state: State, inputs: Inputs) -> Array:
    plant, (batch, homes) = plants[0], state.stored_kwh.shape
    seen, house = np.empty((batch, homes, _N_OWN + len(OUTLOOK)), np.float32), house_of(plant)
    for i in range(batch):
        hour, cost, outdoor_c = inputs.hour[i], inputs.grid_cost_per_kwh[i], inputs.outdoor_c[i]
        lowest_c, set_point_c, highest_c = band_c[LOWEST, hour], band_c[WANTED, hour], band_c[HIGHEST, hour]
        for j in range(homes):
            stored, mass_c, waiting = state.stored_kwh[i, j], state.mass_c[i, j], state.waiting_kwh[i, j]
            demand, plugged = inputs.demand_kwh[i, j], inputs.at_home[i, j]
            least, most = charge_range_kwh(plant, stored, inputs.floor_kwh[i, j], inputs.ceiling_kwh[i, j])
            rest = min(max(0.0, least), most)
            discharging = (rest - least) * plant.efficiency * plugged
            needed, allowed = heating_range_kwh(house, mass_c, outdoor_c, lowest_c, highest_c)
            consuming = allowed - needed + min(waiting + plant.flexible_share * demand, inputs.may_wait_kwh[i, j])
            flexibility = discharging + consuming + (most - rest) / plant.efficiency * plugged
            per_kwh = 1 / max(flexibility, NO_FLEXIBILITY_KWH)
            seen[i, j, _AT.hour] = hour
            seen[i, j, _AT.grid_cost_per_kwh] = cost
            seen[i, j, _AT.outdoor_c] = outdoor_c
            seen[i, j, _AT.set_point_c] = set_point_c
            seen[i, j, _AT.stored_kwh] = max(stored, 0.0)
            seen[i, j, _AT.indoor_c] = state.indoor_c[i, j]
            seen[i, j, _AT.mass_c] = mass_c
            seen[i, j, _AT.waiting_kwh] = waiting
            seen[i, j, _AT.demand_kwh] = demand
            seen[i, j, _AT.pv_kwh] = inputs.pv_kwh[i, j]
            seen[i, j, _AT.at_home] = plugged
            seen[i, j, _AT.trips_left_kwh] = inputs.trips_left_kwh[i, j]
            seen[i, j, _AT.hours_to_change] = inputs.hours_to_change[i, j]
            seen[i, j, _AT.plugged_hours_left] = inputs.plugged_hours_left[i, j]
            seen[i, j, _AT.flexibility_kwh] = flexibility
            seen[i, j, _AT.psi_at_rest] = discharging * per_kwh
            seen[i, j, _AT.psi_to_charge] = (discharging + consuming) * per_kwh
            for k in range(len(OUTLOOK)):
                seen[i, j, _N_OWN + k] = inputs.outlook[i, k]
    return seen
