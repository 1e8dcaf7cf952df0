"""The part of the report that is about CityLearn's district."""

from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.sections import RunView, Section, date_axis, literal, new_figure
from hmarl.core.simulator import Simulator
from hmarl.envs.citylearn.types import HOURS

_SHOWN_DAYS = 4
_EDGES = np.arange(HOURS + 1)


def sections(simulator: Simulator, run: RunView) -> list[Section]:
    shown = [name for name in run.featured if name in run.trajectories]
    about_days = [_district(simulator.model, run, shown), _bills(simulator.model, run)] if shown else []
    return [*about_days, _objective(simulator.model, run)]


def _district(model: Any, run: RunView, shown: list[str]) -> Section:
    figure, axes = new_figure(
        3, 2, height_in=6.0, sharex="col", sharey="row", width_ratios=(2.6, 1), height_ratios=(1, 2.6, 1.6)
    )

    def draw(row: int, hourly: pd.Series, **style: Any) -> None:
        days = hourly.iloc[-_SHOWN_DAYS * HOURS :]
        axes[row, 0].step(days.index, days, where="post", **style)
        axes[row, 1].stairs(hourly.to_numpy().reshape(-1, HOURS).mean(axis=0), _EDGES, baseline=None, **style)

    for name in shown:
        hours, style = run.trajectories[name].groupby("time"), {"color": run.colour(name), "linewidth": 1.4}
        draw(1, hours.net_kwh.sum(), label=name, **style)
        draw(2, hours.soc.mean(), **style)
    draw(0, hours.price.mean(), color="#666666")
    for axis, label in zip(
        axes[:, 0], (f"price\n{model.unit}/kWh", "net load\nkW", "mean state\nof charge"), strict=True
    ):
        axis.set_ylabel(literal(label))
    for axis, title in zip(axes[0], ("the last test days", "the mean test day"), strict=True):
        axis.set_title(title, fontsize=10, loc="left")
    date_axis(axes[2, 0])
    axes[2, 1].set(xlabel="hour", xticks=_EDGES[::6], xlim=(0, HOURS))
    figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    text = (
        "The net load is the sum of all meters, and is negative when the district exports. Each rise from one hour to "
        "the next is paid for as ramping."
    )
    return Section("The district's load", text, figure)


def _bills(model: Any, run: RunView) -> Section:
    bills = pd.DataFrame(
        {
            name: (frame.price * frame.net_kwh.clip(lower=0)).groupby(frame.building, sort=False).sum()
            for name, frame in run.trajectories.items()
        }
    )
    rows = [[str(building), *(f"{bill:,.2f}" for bill in own)] for building, own in bills.iterrows()]
    text = f"What each building pays for electricity over the test days, in {model.unit}. Exports earn nothing."
    return Section("Each building's bill", text, table=[["building", *bills.columns], *rows])


def _objective(model: Any, run: RunView) -> Section:
    text = (
        f"The objective is the bills, plus {model.prices.carbon_per_kg:.3g} {model.unit} for each kg of CO₂, plus "
        f"{model.prices.ramping_per_kwh:.3g} {model.unit} for each kWh by which the district's net load rises."
    )
    if "optimum" in run.scored:
        plan, bound = run.scored["optimum"]["objective"], run.results["bound"]
        text += (
            f" The best plan found costs {plan:,.2f}, and no actions can cost less than {bound:,.2f}. The batteries' "
            "curves make the problem too hard to solve exactly, so the true optimum lies between the two."
        )
    return Section("The objective and its bound", text)
