"""The life of a sortie: it leaves, passes its stops and ends, and its job's state follows."""

from __future__ import annotations

from ffspt_ros.fleet.outputs import JobState, Level
from ffspt_ros.fleet.records import DroneRecord, Flight, Flown, Use
from ffspt_ros.fleet.state import FINISHED, MOST_SHORTFALLS, FleetState

# A drone that never echoes a revision is remembered to have been given at most this many other sorties.
_MOST_WITHDRAWN = 200


def advance(state: FleetState, drone: DroneRecord, done: int, at_stop: bool, seen_s: float) -> None:
    """Record that the drone's first sortie has `done` stops behind it, and whether it is at the next."""
    flight = drone.flights[0]
    if (done, at_stop) <= (flight.done, flight.arrived_s is not None):
        return

    def when(planned_s: float) -> float:
        return min(seen_s, planned_s + max(flight.delay_s, 0.0))

    if not flight.done:
        flight.left_s = when(flight.depart_s)
        state.ledger.uses.append(Use(flight.stops[0].place, seen_s, seen_s, flight.left_s))
        state.contacts[drone.id].overdue_since_s = None
    for index in range(flight.ahead, min(done + at_stop, len(flight.stops))):
        _reach(state, flight, index, when(flight.stops[index].arrive_s), seen_s)
    for stop in flight.stops[max(flight.done, 1) : done]:
        if stop.kind == "site":
            flight.sampled_s = when(stop.depart_s)
        elif state.fills(stop.place):
            state.contacts[drone.id].filled_s = seen_s
    flight.done, flight.arrived_s = done, seen_s if at_stop else None
    state.changed_drones.add(drone.id)
    settle_job(state, flight.job)
    if done >= len(flight.stops):
        drone.base = flight.stops[-1].place
        close(state, drone, when(flight.ready_s))


def _reach(state: FleetState, flight: Flight, index: int, time_s: float, seen_s: float) -> None:
    stop = flight.stops[index]
    if index == flight.delivery(flight.stops):
        flight.delivered_s, flight.machine = time_s, stop.place
    if stop.place in state.stage_of:
        process_s = state.stations[stop.place].process_s
        planned_s, to_s = stop.arrive_s + state.rounded_up(process_s), time_s + process_s
        # A few seconds over would otherwise push every later user of the slot back by a whole step.
        hold_s = planned_s if to_s <= planned_s + state.step_s / 2 else to_s
        state.ledger.uses.append(Use(stop.place, time_s, max(to_s, min(seen_s + process_s, hold_s)), hold_s))


def close(state: FleetState, drone: DroneRecord, time_s: float) -> None:
    """End the drone's first sortie where it stands. Its job is done if the sample was delivered."""
    flight = drone.flights.pop(0)
    drone.last_sortie = flight.order.id
    state.changed_drones.add(drone.id)
    state.ledger.finish_s = time_s
    if flight.done < len(flight.stops):
        drone.withdrawn.append(flight)
    outcome = "transfer" if flight.job is None else "aborted"
    status = state.jobs.get(flight.job or "")
    if flight.job and flight.delivered_s is not None:
        outcome = "cancelled" if status and status.state == JobState.CANCELLED else "duplicate"
        if status and status.state not in FINISHED:
            outcome = "done"
            if status.state != JobState.ACTIVE or status.drone != drone.id:
                state.trigger("job_recovered", flight.job, f"{drone.id} did {flight.job} after all")
            state.set_job(flight.job, JobState.DONE, drone.id)
    state.ledger.flown_cost += flight.cost
    settle_job(state, flight.job)

    def since_start(clock_s: float | None) -> float | None:
        return None if clock_s is None else round(clock_s - state.origin_s, 3)

    site = status.job.point if status else None
    times = map(since_start, (flight.left_s, flight.sampled_s, flight.delivered_s))
    row = (flight.order.id, flight.job, drone.id, outcome, site, flight.machine, state.origin_s)
    state.flown.append(Flown(*row, next(times), next(times), next(times), round(time_s - state.origin_s, 3)))
    if state.idle and any(status.state == JobState.UNASSIGNED for status in state.jobs.values()):
        state.trigger("fleet_idle", "", "every sortie has been flown and jobs are left")


def withdraw(state: FleetState, drone: DroneRecord, keep: int) -> None:
    """Take all but the first `keep` sorties out of the drone's itinerary. None of them has left."""
    if len(drone.flights) > keep:
        drone.withdrawn += drone.flights[keep:]
        del drone.flights[keep:]
        if len(drone.withdrawn) > _MOST_WITHDRAWN:
            drone.withdrawn = sorted(drone.withdrawn, key=lambda flight: flight.depart_s)[:_MOST_WITHDRAWN]
        state.changed_drones.add(drone.id)


def carrier(state: FleetState, job: str) -> str:
    """The drone in the air that is furthest on with the job; empty if there is none."""
    ranks = [
        (flight.ahead, -flight.depart_s, drone.id) for drone, flight in state.in_the_air() if flight.order.job == job
    ]
    return max(ranks)[2] if ranks else ""


def settle_job(state: FleetState, job: str | None) -> None:
    """Make a job active if a drone is flying it, and put it back in the queue if none is any more."""
    if job is None or job not in state.jobs or state.jobs[job].state in FINISHED:
        return
    was = state.jobs[job]
    if drone := carrier(state, job):
        state.set_job(job, JobState.ACTIVE, drone)
    elif was.state == JobState.ACTIVE and was.shortfalls >= MOST_SHORTFALLS:
        detail = f"{was.shortfalls} sorties turned back for want of charge; cancel it and add it again to try anew"
        state.set_job(job, JobState.UNASSIGNED, reason="given_up", detail=detail)
        state.tell("job_given_up", job, f"{job}: {detail}", Level.WARNING)
    elif was.state == JobState.ACTIVE:
        detail = f"{was.drone} did not deliver its sample"
        state.set_job(job, JobState.UNASSIGNED, reason="requeued", detail=detail)
        state.trigger("job_requeued", job, f"{job} is back in the queue: {detail}", Level.WARNING)
