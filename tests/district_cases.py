"""Small districts on a few days of made-up series, for tests."""

import numpy as np
import pandas as pd

from hmarl.algos.problem import Problem
from hmarl.algos.tuning import RulePolicy
from hmarl.experiment.evaluation import score_policy

HOURS = pd.date_range("2021-03-01", periods=10 * 24, freq="h")
"""Six days to train on, two to validate on, and 9 and 10 March to test on."""
EVERY_DEVICE = {
    "villa": {
        "count": 2,
        "load": {},
        "pv": {"kwp": 8},
        "battery": {"capacity_kwh": 6, "power_kw": 4, "efficiency": 0.9},
        "car": {"v2g": True},
    },
    "flat": {"load": {}, "car": {}, "heat_pump": {"power_kw": 1.1}, "water_heater": {}},
}
"""Its heat pump is too weak for the coldest hours."""


def series(values):
    """Return a number, or a pattern of hours, repeated over `HOURS`."""
    return pd.Series(np.resize(np.asarray(values, float), len(HOURS)), HOURS)


def stays(*rows):
    return pd.DataFrame(rows, columns=["plug_in", "plug_out", "kwh"])


def district(sites, price=0.2, export_price=0.05, data=None, **env):
    """Return a district on its test days, with continuous actions."""
    data = {"price": series(price), "export_price": series(export_price), **(data or {})}
    return Problem.load("district", {"sites": sites, "split": "test", "actions": "continuous", **env}, data)


def played(problem, policy):
    """Return the entry and the trajectory of a policy, or of the controller of that name."""
    entry, rollout = score_policy(problem, RulePolicy(policy, {}) if isinstance(policy, str) else policy)
    return entry, problem.scenario.trajectory(problem.simulator, rollout).set_index("time")
