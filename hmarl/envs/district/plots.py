"""The district's part of the report."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import ByGroup
from hmarl.base.sections import RunView, Section, date_axis, literal, new_figure
from hmarl.core.simulator import Simulator

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DAYS_SHOWN = 4
_MOST_ROWS = 30
"""With more sites or devices than this, copies of one entry are summed."""
_LIMIT_STYLE = {"color": "#cc0000", "linestyle": "--", "linewidth": 1.0}


def sections(simulator: Simulator, run: RunView) -> list[Section]:
    model: Any = simulator.model
    rivals = [name for name in run.scored if name not in (run.results["baseline"], "optimum")]
    # The best method is often mpc, and then the best learner is worth seeing as well.
    featured = dict.fromkeys([run.results["baseline"], *rivals[:1], *run.featured])
    shown = [name for name in featured if name in run.trajectories]
    if not shown:
        return []
    return [_feeder(model, run, shown), _duration(run, shown), _who_charged(model, run, shown), _bills(model, run)]


def _busiest_days(model: Any, frame: pd.DataFrame) -> slice:
    """Return the rows of the days around the highest load of this trajectory."""
    per_day = round(24 / model.step_hours)
    busiest = int((frame.feeder_kw.abs() - frame.limit_kw).argmax()) // per_day
    first = max(0, min(busiest - _DAYS_SHOWN // 2, len(frame) // per_day - _DAYS_SHOWN))
    return slice(first * per_day, (first + _DAYS_SHOWN) * per_day)


def _edges(model: Any, time: pd.Series) -> pd.DatetimeIndex:
    return pd.date_range(time.iloc[0], periods=len(time) + 1, freq=pd.Timedelta(model.step_hours, "h"))


def feeder_figure(model: Any, run: RunView, shown: list[str]) -> "Figure":
    """Draw the price, and the load under each method, on the days around the first method's highest load."""
    rows = _busiest_days(model, run.trajectories[shown[0]])
    days = run.trajectories[shown[0]].iloc[rows]
    edges, ratios = _edges(model, days.time), (0.7, *[1] * len(shown))
    figure, axes = new_figure(len(ratios), height_in=1.5 * len(ratios), sharex=True, height_ratios=ratios)
    price_axis, *load_axes = axes[:, 0]
    price_axis.stairs(days.price, edges, baseline=None, color="#666666")
    price_axis.set_ylabel(literal(f"price\n{model.unit}/kWh"))
    for axis, name in zip(load_axes, shown, strict=True):
        axis.stairs(run.trajectories[name].feeder_kw.iloc[rows], edges, fill=True, color=run.colour(name), alpha=0.75)
        for sign in (1, -1):
            axis.stairs(sign * days.limit_kw, edges, baseline=None, **_LIMIT_STYLE)
        axis.set_ylabel(f"{name}\nkW")
        axis.sharey(load_axes[0])
    load_axes[0].autoscale()
    date_axis(load_axes[-1])
    return figure


def _feeder(model: Any, run: RunView, shown: list[str]) -> Section:
    table = [["method", "does the transformer hold?", "peak (kW)", "hours in overload", "kWh beyond the limit"]]
    for name, entry in run.scored.items():
        peak_kw, hours, kwh = (entry["metrics"][key] for key in ("peak_kw", "overload_hours", "overload_kwh"))
        table.append([name, "no" if hours else "yes", f"{peak_kw:,.1f}", f"{hours:,g}", f"{kwh:,.1f}"])
    text = (
        f"The power through the transformer on the days around the highest load of {shown[0]}. Imports are positive, "
        "and the dashed lines are the limit. The table covers all test days."
    )
    return Section("The feeder's load against its limit", text, feeder_figure(model, run, shown), table)


def _duration(run: RunView, shown: list[str]) -> Section:
    figure, ((axis,),) = new_figure()
    for name in shown:
        feeder_kw = np.sort(run.trajectories[name].feeder_kw)[::-1]
        edges = np.linspace(0, 100, len(feeder_kw) + 1)
        axis.stairs(feeder_kw, edges, baseline=None, color=run.colour(name), linewidth=1.6, label=name)
    limit_kw = run.trajectories[shown[0]].limit_kw.max()
    axis.axhline(limit_kw, label="limit", **_LIMIT_STYLE)
    axis.axhline(-limit_kw, **_LIMIT_STYLE)
    axis.set(xlabel="share of the test days' time (%)", ylabel="feeder import (kW)", xlim=(0, 100))
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    text = "The feeder's load in every step, sorted from highest to lowest: for how much of the time it is that high."
    return Section("Load-duration curve", text, figure)


def _shares_by_row(model: Any, frame: pd.DataFrame) -> ByGroup:
    """Return each group's rows of power as a share of the rating: one a device, or one for all copies of an entry."""
    entry_of = [entry.name for entry in model.params.entries for _ in range(entry.count)]
    rows = {}
    for name, fleet in model.fleets.items():
        shares = frame[[f"{agent}_kw" for agent in model.groups[name].agents]] / fleet.rating_kw
        if len(fleet.sites) > _MOST_ROWS:
            shares = shares.T.groupby([entry_of[site] for site in fleet.sites], sort=False).mean().T
        rows[name] = shares.to_numpy().T
    return rows


def _who_charged(model: Any, run: RunView, shown: list[str]) -> Section:
    from matplotlib import dates

    rows = _busiest_days(model, run.trajectories[shown[0]])
    edges = dates.date2num(_edges(model, run.trajectories[shown[0]].time.iloc[rows]))
    figure, axes = new_figure(len(shown), height_in=0.6 + 1.9 * len(shown), sharex=True)
    for axis, name in zip(axes[:, 0], shown, strict=True):
        groups = _shares_by_row(model, run.trajectories[name].iloc[rows])
        shares, ends = np.vstack(list(groups.values())), np.cumsum([0, *map(len, groups.values())])
        extent = (edges[0], edges[-1], len(shares), 0)
        image = axis.imshow(shares, "RdBu_r", vmin=-1, vmax=1, aspect="auto", interpolation="nearest", extent=extent)
        axis.hlines(ends[1:-1], edges[0], edges[-1], color="#666666", linewidth=0.7)
        axis.set_yticks((ends[:-1] + ends[1:]) / 2, [group.replace("_", " ") for group in groups])
        axis.set_title(name, fontsize=10, loc="left")
        axis.grid(False)
    date_axis(axes[-1, 0])
    figure.colorbar(image, ax=axes, shrink=0.6, aspect=30, label="power as a share of the rating")
    text = "The same days, with a row for each device. Red is charging or heating, and blue is discharging."
    if any(len(fleet.sites) > _MOST_ROWS for fleet in model.fleets.values()):
        text += " Where devices are many, a row is the mean of the sites of one kind."
    return Section("Who charged when", text, figure)


def _bills(model: Any, run: RunView) -> Section:
    bills = pd.DataFrame({name: entry["metrics"]["bill_by_site"] for name, entry in run.scored.items()})
    text = f"In {model.unit}, over the test days, with each site's share of the overload. A negative bill is income."
    if model.params.metering == "shared":
        text += " Behind the shared meter, sites buy and sell at the price that the district is paying or earning."
    if len(bills) > _MOST_ROWS:
        labels = [f"{entry.name} × {entry.count}" for entry in model.params.entries for _ in range(entry.count)]
        bills = bills.groupby(labels, sort=False).sum()
        text += " Sites of one kind are summed; results.json has each."
    total, baseline = bills.sum(), run.results["baseline"]
    rows = [*bills.iterrows(), ("all sites", total)]
    rows += [
        (f"saved against {name}", total[name] - total) for name in dict.fromkeys([baseline, "idle"]) if name in total
    ]
    table = [["site", *bills], *([str(name), *(f"{value:,.2f}" for value in values)] for name, values in rows)]
    return Section("Each site's bill", text, table=table)
