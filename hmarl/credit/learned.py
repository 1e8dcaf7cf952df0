"""Set the values that a learner holds for an agent's actions beside the exact ones."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hmarl.base.arrays import Array
from hmarl.errors import InputError, unknown

_ROUNDING = 1e-9


@dataclass(frozen=True, repr=False, eq=False)
class ValueQuality:
    """Learned values of actions beside exact ones. A decision is one agent's choice in one state.

    Only the order of a decision's learned values counts, so they may be in any unit. `value_quality` gathers both
    sides from play, but any two dicts with the same keys and shapes will do.

    Args:
        learned: The learner's values by agent or group, with the actions along the last axis. Higher is better.
        exact: The team's reward for the same actions, as `action_values` returns it. Further keys are left out.

    Example:
        ```python
        quality = credit.ValueQuality(my_values, credit.action_values(env, actions, then=policy))
        print(quality.rank_correlation, quality.regret)
        ```
    """

    learned: Mapping[str, Array]
    exact: Mapping[str, Array]

    def __post_init__(self) -> None:
        for side in (self.learned, self.exact):
            if not isinstance(side, Mapping) or not side:
                raise InputError(f"Values must be a dict with an array for each agent or group; got {side!r:.60}.")
        learned, exact = {}, {}
        for name, values in self.learned.items():
            if name not in self.exact:
                raise unknown("agent or group in the values:", name, self.exact)
            truth = np.array(self.exact[name], float, ndmin=1)
            if not truth.size or not np.isfinite(truth).all():
                raise InputError(f"The exact values of {name!r} must be finite numbers.")
            learned[name] = checked_values(name, values, truth.shape).reshape(-1, truth.shape[-1])
            exact[name] = truth.reshape(-1, truth.shape[-1])
        object.__setattr__(self, "learned", learned)
        object.__setattr__(self, "exact", exact)

    def __repr__(self) -> str:
        return (
            f"ValueQuality(rank_correlation={self.rank_correlation:.2f}, regret={self.regret:.3g}, "
            f"random_regret={self.random_regret:.3g})"
        )

    @property
    def rank_correlation(self) -> float:
        """Spearman's correlation within a decision, averaged: 1 is the right order, and 0 is no better than chance.

        Decisions whose actions are all worth the same are left out. If there are no others, it is NaN.
        """
        correlations = self._each(_rank_correlations)
        return float(correlations.mean()) if correlations.size else float("nan")

    @property
    def regret(self) -> float:
        """What the team loses, on average, when one agent once takes its highest-valued action and not the best."""
        return float(self._each(_regrets).mean())

    @property
    def random_regret(self) -> float:
        """The regret of a uniformly random action, as a yardstick for `regret`."""
        return float(self._each(lambda learned, exact: _regrets(np.zeros_like(learned), exact)).mean())

    def of(self, name: str) -> "ValueQuality":
        """Return the same for one group or agent, as in `quality.of("battery").regret`."""
        if name not in self.learned:
            raise unknown("agent or group", name, self.learned)
        return ValueQuality({name: self.learned[name]}, self.exact)

    def advantages(self) -> tuple[Array, Array]:
        """Return all learned and all exact values, each less the mean of its decision, as two flat arrays.

        Actions without a finite learned value are left out. Use it as `axis.scatter(*quality.advantages())`.
        """
        learned, exact = np.concatenate(list(self._centred()), axis=1)
        return learned, exact

    def _centred(self) -> Iterator[Array]:
        for name, values in self.learned.items():
            known = np.isfinite(values)
            both = np.where(known, [values, self.exact[name]], 0.0)
            yield (both - both.sum(axis=2, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1))[:, known]

    def _each(self, measure: Callable[[Array, Array], Array]) -> Array:
        return np.concatenate([measure(values, self.exact[name]) for name, values in self.learned.items()])


def checked_values(name: str, values: Any, shape: tuple[int, ...]) -> Array:
    """Return learned values as a new array. Minus infinity may stand for an action that was never tried."""
    try:
        array = np.array(values, float)
    except (TypeError, ValueError, RuntimeError):
        raise InputError(f"The values of {name!r} must be an array of numbers; got {values!r:.60}.") from None
    if array.shape != shape:
        raise InputError(f"The values of {name!r} have the shape {array.shape}. One for each action makes {shape}.")
    if np.isnan(array).any():
        raise InputError(f"The values of {name!r} hold NaN. For an action without a value, give minus infinity.")
    return array


def _centred_ranks(values: Array, tolerance: Array | float = 0.0) -> Array:
    """Count the actions below each one, less those above it. Equal values get equal ranks."""
    own, other = values[:, :, None], values[:, None, :]
    return (own > other + tolerance).sum(axis=2) - (own < other - tolerance).sum(axis=2)


def _rank_correlations(learned: Array, exact: Array) -> Array:
    # Actions that the rules make equal can still differ in the last digits of a long sum.
    truth = _centred_ranks(exact, _ROUNDING * np.abs(exact).max(axis=1)[:, None, None])
    matters = truth.any(axis=1)
    truth, guess = truth[matters], _centred_ranks(learned[matters])
    lengths = np.sqrt(np.square(truth).sum(axis=1) * np.square(guess).sum(axis=1).clip(1))
    return (truth * guess).sum(axis=1) / lengths


def _regrets(learned: Array, exact: Array) -> Array:
    """Actions that tie for the highest learned value are taken equally often."""
    favoured = learned == learned.max(axis=1, keepdims=True)
    return ((exact.max(axis=1, keepdims=True) - exact) * favoured).sum(axis=1) / favoured.sum(axis=1)
