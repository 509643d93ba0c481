"""What is left of a sortie costs in charge, and how fast each drone really drains."""

from __future__ import annotations

import math
from statistics import median
from typing import NamedTuple

from ffspt_ros.fleet.records import DroneRecord, Flight
from ffspt_ros.fleet.state import FleetState
from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.geometry import distance_m, towards
from ffspt_ros.model.position import Point

# One ratio of real to modelled use is taken over this share of a battery. The drain is the median of the last three,
# so that one jump of the gauge is not learned.
_SAMPLE_SHARE = 0.08
_MOST_DRAIN = 4.0
# What a take-off may use beyond the model, without the battery being taken for less than full.
_GAUGE_SLACK = 0.01
CHARGED = 0.9


class Outlook(NamedTuple):
    lowest: float  # the least charge on the rest of the sortie
    to_fill_wh: float  # the model's energy until the battery is next filled


def flight_wh(state: FleetState, a: Point, b: Point) -> float:
    return distance_m(state.mission.frame, a, b) / 1000 * state.mission.aircraft.cruise_wh_per_km


def hover_wh(state: FleetState, seconds: float) -> float:
    return state.mission.aircraft.hover_w * seconds / 3600


def work_wh(state: FleetState, stop: StopOrder) -> float:
    return hover_wh(state, stop.depart_s - stop.arrive_s) if stop.kind == "site" else 0.0


def position(state: FleetState, drone: DroneRecord, flight: Flight) -> Point:
    """Where the drone was at its last report; with no fix, where the plan puts it."""
    contact = state.contacts[drone.id]
    if not flight.done or flight.arrived_s is not None:
        return flight.stops[flight.done].point
    if contact.report and contact.report.point:
        return contact.report.point
    last, following = flight.stops[flight.done - 1 : flight.done + 1]
    flown_m = max(0.0, contact.seen_s - last.depart_s) * state.mission.aircraft.speed_mps
    return towards(state.mission.frame, last.point, following.point, flown_m)


def work_left_wh(state: FleetState, drone: DroneRecord, flight: Flight) -> float:
    """The hovering that is left at the stop where the drone is."""
    stop = flight.stops[flight.done]
    if flight.arrived_s is None or stop.kind != "site":
        return 0.0
    worked_s = state.contacts[drone.id].seen_s - flight.arrived_s
    process_s = state.jobs[stop.place].job.process_s if stop.place in state.jobs else 0.0
    return hover_wh(state, max(0.0, process_s - worked_s))


def charge_on_leaving(state: FleetState, drone: DroneRecord, flight: Flight) -> float:
    """The drone's charge as it sets off for the first stop that it has not reached."""
    contact, aircraft = state.contacts[drone.id], state.mission.aircraft
    if flight.arrived_s is not None and state.fills(flight.stops[flight.done].place):
        return drone.full
    # A level that is newer than the position has already paid for some of the way.
    ahead_s = min(max(0.0, contact.battery_s - contact.seen_s), state.timeout_s) if flight.done else 0.0
    paid_wh = ahead_s * aircraft.speed_mps / 1000 * aircraft.cruise_wh_per_km
    return state.level(drone) + (paid_wh - work_left_wh(state, drone, flight)) * drone.drain / aircraft.battery_wh


def outlook(state: FleetState, drone: DroneRecord, flight: Flight) -> Outlook:
    point, level = position(state, drone, flight), charge_on_leaving(state, drone, flight)
    lowest, to_fill_wh, filled = math.inf, work_left_wh(state, drone, flight), False
    for stop in flight.stops[flight.ahead :]:
        wh = flight_wh(state, point, stop.point) + work_wh(state, stop)
        point, level = stop.point, level - wh * drone.drain / state.mission.aircraft.battery_wh
        lowest, to_fill_wh = min(lowest, level), to_fill_wh + wh * (not filled)
        if state.fills(stop.place):
            level, filled = drone.full, True
    return Outlook(lowest, to_fill_wh)


def learn_full(drone: DroneRecord, level: float) -> None:
    """Note what the gauge shows after a charge. Much less than full is a charge that was cut short."""
    if level >= CHARGED:
        drone.full = min(level, 1.0)


def learn_drain(state: FleetState, drone: DroneRecord, flight: Flight, to_fill_wh: float) -> None:
    """Compare the charge used since the last report with the model's for the same stretch of the route."""
    contact, battery_wh = state.contacts[drone.id], state.mission.aircraft.battery_wh
    if drone.level is None or contact.battery_s < contact.filled_s or not (contact.report and contact.report.point):
        contact.sample = None
        return
    if flight.arrived_s is not None or abs(contact.battery_s - contact.seen_s) > state.step_s / 4:
        return
    leg = (flight.order.id, flight.done, flight.stops[flight.done].place, flight.diverted_in)
    if flight.done == 1 and contact.filled_s > 0 and (contact.sample is None or contact.sample[0] != leg):
        flown_wh = flight_wh(state, flight.stops[0].point, contact.report.point)
        if flown_wh < _SAMPLE_SHARE * battery_wh:  # a drone that leaves as soon as it has charged is not seen full
            learn_full(drone, drone.level + flown_wh * drone.drain / battery_wh + _GAUGE_SLACK)
    before, contact.sample = contact.sample, (leg, to_fill_wh, drone.level)
    if before is None or before[0] != leg or before[1] - to_fill_wh < 1e-9:
        return  # another leg, or hovering
    contact.model_wh += before[1] - to_fill_wh
    contact.used_wh += (before[2] - drone.level) * battery_wh
    if contact.model_wh < _SAMPLE_SHARE * battery_wh:
        return
    contact.ratios = [*(contact.ratios or [drone.drain] * 3)[1:], contact.used_wh / contact.model_wh]
    contact.model_wh = contact.used_wh = 0.0
    drain = min(max(median(contact.ratios), 1.0), _MOST_DRAIN)
    if abs(drain - drone.drain) > state.settings.drain_threshold or drain == 1.0 < drone.drain:
        drone.drain = drain
        state.changed_drones.add(drone.id)
        state.trigger("drain_changed", drone.id, f"{drone.id} uses {drain:.2f} times the model's energy")
