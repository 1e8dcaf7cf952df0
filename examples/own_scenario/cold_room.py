"""A scenario and a rule written outside the package: cold rooms that share one electricity connection.

From this folder:

    python -m hmarl.run +scenario=cold_room
    python -m hmarl.run +scenario=cold_room env.rules=[storage_limits,cold_room:quiet_night]
"""

from typing import Annotated, ClassVar, NamedTuple

import numpy as np
import pandas as pd

import hmarl
from hmarl.devices import meter, store
from hmarl.devices.quantities import up_to_kw, up_to_kwh
from hmarl.scenario import (
    Controller,
    Count,
    Dataset,
    Feature,
    Group,
    Knob,
    Model,
    Need,
    Outcome,
    Period,
    Plan,
    Positive,
    Programme,
    Scenario,
    SplitPlan,
    load_table,
    settings,
    solve_linear,
    split_days,
    warn_of_slips,
)


@settings
class Params:
    n_rooms: Count = 3
    """The number of rooms, each an agent."""
    cold_kwh: Annotated[Positive, up_to_kwh(1000)] = 8.0
    """How much cooling a room's goods can store."""
    compressor_kw: Annotated[Positive, up_to_kw(500)] = 4.0
    """The most that a room's compressor draws."""
    leak_kw: Annotated[Positive, up_to_kw(500)] = 1.0
    """The cooling that a room loses."""

    def __post_init__(self):
        if self.leak_kw > self.compressor_kw:
            raise hmarl.InputError("env.leak_kw must not exceed env.compressor_kw, or no room could stay cold.")


class State(NamedTuple):
    cold_kwh: np.ndarray  # (environments, rooms): the cooling stored in each room's goods


class Inputs(NamedTuple):
    price: np.ndarray
    hour: np.ndarray


def load(params, data):
    def wave(time):
        return 0.2 + 0.1 * np.sin(time.hour * np.pi / 12 + np.pi) + np.random.default_rng(0).normal(0, 0.01, len(time))

    warn_of_slips(params)
    needs = {"price": Need("price", wave, "A daily wave with noise", "synthetic")}
    table = load_table(needs, data, pd.date_range("2024-01-01", periods=24 * 40, freq="h"))
    rows, notes = split_days(table, SplitPlan(train_days=26, validation_days=7, test_days=7, minimum_days=10))
    whole = Period(table.time, Inputs(table.values["price"], np.asarray(table.time.hour, float)))
    return Dataset({split: whole[part] for split, part in rows.items()}, table.sources, table.notes + notes)


class ColdRooms(Model):
    parts = ("electricity",)
    step_hours = 1.0
    unit = "€"

    def __init__(self, params, dataset):
        super().__init__(params, dataset)
        # A room is a store that can only be charged, and from which the leak is withdrawn.
        self.goods = store.Store(params.cold_kwh, params.compressor_kw, discharge_kw=0.0, step_hours=self.step_hours)
        self.leak_kwh = params.leak_kw * self.step_hours
        price = Feature.spanning("price", dataset.everywhere("price"))
        features = (price, Feature("hour", 0, 24), Feature("cold_kwh", 0, params.cold_kwh))
        agents = tuple(f"room_{index}" for index in range(params.n_rooms))
        self.groups = {"room": Group(agents, features, low=0.0, high=params.compressor_kw, default=0.0, levels=5)}

    def initial_state(self, inputs):
        return State(np.zeros((len(inputs.price), self.params.n_rooms)))

    def random_state(self, inputs, uniform):
        return State(uniform(self.params.n_rooms) * self.params.cold_kwh)

    def observe(self, state, inputs):
        columns = np.broadcast_arrays(inputs.price[:, None], inputs.hour[:, None], state.cold_kwh)
        return {"room": np.stack(columns, axis=-1).astype(np.float32)}

    def limits(self, state, inputs):
        return {"room": store.power_range_kw(self.goods, state.cold_kwh, self.leak_kwh)}

    def step(self, state, physical, inputs):
        cost = meter.import_cost(physical["room"].sum(axis=1), inputs.price, self.step_hours)
        cold_kwh = store.level_after(self.goods, state.cold_kwh, physical["room"], self.leak_kwh)
        after = State(store.within_bounds(self.goods, cold_kwh))
        return after, Outcome(costs=cost[:, None], objective=cost, terminated=np.zeros(len(cost), bool), flows=after)

    def stored_value(self, state):
        return {"room": 0.2 * state.cold_kwh}


class JustInTime(Controller):
    def act(self, situation):
        return {"room": situation.limits["room"][0]}


class BelowPrice(Controller):
    knobs: ClassVar = {"price": Knob(0.0, 0.4, default=0.2)}

    def act(self, situation):
        lowest_kw, highest_kw = situation.limits["room"]
        return {"room": np.where((situation.inputs.price < self.knob["price"])[:, None], highest_kw, lowest_kw)}


def solve(simulator, horizon):
    model, price, programme = simulator.model, horizon.inputs.price, Programme()
    rooms = store.add_store(programme, model.goods, horizon.state.cold_kwh[0], len(price), withdrawn=model.leak_kwh)
    programme.add_cost(rooms.charge, price[:, None] * model.step_hours)
    solution = solve_linear(programme.matrices(), horizon.time_limit_s)
    return Plan({"room": rooms.net(solution)}, solution.objective, solution.bound)


def trajectory(simulator, rollout):
    history = rollout.history
    power_kw = history.applied["room"].sum(axis=2).ravel()
    return pd.DataFrame({"time": simulator.period.time[history.rows.ravel()], "power_kw": power_kw})


SCENARIO = Scenario(
    params=Params,
    load=load,
    model=ColdRooms,
    solve=solve,
    trajectory=trajectory,
    controllers={"just_in_time": JustInTime, "tuned_rule": BelowPrice},
    # A shared rule, wired to this scenario. env.rules=[least_load,storage_limits] puts it in force.
    rules={"least_load": hmarl.rules.least_load("room", least_kw=1.5)},
)


@hmarl.rules.rule
def quiet_night(actions, situation):
    """Compressors run at no more than half power before six in the morning."""
    night = situation.inputs.hour[:, None] < 6
    ceiling_kw = np.where(night, situation.params.compressor_kw / 2, np.inf)
    return {"room": np.minimum(actions["room"], ceiling_kw)}
