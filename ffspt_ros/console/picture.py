"""The console's one copy of the fleet's state."""

from dataclasses import replace

from ffspt_ros.console.views import EventView, FleetView, JobView, PlanView, SortieView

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
        self.events: tuple[EventView, ...] = ()  # newest first
        self.waiting: tuple[JobView, ...] | None = None  # the mission file's jobs, once they have been asked for
        self._heard_s = self._ticked_s = 0.0

    def hear_fleet(self, fleet: FleetView, steady_s: float) -> None:
        if self.fleet is None or fleet.now_s != self.fleet.now_s:
            self._ticked_s = steady_s
        self._heard_s = steady_s
        self.fleet = fleet

    def hear_plan(self, plan: PlanView) -> None:
        self.plan = replace(plan, sorties=self._flown(plan) + plan.sorties)

    def hear_event(self, event: EventView) -> None:
        if event.code != "drone_heard":  # one for each drone would crowd out the rest, and the map shows it
            self.events = (event, *self.events[: _MOST_EVENTS - 1])

    def forget_plan(self) -> None:
        """For when another scheduler has taken over, which may have another mission and no plan."""
        self.plan = self.waiting = None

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
    def start_s(self) -> float | None:
        """When the mission began; None until it has."""
        plan = self.plan
        return plan.start_s if plan else None

    @property
    def mission_s(self) -> float:
        """Seconds since the mission's start; 0 before its first plan."""
        fleet, start_s = self.fleet, self.start_s
        return max(0.0, fleet.now_s - start_s) if fleet and start_s is not None else 0.0

    @property
    def jobs(self) -> tuple[JobView, ...]:
        fleet, plan = self.fleet, self.plan
        known = plan.jobs if plan else ()
        if not (fleet and fleet.jobs_waiting and self.waiting):
            return known
        ids = {job.id for job in known}
        return known + tuple(job for job in self.waiting if job.id not in ids)

    def _flown(self, plan: PlanView) -> tuple[SortieView, ...]:
        """The sorties of done jobs, which a plan no longer lists but the timeline still shows."""
        if self.plan is None or self.fleet is None:
            return ()
        done = {job.id for job in plan.jobs if job.state == "done"} - {sortie.job for sortie in plan.sorties}
        now_s = self.fleet.now_s
        return tuple(s for s in self.plan.sorties if s.job in done and 0 <= now_s - s.stops[0].depart_s < _HISTORY_S)
