"""How a mission file that has changed since the last run changes the fleet."""

from __future__ import annotations

from ffspt_ros.fleet.state import facts
from ffspt_ros.fleet.state.drone import Drone
from ffspt_ros.fleet.state.fleet import FleetState
from ffspt_ros.fleet.state.flight import Flight, Moment
from ffspt_ros.fleet.state.job import WAITING, Turn
from ffspt_ros.fleet.state.sorties import close, withdraw


def misfit(state: FleetState, flight: Flight) -> str:
    """What the mission file does to a station of the sortie; empty if it has them all as they were."""
    orders = (flight.order, *(former.order for former in flight.former))
    for stop in (stop for order in orders for stop in order.stops if stop.is_base or stop.is_machine):
        if stop.place not in state.stations:
            return f"retires {stop.place}"
        if (state.kind_of(stop.place), state.stations[stop.place].point) != (stop.kind, stop.point):
            return f"moves {stop.place}"
    return ""


def roster_read(state: FleetState, fact: facts.RosterRead) -> None:
    state.roster = fact.roster
    state.ledger.uses = [use for use in state.ledger.uses if use.station in state.stations]


def refitted(state: FleetState, drone: Drone, fact: facts.Refitted) -> None:
    keep = next((count for count, flight in enumerate(drone.flights) if misfit(state, flight)), len(drone.flights))
    _give_up(state, drone, 0 if fact.base and not drone.flying else keep)
    drone.withdrawn = [flight for flight in drone.withdrawn if not misfit(state, flight)]
    if fact.base:
        drone.base = fact.base


def retired(state: FleetState, drone: Drone, fact: facts.Retired) -> None:
    """What has been learned of it stays in the store, for the day that it comes back."""
    _give_up(state, drone, 0)
    drone.withdrawn = []
    state.changes.drones.discard(drone.id)
    state.changes.retired.append(state.drones.pop(drone.id))


def _give_up(state: FleetState, drone: Drone, keep: int) -> None:
    """All but its first `keep` sorties. If one of them has left it has landed too, and ends here."""
    if drone.flying and not keep:
        drone.base = drone.flying.order.landing.place
        close(state, drone, Moment(min(drone.flying.ready_s, state.ledger.clock_s), False))
    for job in (job for flight in drone.flights[keep:] for job in flight.jobs if job in state.jobs):
        state.turn_job(job, Turn.LEFT_OUT, "", *WAITING)
    withdraw(state, drone, keep)
    drone.contact.resend = drone.revision > 0
    state.changes.drones.add(drone.id)
