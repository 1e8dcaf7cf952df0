"""Forecast a scenario's inputs from their past and from what is published ahead."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.simulator import Simulator

_SAMPLES = 3000
_PREVIOUS_SPLIT = {"test": "validation", "validation": "train"}


class Forecaster:
    """One linear regression for each input and lead time, fitted on the training days.

    Events, such as the stays of a car, are not averaged in this way, since half a car that is always there is another
    problem than a whole one half of the time. The running event goes on, and later ones are borrowed from the past.
    """

    def __init__(self, simulator: Simulator, horizon_steps: int, history_days: int) -> None:
        self.simulator = simulator
        periods = simulator.model.dataset.periods
        before = periods.get(_PREVIOUS_SPLIT.get(simulator.split, ""))
        self._series = {
            name: _Series(
                getattr(periods["train"].inputs, name),
                getattr(before.inputs, name) if before else None,
                values,
                simulator.period.steps_per_day,
                horizon_steps,
                history_days,
            )
            for name, values in simulator.period.inputs._asdict().items()
            if name not in simulator.model.event_inputs
        }
        self._events = _Events(simulator)

    def __call__(self, row: int, steps: int, caution: Mapping[str, float] | None = None) -> Any:
        """Return the inputs of `steps` steps from `row` on, as they can be known at `row`.

        `caution` shifts the forecast of an input by that many of its standard errors.
        """
        published = self.simulator.model.published_steps(row)
        series = {
            name: series.ahead(
                row,
                steps,
                min(published.get(name, 1), steps, self.simulator.n_rows - row),
                (caution or {}).get(name, 0.0),
            )
            for name, series in self._series.items()
        }
        return self.simulator.period.inputs._replace(**series, **self._events.ahead(row, steps))


class _Events:
    """The inputs that `Model.event_inputs` names. Each of their columns is a source of events, such as a charger."""

    def __init__(self, simulator: Simulator) -> None:
        self.names, self.step_hours = simulator.model.event_inputs, simulator.model.step_hours
        self.period, self.training = simulator.period, simulator.model.dataset.periods["train"]

    def ahead(self, row: int, steps: int) -> dict[str, Array]:
        if not self.names:
            return {}
        now = [getattr(self.period.inputs, name)[row].ravel() for name in self.names]
        rows = (self._like_rows(row, now[0] > 0) + np.arange(steps)[:, None]) % len(self.training)
        past = [np.take_along_axis(self._past(name), rows, axis=0) for name in self.names]
        hours_left = (now[0] - self.step_hours * np.arange(steps)[:, None]).round(12)
        running, continued = hours_left > 0, [hours_left, *now[1:]]
        # An event is borrowed only whole: it must begin after the present step, and after the running one has ended.
        begins = np.zeros(rows.shape, bool)
        begins[1:] = (past[0][1:] > 0) & (past[0][:-1] <= self.step_hours)
        borrowed = np.logical_or.accumulate(begins & ~running, axis=0)
        return {
            name: np.where(running, own, other * borrowed).reshape(steps, *getattr(self.period.inputs, name).shape[1:])
            for name, own, other in zip(self.names, continued, past, strict=True)
        }

    def _past(self, name: str) -> Array:
        return getattr(self.training.inputs, name).reshape(len(self.training), -1)

    def _like_rows(self, row: int, running: Array) -> Array:
        """Return a training row for each column: at this time of day, and if possible in the same state and part of
        the week. Among equals the day's number decides, so that plans do not jump from one step to the next."""
        per_day = self.period.steps_per_day
        rows = np.arange(row % per_day, len(self.training), per_day)
        same_state = (self._past(self.names[0])[rows] > 0) == running
        same_part_of_week = (self.training.time[rows].dayofweek >= 5) == (self.period.time[row].dayofweek >= 5)
        chance = np.random.default_rng(row // per_day).random(same_state.shape)
        return rows[(4 * same_state + 2 * same_part_of_week[:, None] + chance).argmax(axis=0)]


class _Series:
    def __init__(
        self, training: Array, before: Array | None, values: Array, per_day: int, horizon_steps: int, history_days: int
    ) -> None:
        self.values, self.per_day, self.horizon_steps, self.history_days = values, per_day, horizon_steps, history_days
        self.training = training.reshape(len(training), -1).astype(float)
        self.usual = self.training.reshape(len(training) // per_day, per_day, self.training.shape[1]).mean(axis=0)
        self.margin = (history_days + 2) * per_day
        self.padded = self._padded(self.usual if before is None else before, values)
        self._coefficients: Array | None = None

    def ahead(self, row: int, steps: int, known: int, caution: float) -> Array:
        if known == steps or not self.values.size:
            return self.values.take(np.arange(row, row + steps), axis=0, mode="wrap")
        last = np.array([self.margin + row + known - 1])
        features = self._features(self.padded, last, np.arange(self.padded.shape[1])[None], steps - known)[0]
        guess = np.einsum("kcf,kf->kc", features, self.coefficients[: steps - known])
        guess += caution * self.error[np.arange(len(guess)), (row + known + np.arange(len(guess))) % self.per_day, None]
        # Within what has been seen, which also keeps a load or the sun from going negative.
        recent = self.padded[last[0] + 1 - self.margin : last[0] + 1]
        guess = np.clip(guess, min(self.lowest, recent.min()), max(self.highest, recent.max()))
        guess = guess if self.values.dtype.kind == "f" else guess.round()
        guess = guess.reshape(-1, *self.values.shape[1:]).astype(self.values.dtype)
        return np.concatenate([self.values[row : row + known], guess])

    @property
    def coefficients(self) -> Array:
        """(lead, feature). Fitted on first use, since a published input may never need them."""
        if self._coefficients is None:
            rng, padded = np.random.default_rng(0), self._padded(self.usual, self.training)
            leads = np.arange(1, self.horizon_steps + 1)
            last = self.margin + rng.integers(max(1, len(self.training) - self.horizon_steps), size=_SAMPLES)
            column = rng.integers(padded.shape[1], size=(_SAMPLES, 1))
            features = self._features(padded, last, column, self.horizon_steps)[:, :, 0]
            truth = padded[np.minimum(last[:, None] + leads, len(padded) - 1), column]
            self._coefficients = np.array(
                [np.linalg.lstsq(features[:, lead], truth[:, lead], rcond=1e-6)[0] for lead in leads - 1]
            )
            # The standard error is taken as a factor for the lead time, multiplied by one for the time of day.
            squares = (np.einsum("okf,kf->ok", features, self._coefficients) - truth) ** 2
            time_of_day = ((last[:, None] + leads) % self.per_day).ravel()
            by_time = np.bincount(time_of_day, squares.ravel(), self.per_day) / np.maximum(
                np.bincount(time_of_day, minlength=self.per_day), 1
            )
            self.error = np.sqrt(np.outer(squares.mean(axis=0), by_time) / max(squares.mean(), 1e-30))
            self.lowest, self.highest = self.training.min(), self.training.max()
        return self._coefficients

    def _padded(self, before: Array, values: Array) -> Array:
        before, values = (array.reshape(len(array), -1) for array in (before, values))
        return np.concatenate([before.take(np.arange(-self.margin, 0), axis=0, mode="wrap"), values]).astype(float)

    def _features(self, series: Array, last: Array, columns: Array, steps: int) -> Array:
        """Return (origins, leads, columns, features), reading `series` only up to each origin's `last` row."""
        per_day, leads = self.per_day, np.arange(1, steps + 1)

        def at(rows: Array) -> Array:
            return series[rows[:, :, None], columns[:, None, :]]

        def profile(rows: Array) -> Array:
            return np.mean([at(rows - day * per_day) for day in range(self.history_days)], axis=0)

        target = last[:, None] + leads
        latest_same_hour = target - per_day * -(-leads // per_day)
        recent_days, usual = profile(latest_same_hour), self.usual[target[:, :, None] % per_day, columns[:, None, :]]
        past_day = last[:, None] - np.arange(per_day)
        seen, expected = at(past_day), profile(past_day - per_day)
        few_hours = slice(max(1, per_day // 8))
        # Clouds scale the sun's profile; they do not shift it.
        level = np.abs(expected).mean(axis=1, keepdims=True) + 1e-9
        excess = (seen - expected)[:, few_hours].mean(axis=1, keepdims=True)
        relative = np.clip(excess / (np.abs(expected[:, few_hours]).mean(axis=1, keepdims=True) + 0.3 * level), -1, 1)
        daylike = np.minimum(np.abs(recent_days) / level, 1)
        now, today = (seen - expected)[:, :1], (seen - expected).mean(axis=1, keepdims=True)
        features = (recent_days, usual, at(latest_same_hour), now * daylike, today * daylike, recent_days * relative)
        return np.stack(features, axis=-1)
