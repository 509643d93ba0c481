"""How the facts of a drone change it, apart from those of its sortie."""

from __future__ import annotations

import math

from ffspt_ros.fleet.outputs import Level
from ffspt_ros.fleet.state import facts
from ffspt_ros.fleet.state.drone import Drone, Move, Phase
from ffspt_ros.fleet.state.fleet import FleetState
from ffspt_ros.fleet.state.flight import Flight, Moment
from ffspt_ros.fleet.state.operation import store_outdated
from ffspt_ros.fleet.state.sorties import close, withdraw
from ffspt_ros.fleet.state.words import HINDRANCES, clock_off, hindrance_of

_MOST_BACKOFF_S = 3_600.0
# A drone that is outbid twice in this many time-outs has another scheduler.
RIVAL_TIMEOUTS = 10


def heard(state: FleetState, drone: Drone, fact: facts.Heard) -> None:
    contact, report = drone.contact, fact.report
    if state.now_s - contact.heard_s > state.timeout_s:
        contact.level_heard_s = state.now_s  # its battery has as long to come back as its state had
    if report.detail and report.detail != (contact.report.detail if contact.report else ""):
        state.tell("drone_says", drone.id, f"{drone.id} says: {report.detail}", Level.WARNING)
    contact.report, contact.heard_s = report, state.now_s
    contact.names_places |= bool(report.place)
    contact.before_s, contact.seen_s = min(contact.seen_s, fact.seen_s), fact.seen_s
    if fact.skew_s != contact.skew_s:
        was_off, contact.skew_s = bool(contact.skew_s), fact.skew_s
        state.changes.drones.add(drone.id)
        if not was_off:
            state.tell("clock_off", drone.id, clock_off(drone), Level.WARNING)


def twinned(state: FleetState, drone: Drone, fact: facts.Twinned) -> None:
    drone.contact.twinned_s = state.now_s


def outbid(state: FleetState, drone: Drone, fact: facts.Outbid) -> None:
    contact = drone.contact
    state.least_revision = max(state.least_revision, fact.revision + 1)
    if fact.first and drone.revision:
        store_outdated(state, facts.StoreOutdated())
    elif drone.revision:
        if state.now_s - contact.outbid_s < RIVAL_TIMEOUTS * state.timeout_s:
            contact.rivalled_s = state.now_s
        contact.outbid_s = state.now_s
    if drone.flying:
        drone.flying.doubted = True
    _resend(state, drone)


def rebooted(state: FleetState, drone: Drone, fact: facts.Rebooted) -> None:
    report, flight = drone.contact.report, drone.flying
    assert report
    if flight and not flight.forgotten and report.place not in state.bases:
        state.tell("drone_rebooted", drone.id, f"{drone.id} has forgotten its sortie under way", Level.WARNING)
    if flight:
        flight.forgotten = True
    if fact.orders_too:
        _resend(state, drone)


def _resend(state: FleetState, drone: Drone) -> None:
    drone.contact.resend = True
    state.changes.drones.add(drone.id)


def level_read(state: FleetState, drone: Drone, fact: facts.LevelRead) -> None:
    contact = drone.contact
    drone.level, contact.level_s, contact.level_heard_s, contact.bad_level = fact.level, fact.level_s, state.now_s, None


def level_invalid(state: FleetState, drone: Drone, fact: facts.LevelInvalid) -> None:
    drone.contact.bad_level = fact.sent
    if fact.unknown:
        drone.level = None


def learned(state: FleetState, drone: Drone, fact: facts.Learned) -> None:
    state.changes.drones.add(drone.id)
    drone.full, drone.strain = fact.full or drone.full, fact.strain or drone.strain
    if fact.drain:
        drone.drain = fact.drain
        state.trigger("drain_changed", drone.id, f"{drone.id} uses {fact.drain:.2f} times the model's energy")
    if fact.pace:
        drone.pace = fact.pace
        state.trigger("pace_changed", drone.id, f"{drone.id} takes {fact.pace:.2f} times the model's flying time")


def stood(state: FleetState, drone: Drone, fact: facts.Stood) -> None:
    contact = drone.contact
    if fact.base and contact.phase is Phase.AWAY:
        contact.landed_s = contact.seen_s
    contact.move(Move.STOOD if fact.base else Move.STRAYED)
    if fact.base != drone.base:
        drone.base, contact.loose = fact.base, True
        state.changes.drones.add(drone.id)
        if fact.base and not contact.hindrance:
            state.trigger("drone_moved", drone.id, f"{drone.id} is at {fact.base}")
    if fact.base and fact.began_charging and (drone.level is None or drone.level < drone.full - 0.01):
        _charge(state, drone)
    if drone.withdrawn:
        _forget_withdrawn(state, drone)


def _charge(state: FleetState, drone: Drone) -> None:
    contact = drone.contact
    used_wh = (1 - (drone.level or 0.0)) * state.aircraft[drone.id].battery_wh
    contact.ready_s = contact.full_by_s = contact.seen_s + state.air.model.work_s(state.bases[drone.base], 0, used_wh)
    if drone.flights and drone.flights[0].depart_s < contact.ready_s - state.step_s:
        contact.loose = True
        state.trigger("drone_charging", drone.id, f"{drone.id} is charging at {drone.base}")


def _forget_withdrawn(state: FleetState, drone: Drone) -> None:
    """Once a drone has its latest itinerary it starts no other sortie. One that came down on the way may yet fly on."""
    contact = drone.contact
    assert contact.report
    echo = contact.report.revision
    has_latest = echo >= drone.revision if echo else contact.seen_s > drone.revised_s + state.timeout_s
    told = has_latest and drone.id not in state.changes.drones
    drone.withdrawn = [f for f in drone.withdrawn if (_may_fly_on(state, drone, f) if f.done else not told)]


def _may_fly_on(state: FleetState, drone: Drone, flight: Flight) -> bool:
    """The report that cut a sortie short at a base may have been an overtaken one, or a second sender's."""
    contact = drone.contact
    assert contact.report
    just_ended = contact.seen_s - contact.landed_s < state.timeout_s / 2
    return contact.phase is Phase.AWAY or just_ended or (flight.forgotten and not contact.report.sortie_id)


def hindered(state: FleetState, drone: Drone, fact: facts.Hindered) -> None:
    before, drone.contact.hindrance = drone.contact.hindrance, fact.code
    if fact.code in HINDRANCES:
        state.trigger(fact.code, drone.id, hindrance_of(state, drone), HINDRANCES[fact.code][0])
    elif not fact.code:
        code, words = ("drone_heard", "has been heard") if before == "unheard" else ("drone_back", "is back")
        state.trigger(code, drone.id, f"{drone.id} {words}")


def stayed(state: FleetState, drone: Drone, fact: facts.Stayed) -> None:
    """The longer a drone fails to leave, the longer it is put off. From the second time on, others get its work."""
    contact = drone.contact
    if contact.refusing_since_s is None:
        contact.refusing_since_s = contact.seen_s
    else:
        contact.move(Move.STALLED)
    backoff_s = min(contact.seen_s - contact.refusing_since_s, _MOST_BACKOFF_S)
    contact.ready_s, contact.loose = max(contact.ready_s, state.now_s + backoff_s), True
    message = f"{drone.id} is {fact.late_s:.0f} s late to leave {drone.base}"
    state.trigger("drone_late", drone.id, message, Level.WARNING if contact.phase is Phase.STUCK else Level.INFO)
    if contact.phase is Phase.STUCK:
        withdraw(state, drone, 0)


def reinstated(state: FleetState, drone: Drone, fact: facts.Reinstated) -> None:
    contact = drone.contact
    if contact.phase is Phase.STUCK:
        contact.move(Move.FREED)
        contact.refusing_since_s, contact.ready_s = None, -math.inf
        withdraw(state, drone, 0)


def lost(state: FleetState, drone: Drone, fact: facts.Lost) -> None:
    if flight := drone.flying:
        drone.base = flight.order.landing.place if flight.landed else ""
        close(state, drone, Moment(state.now_s, False))
    withdraw(state, drone, 0)
    silent_s = state.now_s - drone.contact.heard_s
    message = f"{drone.id} has been silent for {silent_s:.0f} s, and its last sortie is given up"
    state.trigger("drone_lost", drone.id, message, Level.ERROR)
