"""Verifies a plan against the model's rules.

It shares no logic with the planners: it works in seconds on the plan as written, and measures its own distances.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import groupby, pairwise
from typing import Any

from ffspt_ros.model.mission import Job, Mission, Place, Stage, Station
from ffspt_ros.model.plan import Itinerary, Plan, Sortie, Stop
from ffspt_ros.model.situation import DroneStart, Situation

_SECONDS = 1e-5
_WH = 1e-6
_Legs = list[tuple[Stop, Stop, float]]  # from, to, and the metres between


@dataclass(frozen=True)
class Violation:
    rule: str
    place: str
    time_s: float | None
    detail: str

    def __str__(self) -> str:
        when = "" if self.time_s is None else f" at {self.time_s:.10g} s"
        return f"{self.rule}: {self.place}{when}: {self.detail}"


def check(mission: Mission, plan: Plan, situation: Situation | None = None) -> list[Violation]:
    """Every rule that the plan breaks; an empty list if it may be flown."""
    audit = _Audit(mission, situation or Situation.at_start(mission))
    audit.jobs_once(plan)
    audit.itineraries(plan)
    audit.capacities()
    if not audit.violations:
        audit.totals(plan)
    return audit.violations


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


class _Audit:
    def __init__(self, mission: Mission, situation: Situation) -> None:
        self.mission, self.situation = mission, situation
        self.jobs = {job.id: job for job in mission.jobs}
        self.bases = {base.id: base for base in mission.bases}
        self.stations = {station.id: station for station in mission.stations}
        self.stage_of = {machine.id: stage for stage in mission.stages for machine in stage.machines}
        self.places: dict[str, Place] = {**self.stations, **self.jobs}
        self.points = {name: place.point for name, place in self.places.items()}
        self.process_s = {name: self.rounded_up(place.process_s) for name, place in self.places.items()}
        self.violations: list[Violation] = []
        # For each station: (time, change in slots used, change in those that this plan adds).
        self.changes: dict[str, list[tuple[float, int, int]]] = defaultdict(list)
        self.energy_wh = self.time_cost = self.makespan_s = 0.0

    def fail(self, rule: str, place: str, time_s: float | None, detail: str) -> None:
        self.violations.append(Violation(rule, place, time_s, detail))

    def rounded_up(self, seconds: float) -> float:
        return math.ceil(seconds / self.mission.time_step_s - 1e-9) * self.mission.time_step_s

    def metres(self, start: Stop, end: Stop) -> float:
        a, b = self.points[start.place], self.points[end.place]
        return math.dist(a, b) if self.mission.frame == "local" else float(_ellipsoid().inv(*a, *b)[2])

    def take(self, station: str, from_s: float, to_s: float, slots: int = 1, *, planned: bool = True) -> None:
        if to_s > from_s + _SECONDS:
            self.changes[station].append((round(from_s, 5), slots, planned))
            self.changes[station].append((round(to_s, 5), -slots, -planned))

    def jobs_once(self, plan: Plan) -> None:
        flown = (sortie.job for itinerary in plan.itineraries for sortie in itinerary.sorties)
        counts = Counter(job for job in flown if job is not None)
        counts.update(entry.job for entry in plan.unassigned)
        for job in self.jobs:
            if counts[job] == 0:
                self.fail("job_missing", job, None, "neither flown nor listed as unassigned")
        for job, count in counts.items():
            if job not in self.jobs:
                self.fail("unknown_job", job, None, "the mission has no such job")
            elif count > 1:
                self.fail("job_repeated", job, None, f"flown or listed as unassigned {count} times")
        for entry in plan.unassigned:
            if not entry.reason:
                self.fail("reason", entry.job, None, "unassigned with no reason")

    def itineraries(self, plan: Plan) -> None:
        starts = {start.drone: start for start in self.situation.drones}
        waiting = dict(starts)
        for itinerary in plan.itineraries:
            if itinerary.drone in waiting:
                self.itinerary(itinerary, waiting.pop(itinerary.drone))
            elif itinerary.drone in starts:
                self.fail("drone_repeated", itinerary.drone, None, "it has two itineraries")
            else:
                self.fail("unknown_drone", itinerary.drone, None, "the fleet has no such drone")
        for start in waiting.values():
            self.take(start.base, start.arrive_s, math.inf, planned=False)

    def itinerary(self, itinerary: Itinerary, start: DroneStart) -> None:
        drone, base, landed_s, charge = itinerary.drone, start.base, start.arrive_s, start.charge
        ready_s, moved = max(start.ready_s, start.arrive_s, self.situation.now_s), False
        if itinerary.sorties and not start.available:
            self.fail("drone_unavailable", drone, None, "it has sorties but may not fly")
        for sortie in itinerary.sorties:
            if not self.route(drone, sortie):
                return
            first, last = sortie.stops[0], sortie.stops[-1]
            if first.place != base:
                self.fail("continuity", first.place, first.depart_s, f"{drone} leaves here but is at {base}")
            if first.depart_s < ready_s - _SECONDS:
                self.fail("not_ready", first.place, first.depart_s, f"{drone} is ready at {ready_s:.10g} s")
            self.take(base, landed_s, first.depart_s, planned=moved)
            legs = [(before, stop, self.metres(before, stop)) for before, stop in pairwise(sortie.stops)]
            self.timing(drone, legs)
            self.battery(drone, legs, charge, start.drain)
            self.stations_open(drone, sortie)
            if sortie.job is not None:
                self.job(self.jobs[sortie.job], sortie)
            if sortie.job is not None or last.place != first.place:  # going nowhere fills no battery
                charge = 1.0
            base, landed_s, ready_s, moved = last.place, last.arrive_s, last.depart_s, True
            self.makespan_s = max(self.makespan_s, ready_s)
        self.take(base, landed_s, math.inf, planned=moved)

    def route(self, drone: str, sortie: Sortie) -> bool:
        """Whether the stops are the right places in the right order, which the other rules rely on."""
        for stop in sortie.stops:
            if stop.place not in self.places:
                self.fail("unknown_place", stop.place, stop.arrive_s, f"{drone} stops at no place of the mission")
                return False
            if not (0 <= stop.arrive_s < 1e15 and 0 <= stop.depart_s < 1e15):
                self.fail("time_grid", stop.place, None, f"{drone} has a time that is negative or absurd")
                return False
        wanted = ["a base", "a base"]
        if sortie.job is not None:
            if sortie.job not in self.jobs:
                return False
            skip = self.jobs[sortie.job].skip
            stages = [f"stage {stage.name}" for stage in self.mission.stages if stage.name not in skip]
            wanted[1:1] = [f"site {sortie.job}", *stages]
        found = [self.role(stop.place) for stop in sortie.stops]
        if found != wanted:
            place, time_s = (sortie.stops[0].place, sortie.stops[0].depart_s) if found else (drone, None)
            self.fail("route", place, time_s, f"{drone} must visit {', '.join(wanted)}, not {', '.join(found)}")
        return found == wanted

    def role(self, place: str) -> str:
        if place in self.bases:
            return "a base"
        return f"stage {self.stage_of[place].name}" if place in self.stage_of else f"site {place}"

    def timing(self, drone: str, legs: _Legs) -> None:
        first, step_s = legs[0][0], self.mission.time_step_s
        if abs(first.depart_s - round(first.depart_s / step_s) * step_s) > _SECONDS:
            self.fail("time_grid", first.place, first.depart_s, f"{drone} leaves off the {step_s:g} s grid")
        if first.arrive_s > first.depart_s + _SECONDS:
            self.fail("stay", first.place, first.depart_s, f"{drone} leaves before it arrives")
        for before, stop, metres in legs:
            flight_s = self.rounded_up(metres / self.mission.aircraft.speed_mps)
            if abs(stop.arrive_s - before.depart_s - flight_s) > _SECONDS:
                detail = f"{drone} takes {flight_s:.10g} s from {before.place}"
                self.fail(
                    "flight_time",
                    stop.place,
                    stop.arrive_s,
                    f"{detail}, not {stop.arrive_s - before.depart_s:.10g} s",
                )
            process_s = self.process_s[stop.place]
            stage: Stage | None = self.stage_of.get(stop.place)
            if stage:
                self.take(stop.place, stop.arrive_s, stop.arrive_s + process_s)
            stay_s = 0 if stage and not stage.attached else process_s
            if abs(stop.depart_s - stop.arrive_s - stay_s) > _SECONDS:
                detail = f"{drone} must stay {stay_s:.10g} s, not {stop.depart_s - stop.arrive_s:.10g} s"
                self.fail("stay", stop.place, stop.arrive_s, detail)

    def battery(self, drone: str, legs: _Legs, charge: float, drain: float) -> None:
        aircraft = self.mission.aircraft
        usable_wh, used_wh = aircraft.battery_wh * (min(charge, 1.0) - aircraft.reserve), 0.0
        for _, stop, metres in legs:
            leg_wh = metres / 1000 * aircraft.cruise_wh_per_km
            if stop.place in self.jobs:
                leg_wh += aircraft.hover_w * self.process_s[stop.place] / 3600
            self.energy_wh += leg_wh
            used_wh += leg_wh * drain
            if not (used_wh <= usable_wh + _WH and drain > 0):  # an unknown charge or drain (NaN) fails too
                detail = f"{drone} has used {used_wh:.1f} Wh of the {usable_wh:.1f} Wh above its reserve"
                self.fail("energy", stop.place, stop.arrive_s, detail)
                return
            if stop.place in self.stage_of and self.stage_of[stop.place].recharges:
                usable_wh, used_wh = aircraft.battery_wh * (1 - aircraft.reserve), 0.0

    def stations_open(self, drone: str, sortie: Sortie) -> None:
        for index, stop in enumerate(sortie.stops):
            station: Station | None = self.stations.get(stop.place)
            if station is None:
                continue
            from_s = stop.arrive_s if index else stop.depart_s
            work_s = self.process_s[stop.place] if stop.place in self.stage_of else 0
            if stop.place in self.situation.offline:
                self.fail("offline", stop.place, from_s, f"{drone} uses it while it is out of use")
            for closes_s, opens_s in station.closed:
                touches = from_s + work_s > closes_s + _SECONDS or from_s > closes_s - _SECONDS
                if touches and from_s < opens_s - _SECONDS:
                    detail = f"{drone} uses it while it is closed, from {closes_s:.10g} to {opens_s:.10g} s"
                    self.fail("closed", stop.place, from_s, detail)

    def job(self, job: Job, sortie: Sortie) -> None:
        site, after = sortie.stops[1], sortie.stops[2]
        if job.earliest_s is not None and site.arrive_s < job.earliest_s - _SECONDS:
            self.fail("earliest", job.id, site.arrive_s, f"reached before {job.earliest_s:.10g} s")
        if job.latest_s is not None and site.arrive_s > job.latest_s + _SECONDS:
            self.fail("latest", job.id, site.arrive_s, f"reached after {job.latest_s:.10g} s")
        held_s = after.arrive_s - site.depart_s
        if job.max_hold_s is not None and after.place in self.stage_of and held_s > job.max_hold_s + _SECONDS:
            detail = f"held {held_s:.10g} s on the way to {after.place}; the most is {job.max_hold_s:.10g} s"
            self.fail("max_hold", job.id, after.arrive_s, detail)
        objective = self.mission.objective
        self.time_cost += objective.beta * (sortie.stops[-1].depart_s / 60) ** objective.exponent
        if job.target_s is not None:
            self.time_cost += objective.zeta * ((site.arrive_s - job.target_s) / 60) ** 2

    def capacities(self) -> None:
        for hold in self.situation.holds:
            self.take(hold.station, hold.from_s, hold.to_s, hold.slots, planned=False)
        for station, changes in self.changes.items():
            capacity, used, planned, was_over = self.stations[station].capacity, 0, 0, False
            for time_s, group in groupby(sorted(changes), key=lambda change: change[0]):
                for _, slots, ours in group:
                    used, planned = used + slots, planned + ours
                over = used > capacity and planned > 0
                if over and not was_over:
                    rule, unit = ("pad_capacity", "pads") if station in self.bases else ("machine_capacity", "slots")
                    self.fail(rule, station, time_s, f"{used} {unit} are in use and it has {capacity}")
                was_over = over

    def totals(self, plan: Plan) -> None:
        cost = self.mission.objective.alpha * self.energy_wh + self.time_cost
        for name, stated, true in (
            ("cost", plan.cost, cost),
            ("energy_wh", plan.energy_wh, self.energy_wh),
            ("makespan_s", plan.makespan_s, self.makespan_s),
        ):
            if not math.isclose(stated, true, rel_tol=1e-6, abs_tol=0.01):
                self.fail("totals", name, None, f"the plan says {stated:.10g} but its sorties give {true:.10g}")
        if plan.lower_bound is not None and not plan.lower_bound <= cost * (1 + 1e-6) + 0.01:
            self.fail("totals", "lower_bound", None, f"{plan.lower_bound:.10g} is over the cost, {cost:.10g}")
