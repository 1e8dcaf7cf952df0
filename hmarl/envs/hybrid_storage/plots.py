"""The building's part of the report."""

from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.sections import RunView, Section, date_axis, new_figure
from hmarl.core.simulator import Simulator
from hmarl.envs.hybrid_storage import optimum
from hmarl.envs.hybrid_storage.controllers import FixedShare
from hmarl.envs.hybrid_storage.physics import delivered_g_per_kwh, threshold_efficiency
from hmarl.envs.hybrid_storage.records import play_starts, self_consumption

_SURCHARGES_G_PER_KWH = (0.0, 10.0, 25.0, 60.0, 1000.0)
_SHARES = np.linspace(0, 1, 100)
_DAYS_SHOWN = 4
_LEAD, _HYDROGEN = "#0072b2", "#009e73"


def sections(simulator: Simulator, run: RunView) -> list[Section]:
    return [
        _every_start(run),
        _frontier(simulator, run),
        _levels(simulator, run),
        _dispatch(simulator, run),
        _share_sweep(simulator),
        _threshold(simulator.model.params),
    ]


def _every_start(run: RunView) -> Section:
    formats = {"duration_h": ",.0f", "g_per_hour": ",.0f", "score": ",.0f", "self_consumption": ".1%"}
    table = [["method", "starts that lasted", "duration (h)", "gCO₂eq/h", "score", "self-consumption"]]
    for name, entry in run.results["methods"].items():
        if "starts" in (metrics := entry.get("metrics", {})):
            figures = [format(metrics[key], style) if key in metrics else "n.a." for key, style in formats.items()]
            table.append([name, f"{metrics['starts_lasted']} of {metrics['starts']}", *figures])
    text = (
        "The paper's Table 4: means over a start at every midnight of the looping test period, with full stores. "
        "Methods that need a solver start on the first day only."
    )
    return Section("From every start", text, table=table)


def _frontier(simulator: Simulator, run: RunView) -> Section:
    hours, target = simulator.n_rows, simulator.model.params.self_consumption_target
    points = [optimum.frontier_point(simulator, surcharge) for surcharge in _SURCHARGES_G_PER_KWH]
    figure, axes = new_figure(height_in=4.0)
    axis, constrained_g = axes[0, 0], optimum.least_emissions_g(simulator, target)
    if constrained_g is None:
        text = f"No plan reaches the target of {target:.0%}."
    else:
        text = f"With at least {target:.0%}, the optimum emits {constrained_g / hours:,.0f} g/h."
        if target > points[0][0]:
            points.append((target, constrained_g))
    shares, emissions_g = np.transpose(sorted(points))
    axis.plot(100 * shares, emissions_g / hours, ".-", color="#777777", label="frontier")
    axis.axvline(100 * target, color="#999999", linestyle="--", linewidth=1, label="target")
    for name, frame in run.trajectories.items():
        share = self_consumption(simulator, frame.grid_kw.sum())
        axis.plot(100 * share, run.scored[name]["objective"] / hours, "o", color=run.colour(name), label=name)
    axis.set(xlabel="self-consumption (%)", ylabel="gCO₂eq/h")
    figure.legend(loc="outside right upper", frameon=False)
    opening = "Hydrogen emits less than lead but loses more energy. The line joins optima with perfect foresight."
    return Section("Carbon against self-consumption", f"{opening} {text}", figure)


def _levels(simulator: Simulator, run: RunView) -> Section:
    figure, axes = new_figure(2, height_in=4.4, sharex=True)
    per_point = 24 if simulator.n_rows > 30 * 24 else 1
    time = simulator.period.time[::per_point]

    def lowest(values: Any) -> Any:
        return np.asarray(values).reshape(-1, per_point).min(axis=1)

    for name in [name for name in run.featured if name in run.trajectories]:
        frame = run.trajectories[name]
        for axis, level in zip(axes[:, 0], (frame.lead_kwh + frame.hydrogen_kwh, frame.hydrogen_kwh), strict=True):
            axis.plot(time, lowest(level), color=run.colour(name), linewidth=1, label=name)
    axes[0, 0].fill_between(time, lowest(simulator.period.inputs.reserve_kwh), color="#e8e8e8", label="reserve")
    axes[0, 0].set_ylabel("both stores\nkWh")
    axes[1, 0].set_ylabel("hydrogen\nkWh")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    date_axis(axes[-1, 0])
    text = "Each day's lowest level. " if per_point > 1 else ""
    return Section("Store levels", f"{text}The reserve comes from the training years.", figure)


def _dispatch(simulator: Simulator, run: RunView) -> Section:
    first = simulator.n_rows // 48 * 24 if simulator.n_rows > 2 * _DAYS_SHOWN * 24 else 0
    rows = slice(first, first + _DAYS_SHOWN * 24)
    days: dict[str, pd.DataFrame] = {
        name: run.trajectories[name].iloc[rows] for name in run.featured if name in run.trajectories
    }
    figure, axes = new_figure(len(days) + 1, height_in=1.6 * (len(days) + 1), sharex=True)
    period, top = simulator.period[rows], axes[0, 0]
    top.fill_between(period.time, period.inputs.pv_kw, step="post", color="#f0c845", label="PV")
    demand_kw = period.inputs.load_kw + simulator.model.params.datacentre_kw
    top.step(period.time, demand_kw, where="post", color="#444444", label="building and datacentre")
    top.set_ylabel("kW")
    for axis, (name, frame) in zip(axes[1:, 0], days.items(), strict=True):
        for store, colour in (("lead", _LEAD), ("hydrogen", _HYDROGEN)):
            power_kw = frame[f"{store}_in_kw"] - frame[f"{store}_out_kw"]
            axis.fill_between(frame.time, power_kw, step="post", color=colour, alpha=0.6, label=store)
        axis.step(frame.time, frame.waste_kw, where="post", color="#d55e00", linewidth=1, label="wasted sun")
        axis.set_ylabel(f"{name}\nkW")
    handles = [handle for axis in axes[:2, 0] for handle in axis.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside upper center", ncols=5, frameon=False)
    date_axis(axes[-1, 0])
    return Section("Dispatch", "A few test days. Charging is positive.", figure)


def _share_sweep(simulator: Simulator) -> Section:
    validation = Simulator(simulator.model, "validation", (), simulator.reward, simulator.discrete)
    runs = play_starts(validation, FixedShare(validation, {"alpha": _SHARES}), np.zeros(len(_SHARES), np.int64))
    lasted, hourly_g = runs["lasted"], np.where(runs["lasted"], runs["g_per_hour"], np.nan)
    figure, axes = new_figure()
    axis, text = axes[0, 0], "No share lasts."
    axis.plot(_SHARES, hourly_g)
    hatching = {"facecolor": "none", "edgecolor": "#999999", "hatch": "//"}
    axis.fill_between(_SHARES, 0, 1, where=~lasted, transform=axis.get_xaxis_transform(), **hatching)
    if lasted.any():
        best = np.nanargmin(hourly_g)
        axis.plot(_SHARES[best], hourly_g[best], "o")
        text = f"The best is {_SHARES[best]:.2f}, at {hourly_g[best]:,.0f} g/h."
    axis.set(xlabel="hydrogen share α", ylabel="gCO₂eq/h", xlim=(0, 1))
    opening = "The paper's Fig. 3, on the validation period. Hatched shares end in a blackout."
    return Section("A fixed share for hydrogen", f"{opening} {text}", figure)


def _threshold(params: Any) -> Section:
    def hydrogen_g(efficiency: Any) -> Any:
        return delivered_g_per_kwh(
            params.hydrogen_in_g_per_kwh, params.hydrogen_out_g_per_kwh, efficiency, params.pv_g_per_kwh
        )

    figure, axes = new_figure()
    axis, efficiencies, threshold = axes[0, 0], np.linspace(0.1, 1, 91), threshold_efficiency(params)
    lead_g = delivered_g_per_kwh(
        params.lead_in_g_per_kwh, params.lead_out_g_per_kwh, params.lead_efficiency, params.pv_g_per_kwh
    )
    axis.axhline(lead_g, color=_LEAD, label="lead")
    axis.plot(efficiencies, hydrogen_g(efficiencies), color=_HYDROGEN, label="hydrogen")
    axis.plot(
        params.hydrogen_efficiency, hydrogen_g(params.hydrogen_efficiency), "o", color=_HYDROGEN, label="this run"
    )
    text = "Hydrogen emits more than lead at any efficiency."
    if threshold is not None:
        axis.axvline(threshold, color="#999999", linestyle="--", linewidth=1, label="threshold")
        text = f"Hydrogen emits less than lead above an efficiency of {threshold:.3f} (eq. 64)."
    axis.set(xlabel="hydrogen efficiency", ylabel="gCO₂eq per kWh delivered")
    axis.legend(frameon=False)
    return Section("When hydrogen pays", f"The paper's Fig. 5. {text}", figure)
