"""The public names for writing a scenario. See docs/adding-a-scenario.md."""

from hmarl.base.sections import Section
from hmarl.base.settings import Count, Positive, settings
from hmarl.core.dataset import Dataset, Period
from hmarl.core.definition import Controller, Knob, Plan, Scenario
from hmarl.core.group import Feature, Group
from hmarl.core.model import Model, Outcome
from hmarl.core.programme import Programme
from hmarl.core.solvers import solve_linear, solve_mixed_integer, solve_quadratic
from hmarl.data.split import SplitPlan, split_days
from hmarl.data.table import Need, load_table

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
