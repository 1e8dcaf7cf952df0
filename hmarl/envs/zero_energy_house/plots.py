"""The house's part of the report: the paper's Tables 4 to 6 and Figs. 5 to 7."""

from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.sections import RunView, Section, date_axis, literal, new_figure
from hmarl.core.simulator import Simulator

_SHARES = {
    "self_consumption": "Self-consumption",
    "self_sufficiency": "Self-sufficiency",
    "feed_in": "Feed-in",
    "pv_loss": "PV loss",
}
_WEEK = pd.Timedelta(7, "D")


def sections(simulator: Simulator, run: RunView) -> list[Section]:
    if not run.featured:
        return []
    unit, steps = simulator.model.unit, run.trajectories[run.featured[0]]
    months = _typical_months(steps)
    weeks = [
        _week(run, _typical_week(steps, months[season]), season, unit) for season in months if season != "midseason"
    ]
    return [_pv_table(run), _by_month(run, unit), *weeks, _net_load(run, months)]


def _typical_months(steps: pd.DataFrame) -> dict[str, pd.Period]:
    """Return the test's months nearest to the paper's January, May and July; half a year on in the south."""
    month = steps.time.dt.to_period("M")
    lengths = month.value_counts().sort_index()
    months = lengths.index[lengths >= lengths.max() / 2]
    if len(months) < 3:
        return {"test": months[0]}
    # Days are long in summer wherever the house is, and whatever its weather.
    sunlit = (steps.pv_kw > 0.01 * steps.pv_kw.max()).groupby(month).mean()[months]
    southern = (np.cos((months.month - 6.2) * np.pi / 6) * (sunlit - sunlit.mean())).sum() < 0
    chosen: dict[str, pd.Period] = {}
    for season, number in (("winter", 1), ("summer", 7), ("midseason", 5)):
        distance = np.abs((months.month - number - 6 * southern + 6) % 12 - 6)
        chosen[season] = months[np.argmin(distance + 12 * months.isin(list(chosen.values())))]
    return {season: chosen[season] for season in ("winter", "midseason", "summer")}


def _typical_week(steps: pd.DataFrame, month: pd.Period) -> pd.Timestamp:
    """Return the start of the month's seven days whose mean PV, load and price are nearest to the month's."""
    days = steps[steps.time.dt.to_period("M") == month].resample("D", on="time")[["pv_kw", "load_kw", "price"]].mean()
    length = min(_WEEK.days, len(days))
    unusual = ((days - days.mean()) / days.std()).fillna(0).rolling(length).mean().dropna().abs().sum(axis=1)
    return unusual.idxmin() - pd.Timedelta(length - 1, "D")


def _pv_table(run: RunView) -> Section:
    rows = [
        [name, *("–" if entry["metrics"][key] is None else f"{entry['metrics'][key]:.1%}" for key in _SHARES)]
        for name, entry in run.scored.items()
    ]
    text = (
        "Self-sufficiency is a share of the load, the others of the PV's output. "
        "Grid energy that passed through the battery does not count as PV."
    )
    return Section("Where the PV went", text, table=[["Method", *_SHARES.values()], *rows])


def _by_month(run: RunView, unit: str) -> Section:
    figure, axes = new_figure(2, 2, height_in=5.2, sharex=True)
    months = {name: pd.DataFrame(entry["metrics"]["by_month"], dtype=float).T for name, entry in run.scored.items()}
    baseline = months[run.results["baseline"]]
    labels = [f"{pd.Period(month).start_time:%b}\n{month[:4]}" for month in baseline.index]
    for name, own in months.items():
        style: dict[str, Any] = {"color": run.colour(name), "marker": "o", "markersize": 3, "label": name}
        axes[0, 0].plot(labels, baseline.cost - own.cost, **style)
        for axis, key in zip(axes.flat[1:], _SHARES, strict=False):
            axis.plot(labels, 100 * own[key], **style)
            axis.set_ylabel(f"{_SHARES[key]}, %")
    axes[0, 0].set_ylabel(literal(f"Saving, {unit}"))
    _legend(figure, axes[0, 0])
    return Section("By month", f"Savings are against {run.results['baseline']}.", figure)


def _week(run: RunView, start: pd.Timestamp, season: str, unit: str) -> Section:
    weeks = {
        name: steps[steps.time.between(start, start + _WEEK, inclusive="left")]
        for name, steps in run.trajectories.items()
        if name in run.featured or name == "schedule"
    }
    shown = weeks.pop(run.featured[0])
    figure, axes = new_figure(len(weeks) + 1, height_in=1.5 * (len(weeks) + 1) + 0.5, sharex=True)
    top, price = axes[0, 0], axes[0, 0].twinx()
    top.fill_between(shown.time, shown.pv_kw, step="post", color="#f0c845", label="PV")
    top.step(shown.time, shown.load_kw, where="post", color="#777777", linewidth=1, label="load")
    top.set_ylabel("kW")
    price.step(shown.time, shown.price, where="post", color="#d55e00", linewidth=1, label="price")
    price.set_ylabel(literal(f"{unit}/kWh"))
    for axis, (name, steps) in zip(axes[1:, 0], weeks.items(), strict=True):
        axis.fill_between(steps.time, steps.battery_kw, step="post", color="#0072b2", alpha=0.6, label="battery")
        axis.step(steps.time, steps.grid_kw, where="post", color="#222222", linewidth=0.7, label="grid")
        axis.set_ylabel(f"{name}\nkW")
    _legend(figure, top, price, *axes[1:2, 0])
    date_axis(axes[-1, 0])
    return Section(f"A typical {season} week", f"From {start:%d %B %Y}. Charging and importing are positive.", figure)


def _net_load(run: RunView, months: dict[str, pd.Period]) -> Section:
    figure, axes = new_figure(1, len(months), sharey=True)
    for axis, month in zip(axes[0], months.values(), strict=True):
        for name in dict.fromkeys([*run.featured, *({"schedule"} & run.scored.keys())]):
            steps = run.trajectories[name]
            steps = steps[steps.time.dt.to_period("M") == month]
            bought_kw = steps.grid_kw.clip(lower=0).groupby(steps.time.dt.hour).mean()
            axis.stairs(bought_kw, range(25), baseline=None, color=run.colour(name), linewidth=1.5, label=name)
        axis.set(title=f"{month.start_time:%B %Y}", xlabel="Hour", xticks=range(0, 25, 6))
    axes[0, 0].set_ylabel("kW")
    _legend(figure, axes[0, 0])
    return Section("Average net load", "The power bought from the grid. Exports count as zero.", figure)


def _legend(figure: Any, *axes: Any) -> None:
    handles = [handle for axis in axes for handle in axis.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside upper center", ncols=5, frameon=False)
