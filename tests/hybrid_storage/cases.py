"""Situations to test the building in."""

import functools
from dataclasses import replace

import numpy as np

from hmarl.algos.problem import Problem
from hmarl.envs.hybrid_storage.types import State


@functools.cache
def built_in():
    return Problem.load("hybrid_storage", {"split": "test"})


def problem(days=None, **env):
    """Return the built-in data under other keys, physical ones too."""
    dataset = built_in().dataset
    return replace(built_in(), env={"split": "test", **env}, dataset=dataset.shortened(days) if days else dataset)


def situation(simulator, *, pv_kw, lead_kwh, hydrogen_kwh, load_kw=40.0, reserve_kwh=0.0):
    pv, lead, hydrogen, load, reserve = (
        np.array(values, float, ndmin=1)
        for values in np.broadcast_arrays(pv_kw, lead_kwh, hydrogen_kwh, load_kw, reserve_kwh)
    )
    start = simulator.start(np.zeros(len(pv), int), State(lead, hydrogen, 0 * lead))
    start.inputs = start.inputs._replace(pv_kw=pv, load_kw=load, reserve_kwh=reserve)
    return start


def random_situation(simulator, count, rng):
    """Half of the hours are dark, and the stores are often nearly full or empty."""
    return situation(
        simulator,
        pv_kw=rng.uniform(-160, 160, count).clip(0),
        load_kw=rng.uniform(20, 90, count),
        lead_kwh=simulator.model.params.lead_kwh * rng.beta(0.2, 0.2, count),
        hydrogen_kwh=simulator.model.params.hydrogen_kwh * rng.beta(0.1, 0.1, count),
    )


def random_requests(simulator, count, rng):
    groups = simulator.model.groups
    return {name: rng.uniform(group.low, group.high, (count, 1, *group.shape)) for name, group in groups.items()}


def step(simulator, start, **requests):
    return simulator.advance(start, {name: np.array([[value]], float) for name, value in requests.items()})
