"""Takes jobs in and cancels them. Each change is stored first, and is refused if it cannot be."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ffspt_ros.fleet import requests
from ffspt_ros.fleet.decide.planning_queue import PlanningQueue, Ticket
from ffspt_ros.fleet.outputs import JobState, JobStatus, Request
from ffspt_ros.fleet.state import facts
from ffspt_ros.fleet.state.apply import apply
from ffspt_ros.fleet.state.fleet import FleetState
from ffspt_ros.fleet.state.job import FINISHED, WAITING
from ffspt_ros.fleet.state.records import Controls
from ffspt_ros.fleet.store import Store
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.mission import Job

# When jobs are added, the plan stops listing finished ones beyond this many. The store keeps them all.
_FINISHED_LISTED = 1_000


class Intake:
    """Its methods raise InputError, and then nothing has changed."""

    def __init__(self, state: FleetState, store: Store, queue: PlanningQueue) -> None:
        self._state, self._store, self._queue = state, store, queue

    def accept(self, request: Request) -> None:
        state, queue = self._state, self._queue
        settings = requests.settings_of(state.mission, request)
        if len(queue.tickets) >= requests.MAX_WAITING_REQUESTS:
            raise InputError(f"{len(queue.tickets):,} requests are waiting already; try again later")
        if not request.dry_run and (state.store_failure or state.standing_by):
            raise InputError(state.store_failure or "another scheduler has this fleet, and this one stands by")
        repeated = bool(request.request_id) and self._store.has_request(request.request_id)
        jobs = () if repeated else self._jobs_of(request)
        if request.dry_run:
            queue.add(Ticket(request, settings, jobs))
        elif repeated:
            queue.repeat(Ticket(request, settings))
        else:
            controls = state.controls if request.jobs else replace(state.controls, mission_jobs_taken=True)
            self._add(jobs, controls, request.request_id)
            queue.add(Ticket(request, settings))
            apply(
                state, facts.Noticed("jobs_added", "", f"new jobs: {len(jobs)}" if jobs else "a replan was requested")
            )

    def _jobs_of(self, request: Request) -> Sequence[Job]:
        state = self._state
        if request.jobs:
            outstanding = sum(status.state not in FINISHED for status in state.jobs.values())
            return requests.jobs_of(state.mission, request, outstanding, self._is_taken)
        if state.controls.mission_jobs_taken:
            return ()
        return [job for job in state.mission.jobs if not self._is_taken(job.id)]

    def _is_taken(self, job: str) -> bool:
        """A cancelled job's id is free again, once no drone is flying it."""
        return self._store.has_job(job) or (job in self._state.jobs and job in self._in_the_air())

    def _in_the_air(self) -> set[str]:
        return {sample.job for _, flight in self._state.in_the_air() for sample in flight.samples}

    def _add(self, jobs: Sequence[Job], controls: Controls, request_id: str) -> None:
        state = self._state
        visits = {job.id: state.jobs[job.id].visit + 1 for job in jobs if job.id in state.jobs}
        added = [JobStatus(job, JobState.UNASSIGNED, "", *WAITING, visit=visits.get(job.id, 0)) for job in jobs]
        busy = state.changes.jobs | {job.id for job in jobs} | self._in_the_air()
        finished = [name for name, status in state.jobs.items() if status.state in FINISHED and name not in busy]
        unlisted = finished[:-_FINISHED_LISTED] if jobs else []
        self._store.write(controls=controls, jobs=added, unlisted=unlisted, request_id=request_id)
        apply(state, facts.Commanded(controls))
        apply(state, facts.JobsAdded(added, unlisted))

    def cancel(self, job_ids: Sequence[str]) -> str:
        """Cancel all of the jobs or none, and say what was done."""
        state, names = self._state, list(dict.fromkeys(job_ids))
        if not names:
            raise InputError("job_ids: no job was named")
        for name in names:
            if name not in state.jobs:
                raise InputError(f"there is no job {name[:60]!r}; nothing was cancelled")
            if state.jobs[name].state == JobState.DONE:
                raise InputError(f"{name!r} is done already; nothing was cancelled")
        flying = sum(state.jobs[name].state == JobState.ACTIVE for name in names)
        statuses = (state.jobs[name] for name in names)
        self._store.write(jobs=[JobStatus(s.job, JobState.CANCELLED, visit=s.visit) for s in statuses])
        message = f"jobs cancelled: {len(names)}" + f"; of them under way: {flying}" * bool(flying)
        apply(state, facts.JobsCancelled(names))
        apply(state, facts.Noticed("jobs_cancelled", names[0] if len(names) == 1 else "", message))
        return message
