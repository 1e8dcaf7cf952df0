"""Lead and hydrogen storage keep a solar datacentre alive.

Desportes, Fijalkow and Andry, "Deep Reinforcement Learning for Hybrid Energy Storage Systems: Balancing Lead and
Hydrogen Storage", Energies 14, 4706 (2021). Equation numbers in this folder are that paper's.
"""

from hmarl.core.definition import Scenario
from hmarl.envs.hybrid_storage import controllers, data, optimum, plots, records, rewards, rules
from hmarl.envs.hybrid_storage.formulations import FORMULATIONS
from hmarl.envs.hybrid_storage.model import SolarDatacentre
from hmarl.envs.hybrid_storage.params import Params
from hmarl.envs.hybrid_storage.unused import unused_keys

SCENARIO = Scenario(
    params=Params,
    load=data.load,
    model=SolarDatacentre,
    solve=optimum.solve,
    trajectory=records.trajectory,
    controllers={
        "lead_first": controllers.LeadFirst,
        "fixed_share": controllers.FixedShare,
        "tuned_rule": controllers.TunedRule,
    },
    default_rules=lambda params: list(FORMULATIONS[params.formulation].default_rules),
    rules=rules.RULES,
    rewards=rewards.REWARDS,
    default_reward="global",
    default_actions="continuous",
    interface_keys=(
        "formulation",
        "levels",
        "observe_time",
        "observe_outlook",
        "blackout_penalty_g",
        "scarcity_premium",
    ),
    check=optimum.check,
    unused_keys=unused_keys,
    metrics=records.metrics,
    labels={
        "starts": "starts played",
        "starts_lasted": "starts that lasted",
        "duration_h": "mean hours without a blackout",
        "g_per_hour": "gCO₂eq an hour",
        "score": "the paper's score",
    },
    sections=plots.sections,
)
