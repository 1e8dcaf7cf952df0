"""Keys that are accepted, but that other choices can leave without effect."""

from hmarl.core.simulator import Simulator
from hmarl.envs.hbmes import rewards


def unused_keys(simulator: Simulator) -> dict[str, str]:
    """Return the keys that have no effect under the simulator's options, each with the reason."""
    params = simulator.model.params
    unused: dict[str, str] = {}
    if not simulator.discrete:
        unused |= dict.fromkeys(("battery_levels", "hydrogen_levels", "cooling_levels"), "the actions are continuous")
    if params.cooling_control == "thermostat":
        unused["cooling_levels"] = "env.cooling_control=thermostat ignores the buildings' actions"
    if simulator.reward not in (rewards.paper, rewards.unshared):
        unused["wasted_heat_penalty_per_kwh"] = "only the rewards paper and unshared charge it"
    if len(params.initial_indoor_c) > params.n_buildings:
        unused["initial_indoor_c"] = f"its entries after the first {params.n_buildings} have no building"
    return unused
