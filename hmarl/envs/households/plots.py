"""The households' part of the report."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.base.sections import RunView, Section, literal, new_figure
from hmarl.core.rollout import play, scored_start
from hmarl.core.simulator import Simulator
from hmarl.envs.households.controllers import Idle, Passive
from hmarl.envs.households.physics import loss_cost_per_kw2
from hmarl.envs.households.types import GROUP, HIGHEST, HOURS, LOWEST, Costs

_HOURS_A_MONTH = 730
_REFERENCES = {
    "passive": (Passive, "the paper's baseline, which fills each battery at once and must empty it again by midnight"),
    "idle": (Idle, "which leaves the battery alone until it must charge"),
}
_EDGES = np.arange(HOURS + 1)


def sections(simulator: Simulator, run: RunView) -> list[Section]:
    savings = [_savings(simulator, run, name) for name in _REFERENCES]
    rivals = [name for name in ("passive", "selfish", "tuned_rule") if name in run.scored]
    shown = [name for name in run.scored if name in (*rivals, *run.featured) and name in run.trajectories][::-1]
    if not shown:
        return savings
    return [*savings, _feeder(run, shown, simulator.model), _one_home(simulator, run, shown)]


def _savings(simulator: Simulator, run: RunView, reference: str) -> Section:
    controller, description = _REFERENCES[reference]
    home_months = simulator.model.params.n_homes * simulator.n_rows / _HOURS_A_MONTH
    if reference in run.scored:
        base = np.array([run.scored[reference]["parts"][part] for part in Costs._fields])
    else:
        base = play(replace(simulator, rules=()), controller(simulator, {}), *scored_start(simulator)).costs.sum(axis=0)
    table = [["method", "saving", "share of cost", *Costs._fields]]
    for name, entry in run.scored.items():
        if name != reference:
            saved = base - [entry["parts"][part] for part in Costs._fields]
            share = f"{saved.sum() / base.sum():.1%}" if base.sum() > 0 else "–"
            table.append([name, f"{saved.sum() / home_months:.2f}", share, *(f"{x:.2f}" for x in saved / home_months)])
    text = (
        f"In {simulator.model.unit} a home and month, and where they come from. The reference is {reference}, "
        f"{description}; it costs {base.sum() / home_months:.2f}."
    )
    return Section(f"Savings against {reference}", text, table=table)


def _feeder(run: RunView, shown: list[str], model: Any) -> Section:
    figure, axes = new_figure(3, height_in=6.6, sharex=True, height_ratios=(1, 2.6, 1.6))
    cost_axis, load_axis, loss_axis = axes[:, 0]
    table = [["method", "heaviest hour", "feeder kW", "a home kW", "lost in that hour"]]
    for name in shown:
        hours = run.trajectories[name].groupby("time")
        feeder_kw, cost = hours.import_kwh.sum(), hours.grid_cost_per_kwh.first().to_numpy()
        days, colour = feeder_kw.to_numpy().reshape(-1, HOURS), run.colour(name)
        load_axis.stairs(days.mean(axis=0), _EDGES, baseline=None, color=colour, linewidth=1.6, label=name)
        heaviest = feeder_kw.abs().idxmax()
        peak_kw = feeder_kw[heaviest]
        load_axis.plot(heaviest.hour + 0.5, peak_kw, "^" if peak_kw > 0 else "v", color=colour)
        losses = loss_cost_per_kw2(model.plant, cost).reshape(days.shape) * days**2
        loss_axis.stairs(losses.mean(axis=0), _EDGES, baseline=None, color=colour, linewidth=1.6)
        lost = model.plant["loss_per_kw"] * abs(peak_kw)
        table.append(
            [name, f"{heaviest:%d %b %H:%M}", f"{peak_kw:,.0f}", f"{peak_kw / model.params.n_homes:.1f}", f"{lost:.0%}"]
        )
    cost_axis.stairs(cost.reshape(-1, HOURS).mean(axis=0), _EDGES, baseline=None, color="#666666")
    cost_axis.set_ylabel(literal(f"grid cost\n{model.unit}/kWh"))
    load_axis.axhline(0, color="#999999", linewidth=0.8)
    load_axis.set_ylabel("feeder import\nkW")
    loss_axis.set(ylabel=literal(f"losses\n{model.unit} an hour"), xlabel="hour", xticks=_EDGES[::3], xlim=(0, HOURS))
    figure.legend(*load_axis.get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False)
    text = (
        "The mean test day; a triangle marks each method's heaviest single hour. Losses grow with the square of the "
        "load, so homes that all pick the same hour overload the feeder, whether they import or export."
    )
    return Section("The feeder's load", text, figure, table)


def _one_home(simulator: Simulator, run: RunView, shown: list[str]) -> Section:
    model: Any = simulator.model
    first = run.trajectories[shown[0]]
    # A day of ordinary driving: the median among those with a trip.
    driven = first.groupby(["home", first.time.dt.normalize()]).trip_kwh.sum().sort_values(kind="stable")
    home, date = driven.index[min(len(driven) - 1, (len(driven) + (driven == 0).sum()) // 2)]
    figure, axes = new_figure(4, 2, height_in=8.0, sharex=True)
    cost, heating, psi, indoor, consumed, trips, paid, stored = axes.flat
    for name in shown:
        frame = run.trajectories[name]
        today = frame[frame.time.dt.normalize() == date]
        day, style = today[today.home == home], {"color": run.colour(name), "label": name}
        for axis, values in (
            (heating, day.heating_kwh),
            (psi, _psi_for(simulator, today)[:, model.groups[GROUP].agents.index(home)]),
            (consumed, day.consumed_kwh + day.heating_kwh),
        ):
            axis.stairs(values, _EDGES, baseline=None, **style)
        indoor.plot(_EDGES[1:] - 0.5, day.indoor_c, **style)
        stored.plot(_EDGES, [model.plant["initial_kwh"], *day.stored_kwh], **style)
        paid.plot(_EDGES, [0, *_share_of_cost(day, today, model.plant).cumsum()], **style)
    cost.stairs(day.grid_cost_per_kwh, _EDGES, baseline=None, color="#666666")
    indoor.stairs(model.band_c[HIGHEST], _EDGES, baseline=model.band_c[LOWEST], fill=True, color="#009e73", alpha=0.12)
    psi.set_ylim(-0.05, 1.05)
    trips.bar(_EDGES[:-1], day.trip_kwh, width=1, align="edge", color="#666666")
    for hour in np.flatnonzero(day.at_home == 0):
        for axis in (trips, stored):
            axis.axvspan(hour, hour + 1, color="#999999", alpha=0.15, linewidth=0)
    labels = (
        f"grid cost, {model.unit}/kWh", "heating, kWh", "ψ with the same import", "indoor air and its band, °C",
        "loads and heating, kWh", "driving, kWh (shaded: away)", f"cost so far, {model.unit}", "battery, kWh",
    )  # fmt: skip
    for axis, label in zip(axes.flat, labels, strict=True):
        axis.set_title(literal(label), fontsize=10, loc="left")
    for axis in axes[-1]:
        axis.set(xlabel="hour", xticks=_EDGES[::3], xlim=(0, HOURS))
    figure.legend(*stored.get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False)
    text = f"{home} on {date:%d %B %Y}. Its cost includes a share of the feeder's losses, in proportion to its import."
    return Section("One home's day", text, figure)


def _share_of_cost(day: pd.DataFrame, all_homes: pd.DataFrame, plant: Any) -> Any:
    feeder_kw = all_homes.groupby("time").import_kwh.sum().to_numpy()
    cost, imports = day.grid_cost_per_kwh.to_numpy(), day.import_kwh.to_numpy()
    own = (
        plant["export_charge_per_kwh"] * np.maximum(-imports, 0) + plant["battery_wear_per_kwh"] * day.charge_kwh.abs()
    )
    return (cost + loss_cost_per_kw2(plant, cost) * feeder_kw) * imports + own


def _psi_for(simulator: Simulator, day: pd.DataFrame) -> Array:
    """Replay one day of a trajectory, and return the ψ of each hour and home."""
    model, first_row = simulator.model, simulator.period.time.get_loc(day.time.iloc[0])
    served_kwh = day.consumed_kwh - (1 - model.params.flexible_share) * day.demand_kwh
    actions = np.column_stack([day.charge_kwh, day.heating_kwh, served_kwh]).reshape(HOURS, 1, -1, 3)
    state, requests = None, []
    for row, action in enumerate(np.ascontiguousarray(actions), first_row):
        situation = simulator.start(np.array([row]), state)
        requests.append(model.request_for({GROUP: action}, situation)[GROUP][0])
        state = model.step(situation.state, {GROUP: action}, situation.inputs)[0]
    return np.array(requests)
