"""A hydrogen-based building multi-energy system.

Yu, Qin, Xu, Guan, Shen and Yue, "Optimal Operation of a Hydrogen-based Building Multi-Energy System Based on Deep
Reinforcement Learning". Equation numbers in this folder are that paper's.
"""

from hmarl.core.definition import Scenario
from hmarl.envs.hbmes import controllers, data, optimum, plots, records, rewards, rules
from hmarl.envs.hbmes.model import HydrogenSite
from hmarl.envs.hbmes.params import Params
from hmarl.envs.hbmes.unused import unused_keys

SCENARIO = Scenario(
    params=Params,
    load=data.load,
    model=HydrogenSite,
    solve=optimum.solve,
    trajectory=records.trajectory,
    controllers={
        "greedy": controllers.Greedy,
        "greedy_setpoint": controllers.GreedySetpoint,
        "price_rule": controllers.PriceRule,
        "tuned_rule": controllers.TunedRule,
    },
    default_rules=lambda params: ["storage_limits", "comfort_gate", "no_export"],
    rules={rule.name: rule for rule in (rules.comfort_gate, rules.no_export, rules.surplus_first, rules.battery_last)},
    rewards={"paper": rewards.paper, "unshared": rewards.unshared},
    default_reward="paper",
    interface_keys=("observations", "cooling_control", "battery_levels", "hydrogen_levels", "cooling_levels"),
    unused_keys=unused_keys,
    metrics=records.metrics,
    labels={"atd_c": "mean deviation from the comfort band (°C)"},
    sections=plots.sections,
)
