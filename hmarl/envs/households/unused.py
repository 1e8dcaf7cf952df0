"""Keys that are accepted, but that other choices can leave without effect."""

from hmarl.core.simulator import Simulator
from hmarl.envs.households.data import price_source


def unused_keys(simulator: Simulator) -> dict[str, str]:
    """Return the keys that have no effect under the simulator's options, each with the reason."""
    model, unused = simulator.model, {}
    if not simulator.discrete:
        unused["psi_levels"] = "the actions are continuous"
    if model.params.profiles == "as_given":
        unused["profile_seed"] = "env.profiles=as_given draws nothing"
    if model.dataset.sources["price"]["source"] != price_source(model.params):
        unused["tariff"] = "data.price replaces the built-in price"
    if not model.params.flexible_share:
        unused["flexible_hours"] = "env.flexible_share is 0"
    return unused
