"""How large a learner's batches are made for a number of agents, and how large they may be."""

from hmarl.algos.problem import Problem
from hmarl.errors import InputError

SEEN_ONE_BY_ONE = 8
"""A network that reads the whole team sees each agent of a group up to this size, and the mean of a larger one."""
_MOST_GIGABYTES = 4


def count_agents(problem: Problem) -> int:
    return sum(len(group.agents) for group in problem.simulator.model.groups.values())


def count_observed(problem: Problem, most_agents_a_group: int | None = None) -> int:
    """Return the number of entries in all agents' observations, or in those of each group's first agents."""
    groups = problem.simulator.model.groups.values()
    return sum(len(group.agents[:most_agents_a_group]) * len(group.features) for group in groups)


def require_room(floats: float, problem: Problem, prefix: str, advice: str) -> None:
    """Refuse settings for which training would hold this many float32 numbers, if a laptop cannot."""
    if (gigabytes := 4 * floats / 1e9) > _MOST_GIGABYTES:
        raise InputError(
            f"{prefix} would need {gigabytes:,.1f} GB for {count_agents(problem):,} agents, and the limit is "
            f"{_MOST_GIGABYTES} GB. {advice}"
        )


def require_updates(warmup_transitions: int, transitions: int, prefix: str) -> None:
    if warmup_transitions >= transitions:
        raise InputError(
            f"{prefix}.warmup_transitions={warmup_transitions}: must be below rounds × round_steps × "
            f"environments, {transitions}, or nothing is learnt."
        )
