"""Divide a game's gain among its agents: by what is lost without each, or by Shapley values."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from hmarl.base.arrays import Array
from hmarl.credit.counterfactual import AGENTS_IN_BATCH, Game, batches

MOST_AGENTS_EXACT = 12
ORDERS = 64
"""Orders of arrival that are sampled for more agents."""


def gain(game: Game) -> Array:
    """Return what the agents together save against all taking their default actions, for each environment."""
    nobody_or_all = np.array([[False], [True]]).repeat(game.n_agents, 1)
    objectives = game.objectives(np.arange(len(game.start)), 2, lambda variant: nobody_or_all[variant])
    return objectives[:, 1] - objectives[:, 0]


def differences(game: Game, agents: Array) -> Array:
    """Return what the team loses without each of these agents, shaped (environments, agents)."""
    left_out, everyone = np.append(agents, -1), np.arange(game.n_agents)
    objectives = game.objectives(
        np.arange(len(game.start)), len(left_out), lambda variant: left_out[variant, None] == everyone
    )
    return objectives[:, :-1] - objectives[:, -1:]


def shapley_values(game: Game, agents: Array, orders: int = ORDERS) -> tuple[Array, Array]:
    """Return these agents' Shapley values and their standard errors, each shaped (environments, agents)."""
    if game.n_agents <= MOST_AGENTS_EXACT:
        values = np.concatenate(list(_exact(game)))[:, agents]
        return values, np.zeros(values.shape)
    estimates = np.array([_sampled(game, index, agents, orders) for index in range(len(game.start))])
    return estimates[:, 0], estimates[:, 1]


def _exact(game: Game) -> Iterator[Array]:
    absent, before, after, weights = _coalitions(game.n_agents)
    for environments in batches(len(game.start), AGENTS_IN_BATCH // absent.size):
        objectives = game.objectives(environments, len(absent), lambda coalition: absent[coalition])
        # Subtracting before weighing leaves an agent without effect at exactly zero.
        yield ((objectives[:, before] - objectives[:, after]) * weights).sum(axis=2)


@cache
def _coalitions(n_agents: int) -> tuple[Array, Array, Array, Array]:
    """Return who is absent from each coalition; and by agent, those it can join, what they become, and weights."""
    bits = 1 << np.arange(n_agents)
    absent = (np.arange(2**n_agents)[:, None] & bits) == 0
    before = np.array([np.flatnonzero(column) for column in absent.T])
    by_size = np.array([1 / (n_agents * math.comb(n_agents - 1, size)) for size in range(n_agents)])
    return absent, before, before | bits[:, None], by_size[(~absent).sum(axis=1)[before]]


def _sampled(game: Game, environment: int, agents: Array, orders: int) -> tuple[Array, Array]:
    """Average what each agent saves on arrival over random orders. In every order the savings add up to the gain.

    Each order is paired with its reverse, which is exact where agents interact only in pairs, as in quadratic losses.
    The row seeds the orders: a step always gets the same answer, and no agent is favoured step after step.
    """
    n_agents, pairs = game.n_agents, orders // 2
    rng = np.random.default_rng(game.start.rows[environment])
    places = rng.permuted(np.tile(np.arange(n_agents), (pairs, 1)), axis=1)
    places = np.concatenate([places, n_agents - 1 - places])
    # A coalition is the first `size` agents of an order, numbered order × (n_agents + 1) + size.
    before = np.arange(2 * pairs)[:, None] * (n_agents + 1) + places[:, agents]
    needed, position = np.unique([before, before + 1], return_inverse=True)
    order, size = np.divmod(needed, n_agents + 1)
    objectives = game.objectives(
        np.array([environment]), len(needed), lambda variant: places[order[variant]] >= size[variant, None]
    )[0]
    without, joined = objectives[position].reshape(2, 2, pairs, len(agents))
    savings = (without - joined).mean(axis=0)
    return savings.mean(axis=0), savings.std(axis=0, ddof=1) / math.sqrt(pairs)
