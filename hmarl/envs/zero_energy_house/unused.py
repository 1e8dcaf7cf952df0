"""Keys that are accepted, but that other choices can leave without effect."""

from hmarl.core.simulator import Simulator
from hmarl.envs.zero_energy_house import rewards


def unused_keys(simulator: Simulator) -> dict[str, str]:
    """Return the keys that have no effect under the simulator's options, each with the reason."""
    unused = {}
    if not simulator.discrete:
        unused["action_step_kw"] = "the actions are continuous, and it only rounds their range outwards"
    if simulator.reward is not rewards.paper:
        unused |= dict.fromkeys(("reward_bill_weight", "reward_battery_weight"), "only the reward paper has weights")
    return unused
