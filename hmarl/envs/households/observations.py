"""What a home sees: its own state, meter and planned trips, and the day's published grid costs."""

from typing import Any

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.core.dataset import Dataset
from hmarl.core.group import Feature
from hmarl.envs.households.physics import charge_range_kwh, heating_range_kwh, unheated_c
from hmarl.envs.households.psi import NO_FLEXIBILITY_KWH
from hmarl.envs.households.types import HOURS, Inputs, State

OUTLOOK = (
    "grid_cost_level",
    "cheaper_hours_left",
    "next_cost_above_now",
    "mean_cost_above_now",
    "lowest_cost_above_now",
    "highest_cost_above_now",
)
LEVEL = OUTLOOK.index("grid_cost_level")
_FIRST_OUTLOOK = 17
_N_FEATURES = _FIRST_OUTLOOK + len(OUTLOOK)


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

    def up_to(name: str, high: float) -> Feature:
        return Feature(name, 0.0, high * (1 + 1e-6) or 1.0)

    outdoor_c, ahead = dataset.everywhere("outdoor_c"), dataset.everywhere("outlook")
    own_gains_c = plant["air_base"] + plant["mass_base"] / (1 - plant["mass_per_mass"])
    coldest_c = min(outdoor_c.min(), band_c.min(), plant["initial_mass_c"]) - 1
    warmest_c = max(outdoor_c.max(), band_c.max(), plant["initial_mass_c"]) + own_gains_c + 1
    loads_kwh = most("may_wait_kwh") + plant["flexible_share"] * most("demand_kwh")
    heating_kwh = np.ptp(band_c) / plant["air_per_kwh"]
    return (
        Feature("hour", 0, HOURS - 1),
        Feature.spanning("grid_cost_per_kwh", dataset.everywhere("grid_cost_per_kwh")),
        Feature.spanning("outdoor_c", outdoor_c),
        Feature.spanning("set_point_c", band_c[1]),
        up_to("stored_kwh", plant["battery_kwh"]),
        Feature("indoor_c", coldest_c, warmest_c),
        Feature("mass_c", coldest_c, warmest_c),
        up_to("waiting_kwh", loads_kwh),
        up_to("demand_kwh", most("demand_kwh")),
        up_to("pv_kwh", most("pv_kwh")),
        Feature("at_home", 0, 1),
        up_to("trips_left_kwh", most("trips_left_kwh")),
        Feature("hours_to_change", 0, HOURS),
        Feature("plugged_hours_left", 0, HOURS),
        up_to("flexibility_kwh", plant["battery_kwh"] / plant["efficiency"] + heating_kwh + loads_kwh),
        Feature("psi_at_rest", 0, 1),
        Feature("psi_to_charge", 0, 1),
        *(Feature.spanning(name, ahead[:, column]) for column, name in enumerate(OUTLOOK)),
    )


@kernel
def observe(plants: Array, band_c: Array, state: State, inputs: Inputs) -> Array:
    plant, (batch, homes) = plants[0], state.stored_kwh.shape
    seen = np.empty((batch, homes, _N_FEATURES), np.float32)
    for i in range(batch):
        hour, cost, outdoor_c = inputs.hour[i], inputs.grid_cost_per_kwh[i], inputs.outdoor_c[i]
        lowest_c, set_point_c, highest_c = band_c[0, hour], band_c[1, hour], band_c[2, hour]
        for j in range(homes):
            stored, mass_c, waiting = state.stored_kwh[i, j], state.mass_c[i, j], state.waiting_kwh[i, j]
            demand, plugged = inputs.demand_kwh[i, j], inputs.at_home[i, j]
            least, most = charge_range_kwh(plant, stored, inputs.floor_kwh[i, j], inputs.ceiling_kwh[i, j])
            rest = min(max(0.0, least), most)
            discharging = (rest - least) * plant.efficiency * plugged
            needed, allowed = heating_range_kwh(plant, unheated_c(plant, mass_c, outdoor_c), lowest_c, highest_c)
            consuming = allowed - needed + min(waiting + plant.flexible_share * demand, inputs.may_wait_kwh[i, j])
            flexibility = discharging + consuming + (most - rest) / plant.efficiency * plugged
            per_kwh = 1 / max(flexibility, NO_FLEXIBILITY_KWH)
            seen[i, j, 0], seen[i, j, 1], seen[i, j, 2], seen[i, j, 3] = hour, cost, outdoor_c, set_point_c
            seen[i, j, 4], seen[i, j, 5], seen[i, j, 6] = max(stored, 0.0), state.indoor_c[i, j], mass_c
            seen[i, j, 7], seen[i, j, 8], seen[i, j, 9] = waiting, demand, inputs.pv_kwh[i, j]
            seen[i, j, 10], seen[i, j, 11] = plugged, inputs.trips_left_kwh[i, j]
            seen[i, j, 12], seen[i, j, 13] = inputs.hours_to_change[i, j], inputs.plugged_hours_left[i, j]
            seen[i, j, 14], seen[i, j, 15] = flexibility, discharging * per_kwh
            seen[i, j, 16] = (discharging + consuming) * per_kwh
            for k in range(_N_FEATURES - _FIRST_OUTLOOK):
                seen[i, j, _FIRST_OUTLOOK + k] = inputs.outlook[i, k]
    return seen
