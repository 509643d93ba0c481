"""Judges a simulated day from outside: the scheduler's record and messages, against the fleet's own truth."""

from __future__ import annotations

import math
from collections import Counter

from benchmarks.causes import AVOIDABLE, Flights, hindrance, share_needed
from ffspt_ros.fleet.outputs import JobState, JobStatus
from ffspt_ros.link.messages import DroneReport, Mode, Orders, StationReport, StopOrder
from ffspt_ros.model.settings import PlannerSettings
from ffspt_ros.model.situation import DroneStart, Situation
from ffspt_ros.pilot.pilot import State
from ffspt_ros.planning.solve import solve
from ffspt_ros.sim.day import Day, Round
from ffspt_ros.sim.drone import SimulatedDrone
from ffspt_ros.sim.incidents import RESTART_KINDS
from ffspt_ros.sim.tally import Harm, Launch

PROMISES = {
    "false_done": "Jobs `DONE` with no sample delivered",
    "lost": "Jobs lost",
    "twice": "Jobs done twice, though the first delivery was reported",
    "undone": "Jobs not done that could have been",
    "launch": "Launches that the true battery could not cover",
    "stuck": "Drones or jobs stuck with no alert",
    "sent": "Drones sent to a station known to be full or offline",
    "harm": "Avoidable reserve breaches, flat batteries, zones entered and flights in a gale",
}
# A station counts as known to be full if a drone would wait longer than this: the scheduler's late_s, and a step.
TOLERATED_WAIT_S = 180.0
STUCK_S = 600.0
# The scheduler leaves a job to its operator once this many sorties have brought no sample.
_MOST_TRIES = 3
# A clearance lasts this long, and no news can take it back from a drone that does not hear.
_CLEARANCE_S = 30.0
_ALOFT = (Mode.FLYING, Mode.WORKING)


class Audit:
    """Give it every round, then call `close`. `faults` holds a line for each broken promise."""

    def __init__(self, day: Day) -> None:
        self.faults: dict[str, list[str]] = {promise: [] for promise in PROMISES}
        self.causes: Counter[tuple[Harm, str]] = Counter()
        self.given_up: set[str] = set()
        self.unstoppable = 0  # launches short of charge that no order could have prevented
        self._day, self._fleet, self._flights = day, day.fleet, Flights(day)
        # A change takes this long to be reported twice and to change what a drone does, at most.
        self._reaction_s = 2 * day.script.radio.delay_s + 3 * day.round_s
        self._scheduler = day.scheduler
        self._jobs: dict[str, JobStatus] = {}
        self._orders: dict[str, Orders] = {}
        self._stations: dict[str, StationReport] = {}
        self._ordered: set[tuple[str, str]] = set()
        self._bound_since_s: dict[tuple[str, str], float] = {}
        self._stranded: set[str] = set()  # sorties for which the scheduler has said that nothing safe is in reach
        self._hindered_s = dict.fromkeys(
            day.fleet.drones, -math.inf
        )  # when the scheduler last could not see or steer it
        self._stalls: dict[str, tuple[object, float]] = {}  # how far each drone had come, and since when
        self._unreported: set[str] = set()  # jobs that were flown while something kept their news from the scheduler
        self._heard_aloft: dict[str, bool] = {}  # whether each drone was away from a base in its last report
        self._launches = self._mishaps = 0

    def watch(self, this: Round) -> None:
        tally = self._fleet.tally
        self._hear(this)
        for orders in this.output.orders:
            self._orders[orders.drone] = orders
            self._check_orders(orders)
        if this.output.plan:
            self._check_record(this.output.plan.jobs)
        for launch in tally.launches[self._launches :]:
            self._check_launch(self._fleet.drones[launch.drone], launch)
        for mishap in tally.mishaps[self._mishaps :]:
            self.causes[mishap.harm, (cause := self._flights.cause(mishap))] += 1
            if cause == AVOIDABLE:
                self._fault("harm", f"{mishap.drone}: {mishap.harm} {mishap.zone}")
        self._launches, self._mishaps = len(tally.launches), len(tally.mishaps)
        self._heard_aloft |= {r.drone: r.mode in _ALOFT for r in this.reports if isinstance(r, DroneReport)}
        self._flights.watch()
        for drone in self._fleet.drones.values():
            if hindrance(self._day, drone) or drone.pilot.state is State.STOOD_DOWN:
                self._hindered_s[drone.name] = this.now_s
            # A drop takes no time, so a drone that does not count its stops never reports one.
            mute = "no_sortie_id" in drone.afflictions or this.now_s - self._hindered_s[drone.name] <= self._reaction_s
            if mute and (last := drone.logbook.launch):
                self._unreported.update((drone.pilot.course.sortie or last.sortie).jobs)
            self._check_course(drone)
            self._check_progress(drone)

    def close(self) -> None:
        day, deliveries = self._day, self._fleet.tally.deliveries
        states = {each.job.id: each.state for each in day.scheduler.plan.jobs}
        states |= dict.fromkeys(day.operator.done_before, JobState.DONE)
        for job in day.jobs:
            if (state := states.get(job.id)) not in (JobState.DONE, JobState.UNASSIGNED):
                self._fault("lost", f"{job.id} ends as {state!r}")
            reported = job.id not in self._unreported and day.operator.store_since_s < 0
            if reported and deliveries[job.id] > (state == JobState.DONE):
                self._fault("twice" if state == JobState.DONE else "lost", f"{job.id} was delivered, and not recorded")
        tries = Counter(job for launch in self._fleet.tally.launches for job in launch.sortie.jobs)
        left = {name for name, state in states.items() if state == JobState.UNASSIGNED}
        self.given_up = {name for name in left if self._jobs[name].reason == "given_up" and tries[name] >= _MOST_TRIES}
        for name in self._still_possible(left - self.given_up):
            self._fault("undone", f"{name} could still be done, and is left as {self._jobs[name].reason}")

    def _fault(self, promise: str, line: str) -> None:
        self.faults[promise].append(f"{self._fleet.now_s:.0f} s: {line}")

    def _hear(self, this: Round) -> None:
        if self._day.operator.down or self._scheduler is not self._day.scheduler:
            self._scheduler, self._stations = self._day.scheduler, {}
        for report in this.reports:
            if (
                isinstance(report, StationReport)
                and report.stamp_s >= self._stations.get(report.station, report).stamp_s
            ):
                self._stations[report.station] = report
        for event in this.output.events:
            if event.code == "no_safe_landing" and (sortie := self._fleet.drones[event.subject].pilot.course.sortie):
                self._stranded.add(sortie.id)

    def _check_record(self, jobs: tuple[JobStatus, ...]) -> None:
        for status in jobs:
            name, before = status.job.id, self._jobs.get(status.job.id)
            newly_done = status.state == JobState.DONE and (before is None or before.state != JobState.DONE)
            if newly_done and not self._fleet.tally.deliveries[name]:
                self._fault("false_done", f"{name}, by {status.drone}")
            self._jobs[name] = status

    def _unusable(self, stop: StopOrder) -> bool:
        """Whether the station's newest report rules the stop out. Only with one slot does it say when there is room."""
        report = self._stations.get(stop.place)
        if report is None:
            return False
        full = report.occupied == 1 == self._fleet.stations[stop.place].station.capacity
        wait_s = (report.busy_until_s or 0) - max(stop.arrive_s, self._fleet.now_s)
        return not report.online or (full and wait_s > TOLERATED_WAIT_S)

    def _check_orders(self, orders: Orders) -> None:
        """No stop may be added to a sortie, new or old, against what is known."""
        for sortie in orders.sorties:
            for stop in sortie.stops[1:]:
                if (sortie.id, stop.place) not in self._ordered:
                    self._ordered.add((sortie.id, stop.place))
                    if sortie.id not in self._stranded and self._unusable(stop):
                        self._fault("sent", f"{orders.drone} is ordered to {stop.place}")

    def _check_course(self, drone: SimulatedDrone) -> None:
        """Nor may a drone that is in touch be left bound for such a stop, once there has been time to tell it."""
        course, now_s = drone.pilot.course, self._fleet.now_s
        if course.sortie is None or course.sortie.id in self._stranded:
            return
        for stop in course.stops_ahead:
            key = (course.sortie.id, stop.place)
            if self._hindered_s[drone.name] == now_s or not self._unusable(stop):
                self._bound_since_s.pop(key, None)
            elif now_s - self._bound_since_s.setdefault(key, now_s) > self._reaction_s + self._day.round_s:
                self._bound_since_s[key] = math.inf
                self._fault("sent", f"{drone.name} is still bound for {stop.place}")

    def _check_progress(self, drone: SimulatedDrone) -> None:
        """No drone that is down in a field, or does not get on with work that is due, may be long with no alert."""
        course, now_s = drone.pilot.course, self._fleet.now_s
        progress = course.sortie and course.sortie.id, course.stops_done
        before, since_s = self._stalls.get(drone.name, (None, now_s))
        if progress != before or self._day.operator.down or not self._is_stalled(drone) or self._is_told_of(drone):
            self._stalls[drone.name] = progress, now_s
        elif now_s - since_s > STUCK_S:
            self._stalls[drone.name] = progress, now_s
            self._fault("stuck", f"{drone.name}, at {drone.pilot.place or 'no station'}")

    def _is_told_of(self, drone: SimulatedDrone) -> bool:
        return any(alert.subject in (drone.name, drone.pilot.place or None) for alert in self._scheduler.alerts())

    def _is_stalled(self, drone: SimulatedDrone) -> bool:
        if not drone.vehicle.landed:
            return False
        orders, now_s = self._orders.get(drone.name), self._fleet.now_s
        due = orders is not None and any(each.origin.depart_s < now_s + TOLERATED_WAIT_S for each in orders.sorties[:1])
        working = drone.pilot.state is State.WORKING and drone.pilot.due_s - drone.afflictions.skew_s > now_s
        return not drone.pilot.place or (due and not working)

    def _check_launch(self, drone: SimulatedDrone, launch: Launch) -> None:
        """Its true charge must cover the way to the next one and the reserve, in the forecast wind or the true one."""
        weather, sortie = self._fleet.world.weather, launch.sortie
        winds = weather.forecast_wind_at(launch.time_s), weather.mean_wind_at(launch.time_s)
        needed = min(share_needed(self._day, drone, sortie.origin.point, sortie.stops[1:], wind) for wind in winds)
        needed += drone.aircraft.reserve
        if launch.battery >= needed - 1e-6:
            return
        if self._could_not_be_stopped(drone, launch):
            self.unstoppable += 1
        else:
            self._fault("launch", f"{drone.name} left with {launch.battery:.1%} and needed {needed:.1%}")

    def _could_not_be_stopped(self, drone: SimulatedDrone, launch: Launch) -> bool:
        """The gauge lied, the charge went at the last moment, or the drone knows no clearance and could not be told."""
        since_s = launch.time_s - self._reaction_s - _CLEARANCE_S
        recent = {
            each.kind
            for each in self._fleet.history
            if each.target in (drone.name, "")
            if (each.at_s if each.kind in ("drain_battery", "clock_ahead") else each.until_s) >= since_s
        }
        # The sortie of a drone that falls silent in the air must stay in its itinerary, where a reboot finds it.
        begun_again = "reboot" in recent and self._heard_aloft.get(drone.name, False)
        unreachable = begun_again or not recent.isdisjoint({"deaf", "clock_ahead", *RESTART_KINDS})
        untold = "no_clearance" in recent and unreachable
        return untold or not recent.isdisjoint({"stuck_gauge", "drain_battery"})

    def _still_possible(self, unassigned: set[str]) -> list[str]:
        """Those that a fresh plan serves, even if each drone drains as fast as its noise and the wind's error allow."""
        day, script, world = self._day, self._day.script, self._fleet.world
        if not unassigned:
            return []
        margin = (1 + script.noise.drain) * (1 + 0.1 * (script.wind.error_mps + script.wind.gust_mps))
        starts = tuple(
            DroneStart(drone.name, drone.pilot.place, drain=drone.vehicle.wear * margin)
            for drone in self._fleet.drones.values()
            if drone.pilot.state is State.PARKED
        )
        jobs = [job for job in day.jobs if job.id in unassigned]
        mission = day.mission.replace(jobs=jobs, no_fly=(*day.mission.no_fly, *world.zones.added))
        situation = Situation(world.now_s - (day.start_s or 0.0), starts)
        plan = solve(mission, PlannerSettings(method="greedy"), situation=situation)
        return [job for itinerary in plan.itineraries for sortie in itinerary.sorties for job in sortie.jobs]
