"""The agents, observations and actions that a policy was made for, and whether another environment fits them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.simulator import Simulator

_NAMES_SHOWN = 4


@dataclass(frozen=True)
class Interface:
    """The spaces of an environment, as JSON types."""

    discrete: bool
    groups: Mapping[str, Mapping[str, Any]]
    """For each group: `agents`, `observations` (names), `levels` (a count), `low`, `high`, `default` (an action) and,
    except in the oldest stored policies, `unit`."""

    @classmethod
    def of(cls, simulator: Simulator) -> "Interface":
        defaults = simulator.encode(simulator.default_requests(1))
        groups = {
            name: {
                "agents": list(group.agents),
                "observations": [feature.name for feature in group.features],
                "levels": len(group.grid),
                "low": np.ravel(group.low).tolist(),
                "high": np.ravel(group.high).tolist(),
                "default": defaults[name][0, 0].tolist(),
                "unit": group.unit,
            }
            for name, group in simulator.model.groups.items()
        }
        return cls(simulator.discrete, groups)

    def default_actions(self, group: str, batch: int) -> Array:
        default = np.asarray(self.groups[group]["default"])
        return np.full((batch, len(self.groups[group]["agents"]), *default.shape), default)

    def misfit(self, other: "Interface", shared: Collection[str] = ()) -> str | None:
        """Say why a policy for these spaces cannot play in `other`, or return None if it can.

        The `shared` groups may have any agents there, or be absent.
        """
        if other.groups.keys() - self.groups.keys() or self.groups.keys() - other.groups.keys() - set(shared):
            return f"This policy controls {list(self.groups)}; the environment has {list(other.groups)}."
        if self.discrete != other.discrete:
            return f"This policy needs env.actions={'discrete' if self.discrete else 'continuous'}."
        for name, there in other.groups.items():
            own = self.groups[name]
            if name not in shared and own["agents"] != there["agents"]:
                return self.other_agents(name, there["agents"])
            for key in ("observations", *(["levels"] if self.discrete else [])):
                if own[key] != there[key]:
                    return f"This policy was trained with other {key} for {name!r}: {own[key]}, not {there[key]}."
            # A continuous action keeps its meaning in a wider or narrower range. An index does not.
            if not _same_range(own, there) and (self.discrete or not _comparable(own, there)):
                return _other_range(name, own, there)
        return None

    def other_ranges(self, other: "Interface") -> list[str]:
        """Return a sentence for each group whose actions span another range in `other`."""
        pairs = ((name, self.groups[name], there) for name, there in other.groups.items())
        return [_other_range(name, own, there) for name, own, there in pairs if not _same_range(own, there)]

    def other_agents(self, group: str, agents: Sequence[str]) -> str:
        return (
            f"This policy was trained with other agents for {group!r}: {_listed(self.groups[group]['agents'])}, not "
            f"{_listed(agents)}. It has weights of its own for each agent, so it plays only those. A policy whose "
            "weights a group shares, such as that of mappo, plays any number."
        )

    def candidates(self, agent: str, observation: Any) -> list[str]:
        """Return the groups to which an agent may belong, judged by its name and the length of its observation."""
        fitting = [name for name, own in self.groups.items() if np.shape(observation) == (len(own["observations"]),)]
        for named in (agent.endswith, agent.startswith, agent.__contains__):
            if found := [name for name in self.groups if named(name)]:
                return [name for name in [max(found, key=len)] if name in fitting]
        return fitting


def _same_range(own: Mapping[str, Any], there: Mapping[str, Any]) -> bool:
    return _alike(own, there) and np.allclose([own["low"], own["high"]], [there["low"], there["high"]], 1e-9, 1e-12)


def _alike(own: Mapping[str, Any], there: Mapping[str, Any]) -> bool:
    return len(own["low"]) == len(there["low"]) and own.get("unit", there["unit"]) == there["unit"]


def _comparable(own: Mapping[str, Any], there: Mapping[str, Any]) -> bool:
    """The ranges are in one unit, and overlap."""
    return _alike(own, there) and all(np.maximum(own["low"], there["low"]) < np.minimum(own["high"], there["high"]))


def _other_range(name: str, own: Mapping[str, Any], there: Mapping[str, Any]) -> str:
    def span(group: Mapping[str, Any]) -> str:
        ends = " and ".join(f"{low:g} to {high:g}" for low, high in zip(group["low"], group["high"], strict=True))
        return f"{ends} {group.get('unit', '')}".strip()

    return f"This policy was trained with other action values for {name!r}: {span(own)}, not {span(there)}."


def _listed(agents: Sequence[str]) -> str:
    more = f" and {len(agents) - _NAMES_SHOWN} more" if len(agents) > _NAMES_SHOWN else ""
    return ", ".join(agents[:_NAMES_SHOWN]) + more if agents else "none"
