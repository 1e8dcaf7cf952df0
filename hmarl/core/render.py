"""Show a model's gauges as text or as an image."""

import numpy as np

from hmarl.base.arrays import Array
from hmarl.base.sections import new_figure
from hmarl.core.group import Feature

Gauges = list[tuple[Feature, float]]
_BAR_CHARACTERS = 24


def _filled(feature: Feature, value: float) -> float:
    return float(np.clip((value - feature.low) / ((feature.high - feature.low) or 1), 0, 1))


def describe(title: str, gauges: Gauges) -> str:
    width = max((len(feature.name) for feature, _ in gauges), default=0)
    lines = [
        f"{feature.name:<{width}} |{'#' * round(_filled(feature, value) * _BAR_CHARACTERS):<{_BAR_CHARACTERS}}| "
        f"{value:.1f}"
        for feature, value in gauges
    ]
    return "\n".join([title, *lines])


def draw(title: str, gauges: Gauges) -> Array:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure, ((axis,),) = new_figure(width_in=6.4, height_in=4.0)
    bars = axis.barh([feature.name for feature, _ in gauges], [_filled(*gauge) for gauge in gauges])
    axis.bar_label(bars, [f"{value:.1f}" for _, value in gauges], padding=3)
    axis.set(title=title, xlim=(0, 1.12), xticks=[0, 1], xticklabels=["low", "high"])
    axis.invert_yaxis()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()
