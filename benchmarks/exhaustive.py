"""The best plan of a tiny mission, by exhaustive search. It shares no logic with the planners or the checker.

At each step each ready drone waits, transfers or flies any route of any job. There is no horizon: once the last
window, closure and target have passed, a state is dropped if it was seen sooner at no more cost. States are taken
best first (A*), guided by what the drones could do if slots and pads had no limit.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import count, pairwise, product
from typing import NamedTuple

import numpy as np
from pyproj import Geod

from ffspt_ros.model.mission import Job, Mission, Place, Station
from ffspt_ros.model.plan import Itinerary, Plan, Sortie, Stop, Unassigned
from ffspt_ros.model.situation import Situation

_GEOD = Geod(ellps="WGS84")
_TINY = 1e-9


class _Trip(NamedTuple):
    """A way to fly a job or a transfer, in steps after its departure."""

    job: Job | None
    bit: int  # the job's, in a set of jobs
    stops: tuple[tuple[Place, int, int], ...]  # with arrival and departure
    work: tuple[tuple[str, int, int], ...]  # each machine, and the steps for which it is held
    spent_wh: tuple[float, ...]  # between one fill of the battery and the next


class _Drone(NamedTuple):
    ready: int
    base: str
    landed: int
    flown: bool
    number: int


class _State(NamedTuple):
    drones: tuple[_Drone, ...]  # sorted, so the first one acts next
    work: tuple[tuple[str, int, int], ...]
    left: int  # the jobs not yet served


def best_plan(mission: Mission, situation: Situation | None = None) -> Plan:
    """Serves the most jobs of the highest priority, then of the next, and so on; then costs the least.

    A situation's holds and arrivals are widened to whole steps.
    """
    return _Search(_Rules(mission, situation or Situation.at_start(mission))).run()


def shortfall(mission: Mission, plan: Plan) -> tuple[int, ...]:
    """How many jobs the plan leaves out at each priority, from the highest. Lower is better."""
    left_out = {entry.job for entry in plan.unassigned}
    priorities = sorted({job.priority for job in mission.jobs}, reverse=True)
    return tuple(sum(job.id in left_out for job in mission.jobs if job.priority == p) for p in priorities)


def repairman_optimum(mission: Mission) -> float:
    """The least cost of a mission from `missions.repairman`, over every order of its jobs."""
    rules = _Rules(mission, Situation.at_start(mission))
    points = [mission.bases[0], *mission.jobs]
    minutes = [[rules.up(rules.metres(a, b) / mission.aircraft.speed_mps) for b in points] for a in points]

    @cache
    def rest(at: int, left: frozenset[int]) -> int:
        return min((len(left) * minutes[at][to] + rest(to, left - {to}) for to in left), default=0)

    return rest(0, frozenset(range(1, len(points))))


class _Rules:
    """The trips that a drone may fly, when, and at what cost."""

    def __init__(self, mission: Mission, situation: Situation) -> None:
        self.mission, self.situation, self.step_s = mission, situation, mission.time_step_s
        self.capacity = {station.id: station.capacity for station in mission.stations}
        self.trips = {base.id: list(self._trips_from(base)) for base in mission.bases}
        times_s = [s for job in mission.jobs for s in (job.earliest_s, job.latest_s, job.target_s) if s]
        times_s += [span[1] for station in mission.stations for span in station.closed]
        times_s += [s for hold in situation.holds for s in (hold.from_s, hold.to_s) if s < math.inf]
        times_s += [start.arrive_s for start in situation.drones]
        # From this step on nothing changes, but that a later job costs more.
        self.settled = self.up(max(times_s, default=0)) + 1

    def up(self, seconds: float) -> int:
        return math.ceil(seconds / self.step_s - _TINY)

    def down(self, seconds: float) -> int:
        return math.floor(seconds / self.step_s + _TINY)

    def metres(self, a: Place, b: Place) -> float:
        return math.dist(a.point, b.point) if self.mission.frame == "local" else _GEOD.inv(*a.point, *b.point)[2]

    def _trips_from(self, base: Station) -> Iterator[_Trip]:
        mission = self.mission
        routes: list[tuple[int, tuple[Place, ...]]] = [(0, (base, end)) for end in mission.bases if end != base]
        for number, job in enumerate(mission.jobs):
            layers = [stage.machines for stage in mission.stages if stage.name not in job.skip]
            routes += [(1 << number, (base, job, *rest)) for rest in product(*layers, mission.bases)]
        for bit, places in routes:
            trip = self._trip(bit, places)
            hold_s = trip.job.max_hold_s if trip.job and trip.work else None
            if hold_s is not None and trip.stops[2][1] - trip.stops[1][2] > self.down(hold_s):
                continue
            if not any(place.id in self.situation.offline for place in places):
                yield trip

    def _trip(self, bit: int, places: tuple[Place, ...]) -> _Trip:
        aircraft = self.mission.aircraft
        stops, work, spent_wh, job = [(places[0], 0, 0)], [], [0.0], None
        for before, place in pairwise(places):
            metres, process = self.metres(before, place), self.up(place.process_s)
            arrive = stops[-1][2] + self.up(metres / aircraft.speed_mps)
            spent_wh[-1] += metres / 1000 * aircraft.cruise_wh_per_km
            stage = next((stage for stage in self.mission.stages if place in stage.machines), None)
            if isinstance(place, Job):
                job = place
                spent_wh[-1] += aircraft.hover_w * process * self.step_s / 3600
            if stage:
                work.append((place.id, arrive, arrive + process))
                spent_wh += [0.0] * stage.recharges
            stops.append((place, arrive, arrive + (process if stage is None or stage.attached else 0)))
        return _Trip(job, bit, tuple(stops), tuple(work), tuple(spent_wh))

    def in_range(self, trip: _Trip, drone: int, flown: bool) -> bool:
        aircraft, start = self.mission.aircraft, self.situation.drones[drone]
        charges = [1 if flown else start.charge] + [1] * len(trip.spent_wh)
        return all(
            wh * start.drain <= aircraft.battery_wh * (charge - aircraft.reserve) + _TINY
            for wh, charge in zip(trip.spent_wh, charges)
        )

    def costs(self, trip: _Trip, departs: np.ndarray) -> np.ndarray:
        """The trip's cost at each departure; infinite where a window or a closure forbids it."""
        objective, job = self.mission.objective, trip.job
        cost = np.full(len(departs), objective.alpha * sum(trip.spent_wh))
        lengths = {machine: end - start for machine, start, end in trip.work}
        for place, arrive, _ in trip.stops:
            at, length = departs + arrive, lengths.get(place.id, 0)
            for from_s, to_s in place.closed if isinstance(place, Station) else ():
                begun = at + length > self.down(from_s) if length else at >= self.up(from_s)
                cost[begun & (at < self.up(to_s))] = np.inf
        if job:
            at_site = departs + trip.stops[1][1]
            cost += objective.beta * ((departs + trip.stops[-1][2]) * self.step_s / 60) ** objective.exponent
            if job.target_s is not None:
                cost += objective.zeta * ((at_site * self.step_s - job.target_s) / 60) ** 2
            cost[at_site < self.up(job.earliest_s or 0)] = np.inf
            if job.latest_s is not None:
                cost[at_site > self.down(job.latest_s)] = np.inf
        return cost

    def held(self, station: str, step: int) -> int:
        """The slots that the situation's holds take."""
        return sum(
            hold.slots
            for hold in self.situation.holds
            if hold.station == station
            and hold.from_s < hold.to_s
            and self.down(hold.from_s) <= step < hold.to_s / self.step_s - _TINY
        )


class _Search:
    def __init__(self, rules: _Rules) -> None:
        self.rules, self.jobs = rules, rules.mission.jobs
        self.held = cache(rules.held)
        self.options, self.outlook = cache(self._options), cache(self._outlook)
        priorities = sorted({job.priority for job in self.jobs})
        weights = [(len(self.jobs) + 1) ** priorities.index(job.priority) for job in self.jobs]
        # For each set of jobs, a number that orders the sets as losses.
        self.loss = [sum(w for j, w in enumerate(weights) if jobs >> j & 1) for jobs in range(1 << len(self.jobs))]
        longest = max((trip.stops[-1][2] for trips in rules.trips.values() for trip in trips), default=0)
        self.last = rules.settled + longest * (len(self.jobs) + 1)
        self.drones, self.grounded = [], []
        for number, start in enumerate(rules.situation.drones):
            ready = rules.up(max(start.ready_s, start.arrive_s, rules.situation.now_s))
            drone = _Drone(ready, start.base, rules.down(start.arrive_s), False, number)
            (self.drones if start.available else self.grounded).append(drone)
        self.alone = {drone.number: self._alone(drone.number) for drone in self.drones}

    def _alone(self, drone: int) -> dict[str, list[list[float]]]:
        """[base][step][jobs]: the least that a drone on its own pays to serve a set of jobs."""
        rules, steps = self.rules, np.arange(self.last + 1)
        least = {base: np.full((len(steps), len(self.loss)), np.inf) for base in rules.trips}
        flights = [
            (base, trip, rules.costs(trip, steps), np.minimum(steps + trip.stops[-1][2], self.last))
            for base, trips in rules.trips.items()
            for trip in trips
            if rules.in_range(trip, drone, True)
        ]
        for table in least.values():
            table[:, 0] = 0
        for jobs in range(1, len(self.loss)):
            transfers = [flight for flight in flights if not flight[1].bit]
            for base, trip, costs, ends in [f for f in flights if f[1].bit & jobs] + transfers * len(least):
                total = costs + least[trip.stops[-1][0].id][ends, jobs ^ trip.bit]
                least[base][:, jobs] = np.minimum(least[base][:, jobs], np.minimum.accumulate(total[::-1])[::-1])
        return {base: table.tolist() for base, table in least.items()}

    def _outlook(self, drones: tuple[tuple[int, str, int], ...], left: int) -> tuple[int, float]:
        """The least loss, and with it the least cost, still to come."""
        subsets = [jobs for jobs in range(left + 1) if jobs & left == jobs]
        least = {jobs: math.inf if jobs else 0.0 for jobs in subsets}
        for number, base, ready in drones:
            own = self.alone[number][base][min(ready, self.last)]
            least = {jobs: min(own[s] + least[jobs ^ s] for s in subsets if s & jobs == s) for jobs in subsets}
        return min((self.loss[left ^ jobs], cost) for jobs, cost in least.items() if cost < math.inf)

    def _options(self, number: int, base: str, flown: bool, step: int) -> list[tuple[_Trip, float]]:
        rules = self.rules
        trips = (trip for trip in rules.trips[base] if rules.in_range(trip, number, flown))
        return [(trip, cost) for trip in trips if (cost := rules.costs(trip, np.array([step])).item()) < math.inf]

    def _pads_suffice(self, drones: tuple[_Drone, ...], steps: range) -> bool:
        for step, base in product(steps, {drone.base for drone in drones if drone.flown}):
            there = [drone for drone in (*drones, *self.grounded) if drone.base == base and drone.landed <= step]
            if len(there) + self.held(base, step) > self.rules.capacity[base] and any(d.flown for d in there):
                return False
        return True

    def _slots_suffice(self, work: tuple[tuple[str, int, int], ...], added: list[tuple[str, int, int]]) -> bool:
        return all(
            sum(m == machine and a <= step < b for m, a, b in work) + self.held(machine, step)
            < self.rules.capacity[machine]
            for machine, start, end in added
            for step in range(start, end)
        )

    def _moves(self, state: _State) -> Iterator[tuple[_State, float, _Trip | None]]:
        actor, *others = state.drones
        now = actor.ready
        for trip, cost in [(None, 0.0), *self.options(actor.number, actor.base, actor.flown, now)]:
            after, added, bit = actor._replace(ready=now + 1), [], 0
            if trip:
                end, landed, ready = trip.stops[-1]
                after, bit = _Drone(now + ready, end.id, now + landed, True, actor.number), trip.bit
                added = [(machine, now + start, now + stop) for machine, start, stop in trip.work]
            if bit & ~state.left or not self._slots_suffice(state.work, added):
                continue
            drones = tuple(sorted((after, *others)))
            if self._pads_suffice(drones, range(now, drones[0].ready)):
                work = tuple(sorted(w for w in (*state.work, *added) if w[2] > max(w[1], drones[0].ready)))
                yield _State(drones, work, state.left ^ bit), cost, trip

    def _shape(self, state: _State) -> tuple[object, ...]:
        """The state as seen from its own time."""
        now = state.drones[0].ready
        return (
            min(now, self.rules.settled),
            state.left,
            tuple((d.ready - now, d.base, max(d.landed - now, 0), d.flown, d.number) for d in state.drones),
            tuple((machine, max(start - now, 0), end - now) for machine, start, end in state.work),
        )

    def run(self) -> Plan:
        everything, order = len(self.loss) - 1, count()
        best: tuple[tuple[int, float], tuple] = ((self.loss[everything], 0.0), ())
        heap = [((0, 0.0), 0, 0, 0, 0.0, _State(tuple(sorted(self.drones)), (), everything), ())] if self.drones else []
        seen: dict[object, list[tuple[int, float]]] = defaultdict(list)
        while heap and heap[0][0] < best[0]:
            *_, paid, state, flown = heapq.heappop(heap)
            now, before = state.drones[0].ready, seen[self._shape(state)]
            if any(step <= now and cost <= paid + _TINY for step, cost in before):
                continue
            before.append((now, paid))
            for_good = range(now, max(self.rules.settled, state.drones[-1].ready) + 1)
            if (score := (self.loss[state.left], round(paid, 7))) < best[0] and self._pads_suffice(
                state.drones, for_good
            ):
                best = score, flown
            for after, cost, trip in self._moves(state):
                loss, to_come = self.outlook(tuple((d.number, d.base, d.ready) for d in after.drones), after.left)
                if (hope := (loss, round(paid + cost + to_come, 7))) < best[0]:
                    longer = (*flown, (state.drones[0].number, now, trip)) if trip else flown
                    ties = after.left.bit_count(), after.drones[0].ready, next(order)
                    heapq.heappush(heap, (hope, *ties, paid + cost, after, longer))
        return self._plan(best[0][1], best[1])

    def _plan(self, cost: float, flown: tuple[tuple[int, int, _Trip], ...]) -> Plan:
        step_s, starts = self.rules.step_s, self.rules.situation.drones
        sorties: list[list[Sortie]] = [[] for _ in starts]
        for number, depart, trip in flown:
            stops = tuple(Stop(place.id, (depart + a) * step_s, (depart + b) * step_s) for place, a, b in trip.stops)
            sorties[number].append(Sortie(trip.job.id if trip.job else None, stops))
        served = sum(trip.bit for *_, trip in flown)
        return Plan(
            "exhaustive",
            cost,
            cost,
            sum(sum(trip.spent_wh) for *_, trip in flown),
            max(((depart + trip.stops[-1][2]) * step_s for _, depart, trip in flown), default=0),
            tuple(Itinerary(start.drone, tuple(own)) for start, own in zip(starts, sorties)),
            tuple(Unassigned(job.id, "no_capacity") for j, job in enumerate(self.jobs) if not served >> j & 1),
        )
