"""Plant design's part of the report."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.sections import COLOURS, RunView, Section, literal, new_figure
from hmarl.core.programme import Infeasible, NoSolution
from hmarl.design.brief import Brief
from hmarl.design.diagram import CARRIER_COLOURS, plant_diagram
from hmarl.design.equipment import DEMANDS, EXPORT, IMPORT, THERMAL, VENT, read_catalogue
from hmarl.design.structure import cascade
from hmarl.design.year import size_for_year
from hmarl.experiment.study import OPTIMUM

_MOST_DAYS_DRAWN = 12
_SAME_COST_PERCENT = 0.001
_OUTSIDE_COLOURS = {IMPORT: "#b0b7bd", EXPORT: "#59636e", VENT: "#e3cfcf"}


def sections(brief: Brief, run: RunView) -> list[Section]:
    method = _chosen(run)
    if method is None:
        return []
    found = [
        _serving_plant(brief, run, method),
        _plant(brief, run, method),
        _capacities(brief, run),
        _dispatch(brief, run, method),
        _convergence(run),
        _unmet(brief, run, method),
        _sensitivity(brief, run, method),
    ]
    return [section for section in found if section]


def _chosen(run: RunView) -> str | None:
    """Return the search with the cheapest plant, `iidf` if it ties. Without searches, the cheapest method."""
    methods = [name for name in run.scored if name in run.trajectories]
    searches = [name for name in methods if name not in (OPTIMUM, run.results["baseline"])] or methods
    if "iidf" in searches and np.isclose(run.scored["iidf"]["cost"], run.scored[searches[0]]["cost"], rtol=1e-8):
        return "iidf"
    return next(iter(searches), None)


def _device_colours(brief: Brief) -> dict[str, str]:
    return {name: COLOURS[index % len(COLOURS)] for index, name in enumerate(brief.sizer.params.devices)}


def _serving_plant(brief: Brief, run: RunView, method: str) -> Section | None:
    """Where the chosen plant falls short, show first one that does not."""
    chosen, sizer = run.scored[method], brief.sizer
    if sizer.params.peak_days or not (unmet_kwh := chosen["metrics"]["unmet_kwh"]):
        return None
    title = "A plant that serves the whole year"
    with_peaks = replace(sizer, params=replace(sizer.params, peak_days=True))
    try:
        plant, _ = size_for_year(with_peaks, cascade(sizer.devices), brief.year, ordered=False)
    except (Infeasible, NoSolution):
        return Section(title, "None was found. Run with env.peak_days=true to see what is missing.")
    text = (
        f"The plant that {method} chose is sized for typical days, and leaves {unmet_kwh:,.0f} kWh unmet. This one "
        f"serves every hour. It costs {plant.cost:,.0f} {run.results['unit']}, which is "
        f"{plant.cost - chosen['cost']:,.0f} more. With env.peak_days=true every method designs such a plant."
    )
    entry = {"order": plant.order, "capacities": plant.capacities}
    return Section(title, text, plant_diagram(entry, plant.table(), sizer.devices))


def _plant(brief: Brief, run: RunView, method: str) -> Section:
    order = "Any device may feed any other." if method == OPTIMUM else "A device draws only on those to its left."
    unmet_kwh = run.scored[method]["metrics"]["unmet_kwh"]
    serves = f"leaves {unmet_kwh:,.0f} kWh unmet" if unmet_kwh else "serves every hour"
    text = f"It {serves} in a run through all {24 * len(brief.dates):,} hours. {order} Flows are in MWh a year."
    figure = plant_diagram(run.scored[method], run.trajectories[method], brief.sizer.devices)
    return Section(f"The plant that {method} chose", text, figure)


def _capacities(brief: Brief, run: RunView) -> Section:
    built = [name for name in brief.sizer.devices if any(name in entry["order"] for entry in run.scored.values())]
    rows = [["method", "over the bound", *(f"{name} ({brief.sizer.devices[name].unit})" for name in built), "order"]]
    bound = run.results["bound"]
    for method, entry in run.scored.items():
        sizes = [f"{entry['capacities'][name]:,.0f}" if name in entry["order"] else "–" for name in built]
        excess = f"{(entry['cost'] - bound) / abs(bound):.3%}" if bound else "–"
        rows.append([method, excess, *sizes, "any" if method == OPTIMUM else ", ".join(entry["order"])])
    text = "The optimum is one programme with every device and no order."
    if unused := [name for name in brief.sizer.devices if name not in built]:
        text += f" No method builds {', '.join(unused)}."
    return Section("Capacities", text, table=rows)


def _dispatch(brief: Brief, run: RunView, method: str) -> Section:
    hours = run.trajectories[method]
    days = hours[hours.weight_days > 0].groupby("day").weight_days.first().nlargest(_MOST_DAYS_DRAWN).sort_index()
    figure, axes = new_figure(len(DEMANDS), len(days), height_in=6.4, sharex=True, sharey="row")
    colours, handles = _OUTSIDE_COLOURS | _device_colours(brief), {}
    for column, (day, weight) in enumerate(days.items()):
        today = hours[hours.day == day]
        axes[0, column].set_title(f"{weight:.0f} days", fontsize=10)
        axes[-1, column].set(xlabel="hour", xticks=[0, 12, 24])
        for axis, demand in zip(axes[:, column], DEMANDS, strict=True):
            above, below = np.zeros(24), np.zeros(24)
            for name, colour in colours.items():
                power = np.asarray(today.get(f"{name}_{demand}_kw", 0.0))
                if np.abs(power).max() > 1e-3:
                    base = np.where(power >= 0, above, below)
                    handles[name] = axis.stairs(base + power, baseline=base, fill=True, color=colour)
                    above, below = above + np.maximum(power, 0), below + np.minimum(power, 0)
            handles["demand"] = axis.stairs(today[f"{demand}_kw"], baseline=None, color="#111111", linewidth=1.2)
            axis.use_sticky_edges = False
    for axis, demand in zip(axes[:, 0], DEMANDS, strict=True):
        axis.set_ylabel(f"{demand} (kW)")
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=7, frameon=False)
    text = f"The plant that {method} chose. Supplies are above zero; what devices draw, exports and vented heat below."
    return Section("Dispatch on the typical days", text, figure)


def _convergence(run: RunView) -> Section | None:
    searches = {name: entry["convergence"] for name, entry in run.scored.items() if "convergence" in entry}
    bound = run.results["bound"]
    if not searches or not bound:
        return None
    figure, (axes,) = new_figure(1, 2, sharey=True)
    panels = (("structures_solved", "best", "best so far"), ("evaluations", "median", "median of those just tried"))
    for axis, (count, key, title) in zip(axes, panels, strict=True):
        # Runs of release 0.1 did not record how many structures had been solved by each point.
        count = count if all(count in points[0] for points in searches.values()) else "evaluations"
        for name, points in searches.items():
            at, cost = np.array([[point[count], point[key]] for point in points], float).T
            excess = np.maximum(100 * (cost - bound) / abs(bound), _SAME_COST_PERCENT)
            axis.plot(at, excess, ".-", markersize=3, color=run.colour(name), label=name)
        axis.set(xlabel=count.replace("_", " "), yscale="log")
        axis.set_title(title, fontsize=10)
        axis.yaxis.set_major_formatter("{x:g}")
    axes[0].set_ylabel("cost over the bound (%)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False)
    text = (
        "Solving a structure takes nearly all of a search's time, and a repeated one is free. A search that learns "
        "lowers its median too. A missing point means structures that cannot serve the demand. "
        f"Anything closer to the bound than {_SAME_COST_PERCENT}% is drawn at that."
    )
    return Section("Convergence of the searches", text, figure)


def _unmet(brief: Brief, run: RunView, method: str) -> Section:
    figure, axes = new_figure(len(THERMAL), height_in=4.2, sharex=True)
    short_days = run.scored[method]["unmet_by_day_kwh"]
    for (axis,), demand in zip(axes, THERMAL, strict=True):
        unmet_kwh = np.array([short_days.get(f"{date:%Y-%m-%d}", {}).get(demand, 0.0) for date in brief.dates])
        demand_kwh, colour = brief.year[demand].sum(axis=1), CARRIER_COLOURS[demand]
        edges = pd.date_range(brief.dates[0], periods=len(brief.dates) + 1).to_numpy()
        axis.stairs(demand_kwh, edges, fill=True, color=colour, alpha=0.3, label=f"{demand} demand")
        axis.stairs(unmet_kwh, edges, fill=True, color=colour, label="unmet")
        axis.set_ylabel("kWh a day")
        axis.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    total_kwh = sum(brief.year[demand].sum() for demand in THERMAL)
    rows = [["method", "unmet (kWh)", "of heat and cooling", "days short", "peak days added"]]
    for name, entry in run.scored.items():
        kwh, peaks = entry["metrics"]["unmet_kwh"], entry["metrics"]["peak_days"]
        share = kwh / total_kwh if kwh else 0.0
        rows.append([name, f"{kwh:,.0f}", f"{share:.2%}", str(len(entry["unmet_by_day_kwh"])), str(peaks)])
    text = (
        f"Each plant is run through all {24 * len(brief.dates):,} hours. The chart shows the one that {method} chose."
    )
    if short_days and not brief.sizer.params.peak_days:
        text += " Typical days hide the peaks: env.peak_days=true sizes the plant for them too."
    return Section("Unmet demand over the year", text, figure, rows)


def _sensitivity(brief: Brief, run: RunView, method: str) -> Section | None:
    sensitivity = brief.sizer.params.sensitivity
    if sensitivity is None:
        return None

    def costs(entry: Mapping[str, Any]) -> list[float]:
        return [point.get("cost", np.nan) for point in entry["sensitivity"]]

    figure, ((left, right),) = new_figure(1, 2, height_in=3.4)
    for name, entry in run.scored.items():
        style = ":" if name == OPTIMUM else "o-"
        left.plot(sensitivity.values, costs(entry), style, color=run.colour(name), label=name)
    points = [point.get("capacities", {}) for point in run.scored[method]["sensitivity"]]
    devices = read_catalogue(brief.sizer.params.devices)
    built = [name for name in devices if any(point.get(name) for point in points)]
    for name in built:
        sizes, unit = [point.get(name, np.nan) for point in points], devices[name].unit
        right.plot(sensitivity.values, sizes, ".-", color=_device_colours(brief)[name], label=f"{name} ({unit})")
    left.set(xlabel=sensitivity.key, ylabel=literal(run.results["unit"]))
    left.yaxis.set_major_formatter("{x:,.0f}")
    left.legend(frameon=False)
    right.set(xlabel=sensitivity.key, ylabel=f"capacity chosen by {method}")
    if built:
        right.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    rows = [[sensitivity.key, f"cost ({run.results['unit']})", *built]]
    for value, cost, point in zip(sensitivity.values, costs(run.scored[method]), points, strict=True):
        cells = [f"{number:,.0f}" for number in (cost, *map(point.get, built))] if point else ["failed"]
        rows.append([f"{value:g}", *cells, *[""] * (len(built) + 1 - len(cells))])
    return Section("Sensitivity", f"Each method designs anew for each value. The table is {method}'s.", figure, rows)
