"""The fast repair: makes the plan safe with the least change, and turns checked plans into itineraries."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from ffspt_ros.fleet.diversion import divert_unsafe, longest_wait, machine_holds
from ffspt_ros.fleet.energy import flight_wh, work_wh
from ffspt_ros.fleet.flights import withdraw
from ffspt_ros.fleet.outputs import JobState
from ffspt_ros.fleet.records import DroneRecord, Flight
from ffspt_ros.fleet.snapshot import Snapshot, as_plan, may_fly, open_sorties, take_snapshot
from ffspt_ros.fleet.state import FleetState
from ffspt_ros.fleet.stations import Room
from ffspt_ros.fleet.watch import note_unchecked
from ffspt_ros.link.messages import SortieOrder, StopOrder
from ffspt_ros.model.plan import Plan, Sortie, Unassigned
from ffspt_ros.model.settings import PlannerSettings
from ffspt_ros.planning.solve import solve

# A repair can leave a drone on a pad that one in the air was to have, which then needs a diversion and a repair.
_ROUNDS = 3
_REPAIR = PlannerSettings(method="greedy", time_limit_s=0.5)


def repair(state: FleetState, held: Collection[str], shelved: dict[str, list[Sortie]] | None = None) -> None:
    """Divert what is unsafe in the air and plan again what is on the ground, but for the `held` jobs.

    `shelved` are sorties to start from in place of the present ones.
    """
    for round_number in range(_ROUNDS):
        diverted, room = divert_unsafe(state)
        if round_number and not diverted:
            break
        _loosen_blocked(state, room)
        snapshot = take_snapshot(state, without=held)
        adopt(state, snapshot, mend(state, snapshot, shelved or open_sorties(state, snapshot)))
        shelved = None
    note_unchecked(state)


def _loosen_blocked(state: FleetState, room: Room) -> None:
    """Free each sortie that is about to leave from the wrong base, or for a station that cannot take it."""
    for drone in state.drones.values():
        flying = drone.flying
        for flight in drone.flights[flying is not None :][:1]:
            if flight.depart_s < state.now_s + state.lead_s:
                base = flying.stops[-1].place if flying else drone.base
                # Its own pad is counted until it leaves, which is before it could land there again.
                if flight.stops[0].place != base or not state.usable(base) or longest_wait(state, room, flight)[0]:
                    state.contacts[drone.id].loose = True
                else:
                    for hold in machine_holds(state, flight):
                        room.add(hold)


def mend(state: FleetState, snapshot: Snapshot, sorties: dict[str, list[Sortie]]) -> Plan:
    """A checked plan for the snapshot that keeps as much of the sorties as it can."""
    jobs = snapshot.mission.jobs
    if jobs and any(start.available for start in snapshot.situation.drones):
        return solve(snapshot.mission, _REPAIR, situation=snapshot.situation, previous=as_plan(sorties))
    reason, detail = _why_none_flies(state)
    return replace(as_plan({}), unassigned=tuple(Unassigned(job.id, reason, detail) for job in jobs))


def _why_none_flies(state: FleetState) -> tuple[str, str]:
    if state.controls.paused:
        return "paused", "dispatch is paused"
    counts = Counter(contact.condition for contact in state.contacts.values())
    words = {"unheard": "whose state and battery have not both been heard"}
    listed = ", ".join(
        f"{n} {words.get(code, code.removeprefix('drone_').replace('_', ' '))}" for code, n in counts.items()
    )
    return "no_drone", f"no drone may fly: {listed or 'the mission has none'}"


def adopt(state: FleetState, snapshot: Snapshot, plan: Plan) -> None:
    """Put a plan for the snapshot after each drone's fixed sorties."""
    starts = {start.drone: start for start in snapshot.situation.drones}
    planned = {itinerary.drone: itinerary.sorties for itinerary in plan.itineraries}
    for name, drone in state.drones.items():
        index, contact = snapshot.fixed[name], state.contacts[name]
        if may_fly(state, drone) and not index:
            contact.planned_charge = drone.full if starts[name].charge >= 1 else state.level(drone)
        else:
            contact.planned_charge = 1.0
        for number, sortie in enumerate(planned.get(name, ())):
            _place(state, drone, index, sortie, 1.0 if number else starts[name].charge, starts[name].drain)
            index += 1
        withdraw(state, drone, index)
        contact.loose = False
        for flight in drone.flights:
            if flight.order.job and not flight.done:
                state.set_job(flight.order.job, JobState.PLANNED, name)
    for entry in plan.unassigned:
        state.set_job(entry.job, JobState.UNASSIGNED, "", entry.reason, entry.detail)


def _place(state: FleetState, drone: DroneRecord, index: int, sortie: Sortie, charge: float, drain: float) -> None:
    """Make the sortie the drone's `index`th. One with the same route in the same position keeps its id."""
    old = drone.flights[index] if index < len(drone.flights) else None
    if old and [stop.place for stop in old.stops] == [stop.place for stop in sortie.stops]:
        if abs(old.depart_s - state.origin_s - sortie.stops[0].depart_s) > 1e-3:
            drone.flights[index] = _flight(state, old.order.id, old.after, sortie, charge, drain)
            state.changed_drones.add(drone.id)
        return
    withdraw(state, drone, index)
    state.ledger.sorties_issued += 1
    after = drone.flights[-1].order.id if drone.flights else ""
    drone.flights.append(_flight(state, f"sortie{state.ledger.sorties_issued}", after, sortie, charge, drain))
    state.changed_drones.add(drone.id)


def _flight(state: FleetState, sortie_id: str, after: str, sortie: Sortie, charge: float, drain: float) -> Flight:
    mission, origin_s = state.mission, state.origin_s
    job = state.jobs[sortie.job].job if sortie.job else None
    stops: list[StopOrder] = []
    level, energy_wh, per_wh = charge, 0.0, drain / mission.aircraft.battery_wh
    for stop in sortie.stops:
        stage = state.stage_of.get(stop.place)
        point = job.point if job and stop.place == job.id else state.stations[stop.place].point
        kind = stage.name if stage else "base" if stop.place in state.bases else "site"
        leg_wh = flight_wh(state, stops[-1].point, point) if stops else 0.0
        level -= leg_wh * per_wh
        stops.append(StopOrder(stop.place, kind, point, origin_s + stop.arrive_s, origin_s + stop.depart_s, level))
        energy_wh += leg_wh + work_wh(state, stops[-1])
        level = 1.0 if len(stops) > 1 and state.fills(stop.place) else level - work_wh(state, stops[-1]) * per_wh
    objective = mission.objective
    cost = objective.alpha * energy_wh
    if job:
        cost += objective.beta * (sortie.stops[-1].depart_s / 60) ** objective.exponent
        if job.target_s is not None:
            cost += objective.zeta * ((sortie.stops[1].arrive_s - job.target_s) / 60) ** 2
    order = SortieOrder(sortie_id, sortie.job, tuple(stops), stops[0].depart_s + 2 * state.settings.late_s)
    return Flight(order, sortie.job, after, stops[2].kind if job else "", cost)
