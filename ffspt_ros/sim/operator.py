"""Stands between a simulated day and its scheduler: passes notices on, and starts the scheduler again when it dies."""

from __future__ import annotations

import math

from ffspt_ros.fleet.outputs import JobState, Request
from ffspt_ros.fleet.scheduler import Scheduler
from ffspt_ros.fleet.settings import FleetSettings
from ffspt_ros.fleet.store import Store
from ffspt_ros.model.conditions import Zone
from ffspt_ros.model.mission import Job, Mission
from ffspt_ros.sim.fleet import Fleet
from ffspt_ros.sim.incidents import Incident


class Operator:
    def __init__(self, mission: Mission, settings: FleetSettings, store: Store | None) -> None:
        self._mission, self._settings, self._store = mission, settings, store or Store(mission)
        self.scheduler = Scheduler(mission, settings, self._store)
        self.done_before: set[str] = set()  # the jobs that were DONE in stores which have been lost
        self.store_since_s = -math.inf  # when an empty store last replaced one that was lost
        self._back_s = math.inf  # when a scheduler that is down comes back
        self._loses_store = False

    @property
    def down(self) -> bool:
        return self._back_s < math.inf

    def attend(self, fleet: Fleet) -> None:
        """Notices wait while the scheduler is down."""
        if fleet.now_s >= self._back_s:
            self._restart(fleet)
        while fleet.notices and not self.down:
            notice = fleet.notices.popleft()
            if isinstance(notice, Incident):
                self._back_s, self._loses_store = notice.until_s, notice.kind == "store_lost"
            elif isinstance(notice, Job):
                self.scheduler.request(Request(jobs=[notice]), fleet.now_s)
            elif isinstance(notice, Zone):
                self.scheduler.set_zones([notice], [])
            else:
                self.scheduler.receive(notice, fleet.now_s)

    def _restart(self, fleet: Fleet) -> None:
        """With no store, tell the new scheduler the sky, and ask for the jobs that the last plan did not show done."""
        jobs, self._back_s = self.scheduler.plan.jobs, math.inf
        if self._loses_store:
            self.store_since_s = fleet.now_s
            self.done_before |= {status.job.id for status in jobs if status.state == JobState.DONE}
            left = tuple(status.job for status in jobs if status.state != JobState.DONE)
            self._mission = self._mission.replace(jobs=left, no_fly=(*fleet.mission.no_fly, *fleet.world.zones.added))
            self._store = Store(self._mission)
        self.scheduler = Scheduler(self._mission, self._settings, self._store)
        if self._loses_store:
            self.scheduler.request(Request(), fleet.now_s)
            fleet.notices.appendleft(fleet.world.weather.forecast(fleet.now_s))
