"""Takes in telemetry, and works out from a drone's reports how far it has come."""

from __future__ import annotations

import math

from ffspt_ros.fleet.energy import CHARGED
from ffspt_ros.fleet.flights import advance, close, settle_job, withdraw
from ffspt_ros.fleet.records import DroneRecord, Flight
from ffspt_ros.fleet.state import FleetState
from ffspt_ros.link.messages import BatteryReport, DroneReport, Mode, Report, StationReport
from ffspt_ros.model.geometry import distance_m

# A stamp further than this behind the scheduler's clock is from another clock.
_STAMP_AGE_S = 3_600.0
# A drone that names no place is at a base if it stands this close to it.
_AT_BASE_M = 200.0
# A level is unknown after this many bad readings in a row.
_BAD_LEVELS = 3


def receive(state: FleetState, report: Report) -> None:
    """Reports of drones and stations that the mission lacks are ignored."""
    if isinstance(report, StationReport):
        if report.station in state.stations:
            _station(state, report)
    elif report.drone in state.drones:
        if isinstance(report, BatteryReport):
            _battery(state, state.drones[report.drone], report)
        else:
            _drone(state, state.drones[report.drone], report)


def _overtaken(state: FleetState, stamp_s: float, last_stamp_s: float, last_heard_s: float) -> bool:
    """Whether a newer message came first. A sender whose clock was set back is believed after a while."""
    return 0 < stamp_s < last_stamp_s and state.now_s - last_heard_s < state.timeout_s / 2


def _true_at(state: FleetState, stamp_s: float) -> float:
    return stamp_s if max(0.0, state.now_s - _STAMP_AGE_S) < stamp_s <= state.now_s + state.lead_s else state.now_s


def _station(state: FleetState, report: StationReport) -> None:
    record = state.occupancy[report.station]
    before = record.report
    if before and _overtaken(state, report.stamp_s, before.stamp_s, record.heard_s):
        return
    record.report, record.heard_s, record.seen_s = report, state.now_s, _true_at(state, report.stamp_s)
    if not before or (before.occupied, before.busy_until_s) != (report.occupied, report.busy_until_s):
        record.changed_s = record.seen_s
    state.fresh_stations.add(report.station)


def _battery(state: FleetState, drone: DroneRecord, report: BatteryReport) -> None:
    contact = state.contacts[drone.id]
    if _overtaken(state, report.stamp_s, contact.battery_stamp_s, contact.battery_heard_s):
        return
    contact.battery_stamp_s, contact.battery_heard_s = report.stamp_s, state.now_s
    level = report.level / state.settings.battery_scale
    if 0 <= level <= 1 + 1e-6:
        drone.level, contact.bad_levels = min(level, 1.0), 0
        contact.battery_s, contact.fresh = _true_at(state, report.stamp_s), True
    else:
        contact.bad_levels, contact.bad_level = contact.bad_levels + 1, report.level
        if contact.bad_levels >= _BAD_LEVELS:
            drone.level = None


def _drone(state: FleetState, drone: DroneRecord, report: DroneReport) -> None:
    contact = state.contacts[drone.id]
    if contact.report and _overtaken(state, report.stamp_s, contact.report.stamp_s, contact.heard_s):
        return
    mode_before = contact.mode
    contact.report, contact.heard_s, contact.fresh = report, state.now_s, True
    contact.seen_s = _true_at(state, report.stamp_s)
    place = _place(state, report)
    _catch_up(state, drone, report, place)
    if drone.flights:
        first = drone.flights[0]
        _follow(state, drone, report, place)
        if drone.flights and drone.flights[0] is not first and not first.ended:
            _follow(state, drone, report, place)  # it may have left again at once
    if report.mode == Mode.FAULT and drone.flying:
        _end_short(state, drone)
    contact.away = False
    if not drone.flying:
        _stand(state, drone, report, place, mode_before)
    if drone.withdrawn and report.revision >= drone.revision and drone.id not in state.changed_drones:
        # One that has faulted in the air may yet fly on.
        drone.withdrawn = [flight for flight in drone.withdrawn if flight.done and contact.away]


def _place(state: FleetState, report: DroneReport) -> str:
    """Where the drone stands; empty in flight."""
    if report.mode == Mode.FLYING:
        return ""
    if report.place or report.point is None or report.mode == Mode.WORKING:
        return report.place
    point, frame = report.point, state.mission.frame
    metres, base = min((distance_m(frame, point, base.point), base.id) for base in state.mission.bases)
    return base if metres <= _AT_BASE_M else ""


def _catch_up(state: FleetState, drone: DroneRecord, report: DroneReport, place: str) -> None:
    """If the drone names a later sortie or a withdrawn one, it has flown those before it: make that one the first."""
    if not report.sortie_id or (drone.flights and drone.flights[0].order.id == report.sortie_id):
        return
    known = {flight.order.id: flight for flight in drone.withdrawn + drone.flights}
    if (named := known.get(report.sortie_id)) is None:
        return
    chain = [named]
    while (before := known.get(chain[0].after)) and not before.ended:
        chain.insert(0, before)
    if not any(flight is named for flight in drone.flights):
        at_charger = report.mode == Mode.CHARGING and place in state.stage_of
        under_way = at_charger or report.mode in (Mode.FLYING, Mode.WORKING)
        moved_on = report.stops_done > max(named.done, place == named.stops[0].place)
        if len(chain) == 1 and not under_way and not moved_on:
            return
        _readopt(state, drone, chain)
    while drone.flights[0] is not named:
        advance(state, drone, len(drone.flights[0].stops), False, state.contacts[drone.id].seen_s)


def _readopt(state: FleetState, drone: DroneRecord, chain: list[Flight]) -> None:
    if drone.flying and drone.flying is not chain[0]:
        _end_short(state, drone)
    withdraw(state, drone, 0)
    drone.flights = chain
    drone.withdrawn = [flight for flight in drone.withdrawn if not any(flight is other for other in chain)]
    if chain[0].done:  # it was closed, and is counted again when it ends
        state.ledger.flown_cost -= chain[0].cost
    for flight in chain:
        flight.ended = False
    state.changed_drones.add(drone.id)
    settle_job(state, chain[0].job)
    state.trigger("drone_reconciled", drone.id, f"{drone.id} flew {chain[-1].order.id}, which had been withdrawn")


def _follow(state: FleetState, drone: DroneRecord, report: DroneReport, place: str) -> None:
    flight, seen_s = drone.flights[0], state.contacts[drone.id].seen_s
    named = report.sortie_id == flight.order.id
    if named:
        _undo_missed_diversion(state, drone, flight, report)
    elif report.sortie_id and (report.sortie_id == drone.last_sortie or not flight.done):
        return
    last = len(flight.stops) - 1
    done = max(flight.done, min(report.stops_done, last + 1) if named else 0)
    if not flight.done and not _has_left(state, flight, report, place, done):
        return
    done = max(done, 1)
    if done > last:
        advance(state, drone, done, False, seen_s)
    elif place in state.bases:
        _landed(state, drone, report, place, done)
    elif (index := next((i for i in range(done, last) if flight.stops[i].place == place), None)) is not None:
        advance(state, drone, index, True, seen_s)
    else:
        counts = named and report.stops_done > 0
        if report.mode == Mode.FLYING and not counts:
            done = _stops_passed(flight, seen_s)
        advance(state, drone, done, False, seen_s)


def _stops_passed(flight: Flight, seen_s: float) -> int:
    """For a drone in the air that does not count its stops: those that it was at, or was due to have left."""
    done = flight.ahead
    while done < len(flight.stops) - 1 and seen_s >= flight.stops[done].depart_s + max(flight.delay_s, 0.0):
        done += 1
    return done


def _has_left(state: FleetState, flight: Flight, report: DroneReport, place: str, done: int) -> bool:
    if done > 1 or place == flight.stops[0].place:
        return done > 1
    if report.sortie_id:
        return done == 1 or report.mode in (Mode.FLYING, Mode.WORKING)
    seen_s = state.contacts[report.drone].seen_s
    if place in state.bases:
        return place == flight.stops[-1].place and _could_have_landed(state, flight, seen_s)
    return report.mode in (Mode.FLYING, Mode.WORKING) and flight.depart_s <= seen_s + state.settings.early_s


def _could_have_landed(state: FleetState, flight: Flight, seen_s: float) -> bool:
    planned_s = flight.stops[-1].arrive_s
    slack_s = state.settings.early_s + state.step_s * len(flight.stops)
    return seen_s >= planned_s - min(slack_s, (planned_s - flight.depart_s) / 2)


def _landed(state: FleetState, drone: DroneRecord, report: DroneReport, base: str, done: int) -> None:
    flight, seen_s = drone.flights[0], state.contacts[drone.id].seen_s
    last = len(flight.stops) - 1
    uncounted = report.sortie_id != flight.order.id or not report.stops_done or done == last - 1
    presumed = uncounted and report.mode != Mode.FAULT and _could_have_landed(state, flight, seen_s)
    if base == flight.stops[-1].place and (done == last or presumed):
        advance(state, drone, last, True, seen_s)
        waited = seen_s >= (flight.arrived_s or seen_s) + state.bases[base].process_s
        if report.mode == Mode.IDLE and (waited or (drone.level or 0) >= CHARGED):
            advance(state, drone, last + 1, False, seen_s)
    else:
        advance(state, drone, done, False, seen_s)
        _end_short(state, drone)
        state.trigger("drone_landed", drone.id, f"{drone.id} landed at {base} before the end of its sortie")


def _end_short(state: FleetState, drone: DroneRecord) -> None:
    drone.flights[0].ended = True
    close(state, drone, state.contacts[drone.id].seen_s)
    state.contacts[drone.id].loose = True


def _undo_missed_diversion(state: FleetState, drone: DroneRecord, flight: Flight, report: DroneReport) -> None:
    """Go back to the old route if the drone reached a stop of it before it heard of the new one."""
    old = flight.undiverted
    if old is None:
        return
    fork = next(i for i, (a, b) in enumerate(zip(old.stops, flight.stops)) if a.place != b.place)
    unheard = 0 < report.revision < flight.diverted_in
    if (report.place == old.stops[fork].place and report.mode != Mode.FLYING) or (unheard and report.stops_done > fork):
        flight.order, flight.homing, flight.floor, flight.alert = old, False, None, None
        state.changed_drones.add(drone.id)
        state.trigger("drone_reconciled", drone.id, f"{drone.id} reached {old.stops[fork].place} before its diversion")
        flight.undiverted = None
    elif flight.ahead > fork:
        flight.undiverted = None


def _stand(state: FleetState, drone: DroneRecord, report: DroneReport, place: str, mode_before: Mode | None) -> None:
    """Note where a drone that is on no sortie is, and whether it is charging."""
    contact = state.contacts[drone.id]
    says_nothing = not report.place and report.point is None and report.mode in (Mode.IDLE, Mode.CHARGING)
    base = drone.base if says_nothing else place if place in state.bases else ""
    contact.away = not base
    if base != drone.base:
        drone.base, contact.loose = base, True
        state.changed_drones.add(drone.id)
        if base and not contact.condition:
            state.trigger("drone_moved", drone.id, f"{drone.id} is at {base}")
    if base and report.mode == Mode.CHARGING and mode_before != Mode.CHARGING:
        contact.ready_s = contact.seen_s + state.bases[base].process_s
        if drone.flights and drone.flights[0].depart_s < contact.ready_s - state.step_s:
            contact.loose = True
            state.trigger("drone_charging", drone.id, f"{drone.id} is charging at {base}")
    elif mode_before == Mode.CHARGING and report.mode != Mode.CHARGING:
        contact.ready_s = -math.inf
