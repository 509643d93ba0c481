"""The scheduler, free of ROS: reports and requests go in, and `step` says what to publish."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ffspt_ros.fleet import requests, tracking
from ffspt_ros.fleet.alerts import bad_battery, standing_alerts
from ffspt_ros.fleet.improvement import SolveTask
from ffspt_ros.fleet.outputs import Event, FleetPlan, JobState, JobStatus, Level, Output, Reply, Request
from ffspt_ros.fleet.planning_queue import WAITING, PlanningQueue, Ticket
from ffspt_ros.fleet.publication import Publication
from ffspt_ros.fleet.records import Controls
from ffspt_ros.fleet.settings import FleetSettings
from ffspt_ros.fleet.state import FINISHED, FleetState
from ffspt_ros.fleet.stations import watch_stations
from ffspt_ros.fleet.store import Store, StoreError
from ffspt_ros.fleet.watch import watch_drones
from ffspt_ros.link.messages import Report
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.mission import Job, Mission
from ffspt_ros.model.plan import Plan
from ffspt_ros.model.record import suggestion

# When jobs are added, the plan stops listing finished ones beyond this many. The store keeps them all.
_FINISHED_LISTED = 1_000
_BAD_BATTERY_EVERY_S = 600.0
# With `replan` off, these still cause one.
_COMMANDS = ("jobs_added", "jobs_cancelled", "paused", "resumed", "recalled", "in_service", "out_of_service")


class Scheduler:
    """Every time is in seconds on one clock, which the caller owns. It resumes from what the store holds."""

    def __init__(self, mission: Mission, settings: FleetSettings | None = None, store: Store | None = None) -> None:
        self.store = store or Store(mission)
        state = self.state = FleetState(mission, settings or FleetSettings())
        state.ledger, state.controls, jobs, drones = self.store.load()
        state.jobs = {status.job.id: status for status in jobs}
        state.drones |= {drone.id: drone for drone in drones}
        self._queue = PlanningQueue(state)
        self._publication = Publication(state, self.store)
        self._started = self._solve_waited = False
        self._battery_warned_s: dict[str, float] = {}

    @property
    def plan(self) -> FleetPlan:
        return self.state.view()

    @property
    def busy(self) -> bool:
        """Whether a sortie is planned or under way, or planning is due."""
        return not self.state.idle or self._queue.due or bool(self.state.causes)

    @property
    def solving(self) -> bool:
        return self._queue.running is not None

    @property
    def should_stop_solve(self) -> bool:
        return self._queue.should_stop

    def alerts(self) -> list[Event]:
        alerts = list(standing_alerts(self.state))
        if self._publication.failure:
            alerts.append((Level.ERROR, "store_failed", "", self._publication.failure))
        return [Event(self.state.now_s, *alert) for alert in sorted(alerts, key=lambda alert: -alert[0])]

    def _set_time(self, now_s: float) -> None:
        state = self.state
        state.now_s = now_s
        if not self._started:
            self._started = True
            for contact in state.contacts.values():
                contact.heard_s = now_s
            if state.ledger.revision:
                state.trigger("restarted", "", f"resumed from revision {state.ledger.revision} in the store")
        if now_s < state.ledger.clock_s - state.settings.late_s / 2:
            state.shift(round(now_s - state.ledger.clock_s, 3))
            state.trigger("clock_reset", "", "the clock was set back, and the plan with it", Level.WARNING)
        state.ledger.clock_s = now_s

    def receive(self, report: Report, now_s: float) -> None:
        self._set_time(now_s)
        tracking.receive(self.state, report)

    def request(self, request: Request, now_s: float) -> None:
        """Take a PlanMission request. Its jobs are stored at once; its reply comes from a later `step`."""
        self._set_time(now_s)
        try:
            self._accept(request)
        except InputError as error:
            self._queue.replies.append((request, Reply(False, str(error))))

    def _accept(self, request: Request) -> None:
        state, queue = self.state, self._queue
        settings = requests.settings_of(state.mission, request)
        if len(queue.tickets) >= requests.MAX_WAITING_REQUESTS:
            raise InputError(f"{len(queue.tickets):,} requests are waiting already; try again later")
        repeated = bool(request.request_id) and self.store.has_request(request.request_id)
        jobs = () if repeated else self._jobs_of(request)
        if request.dry_run:
            queue.add(Ticket(request, settings, jobs))
        elif repeated:
            queue.repeat(Ticket(request, settings))
        else:
            controls = state.controls if request.jobs else replace(state.controls, mission_jobs_taken=True)
            self._add(jobs, controls, request.request_id)
            queue.add(Ticket(request, settings))
            state.trigger("jobs_added", "", f"new jobs: {len(jobs)}" if jobs else "a replan was requested")

    def _jobs_of(self, request: Request) -> Sequence[Job]:
        state = self.state
        if request.jobs:
            outstanding = sum(status.state not in FINISHED for status in state.jobs.values())
            return requests.jobs_of(state.mission, request, outstanding, self._is_taken)
        if state.controls.mission_jobs_taken:
            return ()
        return [job for job in state.mission.jobs if not self._is_taken(job.id)]

    def _is_taken(self, job: str) -> bool:
        """A cancelled job's id is free again, once no drone is flying it."""
        return self.store.has_job(job) or any(flight.job == job for _, flight in self.state.in_the_air())

    def _add(self, jobs: Sequence[Job], controls: Controls, request_id: str) -> None:
        state = self.state
        added = {job.id: JobStatus(job, JobState.UNASSIGNED, "", *WAITING) for job in jobs}
        busy = state.changed_jobs | added.keys() | {flight.job for _, flight in state.in_the_air()}
        finished = [name for name, status in state.jobs.items() if status.state in FINISHED and name not in busy]
        unlisted = finished[:-_FINISHED_LISTED] if jobs else []
        self.store.write(controls=controls, jobs=added.values(), unlisted=unlisted, request_id=request_id)
        for name in unlisted:
            del state.jobs[name]
        state.controls = controls
        state.jobs |= added
        state.changed_jobs |= added.keys()

    def cancel(self, job_ids: Sequence[str]) -> Reply:
        """Cancel all of the jobs or none. A sortie under way is flown to its end."""
        state, names = self.state, list(dict.fromkeys(job_ids))
        if not names:
            return Reply(False, "job_ids: no job was named")
        for name in names:
            if name not in state.jobs:
                return Reply(False, f"there is no job {name[:60]!r}; nothing was cancelled")
            if state.jobs[name].state == JobState.DONE:
                return Reply(False, f"{name!r} is done already; nothing was cancelled")
        flying = sum(state.jobs[name].state == JobState.ACTIVE for name in names)
        try:
            self.store.write(jobs=[JobStatus(state.jobs[name].job, JobState.CANCELLED) for name in names])
        except StoreError as error:
            return Reply(False, str(error))
        for name in names:
            state.set_job(name, JobState.CANCELLED)
        message = f"jobs cancelled: {len(names)}" + f"; sorties under way, which are flown out: {flying}" * bool(flying)
        state.trigger("jobs_cancelled", names[0] if len(names) == 1 else "", message)
        return Reply(True, message)

    def pause(self) -> Reply:
        controls = replace(self.state.controls, paused=True)
        return self._command(controls, "paused", "", "dispatch is paused; sorties under way go on")

    def resume(self) -> Reply:
        controls = replace(self.state.controls, paused=False, recalled=False)
        return self._command(controls, "resumed", "", "dispatch is resumed")

    def recall(self) -> Reply:
        controls = replace(self.state.controls, paused=True, recalled=True)
        return self._command(controls, "recalled", "", "the fleet is recalled, and dispatch is paused")

    def set_in_service(self, name: str, in_service: bool) -> Reply:
        state = self.state
        known = [*state.drones, *state.stations]
        if name not in known:
            return Reply(False, f"there is no drone or station {name[:60]!r}{suggestion(name[:60], known)}")
        out = state.controls.out_of_service - {name} if in_service else state.controls.out_of_service | {name}
        code = "in_service" if in_service else "out_of_service"
        return self._command(
            replace(state.controls, out_of_service=out), code, name, f"{name} is {code.replace('_', ' ')}"
        )

    def _command(self, controls: Controls, code: str, subject: str, message: str) -> Reply:
        if controls != self.state.controls:
            try:
                self.store.write(controls=controls)
            except StoreError as error:
                return Reply(False, str(error))
            self.state.controls = controls
            self.state.trigger(code, subject, message)
        return Reply(True, message)

    def step(self, now_s: float, speed: float = 0.0) -> Output:
        """Act on all that has come in. `speed` is clock seconds per second of computing; 0 if that takes no time."""
        state, queue = self.state, self._queue
        self._set_time(now_s)
        state.speed = speed
        watch_stations(state)
        watch_drones(state)
        self._warn_of_bad_batteries()
        causes = self._replan()
        # A repair goes out first, and a finished solve waits one step for that.
        self._solve_waited = bool(causes) and queue.finished and not self._solve_waited
        if not self._solve_waited and (event := queue.conclude()):
            causes.append(event)
        output = self._publication.flush(causes)
        output.replies, queue.replies = queue.replies, []
        for request, method in queue.served:
            output.replies.append((request, self._reply(method)))
        queue.served = []
        return output

    def _replan(self) -> list[Event]:
        state = self.state
        if not state.causes:
            return []
        bound, state.ledger.lower_bound = state.ledger.lower_bound, None
        cost = state.view().cost
        if state.settings.replan or state.ledger.start_s is None or any(e.code in _COMMANDS for e in state.causes):
            self._queue.replan()
        if state.view().cost == cost:
            state.ledger.lower_bound = bound
        causes, state.causes = state.causes, []
        return causes

    def _reply(self, method: str) -> Reply:
        if failure := self._publication.failure:
            return Reply(False, f"the jobs are kept, but their plan is not published: {failure}")
        plan = self.plan
        return Reply(True, requests.summary(plan, method), plan)

    def _warn_of_bad_batteries(self) -> None:
        state = self.state
        every_s = _BAD_BATTERY_EVERY_S * max(1.0, state.speed / 20)
        for name, contact in state.contacts.items():
            if contact.bad_levels and abs(state.now_s - self._battery_warned_s.get(name, -every_s)) >= every_s:
                self._battery_warned_s[name] = state.now_s
                state.tell("battery_invalid", name, bad_battery(state, name), Level.WARNING)

    def next_task(self, now_s: float) -> SolveTask | None:
        """The solve to run now, if one is due and none is running. Call it after `step`, and give it to `finish`."""
        self._set_time(now_s)
        return None if self.state.causes else self._queue.next_task()

    def finish(self, result: Plan | None) -> None:
        """Hand in the running solve's plan, or None if it failed. The next `step` commits it, or the
        one after if a repair is due."""
        self._queue.finish(result)

    def settle(self, now_s: float) -> Output:
        """`step`, with every solve that is due run on the spot."""
        output = self.step(now_s)
        while self._queue.due and not self.solving:
            if task := self.next_task(now_s):
                self.finish(task.run())
            later = self.step(now_s)
            orders = {orders.drone: orders for orders in output.orders + later.orders}
            events, replies = output.events + later.events, output.replies + later.replies
            output = Output(list(orders.values()), later.plan or output.plan, events, replies)
        return output
