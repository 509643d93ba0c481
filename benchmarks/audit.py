"""Judges a simulated day from outside: by the messages that passed and the fleet's own truth."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise

from ffspt_ros.fleet.outputs import JobState
from ffspt_ros.link.messages import BatteryReport, Orders, SortieOrder, StationReport, StopOrder
from ffspt_ros.model.geometry import distance_m
from ffspt_ros.model.settings import PlannerSettings
from ffspt_ros.model.situation import DroneStart, Situation
from ffspt_ros.pilot.pilot import Pilot
from ffspt_ros.planning.solve import solve
from ffspt_ros.sim.day import Day, Round
from ffspt_ros.sim.scenario import Script
from ffspt_ros.sim.tally import Launch

PROMISES = {
    "lost": "Jobs lost",
    "twice": "Jobs done twice",
    "undone": "Jobs not done that could have been",
    "launch": "Launches that the known battery could not cover",
    "flat": "Flat batteries",
    "sent": "Drones sent to a station known to be full or offline",
}
# A station counts as known to be full if a drone would wait longer than this: the scheduler's late_s, and a step.
TOLERATED_WAIT_S = 180.0


class Audit:
    """Give it every round, then call `close`. `faults` holds a line for each broken promise."""

    def __init__(self, day: Day, script: Script) -> None:
        self.faults: dict[str, list[str]] = {promise: [] for promise in PROMISES}
        self._day, self._script = day, script
        self._pilots = {pilot.drone: pilot for pilot in day.fleet.pilots}
        # What the scheduler learns takes this long to change what a drone does, at most.
        self._reaction_s = script.radio.delay_s + day.round_s
        self._levels: dict[str, list[tuple[float, BatteryReport]]] = defaultdict(list)
        self._stations: dict[str, StationReport] = {}
        self._ordered: set[tuple[str, str]] = set()
        self._launches: dict[str, Launch] = {}
        self._bound_since_s: dict[tuple[str, str], float] = {}
        self._stranded: set[str] = set()  # sorties for which the scheduler has said that nothing safe is in reach

    def watch(self, this: Round) -> None:
        for report in this.reports:
            if isinstance(report, BatteryReport):
                self._levels[report.drone].append((this.now_s, report))
            elif (
                isinstance(report, StationReport)
                and report.stamp_s >= self._stations.get(report.station, report).stamp_s
            ):
                self._stations[report.station] = report
        for event in this.output.events:
            if event.code == "no_safe_landing" and (sortie := self._pilots[event.subject].course.sortie):
                self._stranded.add(sortie.id)
        for orders in this.output.orders:
            self._check_orders(orders, this.now_s)
        for drone, launch in {each.drone: each for each in self._day.fleet.tally.launches}.items():
            if launch is not self._launches.get(drone):
                self._launches[drone] = launch
                self._check_launch(drone, launch)
            self._check_course(self._pilots[drone], this.now_s)

    def close(self) -> None:
        tally, states = self._day.fleet.tally, {each.job.id: each.state for each in self._day.scheduler.plan.jobs}
        for job in self._day.jobs:
            delivered = tally.deliveries[job.id]
            if (state := states.get(job.id)) != (JobState.DONE if delivered else JobState.UNASSIGNED):
                self.faults["lost"].append(f"{job.id} was delivered {delivered} times and ends as {state!r}")
            if delivered > 1:
                self.faults["twice"].append(f"{job.id} was delivered {delivered} times")
        self.faults["flat"] += ["a battery went flat"] * tally.flat_batteries
        self.faults["undone"] += [f"{job} could still be done" for job in self._still_possible()]

    def _unusable(self, stop: StopOrder, now_s: float) -> bool:
        """Whether the station's newest report rules the stop out. Only with one slot does it say when there is room."""
        report = self._stations.get(stop.place)
        if report is None:
            return False
        full = report.occupied == 1 == self._day.fleet.stations[stop.place].station.capacity
        return not report.online or (full and (report.busy_until_s or 0) > max(stop.arrive_s, now_s) + TOLERATED_WAIT_S)

    def _check_orders(self, orders: Orders, now_s: float) -> None:
        """No stop may be added to a sortie, new or old, against what is known."""
        for sortie in orders.sorties:
            for stop in sortie.stops[1:]:
                new = (sortie.id, stop.place) not in self._ordered
                self._ordered.add((sortie.id, stop.place))
                if new and sortie.id not in self._stranded and self._unusable(stop, now_s):
                    self.faults["sent"].append(f"{now_s:.0f} s: {orders.drone} is ordered to {stop.place}")

    def _check_course(self, pilot: Pilot, now_s: float) -> None:
        """Nor may a drone that is in touch be left bound for such a stop, once there has been time to tell it."""
        if pilot.course.sortie is None or not pilot.course.under_way or pilot.course.sortie.id in self._stranded:
            return
        for stop in pilot.course.stops_ahead:
            key = (pilot.course.sortie.id, stop.place)
            if not (self._day.fleet.drones[pilot.drone].hears and self._unusable(stop, now_s)):
                self._bound_since_s.pop(key, None)
            elif now_s - self._bound_since_s.setdefault(key, now_s) > 3 * self._reaction_s:
                self._bound_since_s[key] = math.inf
                self.faults["sent"].append(f"{now_s:.0f} s: {pilot.drone} is still bound for {stop.place}")

    def _check_launch(self, drone: str, launch: Launch) -> None:
        needed = self._needed(launch.sortie)
        in_time = (report for heard_s, report in self._levels[drone] if heard_s <= launch.time_s - self._reaction_s)
        known = max(in_time, key=lambda report: report.stamp_s, default=None)
        if known is None or max(known.level, launch.battery) >= needed - 1e-6:
            return
        start_s = self._day.start_s or 0.0
        drains = (each for each in self._script.incidents if each.kind == "drain_battery" and each.target == drone)
        if not any(known.stamp_s < start_s + each.at_s <= launch.time_s for each in drains):
            self.faults["launch"].append(
                f"{launch.time_s:.0f} s: {drone} left with {launch.battery:.0%} and needed {needed:.0%}"
            )

    def _needed(self, sortie: SortieOrder) -> float:
        """The charge that reaches the first refill with the reserve intact, by the mission's model."""
        mission, used_wh = self._day.mission, 0.0
        for before, stop in pairwise(sortie.stops):
            used_wh += distance_m(mission.frame, before.point, stop.point) / 1000 * mission.aircraft.cruise_wh_per_km
            if stop.kind == "site":
                used_wh += mission.aircraft.hover_w * (stop.depart_s - stop.arrive_s) / 3600
            elif self._day.fleet.stations[stop.place].recharges:
                break
        return used_wh / mission.aircraft.battery_wh + mission.aircraft.reserve

    def _still_possible(self) -> list[str]:
        """The jobs left over that a fresh plan serves, even if each drone drains as fast as its noise allows."""
        day, script = self._day, self._script
        left = tuple(job for job in day.jobs if job.id not in day.fleet.tally.deliveries)
        if not left:
            return []
        wear = {each.target: 1 + each.size for each in script.incidents if each.kind == "worn_battery"}
        starts = tuple(
            DroneStart(name, pilot.place, drain=wear.get(name, 1.0) * (1 + script.noise.drain))
            for name, pilot in self._pilots.items()
            if not pilot.course.under_way and pilot.state.name != "STOOD_DOWN"
        )
        situation = Situation(day.fleet.now_s - (day.start_s or 0.0), starts)
        plan = solve(day.mission.replace(jobs=left), PlannerSettings(method="greedy"), situation=situation)
        return [sortie.job for itinerary in plan.itineraries for sortie in itinerary.sorties if sortie.job]
