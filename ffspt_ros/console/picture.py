"""The console's one copy of the fleet's state."""

from dataclasses import replace

from ffspt_ros.console.views import EventView, FleetView, JobView, PlanView, SkyView, SortieView

STALE_AFTER_S = 4.0
_MOST_EVENTS = 60
_HISTORY_S = 24 * 3600


class Picture:
    """The ROS thread writes and the pages read. Every value is immutable and is swapped whole.

    `steady_s` is always the caller's steady clock.
    """

    def __init__(self) -> None:
        self.fleet: FleetView | None = None
        self.plan: PlanView | None = None
        self.sky = SkyView()
        self.events: tuple[EventView, ...] = ()  # newest first
        self.waiting: tuple[JobView, ...] | None = None  # the mission file's jobs, once they have been asked for
        self._heard_s = self._ticked_s = 0.0
        self._schedulers = 1
        self._kept: tuple[SortieView, ...] = ()  # those of `plan` that are over

    def hear_fleet(self, fleet: FleetView, steady_s: float) -> None:
        if self.fleet is None or fleet.now_s != self.fleet.now_s:
            self._ticked_s = steady_s
        self._heard_s = steady_s
        self.fleet = fleet

    def hear_plan(self, plan: PlanView) -> None:
        self._kept = self._over(plan)
        self.plan = replace(plan, sorties=self._kept + plan.sorties)

    def hear_event(self, event: EventView) -> None:
        if event.code != "drone_heard":  # one for each drone would crowd out the rest, and the map shows it
            self.events = (event, *self.events[: _MOST_EVENTS - 1])

    def forget_plan(self) -> None:
        """For when another scheduler has taken over, which may have another mission and no plan."""
        self.plan = self.waiting = None
        self.sky = SkyView()
        self._schedulers += 1

    def is_live(self, steady_s: float) -> bool:
        return self.fleet is not None and steady_s - self._heard_s < STALE_AFTER_S

    def doubt(self, steady_s: float) -> str:
        """Why the picture cannot be trusted; empty if it can."""
        if self.fleet is None:
            return "Waiting for the scheduler."
        if not self.is_live(steady_s):
            return f"The scheduler has been silent for {steady_s - self._heard_s:.0f} s. This is its last picture."
        if self._heard_s - self._ticked_s >= STALE_AFTER_S:
            return "The scheduler's clock stands still. Is the simulator running?"
        return ""

    @property
    def premises(self) -> object:
        """What a preview rests on. The fleet's ordinary progress is no part of it."""
        fleet = self.fleet
        return fleet and (
            self._schedulers,
            fleet.paused,
            [alert.message for alert in fleet.alerts if alert.code == "paused"],  # tells a recall from a pause
            [drone.usable for drone in fleet.drones],
            [station.state for station in fleet.stations],
            {job.id for job in self.jobs if job.state == "cancelled"},
            self.sky.no_fly,
        )

    @property
    def jobs(self) -> tuple[JobView, ...]:
        fleet, plan = self.fleet, self.plan
        known = plan.jobs if plan else ()
        if not (fleet and fleet.jobs_waiting and self.waiting):
            return known
        ids = {job.id for job in known}
        return known + tuple(job for job in self.waiting if job.id not in ids)

    def current_sorties(self) -> dict[str, SortieView]:
        """By drone, the sortie that it says it flies."""
        fleet, plan = self.fleet, self.plan
        named = {drone.id: drone.sortie_id for drone in fleet.drones} if fleet else {}
        return {s.drone: s for s in (plan.sorties if plan else ()) if named.get(s.drone) == s.id}

    def _over(self, plan: PlanView) -> tuple[SortieView, ...]:
        """The sorties that did a job, which a plan no longer lists but the timeline still shows."""
        if self.plan is None or self.fleet is None:
            return ()
        kept = {sortie.id for sortie in self._kept}
        listed = {sortie.id for sortie in plan.sorties}
        done = {job.id for job in plan.jobs if job.state == "done"} - {job for s in plan.sorties for job in s.jobs}
        gone = (s for s in self.plan.sorties if s.id not in listed and (s.id in kept or done.intersection(s.jobs)))
        now_s = self.fleet.now_s
        return tuple(sortie for sortie in gone if 0 <= now_s - sortie.leave_s < _HISTORY_S)
