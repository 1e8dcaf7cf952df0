"""Homes with an electric car, heating, flexible loads and PV on one feeder.

Charbonnier, Morstyn and McCulloch, "Scalable multi-agent reinforcement learning for distributed control of
residential energy flexibility" (arXiv:2203.03417). Equation numbers in this folder are that paper's.
"""

from hmarl.core.definition import Scenario
from hmarl.credit.rewards import team
from hmarl.envs.households import controllers, data, optimum, plots, records, rewards
from hmarl.envs.households.model import Feeder
from hmarl.envs.households.params import Params
from hmarl.envs.households.psi import psi
from hmarl.envs.households.unused import unused_keys

SCENARIO = Scenario(
    params=Params,
    load=data.load,
    model=Feeder,
    solve=optimum.solve,
    trajectory=records.trajectory,
    controllers={
        "passive": controllers.Passive,
        "idle": controllers.Idle,
        "tuned_rule": controllers.TunedRule,
        "selfish": controllers.Selfish,
    },
    default_rules=lambda params: [psi.name],
    rules={psi.name: psi},
    rewards={
        "paper": team,
        "difference": rewards.difference,
        "shapley": rewards.shapley,
        "added_cost": rewards.added_cost,
    },
    interface_keys=("psi_levels",),
    unused_keys=unused_keys,
    metrics=records.metrics,
    labels={"pence_per_home_hour": "cost for a home and hour (hundredths)"},
    sections=plots.sections,
)
