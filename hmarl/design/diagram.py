"""Draw a plant: one bus for each carrier, and the devices in their order with a year's energy on each link."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from hmarl.base.sections import new_figure
from hmarl.design.equipment import CARRIERS, EXPORT, IMPORT, VENT, Catalogue

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CARRIER_COLOURS = {"gas": "#8c6d31", "electric": "#009e73", "heat": "#d55e00", "cooling": "#0072b2"}
_BUS_HEIGHT = {"gas": 2.6, "electric": 1.8, "heat": -1.8, "cooling": -2.6}
_BOX_HALF_WIDTH, _BOX_HALF_HEIGHT = 0.42, 0.4
_LEAST_SHOWN_MWH = 1e-4


def plant_diagram(entry: Mapping[str, Any], hours: pd.DataFrame, devices: Catalogue) -> "Figure":
    """`entry` is a method's entry in results.json, and `hours` its trajectory."""

    def annual_mwh(column: str, sign: int) -> float:
        return float((sign * hours[column]).clip(lower=0) @ hours.weight_days) / 1000 if column in hours else 0.0

    order = entry["order"]
    figure, ((axis,),) = new_figure(height_in=4.4, width_in=max(9.0, 3 + 0.85 * len(order)))
    axis.set(xlim=(-2.0, len(order) + 1.3), ylim=(-3.1, 3.1))
    axis.axis("off")
    for carrier, y in _BUS_HEIGHT.items():
        style = {"color": CARRIER_COLOURS[carrier], "va": "center", "fontsize": 9}
        ends = {
            "bought": annual_mwh(f"{IMPORT}_{carrier}_kw", 1),
            "demand": annual_mwh(f"{carrier}_kw", 1),
            "exported": annual_mwh(f"{EXPORT}_{carrier}_kw", -1),
            "vented": annual_mwh(f"{VENT}_{carrier}_kw", -1),
        }
        labels = {end: f"{end} {_amount(mwh)}" for end, mwh in ends.items() if mwh > _LEAST_SHOWN_MWH}
        axis.plot([-0.7, len(order) - 0.3], [y, y], color=style["color"], linewidth=3, solid_capstyle="butt")
        axis.text(-0.8, y, f"{carrier}\n{labels.pop('bought', '')}".strip(), ha="right", **style)
        axis.text(len(order) - 0.2, y, "\n".join(labels.values()), **style)
    for x, name in enumerate(order):
        left, right, top = x - _BOX_HALF_WIDTH, x + _BOX_HALF_WIDTH, _BOX_HALF_HEIGHT
        axis.fill([left, right, right, left], [-top, -top, top, top], facecolor="#f1f3f5", edgecolor="#444444")
        label = f"{name}\n{_amount(entry['capacities'][name])} {devices[name].unit}"
        axis.text(x, 0, label, ha="center", va="center", fontsize=8)
        links = [(carrier, sign, annual_mwh(f"{name}_{carrier}_kw", sign)) for sign in (-1, 1) for carrier in CARRIERS]
        for above in (True, False):
            side = [link for link in links if link[2] > _LEAST_SHOWN_MWH and (_BUS_HEIGHT[link[0]] > 0) == above]
            for index, link in enumerate(side):
                _draw_link(axis, x + 0.06 + 0.6 * ((index + 0.5) / len(side) - 0.5), *link)
    return figure


def _draw_link(axis: Any, x: float, carrier: str, sign: int, mwh: float) -> None:
    bus, colour = _BUS_HEIGHT[carrier], CARRIER_COLOURS[carrier]
    side = 1 if bus > 0 else -1
    start, end = ((x, side * _BOX_HALF_HEIGHT), (x, bus))[::sign]
    axis.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 2})
    axis.plot(x, bus, "o", color=colour, markersize=6)
    axis.text(x - 0.02, side * 1.05, _amount(mwh), rotation=90, ha="right", va="center", fontsize=8, color=colour)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
