"""Keys that are accepted, but that other choices can leave without effect."""

from hmarl.core.simulator import Simulator


def unused_keys(simulator: Simulator) -> dict[str, str]:
    """Return the keys that have no effect under the simulator's options, each with the reason."""
    return {} if simulator.discrete else {"levels": "the actions are continuous. Set env.actions=discrete"}
