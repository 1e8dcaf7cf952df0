"""A home battery beside PV, under real-time prices.

Xu, Li, He, Xu and Gao, "Performance Assessment and Comparative Analysis of Photovoltaic-Battery System Scheduling in
an Existing Zero-Energy House Based on Reinforcement Learning Control", Energies 16, 4844 (2023). Equation numbers in
this folder are that paper's.
"""

from hmarl.core.definition import Scenario
from hmarl.credit.rewards import REWARDS
from hmarl.envs.zero_energy_house import controllers, data, optimum, plots, records, rewards
from hmarl.envs.zero_energy_house.model import SolarHouse
from hmarl.envs.zero_energy_house.params import Params
from hmarl.envs.zero_energy_house.unused import unused_keys
from hmarl.rules.export import no_export, surplus_first

SCENARIO = Scenario(
    params=Params,
    load=data.load,
    model=SolarHouse,
    solve=optimum.solve,
    trajectory=records.trajectory,
    controllers={"idle": controllers.Idle, "schedule": controllers.Schedule, "tuned_rule": controllers.TunedRule},
    rules={rule.name: rule for rule in (no_export("battery"), surplus_first("battery"))},
    rewards={"cost": REWARDS["team"], "paper": rewards.paper},
    default_reward="cost",
    interface_keys=("observations", "observe_time", "action_step_kw"),
    unused_keys=unused_keys,
    metrics=records.metrics,
    labels={
        "self_consumption": "share of PV used on site",
        "self_sufficiency": "share of the load served by PV",
        "feed_in": "share of PV exported",
        "pv_loss": "share of PV lost in the battery",
    },
    sections=plots.sections,
)
