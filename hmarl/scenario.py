"""The public names for writing a scenario. See docs/adding-a-scenario.md."""

from hmarl.data.split import SplitPlan, split_days
from hmarl.data.table import Need, load_table
from hmarl.envs.core.dataset import Dataset, Period
from hmarl.envs.core.group import Feature, Group
from hmarl.envs.core.model import Model, Outcome
from hmarl.envs.core.programme import Programme
from hmarl.envs.core.scenario import Controller, Knob, Plan, Scenario
from hmarl.envs.core.solvers import solve_linear, solve_mixed_integer, solve_quadratic
from hmarl.sections import Section
from hmarl.settings import Count, Positive, settings

__all__ = [
    "Controller",
    "Count",
    "Dataset",
    "Feature",
    "Group",
    "Knob",
    "Model",
    "Need",
    "Outcome",
    "Period",
    "Plan",
    "Positive",
    "Programme",
    "Scenario",
    "Section",
    "SplitPlan",
    "load_table",
    "settings",
    "solve_linear",
    "solve_mixed_integer",
    "solve_quadratic",
    "split_days",
]
