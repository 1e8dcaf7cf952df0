"""Each scenario's energy balances, written from its equations and not from its code.

A function takes a transition and returns arrays that must be zero. It has the name of its scenario's folder.
"""

import numpy as np


def stored(power, gain, delivered):
    """Return how fast a store's level rises, where `power` is positive when it charges."""
    return np.where(power > 0, power * gain, power / delivered)


def citylearn(step):
    inputs, flows, before = step.before.inputs, step.outcome.flows, step.before.state
    described = [building.battery for building in step.before.model.dataset.buildings]
    gained = flows.soc * [battery.capacity for battery in described] - before.stored_kwh
    # The efficiency lies somewhere on the battery's curve.
    curves = np.sqrt([np.array(battery.power_efficiency_curve)[:, 1] for battery in described])
    least, most = (stored(flows.battery_kwh, end, end) for end in (curves.min(axis=1), curves.max(axis=1)))
    return [
        flows.net_kwh - inputs.load_kwh + inputs.pv_kwh - flows.battery_kwh,
        gained - np.clip(gained, least, most),
        step.state.stored_kwh - before.stored_kwh - gained,
    ]


def district(step):
    model, before, inputs, after = step.before.model, step.before.state, step.before.inputs, step.state
    hours, params = model.step_hours, model.params

    def each(block, key):
        return np.array([getattr(device, key) for device in params.devices(block).values()])

    efficiency, kept = each("battery", "efficiency"), (1 - each("water_heater", "loss_per_hour")) ** hours
    battery, car, heater = (step.applied[group] for group in ("battery", "car", "water_heater"))
    drawn = sum(power.sum(axis=1) for power in step.applied.values())
    return [
        step.outcome.flows.feeder_kw - (inputs.load_kw - inputs.pv_kw).sum(axis=1) - drawn,
        step.outcome.flows.feeder_kw - step.outcome.flows.site_kw.sum(axis=1),
        after.battery_kwh - before.battery_kwh - hours * stored(battery, efficiency, efficiency),
        after.tank_kwh - kept * before.tank_kwh - hours * (heater - inputs.hot_water_kw),
        np.where(inputs.car_hours_left > hours, after.car_kwh, inputs.car_wanted_kwh) - before.car_kwh - hours * car,
    ]


def hbmes(step):
    before, inputs, after, flows = step.before.state, step.before.inputs, step.state, step.outcome.flows
    battery, hydrogen = step.applied["battery"][:, 0], step.applied["hydrogen"][:, 0]
    cold_made, hours = 0.7 * (0.7 * 1.4 * np.maximum(-hydrogen, 0) + flows.boiler_kw), step.before.model.step_hours
    return [
        flows.grid_kw + inputs.pv_kw - inputs.load_kw - battery - hydrogen,
        cold_made - flows.tank_kw - flows.cooling_kw.sum(axis=1) - flows.wasted_cooling_kw,
        after.battery_kwh - before.battery_kwh - hours * stored(battery, 0.95, 0.95),
        after.hydrogen_nm3 - before.hydrogen_nm3 - hours * stored(hydrogen, 0.2397, 1.4985),
        after.tank_kwh - before.tank_kwh - hours * stored(flows.tank_kw, 0.9, 0.9),
    ]


def households(step):
    before, inputs, after, flows = step.before.state, step.before.inputs, step.state, step.outcome.flows
    charge, heating, _ = np.moveaxis(step.applied["home"], 2, 0)
    efficiency = step.before.model.plant["efficiency"]
    used = inputs.demand_kwh - (after.waiting_kwh - before.waiting_kwh) + heating
    return [
        flows.import_kwh + inputs.pv_kwh - used - np.where(charge > 0, charge / efficiency, charge * efficiency),
        after.stored_kwh - before.stored_kwh - charge + inputs.trip_kwh,
        flows.feeder_kwh - flows.import_kwh.sum(axis=1),
    ]


def hybrid_storage(step):
    before, inputs, after, flows = step.before.state, step.before.inputs, step.state, step.outcome.flows
    lead_in, lead_out, hydrogen_in, hydrogen_out = flows.dispatch_kw.T
    supplied = inputs.pv_kw + flows.grid_kw + lead_out + hydrogen_out
    return [
        supplied - inputs.load_kw - flows.datacentre_kw - flows.waste_kw - lead_in - hydrogen_in,
        after.lead_kwh - before.lead_kwh - 0.81 * lead_in + lead_out,
        after.hydrogen_kwh - before.hydrogen_kwh - 0.35 * hydrogen_in + hydrogen_out,
    ]


def zero_energy_house(step):
    inputs, battery, hours = step.before.inputs, step.applied["battery"][:, 0], step.before.model.step_hours
    return [
        step.outcome.flows.grid_kw + inputs.pv_kw - inputs.load_kw - battery,
        step.state.battery_kwh - step.before.state.battery_kwh - hours * stored(battery, 0.85, 0.85),
    ]
