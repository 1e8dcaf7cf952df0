"""The days that a plant is designed for: typical ones from k-means, and the year's extremes."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.design.equipment import DEMANDS

DAYS_A_YEAR = 365
_KMEANS_STARTS = 10

Year = Mapping[str, Array]
"""Each series as (days, 24). Demands are in kW; `pv` and `wind` in kW for each kW of capacity."""


@dataclass(frozen=True)
class Days:
    series: Mapping[str, Array]
    """Each as (days, hours)."""
    weight: Array
    """How many days of a year each stands for. A peak day stands for none: it only has to be served."""
    peaks: tuple[int, ...] = ()
    """Which days of the year the peak days are. They follow the typical ones."""

    def with_peaks(self, year: Year, peaks: Sequence[int]) -> "Days":
        series = {name: np.concatenate([values, year[name][list(peaks)]]) for name, values in self.series.items()}
        return Days(series, np.concatenate([self.weight, np.zeros(len(peaks))]), (*self.peaks, *peaks))

    def table(self) -> pd.DataFrame:
        day, hour = np.indices(self.series["electric"].shape).reshape(2, -1)
        columns = {
            f"{name}_kw" if name in DEMANDS else f"{name}_kw_per_kw": values.ravel()
            for name, values in self.series.items()
        }
        return pd.DataFrame({"day": day, "weight_days": self.weight[day], "hour": hour, **columns})


def typical_days(year: Year, count: int, features: Sequence[str]) -> Days:
    """Cluster the days by the named series, each scaled to its peak. The same year always gives the same days.

    A typical day is the mean of its cluster, so the year's energy is kept. They run from the most heat to the least.
    """
    from scipy.cluster.vq import kmeans2

    points = np.hstack([year[name] / (np.abs(year[name]).max() or 1.0) for name in features])
    count, rng = min(count, len(np.unique(points.round(9), axis=0))), np.random.default_rng(0)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # a cluster left empty is dropped below
        fits = [kmeans2(points, count, iter=30, minit="++", rng=rng) for _ in range(_KMEANS_STARTS)]
    _, labels = min(fits, key=lambda fit: np.square(points - fit[0][fit[1]]).sum())
    clusters = sorted((labels == label for label in np.unique(labels)), key=lambda rows: -year["heat"][rows].mean())
    series = {name: np.array([values[rows].mean(axis=0) for rows in clusters]) for name, values in year.items()}
    return Days(series, np.array([rows.sum() * DAYS_A_YEAR / len(labels) for rows in clusters]))
