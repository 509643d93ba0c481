"""Every way to fly a tiny mission's jobs, for the exhaustive search.

It has its own arithmetic, apart from the planners' and the checker's. Only the corners of the ways round zones come
from the flight model, as the rules allow any that are within 0.5% of the shortest.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import timedelta
from functools import cache
from itertools import pairwise, permutations, product
from typing import NamedTuple

import numpy as np
from astral import Observer, sun
from pyproj import Geod

from ffspt_ros.flight.airspace import Airspace
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.conditions import Spell
from ffspt_ros.model.mission import Job, Mission, Place, Station
from ffspt_ros.model.position import Point
from ffspt_ros.model.situation import Situation

_GEOD = Geod(ellps="WGS84")
TINY = 1e-9
# Where nights or hours come back every day, nothing flies after this many.
_DAYS = 8

Wind = tuple[float, float]  # its speed, and where it comes from


class Trip(NamedTuple):
    """A way to fly some jobs or a transfer, in steps after its departure."""

    jobs: tuple[Job, ...]
    bits: int  # the same, as a set
    aircraft: Aircraft
    wind: Wind
    stops: tuple[tuple[Place, int, int], ...]  # with arrival and departure
    work: tuple[tuple[str, int, int], ...]  # each machine, and the steps for which it is held
    wh: float


def _in_wind(aircraft: Aircraft, metres: float, course_deg: float, wind: Wind) -> tuple[float, float]:
    """A segment's seconds and Wh."""
    speed = aircraft.speed_mps
    top, cruise_w = aircraft.max_airspeed_mps or speed, aircraft.cruise_wh_per_km * 3.6 * speed
    top_w = cruise_w * (top / speed) ** 3 if aircraft.max_power_w is None else aircraft.max_power_w
    head, cross = (wind[0] * part(math.radians(wind[1] - course_deg)) for part in (math.cos, math.sin))
    ground = min(speed, math.sqrt(top**2 - cross**2) - head) if abs(cross) <= top else 0
    if ground <= 0:
        return math.inf, math.inf
    watts = float(np.interp(math.hypot(ground + head, cross), [speed, top + TINY], [cruise_w, top_w]))
    return metres / ground, metres / ground * watts / 3600


class Rules:
    """The trips that each drone may fly, when, and at what cost."""

    def __init__(self, mission: Mission, situation: Situation) -> None:
        self.mission, self.situation, self.step_s = mission, situation, mission.time_step_s
        self.capacity = {station.id: station.capacity for station in mission.stations}
        self.stage = {machine.id: stage for stage in mission.stages for machine in stage.machines}
        self.airspace, self.spells = Airspace(mission), mission.weather or (Spell(wind_mps=0),)
        self.aircraft = [mission.aircraft_by_drone()[start.drone] for start in situation.drones]
        self.leg, self._trips, self._fit = cache(self._leg), cache(self._list_trips), cache(self._fit_steps)
        times_s = [s for job in mission.jobs for s in (job.earliest_s, job.latest_s, job.target_s) if s]
        times_s += [span[1] for job in mission.jobs for span in job.windows]
        times_s += [span[1] for station in mission.stations for span in station.closed]
        times_s += [s for hold in situation.holds for s in (hold.from_s, hold.to_s) if s < math.inf]
        times_s += [start.arrive_s for start in situation.drones] + [spell.from_s for spell in self.spells]
        self.daily = mission.daylight or bool(mission.hours)
        # From this step on nothing changes, but that a later job costs more.
        self.settled = self.up(max(times_s) + self.daily * _DAYS * 86_400) + 1
        self._spell_spans = list(pairwise([-math.inf, *(spell.from_s for spell in self.spells[1:]), math.inf]))
        self._winds = [self.spells_in(step, step + 1e-6)[0] for step in range(self.settled + 1)]

    def up(self, seconds: float) -> int:
        return math.ceil(seconds / self.step_s - TINY)

    def down(self, seconds: float) -> int:
        return math.floor(seconds / self.step_s + TINY)

    def spells_in(self, first: float, end: float) -> list[Spell]:
        from_s, to_s = (first + TINY) * self.step_s, (end - TINY) * self.step_s
        return [spell for spell, (a, b) in zip(self.spells, self._spell_spans) if a < to_s and from_s < b]

    def _leg(self, aircraft: Aircraft, a: Point, b: Point, wind: Wind) -> tuple[float, float]:
        """Seconds and Wh."""
        via = self.airspace.path(a, b)
        if via is None:
            return math.inf, math.inf
        if a == b:
            return 0, 0
        seconds = aircraft.altitude_m * (1 / aircraft.climb_mps + 1 / aircraft.descent_mps) + aircraft.overhead_s
        parts = [(seconds, seconds * aircraft.speed_mps * aircraft.cruise_wh_per_km / 1000)]
        for p, q in pairwise((a, *via, b)):
            if self.mission.frame == "local":
                course_deg, metres = math.degrees(math.atan2(q[0] - p[0], q[1] - p[1])), math.dist(p, q)
            else:
                course_deg, _, metres = _GEOD.inv(*p, *q)
            parts.append(_in_wind(aircraft, metres, course_deg, wind))
        return sum(seconds for seconds, _ in parts), sum(wh for _, wh in parts)

    def trips(self, drone: int, base: str, flown: bool) -> list[Trip]:
        """Those that its battery allows in their own wind."""
        aircraft, charge = self.aircraft[drone], 1 if flown else self.situation.drones[drone].charge
        matters = any(station.charge_w for station in self.mission.stations)
        trips = self._trips(aircraft, base, aircraft.battery_wh * (1 - charge) * matters)
        return [trip for trip in trips if self.in_range(trip, drone, flown)]

    def _list_trips(self, aircraft: Aircraft, base: str, missing_wh: float) -> list[Trip]:
        winds = dict.fromkeys((spell.wind_mps, spell.wind_from_deg) for spell in self.spells)
        trips = (self._trip(aircraft, wind, path, missing_wh) for path in self._paths(aircraft, base) for wind in winds)
        return [trip for trip in trips if trip and not self._holds_too_long(trip)]

    def _paths(self, aircraft: Aircraft, origin: str) -> Iterator[tuple[Place, ...]]:
        mission, offline = self.mission, self.situation.offline
        base = next(base for base in mission.bases if base.id == origin)
        paths: list[tuple[Place, ...]] = [(base, end) for end in mission.bases if end != base]
        for count in range(1, aircraft.bottles + 1):
            for jobs in permutations(mission.jobs, count):
                if len({frozenset(job.skip) for job in jobs}) == 1:
                    layers = [stage.machines for stage in mission.stages if stage.name not in jobs[0].skip]
                    paths += [(base, *jobs, *rest) for rest in product(*layers, mission.bases)]
        return (path for path in paths if not any(place.id in offline for place in path))

    def _trip(self, aircraft: Aircraft, wind: Wind, places: tuple[Place, ...], used_wh: float) -> Trip | None:
        jobs = tuple(place for place in places if isinstance(place, Job))
        stops, work, wh = [(places[0], 0, 0)], [], 0.0
        for before, place in pairwise(places):
            seconds, leg_wh = self.leg(aircraft, before.point, place.point, wind)
            if seconds == math.inf:
                return None
            leg_wh += self._hover_wh(aircraft, place)
            wh, used_wh = wh + leg_wh, used_wh + leg_wh
            arrive, stage, work_s = stops[-1][2] + self.up(seconds), self.stage.get(place.id), place.process_s
            if isinstance(place, Station):
                usual_s = place.process_s if stage and not stage.recharges else 0
                work_s += (usual_s if place.extra_s is None else place.extra_s) * len(jobs[1:])
                work_s += 3600 * used_wh / place.charge_w if place.charge_w else 0
            if stage:
                work.append((place.id, arrive, arrive + self.up(work_s)))
                used_wh *= not stage.recharges
            stops.append((place, arrive, arrive + (self.up(work_s) if stage is None or stage.attached else 0)))
        bits = sum(1 << self.mission.jobs.index(job) for job in jobs)
        return Trip(jobs, bits, aircraft, wind, tuple(stops), tuple(work), wh)

    def _hover_wh(self, aircraft: Aircraft, place: Place) -> float:
        return aircraft.hover_w * self.up(place.process_s) * self.step_s / 3600 if isinstance(place, Job) else 0

    def _holds_too_long(self, trip: Trip) -> bool:
        return bool(trip.work) and any(
            job.max_hold_s is not None and trip.work[0][1] - leaves > self.down(job.max_hold_s)
            for job, (_, _, leaves) in zip(trip.jobs, trip.stops[1:])
        )

    def in_range(self, trip: Trip, drone: int, flown: bool, depart: int | None = None) -> bool:
        """With a departure, each leg is charged at the worst wind that it meets."""
        aircraft, start = trip.aircraft, self.situation.drones[drone]
        left_wh = aircraft.battery_wh * ((1 if flown else start.charge) - aircraft.reserve)
        for (before, _, leaves), (place, arrives, _) in pairwise(trip.stops):
            met = [] if depart is None else self.spells_in(depart + leaves, depart + arrives)
            winds = [trip.wind, *((spell.wind_mps, spell.wind_from_deg) for spell in met)]
            wh = max(self.leg(aircraft, before.point, place.point, wind)[1] for wind in winds)
            left_wh -= (wh + self._hover_wh(aircraft, place)) * start.drain
            if left_wh < -TINY:
                return False
            if place.id in self.stage and self.stage[place.id].recharges:
                left_wh = aircraft.usable_wh
        return True

    def _fit_steps(self, aircraft: Aircraft) -> np.ndarray:
        """Whether the aircraft may fly through each step up to `settled`."""
        most_mps = math.inf if aircraft.max_wind_mps is None else aircraft.max_wind_mps

        def fit(spell: Spell) -> bool:
            seen = spell.visibility_m is None or spell.visibility_m >= (self.mission.min_visibility_m or 0)
            return seen and not spell.unknown and max(spell.wind_mps, spell.gust_mps or 0) <= most_mps

        steps = range(self.settled + 1)
        return np.array([all(map(fit, self.spells_in(step, step + 1))) and self._in_hours(step) for step in steps])

    def _in_hours(self, step: int) -> bool:
        """For a mission whose clocks do not change, whose shifts do not meet, and where the sun sets each day."""
        mission, moment = self.mission, self.mission.clock_time(step * self.step_s)
        if not self.daily or step == self.settled:
            return not self.daily
        clock_s = 3600 * moment.hour + 60 * moment.minute + moment.second if moment else step * self.step_s
        if mission.hours and not any(
            (clock_s - a) % 86_400 + self.step_s <= (b - a) % 86_400 for a, b in mission.hours
        ):
            return False
        if not (moment and mission.daylight):
            return True
        place = Observer(*mission.bases[0].point[::-1])
        rises, sets = (event(place, moment.date(), moment.tzinfo) for event in (sun.sunrise, sun.sunset))  # type: ignore[arg-type]
        return rises <= moment <= sets - timedelta(seconds=self.step_s)

    def costs(self, trip: Trip, departs: np.ndarray) -> np.ndarray:
        """The trip's cost at each departure; infinite where the sky, a window or a closure forbids it."""
        objective = self.mission.objective
        cost = np.full(len(departs), objective.alpha * trip.wh)
        blows = np.array([(spell.wind_mps, spell.wind_from_deg) == trip.wind for spell in self._winds])
        cost[~blows[np.minimum(departs, self.settled)]] = np.inf
        aloft = departs[:, None] + np.arange(max(trip.stops[-1][1], 1))
        cost[~self._fit(trip.aircraft)[np.minimum(aloft, self.settled)].all(axis=1)] = np.inf
        lengths = {machine: end - start for machine, start, end in trip.work}
        for place, arrive, _ in trip.stops:
            at, length = departs + arrive, lengths.get(place.id, 0)
            for from_s, to_s in place.closed if isinstance(place, Station) else ():
                begun = at + length > self.down(from_s) if length else at >= self.up(from_s)
                cost[begun & (at < self.up(to_s))] = np.inf
        for job, (_, lead, _) in zip(trip.jobs, trip.stops[1:]):
            at_site = departs + lead
            cost += objective.beta * ((departs + trip.stops[-1][2]) * self.step_s / 60) ** objective.exponent
            if job.target_s is not None:
                cost += objective.zeta * ((at_site * self.step_s - job.target_s) / 60) ** 2
            cost[at_site < self.up(job.earliest_s or 0)] = np.inf
            if job.latest_s is not None:
                cost[at_site > self.down(job.latest_s)] = np.inf
            if job.windows:
                inside = [(self.up(a) <= at_site) & (at_site <= self.down(b)) for a, b in job.windows]
                cost[~np.any(inside, axis=0)] = np.inf
        return cost

    def held(self, station: str, step: int) -> int:
        """The slots that the situation's holds take."""
        return sum(
            hold.slots
            for hold in self.situation.holds
            if hold.station == station
            and hold.from_s < hold.to_s
            and self.down(hold.from_s) <= step < hold.to_s / self.step_s - TINY
        )
