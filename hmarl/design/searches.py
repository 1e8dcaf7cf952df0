"""The outer problem: ways to choose a structure. Each asks an `Evaluator`, which remembers the best it was shown."""

import itertools
import math
from typing import Annotated

import numpy as np
import pydantic

from hmarl.base.settings import Count, Positive, Share, settings
from hmarl.design.evaluator import Evaluator
from hmarl.design.rnn import RecurrentPolicy
from hmarl.design.spaces import PrunedSpace, Space, UnprunedSpace
from hmarl.design.structure import hierarchy, working

_INFEASIBLE_SURCHARGE = 0.1


@settings
class Search:
    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        raise NotImplementedError


@settings
class Reinforce(Search):
    """IIDF (Algorithm 1). The first three defaults are the paper's; the scenario's file sets ones that learn."""

    iterations: Count = 300
    batch_size: Count = 1
    learning_rate: Positive = 0.001
    width: Count = 16
    baseline_decay: Annotated[float, pydantic.Field(ge=0, lt=1)] = 0.8
    pruned: bool = True

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        devices = evaluator.devices
        space: Space = PrunedSpace(devices, evaluator.demands) if self.pruned else UnprunedSpace(devices)
        policy = RecurrentPolicy(space.sizes, self.width, rng)
        strings = np.zeros((self.batch_size, len(space.sizes)), int)
        dearest, baseline, span = -math.inf, math.nan, 0.0
        for iteration in range(self.iterations):
            evaluator.report_progress(iteration / self.iterations)
            passes = policy.sample(strings, rng)
            strings = np.column_stack([step.digits for step in passes])
            costs = np.array([evaluator.cost(space.decode(digits)) for digits in strings.tolist()])
            dearest = costs[np.isfinite(costs)].max(initial=dearest)
            if math.isinf(dearest):
                continue
            costs = np.minimum(costs, dearest + _INFEASIBLE_SURCHARGE * abs(dearest))
            baseline = costs.mean() if math.isnan(baseline) else baseline
            # In reward less baseline (eqs. 32 and 36) Γu cancels. Γu − Γl follows the spread of the recent costs.
            span += (1 - self.baseline_decay) * (np.abs(baseline - costs).mean() - span)
            advantages = (baseline - costs) / max(span, 1e-6 * abs(baseline), 1e-9)
            policy.ascend(policy.gradient(passes, advantages), self.learning_rate)
            baseline += (1 - self.baseline_decay) * (costs.mean() - baseline)


@settings
class Genetic(Search):
    """TID: a genetic algorithm selects devices for the hierarchical model. Its three counts are the paper's."""

    population: Count = 50
    generations: Count = 50
    patience: Count = 10
    """Stop after this many generations without a better plant."""
    mutation_rate: Share = 0.1

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        layers = hierarchy(evaluator.devices)
        genes, stalled = rng.random((self.population, len(layers))) < 0.5, 0
        for generation in range(self.generations):
            evaluator.report_progress(generation / self.generations)
            best_before = evaluator.best_cost
            costs = np.array([evaluator.cost(tuple(itertools.compress(layers, row))) for row in genes])
            stalled = 0 if evaluator.best_cost < best_before else stalled + 1
            if stalled == self.patience:
                return
            # Tournaments of two, uniform crossover, bit flips, and the best one carried over.
            one, other = rng.integers(self.population, size=(2, 2, self.population))
            mothers, fathers = genes[np.where(costs[one] <= costs[other], one, other)]
            children = np.where(rng.random(genes.shape) < 0.5, mothers, fathers)
            children ^= rng.random(genes.shape) < self.mutation_rate
            children[0] = genes[costs.argmin()]
            genes = children


@settings
class Fixed(Search):
    """TID-S: one given structure. The default leaves out the devices that the site has no room for."""

    order: tuple[str, ...] = ("pv", "wt", "pgu", "gb", "ec", "ac", "hs")

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        evaluator.cost(tuple(name for name in self.order if name in evaluator.devices))


@settings
class Random(Search):
    """Uniform draws from the pruned space."""

    evaluations: Count

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        space = PrunedSpace(evaluator.devices, evaluator.demands)
        for index in range(self.evaluations):
            evaluator.report_progress(index / self.evaluations)
            evaluator.cost(space.decode(rng.integers(space.sizes).tolist()))


@settings
class Exhaustive(Search):
    """Every structure of the pruned space."""

    limit: Count | None = None
    """Stop after this many, for a trial run."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        space = PrunedSpace(evaluator.devices, evaluator.demands)
        orders = dict.fromkeys(map(space.decode, itertools.product(*map(range, space.sizes))))
        distinct = {evaluator.wiring(working(order, evaluator.devices)): order for order in orders}
        # The loosest come first: their plants settle the cost of many tighter ones.
        for index, wiring in enumerate(sorted(distinct, key=int.bit_count, reverse=True)[: self.limit]):
            evaluator.report_progress(index / len(distinct))
            evaluator.cost(distinct[wiring])


KINDS: dict[str, type[Search]] = {
    "iidf": Reinforce,
    "tid": Genetic,
    "tid_fixed": Fixed,
    "random": Random,
    "exhaustive": Exhaustive,
}
