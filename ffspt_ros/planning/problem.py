"""A mission and its situation as numbered places and whole time steps: what every planner works on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ffspt_ros.model.errors import InputError
from ffspt_ros.model.geometry import distance_table_m
from ffspt_ros.model.mission import Mission, Station
from ffspt_ros.model.situation import Situation
from ffspt_ros.planning.steps import NEVER, span, starts_touching

Steps = TypeVar("Steps", float, np.ndarray)
TRANSFER = -1
MAX_JOB_STATION_PAIRS = 100_000_000
# Absorbs rounding in sums of energy; far below the checker's own tolerance.
SLACK_WH = 1e-8


class Route(NamedTuple):
    """A sortie's path, with times in steps after its departure."""

    job: int  # TRANSFER for none
    stations: tuple[int, ...]  # a base, the machines, a base
    arrivals: tuple[int, ...]  # at each of those; the first is 0
    lead: int  # arrival at the site
    duration: int  # until the drone is ready again
    energy_wh: float
    first_wh: float  # used before the battery is first filled
    peak_wh: float  # most used between two fills


class Dispatch(NamedTuple):
    """A route given to a drone, and the step at which it leaves."""

    depart: int
    drone: int
    route: Route


class Start(NamedTuple):
    """Where and when a drone is next ready, and the model Wh that it may use then and on a full battery."""

    base: int
    arrive: int
    ready: int  # NEVER if it may not fly
    first_wh: float
    full_wh: float

    def can_fly(self, route: Route) -> bool:
        return route.first_wh <= self.first_wh and route.peak_wh <= self.full_wh

    def after(self, route: Route, depart: int) -> Start:
        landed, ready = depart + route.arrivals[-1], depart + route.duration
        return Start(route.stations[-1], landed, ready, self.full_wh, self.full_wh)


class Problem:
    """Stations are numbered as in `Mission.stations`, bases first; drones as in the situation.

    Step 0 is the first step of the mission's grid at which anything may leave, so a late replan is no larger than
    an early one.
    """

    def __init__(self, mission: Mission, situation: Situation | None = None) -> None:
        self.mission = mission
        self.situation = situation or Situation.at_start(mission)
        self.step_s = mission.time_step_s
        self.origin = math.ceil(self.situation.now_s / self.step_s - 1e-9)
        objective = mission.objective
        self.alpha, self.beta, self.exponent = objective.alpha, objective.beta, objective.exponent
        self.zeta = objective.zeta
        self._number_stations()
        self._number_drones()
        self._number_jobs()
        self._measure_flights()

    def steps_up(self, seconds: float) -> int:
        """A duration in whole steps."""
        return math.ceil(min(seconds / self.step_s - 1e-9, NEVER))

    def step_after(self, time_s: float) -> int:
        """The first step at or after a time of the mission; 0 for one that has passed."""
        return math.ceil(min(max(time_s / self.step_s - self.origin - 1e-9, 0), NEVER))

    def step_before(self, time_s: float, least: int = 0) -> int:
        """The last step at or before a time of the mission."""
        return math.floor(min(max(time_s / self.step_s - self.origin + 1e-9, least), NEVER))

    def time_s(self, step: Steps) -> Steps:
        return (self.origin + step) * self.step_s

    def _number_stations(self) -> None:
        mission = self.mission
        self.stations = mission.stations
        self.station_number = {station.id: i for i, station in enumerate(self.stations)}
        self.base_count = len(mission.bases)
        self.capacity = [station.capacity for station in self.stations]
        self.process = [self.steps_up(station.process_s) for station in self.stations]
        # How long a drone is kept at each station, and whether it leaves with a full battery.
        self.stay = self.process[: self.base_count]
        self.fills = [True] * self.base_count
        self.stage_machines: list[range] = []
        for stage in mission.stages:
            machines = range(len(self.stay), len(self.stay) + len(stage.machines))
            self.stage_machines.append(machines)
            self.stay += [self.process[m] if stage.attached else 0 for m in machines]
            self.fills += [stage.recharges] * len(machines)
        # The steps at which nothing may arrive at each station, nor leave a base.
        self.closed = [self._closed_steps(i, station) for i, station in enumerate(self.stations)]
        self.holds = [
            (
                self.station_number[hold.station],
                self.step_before(hold.from_s),
                self.step_after(hold.to_s),
                hold.slots,
            )
            for hold in self.situation.holds
            if hold.to_s > hold.from_s
        ]

    def _closed_steps(self, number: int, station: Station) -> int:
        if station.id in self.situation.offline:
            return -1
        work = self.process[number] if number >= self.base_count else 0
        steps = 0
        for from_s, to_s in station.closed:
            if work:
                steps |= starts_touching(span(self.step_before(from_s), self.step_after(to_s)), work)
            else:
                steps |= span(self.step_after(from_s), self.step_after(to_s))
        return steps

    def _number_drones(self) -> None:
        aircraft = self.mission.aircraft
        self.starts: list[Start] = []
        for drone in self.situation.drones:
            ready = self.step_after(max(drone.ready_s, drone.arrive_s))
            known = drone.charge >= 0 and drone.drain > 0  # false for NaN too
            flies = known and drone.available and drone.base not in self.situation.offline
            charge, drain = (min(drone.charge, 1), drone.drain) if known else (0, 1)
            self.starts.append(
                Start(
                    self.station_number[drone.base],
                    self.step_before(drone.arrive_s),
                    ready if flies else NEVER,
                    aircraft.battery_wh * (charge - aircraft.reserve) / drain + SLACK_WH,
                    aircraft.usable_wh / drain + SLACK_WH,
                )
            )
        # No drone can use more than this between two fills.
        self.range_wh = max(
            (start.full_wh for start in self.starts if start.ready < NEVER),
            default=aircraft.usable_wh + SLACK_WH,
        )

    def _number_jobs(self) -> None:
        jobs, stages = self.mission.jobs, self.mission.stages
        self.job_count = len(jobs)
        self.job_number = {job.id: j for j, job in enumerate(jobs)}
        self.work = np.array([self.steps_up(job.process_s) for job in jobs], np.int64)
        self.hover_wh = self.mission.aircraft.hover_w * (self.work * self.step_s) / 3600
        self.earliest = np.array([self.step_after(job.earliest_s or 0) for job in jobs], np.int64)
        self.latest = np.array(
            [NEVER if job.latest_s is None else self.step_before(job.latest_s, -1) for job in jobs], np.int64
        )
        holds_s = np.array([math.inf if job.max_hold_s is None else job.max_hold_s for job in jobs])
        self.max_hold = np.minimum(holds_s / self.step_s + 1e-9, NEVER).astype(np.int64)
        # In steps, with the weight of a squared step of error; the weight is 0 for a job with no target.
        self.target = np.array([(job.target_s or 0) / self.step_s - self.origin for job in jobs], float)
        weight = self.zeta * (self.step_s / 60) ** 2
        self.target_weight = np.array([0 if job.target_s is None else weight for job in jobs], float)
        # 0 for the lowest priority, 1 for the next, and so on.
        self.rank = np.unique(np.array([job.priority for job in jobs], np.int64), return_inverse=True)[1]
        # The stages that each job visits.
        self.visits = [tuple(i for i, stage in enumerate(stages) if stage.name not in job.skip) for job in jobs]

    def _measure_flights(self) -> None:
        mission, aircraft = self.mission, self.mission.aircraft
        if self.job_count * len(self.stations) > MAX_JOB_STATION_PAIRS:
            raise InputError(
                f"{mission.name}: {self.job_count:,} jobs times {len(self.stations):,} stations is over the "
                f"limit of {MAX_JOB_STATION_PAIRS:,}; split the mission by region"
            )
        wh_per_m = aircraft.cruise_wh_per_km / 1000
        range_m = self.range_wh / wh_per_m if wh_per_m else math.inf
        stations = [station.point for station in self.stations]

        def flights(rows: Sequence[tuple[float, float]]) -> tuple[np.ndarray, np.ndarray]:
            wh, steps = np.empty((len(rows), len(stations))), np.empty((len(rows), len(stations)), np.int32)
            for i in range(0, len(rows), 2048):
                metres = distance_table_m(mission.frame, rows[i : i + 2048], stations, range_m)
                wh[i : i + 2048] = metres * wh_per_m
                steps[i : i + 2048] = np.minimum(np.ceil(metres / aircraft.speed_mps / self.step_s - 1e-9), NEVER)
            return wh, steps

        self.hop_wh, self.hop_steps = flights(stations)  # [station, station]
        self.site_wh, self.site_steps = flights([job.point for job in mission.jobs])  # [job, station]

    def route(self, job: int, stations: tuple[int, ...]) -> Route:
        """The times and energy of a path. It may be too long for any drone: see `Start.can_fly`."""
        at, lead, time, used_wh = stations[0], 0, 0, 0.0
        wh, steps = self.hop_wh[at], self.hop_steps[at]
        if job != TRANSFER:
            wh, steps = self.site_wh[job], self.site_steps[job]
            lead = steps.item(at)
            time, used_wh = lead + self.work.item(job), wh.item(at) + self.hover_wh.item(job)
        arrivals, between_fills = [0], []
        for at in stations[1:]:
            time += steps.item(at)
            used_wh += wh.item(at)
            arrivals.append(time)
            time += self.stay[at]
            if self.fills[at]:
                between_fills.append(used_wh)
                used_wh = 0.0
            wh, steps = self.hop_wh[at], self.hop_steps[at]
        return Route(
            job,
            stations,
            tuple(arrivals),
            lead,
            time,
            sum(between_fills),
            between_fills[0],
            max(between_fills),
        )

    def holds_too_long(self, route: Route) -> bool:
        """Whether the route takes longer than the job allows from its site to its first machine."""
        if len(route.stations) == 2:
            return False
        return bool(self.site_steps[route.job, route.stations[1]] > self.max_hold[route.job])

    def finish_cost(self, step: Steps) -> Steps:
        """What it costs that a job finishes at a step."""
        return self.beta * ((self.origin + step) * (self.step_s / 60)) ** self.exponent

    def step_cost(self, step: float) -> float:
        """What it costs that a job finishes one step later than this."""
        return self.finish_cost(step + 1) - self.finish_cost(step)

    def cost(self, route: Route, depart: int) -> float:
        """A sortie's part of the objective. A transfer costs its energy alone."""
        cost = self.alpha * route.energy_wh
        if route.job != TRANSFER:
            error = depart + route.lead - self.target.item(route.job)
            cost += self.finish_cost(depart + route.duration) + self.target_weight.item(route.job) * error**2
        return cost

    def score(self, dispatches: Sequence[Dispatch]) -> tuple[tuple[int, ...], float]:
        """Lower is better: the jobs left out at each priority from the highest down, then the cost."""
        left_out = np.ones(self.job_count, bool)
        left_out[served_by(dispatches)] = False
        counts = np.bincount(self.rank[left_out], minlength=self.rank.max(initial=0) + 1)
        return tuple(counts[::-1].tolist()), sum(self.cost(d.route, d.depart) for d in dispatches)


def served_by(dispatches: Sequence[Dispatch]) -> list[int]:
    return [dispatch.route.job for dispatch in dispatches if dispatch.route.job != TRANSFER]


def last_ready(dispatches: Sequence[Dispatch]) -> int:
    """The step at which the last of these sorties is over."""
    return max((dispatch.depart + dispatch.route.duration for dispatch in dispatches), default=0)
