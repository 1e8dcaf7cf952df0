"""Unlike homes and shops behind one transformer, with an agent for each battery, car, heat pump and water heater."""

from hmarl.core.definition import Scenario
from hmarl.envs.district import controllers, data, optimum, plots, records, rewards
from hmarl.envs.district.fleets.cars import DEPARTURE_GUARANTEE
from hmarl.envs.district.fleets.heat_pumps import COMFORT_BAND
from hmarl.envs.district.model import District
from hmarl.envs.district.params import Params
from hmarl.envs.district.tuned_rule import TunedRule
from hmarl.envs.district.unused import unused_keys

_RULES = {rule.name: rule for rule in (DEPARTURE_GUARANTEE, COMFORT_BAND)}

SCENARIO = Scenario(
    params=Params,
    load=data.load,
    model=District,
    solve=optimum.solve,
    trajectory=records.trajectory,
    controllers={
        "idle": controllers.Idle,
        "greedy": controllers.Greedy,
        "selfish": controllers.Selfish,
        "tuned_rule": TunedRule,
    },
    default_rules=lambda params: ["storage_limits", *_RULES],
    rules=_RULES,
    rewards={"difference": rewards.difference, "added_cost": rewards.added_cost, "own_bill": rewards.own_bill},
    interface_keys=("power_levels",),
    unused_keys=unused_keys,
    metrics=records.metrics,
    sections=plots.sections,
    labels=records.LABELS,
)
