"""CityLearn's datasets of buildings with PV and a battery, stepped as CityLearn 3.0.2 steps them, with a bound.

Nweye et al., "CityLearn v2: energy-flexible, resilient, occupant-centric, and carbon-aware management of
grid-interactive communities", Journal of Building Performance Simulation (2025).
"""

from hmarl.core.definition import Scenario
from hmarl.envs.citylearn import controllers, data, optimum, plots, records, rewards
from hmarl.envs.citylearn.model import District
from hmarl.envs.citylearn.params import Params

SCENARIO = Scenario(
    params=Params,
    load=data.load,
    model=District,
    solve=optimum.solve,
    trajectory=records.trajectory,
    controllers={"idle": controllers.Idle, "greedy": controllers.Greedy, "tuned_rule": controllers.TunedRule},
    rewards={"added_cost": rewards.added_cost, "own_bill": rewards.own_bill},
    default_actions="continuous",
    interface_keys=("control", "action_levels"),
    unused_keys=lambda simulator: {} if simulator.discrete else {"action_levels": "the actions are continuous"},
    metrics=records.metrics,
    sections=plots.sections,
)
