"""How the fate of each sample changes its job, and goes into the history."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ffspt_ros.fleet.outputs import JobState, Level
from ffspt_ros.fleet.state.drone import Drone, Phase
from ffspt_ros.fleet.state.fleet import FleetState
from ffspt_ros.fleet.state.flight import Flight, Moment, Sample
from ffspt_ros.fleet.state.job import MOST_SHORTFALLS, Turn
from ffspt_ros.fleet.state.records import Flown


def carriers(state: FleetState, among: Sequence[str] | None = None) -> dict[str, str]:
    """For each job that is being flown, the drone that is furthest on with it."""
    ranked = [
        (sample.delivered is not None, sample.taken is not None, -flight.depart_s, drone.id, sample.job)
        for drone, flight in state.in_the_air()
        if drone.contact.phase is not Phase.OVERDUE and (among is None or any(s.job in among for s in flight.samples))
        for sample in flight.served
        if state.status_of(sample)
    ]
    return {job: drone for *_, drone, job in sorted(ranked)}


def settle_jobs(state: FleetState, flight: Flight) -> None:
    """Make each of a sortie's jobs active if a drone is flying it, and put it back in the queue if none is any more."""
    statuses = [status for sample in flight.samples if (status := state.status_of(sample))]
    flown_by = carriers(state, [status.job.id for status in statuses])
    for status in statuses:
        job = status.job.id
        if job in flown_by:
            state.turn_job(job, Turn.LAUNCHED, flown_by[job])
        elif status.shortfalls >= MOST_SHORTFALLS:
            detail = f"{status.shortfalls} sorties brought in no sample; cancel it and add it again to try anew"
            if state.turn_job(job, Turn.RELEASED, "", "given_up", detail):
                state.tell("job_given_up", job, f"{job}: {detail}", Level.WARNING)
        else:
            detail = f"{status.drone} was not seen to deliver its sample"
            if state.turn_job(job, Turn.RELEASED, "", "requeued", detail):
                state.trigger("job_requeued", job, f"{job} is back in the queue: {detail}", Level.WARNING)


def count_shortfalls(state: FleetState, samples: Sequence[Sample]) -> None:
    for sample in samples:
        if (status := state.status_of(sample)) and status.state == JobState.ACTIVE:
            state.jobs[sample.job] = replace(status, shortfalls=status.shortfalls + 1)
            state.changes.jobs.add(sample.job)


def account(state: FleetState, drone: Drone, flight: Flight, samples: Sequence[Sample], end: Moment | None) -> None:
    """Enter samples in the history, and finish the jobs of those that were delivered. This is the one way to DONE."""
    end = end or Moment(state.now_s, False)
    for sample in samples:
        if not sample.outcome:
            state.changes.flown.append(_row(state, drone, flight, sample, _outcome(state, drone, sample), end))
    if not flight.samples:
        state.changes.flown.append(_row(state, drone, flight, None, "transfer", end))


def _outcome(state: FleetState, drone: Drone, sample: Sample) -> str:
    status = state.status_of(sample)
    if sample.failed or not sample.taken or not sample.delivered:
        return "failed" if sample.failed else "aborted"
    if status and state.turn_job(sample.job, Turn.DELIVERED, drone.id):
        sample.outcome = "done"
        state.jobs[sample.job] = replace(state.jobs[sample.job], sampled_s=sample.taken.time_s)
        if (status.state, status.drone) != (JobState.ACTIVE, drone.id):
            state.trigger("job_recovered", sample.job, f"{drone.id} did {sample.job} after all")
        held_s, most_s = sample.delivered.time_s - sample.taken.time_s, status.job.max_hold_s
        if most_s is not None and held_s > most_s + 1:
            message = f"the sample of {sample.job} was held for {held_s:.0f} s, and its limit is {most_s:.0f} s"
            state.tell("hold_exceeded", sample.job, message, Level.WARNING)
    else:
        sample.outcome = "cancelled" if status and status.state == JobState.CANCELLED else "duplicate"
    return sample.outcome


def _row(state: FleetState, drone: Drone, flight: Flight, sample: Sample | None, outcome: str, end: Moment) -> Flown:
    real = sample if sample and not sample.failed else None
    moments = {
        "left_s": flight.left,
        "sampled_s": real.taken if real else None,
        "delivered_s": real.delivered if real else None,
        "finished_s": end,
    }
    left_s, sampled_s, delivered_s, _ = (each and round(each.time_s - state.origin_s, 3) for each in moments.values())
    status = state.status_of(sample) if sample else None
    return Flown(
        flight.order.id,
        sample.job if sample else None,
        drone.id,
        outcome,
        sample.site if sample else None,
        real.machine if real else "",
        state.origin_s,
        left_s,
        sampled_s,
        delivered_s,
        round(end.time_s - state.origin_s, 3),
        tuple(name for name, moment in moments.items() if moment and moment.seen),
        sample.bottle if sample else 0,
        status.job.max_hold_s if status else None,
    )
