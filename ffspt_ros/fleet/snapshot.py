"""The live state as a problem for the planners: the sorties that stay as they are, and the jobs that are left."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from ffspt_ros.fleet.diversion import machine_holds
from ffspt_ros.fleet.records import DroneRecord, Flight
from ffspt_ros.fleet.state import FleetState, since
from ffspt_ros.fleet.stations import standing_holds
from ffspt_ros.fleet.watch import may_have_left
from ffspt_ros.link.messages import Mode
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.plan import Itinerary, Plan, Sortie, Stop
from ffspt_ros.model.situation import DroneStart, Hold, Situation


@dataclass(frozen=True)
class Snapshot:
    mission: Mission  # with the jobs to plan
    situation: Situation
    fixed: dict[str, int]  # how many of each drone's sorties stay as they are


def may_fly(state: FleetState, drone: DroneRecord) -> bool:
    return not state.contacts[drone.id].condition and not state.controls.paused


def take_snapshot(state: FleetState, *, ahead_s: float = 0.0, without: Collection[str] = ()) -> Snapshot:
    """Plan from `ahead_s` seconds on. Sorties that leave before then are fixed; jobs in `without` are left out."""
    from_s = state.now_s + state.lead_s + ahead_s
    holds, starts, fixed = standing_holds(state), [], {}
    taken: set[str | None] = set(without)
    for spec in state.mission.drones:
        drone = state.drones[spec.id]
        flights = drone.flights[: _fixed_count(state, drone, from_s, taken)]
        fixed[drone.id] = len(flights)
        landed_s = -math.inf
        for flight in flights:
            taken.add(flight.order.job)
            holds += machine_holds(state, flight)
            if not flight.done:
                holds.append(Hold(flight.stops[0].place, landed_s, flight.depart_s))
            landed_s = flight.stops[-1].arrive_s
        if flights or drone.base:
            starts.append(_start(state, drone, flights[-1] if flights else None, spec.ready_s))
    situation = Situation(
        state.mission_s(from_s),
        tuple(starts),
        tuple(Hold(h.station, state.mission_s(h.from_s), state.mission_s(h.to_s), h.slots) for h in holds),
        frozenset(name for name in state.stations if not state.usable(name)),
    )
    jobs = tuple(s.job for name, s in state.jobs.items() if state.pending(name) and name not in taken)
    return Snapshot(state.mission.model_copy(update={"jobs": jobs}), situation, fixed)


def _fixed_count(state: FleetState, drone: DroneRecord, until_s: float, taken: Collection[str | None]) -> int:
    """A sortie stays if it is under way, or if it leaves too soon for a change to be sure to reach the drone."""
    contact, ready_s = state.contacts[drone.id], -math.inf
    for count, flight in enumerate(drone.flights):
        if not flight.done:
            job = flight.order.job
            wanted = job is None or (state.pending(job) and job not in taken)
            due = flight.depart_s < until_s - 1e-3 and may_fly(state, drone) and not contact.loose
            if not (wanted and flight.depart_s > ready_s - 1e-3 and (due or may_have_left(state, drone, flight))):
                return count
        ready_s = flight.ready_s
    return len(drone.flights)


def _start(state: FleetState, drone: DroneRecord, last: Flight | None, first_ready_s: float) -> DroneStart:
    contact, reserve = state.contacts[drone.id], state.mission.aircraft.reserve
    if last:
        base, arrive_s, ready_s, level = last.stops[-1].place, last.stops[-1].arrive_s, last.ready_s, drone.full
    else:
        base, arrive_s, ready_s, level = drone.base, -math.inf, contact.ready_s, state.level(drone)
        if contact.mode == Mode.CHARGING:
            level = drone.full
            if ready_s <= state.now_s:
                ready_s = state.now_s + max(state.bases[base].process_s, state.step_s)
    # The planners fill a battery to 1. A gauge that stops short of that is passed on as a higher drain.
    scale = (1 - reserve) / max(drone.full - reserve, 1e-6)
    return DroneStart(
        drone.id,
        base,
        state.mission_s(arrive_s),
        max(state.mission_s(ready_s), first_ready_s),
        min(1.0, reserve + (level - reserve) * scale),
        drone.drain * scale,
        may_fly(state, drone),
    )


def as_sortie(state: FleetState, flight: Flight) -> Sortie:
    seconds = partial(since, state.origin_s, state.step_s)
    stops = [Stop(stop.place, seconds(stop.arrive_s), seconds(stop.depart_s)) for stop in flight.stops]
    return Sortie(flight.order.job, tuple(stops))


def as_plan(sorties: dict[str, list[Sortie]]) -> Plan:
    """Sorties to start a planner from, which reads nothing else of the plan."""
    return Plan("", 0, None, 0, 0, tuple(Itinerary(drone, tuple(own)) for drone, own in sorties.items()))


def open_sorties(state: FleetState, snapshot: Snapshot) -> dict[str, list[Sortie]]:
    """Each drone's sorties that are not fixed."""
    return {
        name: [as_sortie(state, flight) for flight in drone.flights[snapshot.fixed[name] :]]
        for name, drone in state.drones.items()
    }
