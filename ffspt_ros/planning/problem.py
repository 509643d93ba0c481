"""A mission and its situation as numbered places and whole time steps: what every planner works on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, lru_cache, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from ffspt_ros.flight.legs import FlightModel
from ffspt_ros.flight.power import CALM, Wind
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.mission import Job, Mission, Span
from ffspt_ros.model.situation import DroneStart, Situation
from ffspt_ros.planning.flights import Flights, Places
from ffspt_ros.planning.grid import Grid, Steps
from ffspt_ros.planning.openings import Openings
from ffspt_ros.planning.spells import Spells
from ffspt_ros.planning.steps import NEVER, first_gap, span, starts_touching

TRANSFER = -1
MAX_JOB_STATION_PAIRS = 100_000_000
# Absorbs rounding in sums of energy; far below the checker's own tolerance.
SLACK_WH = 1e-8
# The tables that are kept at once, for aircraft types and winds, have about this many pairs in all.
_KEPT_PAIRS = 12_000_000
_KEPT_ROUTES = 20_000
# The horizon takes in this many of the windows that each job has left.
_WINDOWS_AHEAD = 64


class Route(NamedTuple):
    """A sortie's path for one aircraft type in one wind, with times in steps after its departure."""

    jobs: tuple[int, ...]  # in the order flown; none for a transfer
    stations: tuple[int, ...]  # a base, the machines, a base
    arrivals: tuple[int, ...]  # at each of those; the first is 0
    leads: tuple[int, ...]  # arrival at each site
    works: tuple[int, ...]  # steps of work at each station; the first is 0
    duration: int  # until the drone is ready again
    energy_wh: float
    first_wh: float  # used before the battery is first filled
    peak_wh: float  # most used between two fills
    aircraft: int
    wind: int
    missing_wh: float  # as in Start

    @property
    def job(self) -> int:
        """The first job, or TRANSFER."""
        return self.jobs[0] if self.jobs else TRANSFER

    @property
    def lead(self) -> int:
        return self.leads[0] if self.leads else 0

    @property
    def flight(self) -> int:
        """Steps until it lands."""
        return self.arrivals[-1]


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
    aircraft: int = 0
    missing_wh: float = 0.0  # what its battery lacks, where that lengthens a charge

    def can_fly(self, route: Route) -> bool:
        """In the route's own wind. See `Problem.next_safe` for the winds that follow."""
        made_for_it = route.aircraft == self.aircraft and route.missing_wh == self.missing_wh
        return made_for_it and route.first_wh <= self.first_wh and route.peak_wh <= self.full_wh

    def outdoes(self, other: Start) -> bool:
        return self.aircraft == other.aircraft and self.first_wh >= other.first_wh and self.full_wh >= other.full_wh

    def after(self, route: Route, depart: int) -> Start:
        landed, ready = depart + route.flight, depart + route.duration
        return Start(route.stations[-1], landed, ready, self.full_wh, self.full_wh, self.aircraft)


class Problem(Grid):
    """Stations are numbered as in `Mission.stations`, bases first; drones as in the situation."""

    def __init__(self, mission: Mission, situation: Situation | None = None) -> None:
        self.mission = mission
        self.situation = situation or Situation.at_start(mission)
        super().__init__(mission.time_step_s, self.situation.now_s)
        self.model = FlightModel(mission)
        objective = mission.objective
        self.alpha, self.beta, self.exponent = objective.alpha, objective.beta, objective.exponent
        self.zeta = objective.zeta
        self._number_stations()
        self._number_drones()
        self._number_jobs()
        self._read_sky()
        self._measure_flights()

    @property
    def single_jobs(self) -> bool:
        """Whether each sortie has one job, and takes times that depend on its path and the wind alone."""
        return len(self.aircraft) == 1 and self.aircraft[0].bottles == 1 and not self.charges

    @property
    def open_sky(self) -> bool:
        """Whether a route is the same at every step, and no rule but the stations' and the windows' holds it back."""
        return self.spells.steady and not any(self.spells.grounded) and not self.most_under_way

    def _number_stations(self) -> None:
        mission = self.mission
        self.stations = mission.stations
        self.station_number = {station.id: i for i, station in enumerate(self.stations)}
        self.base_count = len(mission.bases)
        self.capacity = [station.capacity for station in self.stations]
        self.process_s = [station.process_s for station in self.stations]
        self.process = [self.steps_up(seconds) for seconds in self.process_s]
        # What each sample after the first adds to that, and each Wh that has been used.
        self.extra_s = [self.model.work_s(each, 2, 0) - self.model.work_s(each, 1, 0) for each in self.stations]
        self.charge_s_per_wh = [self.model.work_s(each, 1, 1) - each.process_s for each in self.stations]
        self.charges = any(self.charge_s_per_wh)
        # Whether a drone is kept at each station until the work is done, and whether it leaves with a full battery.
        self.attached, self.fills = [True] * self.base_count, [True] * self.base_count
        self.stage_machines: list[range] = []
        for stage in mission.stages:
            self.stage_machines.append(range(len(self.fills), len(self.fills) + len(stage.machines)))
            self.attached += [stage.attached] * len(stage.machines)
            self.fills += [stage.recharges] * len(stage.machines)
        # How long it is kept at the least.
        self.stay = [process * attached for process, attached in zip(self.process, self.attached)]
        # The name of the zone round each station that is in one.
        self.zoned = {each.id: zone for each in self.stations if (zone := self.model.airspace.zone_at(each.point))}
        self._unused = self.situation.offline | self.zoned.keys()
        self.closed_for = cache(self._closed_for)
        # The steps at which nothing may arrive at each station, nor leave a base.
        self.closed = [self.closed_for(station, process) for station, process in enumerate(self.process)]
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

    def _closed_for(self, number: int, work: int) -> int:
        """The steps at which so much work cannot begin at a station."""
        station = self.stations[number]
        if station.id in self._unused:
            return -1
        steps = 0
        for from_s, to_s in station.closed:
            if work and number >= self.base_count:
                steps |= starts_touching(span(self.step_before(from_s), self.step_after(to_s)), work)
            else:
                steps |= span(self.step_after(from_s), self.step_after(to_s))
        return steps

    def work_at(self, station: int, samples: int, used_wh: float) -> int:
        """The steps that a station works on a sortie."""
        if samples <= 1 and not self.charge_s_per_wh[station]:
            return self.process[station]
        return self.steps_up(self.model.work_s(self.stations[station], max(samples, 1), min(used_wh, 1e30)))

    def _flies(self, drone: DroneStart) -> bool:
        known = drone.charge >= 0 and drone.drain > 0  # false for NaN too
        return known and drone.available and drone.base not in self._unused

    def _number_drones(self) -> None:
        drones = self.situation.drones
        types = (self.model.aircraft[drone.drone] for drone in list(filter(self._flies, drones)) or drones)
        self.aircraft = list(dict.fromkeys(types)) or [self.mission.aircraft]
        self.starts = [self._start(drone) for drone in drones]
        self.most_under_way = self.mission.max_under_way
        # The step at which each drone that is in the air has landed.
        self.airborne = [step for drone in drones if (step := self.step_after(drone.arrive_s))]

    def _start(self, drone: DroneStart) -> Start:
        base, arrive = self.station_number[drone.base], self.step_before(drone.arrive_s)
        if not self._flies(drone):
            return Start(base, arrive, NEVER, 0.0, 0.0)
        aircraft, charge = self.model.aircraft[drone.drone], min(drone.charge, 1)
        return Start(
            base,
            arrive,
            self.step_after(max(drone.ready_s, drone.arrive_s)),
            aircraft.battery_wh * (charge - aircraft.reserve) / drone.drain + SLACK_WH,
            aircraft.usable_wh / drone.drain + SLACK_WH,
            self.aircraft.index(aircraft),
            aircraft.battery_wh * (1 - charge) if self.charges else 0.0,
        )

    def _number_jobs(self) -> None:
        jobs, stages = self.mission.jobs, self.mission.stages
        self.job_count = len(jobs)
        self.job_number = {job.id: j for j, job in enumerate(jobs)}
        self.work = np.array([self.steps_up(job.process_s) for job in jobs], np.int64)
        # The first and the last step at which each site may be reached.
        self.earliest = np.array([self.step_after(job.earliest_s or 0) for job in jobs], np.int64)
        self.latest = np.array(
            [NEVER if job.latest_s is None else self.step_before(job.latest_s, -1) for job in jobs], np.int64
        )
        self._between_windows: dict[int, int] = {}
        inside = cache(self._inside)
        for number, job in enumerate(jobs):
            if job.windows:
                self._between_windows[number] = ~inside(job.windows)
                allowed = ~self.outside_window(number)
                self.earliest[number], self.latest[number] = first_gap(~allowed), allowed.bit_length() - 1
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

    def _inside(self, windows: tuple[Span, ...]) -> int:
        spans = (span(self.step_after(from_s), self.step_before(to_s, -1) + 1) for from_s, to_s in windows)
        return reduce(or_, spans) & span(0, NEVER - 1)

    def outside_window(self, job: int) -> int:
        """The steps at which no drone may arrive at the job's site."""
        return span(0, self.earliest.item(job)) | span(self.latest.item(job) + 1) | self._between_windows.get(job, 0)

    def _read_sky(self) -> None:
        mission = self.mission
        waits = [start.ready for start in self.starts] + [end for _, _, end, _ in self.holds]
        waits += [closed.bit_length() for closed in self.closed]
        waits += [self._far_window(mission.jobs[job]) for job in self._between_windows]
        waits += [int(steps[steps < NEVER].max(initial=0)) for steps in (self.earliest, self.target)]
        # Generous: each sortie flies a whole battery and meets the slowest machines, and only a few fly at once.
        slowest = sum(max(self.process[station] for station in layer) for layer in self.stage_machines)
        sortie = slowest + max(self.process[: self.base_count]) + self.steps_up(3600)
        at_once = [sum(self.capacity[station] for station in layer) for layer in self.stage_machines]
        at_once += [len(self.starts), mission.max_under_way or NEVER]
        self.spells = Spells(
            self,
            self.model.sky,
            self.aircraft,
            wanted=max(step for step in waits if step < NEVER),
            work=int(self.job_count * sortie + self.work.sum()) // max(min(at_once) // 4, 1),
        )

        self.openings = Openings(self.earliest, self.latest, self._between_windows, self.spells.all_grounded)

    def _far_window(self, job: Job) -> int:
        now_s = self.time_s(0)
        return self.step_after(max([0, *[from_s for from_s, to_s in job.windows if to_s >= now_s][:_WINDOWS_AHEAD]]))

    def _measure_flights(self) -> None:
        mission, pairs = self.mission, self.job_count * len(self.stations)
        if pairs > MAX_JOB_STATION_PAIRS:
            raise InputError(
                f"{mission.name}: {self.job_count:,} jobs times {len(self.stations):,} stations is over the "
                f"limit of {MAX_JOB_STATION_PAIRS:,}; split the mission by region"
            )
        self.places = Places(self.model, self.work * self.step_s)
        self.kept_tables = max(_KEPT_PAIRS // (pairs + len(self.stations) ** 2), 2 * len(self.aircraft))
        self.route = lru_cache(_KEPT_ROUTES)(self._route)
        self._safe_from = lru_cache(_KEPT_ROUTES)(self._charge_legs)
        self._flights = lru_cache(self.kept_tables)(self._measure)
        every = tuple(range(len(self.aircraft)))
        # No type beats these in any wind, as a tail wind saves nothing.
        self.still = self._flights(every, CALM)
        # Nor these in a wind that will blow. With one type and one wind, they are exact.
        self._least_wind = self.spells.winds[0] if self.spells.steady else CALM
        self.least = self._flights(every, self._least_wind)

    def _measure(self, types: tuple[int, ...], wind: Wind) -> Flights:
        ranges = [start.full_wh for start in self.starts if start.ready < NEVER and start.aircraft in types]
        aircraft = tuple(self.aircraft[number] for number in types)
        return Flights(self.places, aircraft, wind, max(ranges or [each.usable_wh + SLACK_WH for each in aircraft]))

    def flights(self, aircraft: int, wind: int) -> Flights:
        return self._flights((aircraft,), self.spells.winds[wind])

    def least_for(self, aircraft: int) -> Flights:
        """Flights that this type beats in no wind that will blow."""
        return self._flights((aircraft,), self._least_wind)

    def still_for(self, aircraft: int) -> Flights:
        return self._flights((aircraft,), CALM)

    def _route(
        self,
        jobs: tuple[int, ...],
        stations: tuple[int, ...],
        aircraft: int = 0,
        wind: int = 0,
        missing_wh: float = 0.0,
    ) -> Route:
        """The times and energy of a path. It may be too long for any drone: see `Start.can_fly`."""
        flights = self.flights(aircraft, wind)
        legs = iter(flights.legs(jobs, stations))
        time, used_wh, leads = 0, 0.0, []
        for job, (steps, wh) in zip(jobs, legs):
            leads.append(time + steps)
            time += steps + self.work.item(job)
            used_wh += wh + flights.hover_wh.item(job)
        arrivals, works = [0], [0]
        between_fills: list[float] = []
        for at, (steps, wh) in zip(stations[1:], legs):
            used_wh += wh
            arrivals.append(time + steps)
            works.append(self.work_at(at, len(jobs), used_wh if between_fills else used_wh + missing_wh))
            time += steps + works[-1] * self.attached[at]
            if self.fills[at]:
                between_fills.append(used_wh)
                used_wh = 0.0
        times = tuple(arrivals), tuple(leads), tuple(works), time
        energies = sum(between_fills), between_fills[0], max(between_fills)
        return Route(jobs, stations, *times, *energies, aircraft, wind, missing_wh)

    def single(self, job: int, stations: tuple[int, ...], depart: int = 0) -> Route:
        """The route for one job or for TRANSFER, where the problem has `single_jobs`."""
        return self.route(() if job == TRANSFER else (job,), stations, wind=self.spells.wind_at(depart))

    def next_safe(self, route: Route, start: Start, depart: int) -> int:
        """`depart` if the reserve holds with each leg charged at the worst wind that it meets.

        If not, the next step at which it might: when one of those winds has ended before its leg begins.
        """
        spells = self.spells
        if len(spells.met(depart, depart + route.flight)) <= 1:
            return depart
        return self._safe_from(route, start.first_wh, start.full_wh, depart)

    def _charge_legs(self, route: Route, first_wh: float, full_wh: float, depart: int) -> int:
        spells = self.spells
        met = spells.met(depart, depart + route.flight)
        own = self.flights(route.aircraft, route.wind)
        legs = {
            wind: self.flights(route.aircraft, wind).legs(route.jobs, route.stations) for wind in {route.wind, *met}
        }
        stops = [(lead, own.hover_wh.item(job), False) for job, lead in zip(route.jobs, route.leads)]
        stops += [(arrival, 0.0, self.fills[at]) for at, arrival in zip(route.stations[1:], route.arrivals[1:])]
        left_wh, later = first_wh, NEVER
        for leg, (arrival, hover_wh, fills) in enumerate(stops):
            leaves = arrival - legs[route.wind][leg][0]
            winds = (route.wind, *spells.met(depart + leaves, depart + arrival))
            left_wh -= max(legs[wind][leg][1] for wind in winds) + hover_wh
            if (change := spells.next_change(depart + leaves)) < NEVER:
                later = min(later, change - leaves)
            if left_wh < 0:
                return later
            left_wh = full_wh if fills else left_wh
        return depart

    def sky_allows(self, route: Route, start: Start, depart: int) -> bool:
        """Whether a sortie meets no grounding, and keeps its reserve in every wind that it meets."""
        if self.spells.no_flight(route.aircraft, route.flight) >> depart & 1:
            return False
        return self.spells.steady or (start.can_fly(route) and self.next_safe(route, start, depart) == depart)

    def holds_too_long(self, route: Route) -> bool:
        """Whether a sample takes longer than its job allows from its site to the first machine."""
        return len(route.stations) > 2 and any(
            route.arrivals[1] - lead - self.work.item(job) > self.max_hold.item(job)
            for job, lead in zip(route.jobs, route.leads)
        )

    def finish_cost(self, step: Steps) -> Steps:
        """What it costs that a job finishes at a step."""
        return self.beta * ((self.origin + step) * (self.step_s / 60)) ** self.exponent

    def step_cost(self, step: float) -> float:
        """What it costs that a job finishes one step later than this."""
        return self.finish_cost(step + 1) - self.finish_cost(step)

    def cost(self, route: Route, depart: int) -> float:
        """A sortie's part of the objective. A transfer costs its energy alone."""
        cost = self.alpha * route.energy_wh
        for job, lead in zip(route.jobs, route.leads):
            error = depart + lead - self.target.item(job)
            cost += self.finish_cost(depart + route.duration) + self.target_weight.item(job) * error**2
        return cost

    def score(self, dispatches: Sequence[Dispatch]) -> tuple[tuple[int, ...], float]:
        """Lower is better: the jobs left out at each priority from the highest down, then the cost."""
        left_out = np.ones(self.job_count, bool)
        left_out[served_by(dispatches)] = False
        counts = np.bincount(self.rank[left_out], minlength=self.rank.max(initial=0) + 1)
        return tuple(counts[::-1].tolist()), sum(self.cost(d.route, d.depart) for d in dispatches)


def served_by(dispatches: Sequence[Dispatch]) -> list[int]:
    return [job for dispatch in dispatches for job in dispatch.route.jobs]


def last_ready(dispatches: Sequence[Dispatch]) -> int:
    """The step at which the last of these sorties is over."""
    return max((dispatch.depart + dispatch.route.duration for dispatch in dispatches), default=0)
