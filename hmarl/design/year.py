"""Run a plant through every hour of the year, and add peak days until it leaves nothing unmet."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.solvers import solve_linear
from hmarl.design.days import Days, Year
from hmarl.design.equipment import THERMAL, UNMET, Catalogue
from hmarl.design.flows import PlantProgramme
from hmarl.design.sizing import NEGLIGIBLE, Plant, Sizer
from hmarl.design.structure import Order


def least_unmet_kw(
    devices: Catalogue, order: Order, days: Days, *, ordered: bool, fixed: Mapping[str, float] | None = None
) -> dict[str, Array]:
    """Return the heat and cooling that are missing when the devices run to miss as little as they can.

    The mains have no limit, so electricity and gas are never short and their buses can be left out.
    """
    thermal = tuple(name for name in order if set(devices[name].supplies) & set(THERMAL))
    model = PlantProgramme(devices, thermal, days, ordered=ordered, fixed=fixed)
    unmet = {carrier: model.add_flow(UNMET, carrier, 1, high=days.series[carrier]) for carrier in THERMAL}
    for carrier, variables in unmet.items():
        model.lp.add_cost(variables, 1.0)
        model.balance(carrier)
    solution = solve_linear(model.lp.matrices(), np.inf, relax=True)
    return {carrier: solution[columns] * (solution[columns] > 10 * NEGLIGIBLE) for carrier, columns in unmet.items()}


def unmet_by_day_kwh(plant: Plant, devices: Catalogue, year: Year) -> dict[str, Array]:
    """Run the year as one period, in which stores carry over from day to day and end where they began."""
    whole = Days({name: values.reshape(1, -1) for name, values in year.items()}, np.ones(1))
    unmet_kw = least_unmet_kw(devices, plant.order, whole, ordered=plant.ordered, fixed=plant.capacities)
    return {carrier: kw.reshape(-1, 24).sum(axis=1) for carrier, kw in unmet_kw.items()}


def size_for_year(sizer: Sizer, order: Order, year: Year, *, ordered: bool = True) -> tuple[Plant, dict[str, Array]]:
    """Return a structure's plant, and what it leaves unmet on each day.

    With `peak_days`, each demand's worst day joins the sizer's days until nothing is unmet. That only adds
    constraints, so a bound that held on the sizer's days still holds.
    """
    while True:
        plant = sizer.size(order, ordered=ordered)
        unmet_kwh = unmet_by_day_kwh(plant, sizer.devices, year)
        is_new = ~np.isin(np.arange(len(year["heat"])), sizer.days.peaks)
        worst = {int(np.argmax(kwh * is_new)) for kwh in unmet_kwh.values() if kwh[is_new].any()}
        if not (sizer.params.peak_days and worst):
            return plant, unmet_kwh
        sizer = replace(sizer, days=sizer.days.with_peaks(year, sorted(worst)))
