"""Compares each drone's telemetry with the plan, and asks for a replan when they part."""

from __future__ import annotations

import math

from ffspt_ros.fleet.energy import learn_drain, learn_full, outlook, position
from ffspt_ros.fleet.flights import close, withdraw
from ffspt_ros.fleet.outputs import Level
from ffspt_ros.fleet.records import DroneRecord, Flight
from ffspt_ros.fleet.state import Contact, FleetState
from ffspt_ros.link.messages import Mode
from ffspt_ros.model.geometry import distance_m

# The conditions that keep a drone from work and are alerts: their level, and what to say of the drone.
CONDITIONS = {
    "drone_silent": (Level.ERROR, "has not been heard for longer than the time-out"),
    "drone_fault": (Level.ERROR, "reports a fault"),
    "drone_away": (Level.WARNING, "is at no base and on no sortie"),
    "battery_unknown": (Level.WARNING, "has no known battery level"),
}
_MOST_BACKOFF_S = 3_600.0


def watch_drones(state: FleetState) -> None:
    for drone in state.drones.values():
        contact = state.contacts[drone.id]
        _watch_condition(state, drone, contact)
        if contact.fresh and contact.report and contact.condition != "drone_silent" and state.settings.replan:
            if contact.seen_s >= contact.recheck_s:
                contact.recheck_s = math.inf
                state.trigger("drone_reconciled", drone.id, f"{drone.id} has reported, and its sortie is checked again")
            if flight := drone.flying:
                _watch_in_flight(state, drone, flight)
            elif not contact.condition:
                _watch_at_base(state, drone, contact)
        contact.fresh = False


def _condition(state: FleetState, drone: DroneRecord, contact: Contact) -> str:
    silent = state.now_s - contact.heard_s > state.timeout_s
    if contact.report is None:
        # After a restart, a drone keeps its work for as long as it would in a radio gap.
        if contact.condition == "drone_silent" or (drone.flights and silent):
            return "drone_silent"
        return "" if drone.flights and drone.id not in state.controls.out_of_service else "unheard"
    if silent:
        return "drone_silent"
    if contact.mode == Mode.FAULT:
        return "drone_fault"
    if drone.id in state.controls.out_of_service:
        return "out_of_service"
    if contact.away:
        return "drone_away"
    if drone.level is None or (contact.battery_s < 0 and not drone.flights):
        return "battery_unknown" if contact.bad_levels else "unheard"
    return ""


def _watch_condition(state: FleetState, drone: DroneRecord, contact: Contact) -> None:
    before, contact.condition = contact.condition, _condition(state, drone, contact)
    if contact.condition != before:
        if contact.condition in CONDITIONS:
            level, words = CONDITIONS[contact.condition]
            state.trigger(contact.condition, drone.id, f"{drone.id} {words}", level)
        elif not contact.condition:
            code, words = ("drone_heard", "has been heard") if before == "unheard" else ("drone_back", "is back")
            state.trigger(code, drone.id, f"{drone.id} {words}")
    if contact.condition == "drone_silent" and drone.flights and state.settings.replan:
        flight = drone.flights[0]
        patience_s = min(state.settings.lost_timeout_s, flight.ready_s - flight.depart_s + state.timeout_s)
        silent_s = state.now_s - contact.heard_s
        if before == "drone_silent" and silent_s > max(patience_s, state.timeout_s):
            if flight.done:
                close(state, drone, state.now_s)
                drone.base = flight.stops[-1].place if flight.ahead == len(flight.stops) else ""
            withdraw(state, drone, 0)
            message = f"{drone.id} has been silent for {silent_s:.0f} s, and its last sortie is given up"
            state.trigger("drone_lost", drone.id, message, Level.ERROR)


def in_flight_floor(state: FleetState, flight: Flight) -> float:
    """The charge that a sortie under way may be headed for without being diverted."""
    reserve = state.mission.aircraft.reserve
    return max(reserve - state.settings.battery_margin, 0.0) if flight.floor is None else flight.floor


def _watch_in_flight(state: FleetState, drone: DroneRecord, flight: Flight) -> None:
    contact, settings = state.contacts[drone.id], state.settings
    lowest, to_fill_wh = outlook(state, drone, flight)
    learn_drain(state, drone, flight, to_fill_wh)
    if drone.level is not None and lowest < in_flight_floor(state, flight) - 1e-6:
        message = f"{drone.id} has {drone.level:.0%} and is headed for {lowest:.0%}"
        state.trigger("battery_low", drone.id, message, Level.WARNING)

    stop = flight.stops[flight.done]
    if flight.arrived_s is not None:
        flight.delay_s = max(contact.seen_s - stop.depart_s, min(flight.delay_s, flight.arrived_s - stop.arrive_s))
    elif contact.report and contact.report.point:
        metres = distance_m(state.mission.frame, position(state, drone, flight), stop.point)
        flight.delay_s = contact.seen_s + metres / state.mission.aircraft.speed_mps - stop.arrive_s
    else:
        flight.delay_s = max(contact.seen_s - stop.arrive_s, 0.0)
    # Each leg and stay is rounded up, so a drone that is on the model's pace gains up to two steps a stop.
    early = flight.delay_s < -settings.early_s - state.step_s * (2 * flight.done - 1)
    if flight.delay_s > settings.late_s or early:
        code, word = ("drone_early", "early") if early else ("drone_late", "late")
        state.trigger(code, drone.id, f"{drone.id} is {abs(flight.delay_s):.0f} s {word} for {stop.place}")
        flight.retime(state.rounded_up(flight.delay_s))
        state.changed_drones.add(drone.id)


def may_have_left(state: FleetState, drone: DroneRecord, flight: Flight) -> bool:
    """Whether a sortie is due and the drone has not been heard since."""
    return state.contacts[drone.id].seen_s < flight.depart_s <= state.now_s


def note_unchecked(state: FleetState) -> None:
    """A repair can change no sortie of which it is unknown whether it has left, or how far it has come."""
    for drone in state.drones.values():
        contact = state.contacts[drone.id]
        unsure = (f for f in drone.flights[:2] if (not contact.report if f.done else may_have_left(state, drone, f)))
        contact.recheck_s = next((flight.left_s or flight.depart_s for flight in unsure), math.inf)


def _watch_at_base(state: FleetState, drone: DroneRecord, contact: Contact) -> None:
    flight = drone.flights[0] if drone.flights else None
    if flight and may_have_left(state, drone, flight):
        return
    if contact.mode != Mode.CHARGING:
        _watch_charge(state, drone, contact, flight)
    if flight is None:
        contact.overdue_since_s = None
        return
    flight.delay_s = max(0.0, contact.seen_s - flight.depart_s)
    if flight.delay_s > state.settings.late_s:
        if contact.overdue_since_s is None:
            contact.overdue_since_s = contact.seen_s
        # The longer a drone fails to leave, the longer it is put off, until its jobs are better done by others.
        backoff_s = min(contact.seen_s - contact.overdue_since_s, _MOST_BACKOFF_S)
        contact.ready_s, contact.loose = max(contact.ready_s, state.now_s + backoff_s), True
        state.trigger("drone_late", drone.id, f"{drone.id} is {flight.delay_s:.0f} s late to leave {drone.base}")


def _watch_charge(state: FleetState, drone: DroneRecord, contact: Contact, flight: Flight | None) -> None:
    level = state.level(drone)
    if contact.battery_s >= contact.filled_s > 0:
        learn_full(drone, level)
    if flight and (lowest := outlook(state, drone, flight).lowest) < state.mission.aircraft.reserve - 1e-6:
        contact.loose = True
        message = f"{drone.id} has {level:.0%}, and its next sortie would leave {lowest:.0%}"
        state.trigger("battery_low", drone.id, message, Level.WARNING)
    missing = drone.full - contact.planned_charge
    if missing > 1e-3 and level - contact.planned_charge >= min(
        max(state.settings.battery_margin, missing / 2), missing
    ):
        contact.planned_charge = level
        state.trigger("battery_charged", drone.id, f"{drone.id} has charged to {level:.0%}")
