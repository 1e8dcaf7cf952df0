"""The site's part of the report."""

from typing import Any

import pandas as pd

from hmarl.base.sections import RunView, Section, date_axis, literal, new_figure
from hmarl.core.simulator import Simulator

_DAYS_SHOWN = 3


def sections(simulator: Simulator, run: RunView) -> list[Section]:
    site: Any = simulator.model
    per_day = simulator.period.steps_per_day
    # The first day starts from empty stores and cool rooms, so it is not typical.
    first = per_day if simulator.n_rows > _DAYS_SHOWN * per_day else 0
    shown = [name for name in reversed(run.scored) if name in (*run.featured, "madacr")]
    days = {name: run.trajectories[name].iloc[first : first + _DAYS_SHOWN * per_day] for name in shown}
    return [_dispatch(days, site.unit), _levels(days, run, site.plant), _temperatures(days, site.params)]


def _dispatch(days: dict[str, pd.DataFrame], unit: str) -> Section:
    figure, axes = new_figure(len(days) + 1, height_in=1.7 * (len(days) + 1), sharex=True)
    top, shown = axes[0, 0], next(iter(days.values()))
    top.fill_between(shown.time, shown.pv_kw, step="post", color="#f0c845", label="PV")
    top.step(shown.time, shown.load_kw, where="post", color="#444444", label="load")
    top.set_ylabel("kW")
    price = top.twinx()
    price.step(shown.time, shown.price, where="post", color="#d55e00", linestyle=":", label="price")
    price.set_ylabel(literal(f"{unit}/kWh"))
    for axis, (name, frame) in zip(axes[1:, 0], days.items(), strict=True):
        for store, colour in (("battery", "#0072b2"), ("hydrogen", "#009e73")):
            axis.fill_between(frame.time, frame[f"{store}_kw"], step="post", color=colour, alpha=0.6, label=store)
        axis.step(frame.time, frame.grid_kw, where="post", color="#222222", linewidth=1, label="grid")
        axis.set_ylabel(f"{name}\nkW")
    handles = [handle for axis in (top, price, axes[1, 0]) for handle in axis.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside upper center", ncols=6, frameon=False)
    date_axis(axes[-1, 0])
    return Section("Dispatch", "A few test days. Charging and importing are positive.", figure)


def _levels(days: dict[str, pd.DataFrame], run: RunView, plant: Any) -> Section:
    stores = {"battery_kwh": "battery\nkWh", "hydrogen_nm3": "hydrogen\nNm³", "tank_kwh": "cold water\nkWh"}
    figure, axes = new_figure(3, height_in=4.8, sharex=True)
    for axis, (column, label) in zip(axes[:, 0], stores.items(), strict=True):
        for name, frame in days.items():
            axis.plot(frame.time, frame[column], color=run.colour(name), label=name)
        axis.axhline(plant[column], color="#999999", linestyle="--", linewidth=1)
        axis.set_ylabel(label)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    date_axis(axes[-1, 0])
    return Section("Store levels", "The same days. The dashed line is each store's capacity.", figure)


def _temperatures(days: dict[str, pd.DataFrame], params: Any) -> Section:
    figure, axes = new_figure(len(days), height_in=1.7 * len(days) + 0.4, sharex=True, sharey=True)
    for axis, (name, frame) in zip(axes[:, 0], days.items(), strict=True):
        axis.axhspan(params.comfort_min_c, params.comfort_max_c, color="#009e73", alpha=0.12, label="comfort band")
        axis.plot(frame.time, frame.outdoor_c, color="#d55e00", linestyle=":", label="outdoors")
        rooms = axis.plot(frame.time, frame.filter(like="indoor_c_").iloc[:, :12], color="#0072b2", linewidth=1)
        rooms[0].set_label("buildings")
        axis.set_ylabel(f"{name}\n°C")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    date_axis(axes[-1, 0])
    text = "Cooling costs gas, so the cheapest comfortable temperature is the top of the band."
    return Section("Temperatures", text, figure)
