"""The public names for writing a scenario. See docs/adding-a-scenario.md.

Blocks to build it from are in `hmarl.devices`, and shared rules in `hmarl.rules`.
"""

from hmarl.base.arrays import kernel
from hmarl.base.sections import RunView, Section, new_figure
from hmarl.base.settings import Count, NonNegative, Positive, settings
from hmarl.core.dataset import Dataset, Period
from hmarl.core.definition import Controller, Horizon, Knob, Plan, Scenario
from hmarl.core.group import Feature, Group
from hmarl.core.model import Model, Outcome, Situation
from hmarl.core.programme import Infeasible, NoSolution, Programme
from hmarl.core.solvers import solve_linear, solve_mixed_integer, solve_quadratic
from hmarl.data.split import SplitPlan, split_days
from hmarl.data.timeline import Need, load_table
from hmarl.devices.quantities import warn_of_slips
from hmarl.errors import warn

__all__ = [
    "Controller",
    "Count",
    "Dataset",
    "Feature",
    "Group",
    "Horizon",
    "Infeasible",
    "Knob",
    "Model",
    "Need",
    "NoSolution",
    "NonNegative",
    "Outcome",
    "Period",
    "Plan",
    "Positive",
    "Programme",
    "RunView",
    "Scenario",
    "Section",
    "Situation",
    "SplitPlan",
    "kernel",
    "load_table",
    "new_figure",
    "settings",
    "solve_linear",
    "solve_mixed_integer",
    "solve_quadratic",
    "split_days",
    "warn",
    "warn_of_slips",
]
