"""The cheapest sortie for one drone and its jobs, around everything that is booked."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ffspt_ros.planning.onward import Leg, Onward
from ffspt_ros.planning.problem import Dispatch, Route, Start
from ffspt_ros.planning.reach import Reach
from ffspt_ros.planning.steps import NEVER, first_gap, last_gap, span
from ffspt_ros.planning.timetable import Timetable

# A search looks at this many legs at most once it has found a route; deep lists of stages would take too long.
_PATIENCE = 400


class Offer(NamedTuple):
    cost: float
    dispatch: Dispatch


class Router:
    def __init__(self, reach: Reach) -> None:
        self.reach, self.problem = reach, reach.problem
        self.onward = lru_cache(self.problem.kept_tables)(Onward)

    def cheapest(
        self,
        timetable: Timetable,
        drone: int,
        jobs: tuple[int, ...],
        *,
        start: Start | None = None,
        below: float = math.inf,
        leaves: int = NEVER,
    ) -> Offer | None:
        """The drone's cheapest sortie for these jobs in this order that costs less than `below`.

        It leaves from `start` if that is given. The base that it lands at has a pad until `leaves`.
        """
        problem, start = self.problem, start or timetable.drones[drone]
        if len(jobs) > problem.aircraft[start.aircraft].bottles:
            return None

        reach = self.reach.least_for(start.aircraft)

        def search(wind: int) -> _Search:
            onward = self.onward(reach, problem.flights(start.aircraft, wind))
            return _Search(onward, timetable, drone, start, jobs, wind, leaves)

        if problem.spells.steady:
            return search(0).run(below)
        best, hope = None, _Search(self.onward(reach), timetable, drone, start, jobs, 0, leaves)
        for first, wind in problem.spells.ahead(start.ready, timetable.no_flight(start.aircraft, hope.least_flight)):
            if hope.least_cost(first) >= below:
                break
            if offer := search(wind).run(below):
                best, below = offer, offer.cost
        return best


class _Search:
    """A depth-first search through the stages in one wind, which carries the departures that its path rules out."""

    def __init__(
        self,
        onward: Onward,
        timetable: Timetable,
        drone: int,
        start: Start,
        jobs: tuple[int, ...],
        wind: int,
        leaves: int,
    ) -> None:
        self.onward, self.timetable, self.drone, self.start = onward, timetable, drone, start
        self.problem, self.jobs, self.wind, self.leaves = onward.problem, jobs, wind, leaves
        problem, flights = onward.problem, onward.flights
        self.leads: list[int] = []
        # The step at which it leaves the last site, the Wh used by then, and the last step for the first machine.
        self.leaves_sites, self.out_wh, self.due = 0, 0.0, NEVER
        steps, wh = flights.out_steps.item(jobs[0], start.base), flights.out_wh.item(jobs[0], start.base)
        for i, job in enumerate(jobs):
            if i:
                steps, wh = flights.between(jobs[i - 1], job)
            self.leads.append(self.leaves_sites + steps)
            self.leaves_sites += steps + problem.work.item(job)
            self.out_wh += wh + flights.hover_wh.item(job)
            self.due = min(self.due, self.leaves_sites + problem.max_hold.item(job))

    @property
    def least_flight(self) -> int:
        """No sortie lands sooner after it leaves."""
        problem = self.problem
        rest = self.onward.reach.rest_steps.item(self.jobs[-1]) - max(problem.process[: problem.base_count])
        return int(min(max(self.leads[-1] + rest, self.leaves_sites), NEVER))

    def least_cost(self, depart: int) -> float:
        """No sortie that leaves at this step or later costs less."""
        problem, reach, last = self.problem, self.onward.reach, self.jobs[-1]
        late = any(depart + lead > problem.latest.item(job) for job, lead in zip(self.jobs, self.leads))
        if late or self.out_wh - self.onward.flights.hover_wh[last] + reach.need_wh[last] > self.start.first_wh + 1e-6:
            return math.inf
        wh = self.out_wh - self.onward.flights.hover_wh.item(last) + reach.rest_wh.item(last)
        finish = depart + self.leads[-1] + reach.rest_steps.item(last)
        return problem.alpha * wh + len(self.jobs) * problem.finish_cost(finish)

    def run(self, below: float) -> Offer | None:
        problem, timetable, start, jobs = self.problem, self.timetable, self.start, self.jobs
        visits, ready, full_wh, samples = problem.visits[jobs[0]], start.ready, start.full_wh, len(jobs)
        alpha, beta, exponent, minutes = problem.alpha, problem.beta * samples, problem.exponent, problem.step_s / 60
        process, attached, fills, origin = problem.process, problem.attached, problem.fills, problem.origin
        work_varies = samples > 1 or problem.charges
        flight_limited = problem.spells.grounded[start.aircraft] or problem.most_under_way
        has_targets = any(problem.target_weight.item(job) for job in jobs)
        best: tuple[int, tuple[int, ...]] | None = None
        patience = _PATIENCE

        def extend(
            path: tuple[int, ...], legs: list[Leg], time: int, wh: float, left_wh: float, used_wh: float, ruled_out: int
        ) -> None:
            """`left_wh` is what the battery may still give, and `used_wh` what it lacks."""
            nonlocal best, below, patience
            last = len(path) > len(visits)
            soonest = origin + ready + first_gap(ruled_out) + time
            for station, leg_wh, steps, need_wh, rest_wh, rest_steps in legs:
                least = alpha * (wh + rest_wh)
                if need_wh > left_wh or least + beta * ((soonest + rest_steps) * minutes) ** exponent >= below:
                    continue
                patience -= 1
                if patience < (0 if best or below < math.inf else -100 * _PATIENCE):
                    return
                work = process[station]
                if work_varies:
                    work = problem.work_at(station, samples, used_wh + leg_wh)
                    rest_steps += (work - process[station]) * attached[station]
                if last:
                    taken = timetable.no_landing(self.drone, station, self.leaves, work)
                else:
                    taken = timetable.no_work(station, work)
                excluded = ruled_out | taken >> (ready + time + steps)
                if flight_limited:
                    excluded |= timetable.no_flight(start.aircraft, time + steps) >> ready
                depart = ready + first_gap(excluded)
                cost = least + beta * ((origin + depart + time + rest_steps) * minutes) ** exponent
                if depart >= NEVER or cost >= below:
                    continue
                if not last:
                    extend(
                        (*path, station),
                        self.onward.from_station(station, visits[len(path) :]),
                        time + steps + work * attached[station],
                        wh + leg_wh,
                        full_wh if fills[station] else left_wh - leg_wh,
                        0.0 if fills[station] else used_wh + leg_wh,
                        excluded,
                    )
                    continue
                if has_targets or not problem.spells.steady:
                    timing, depart = self._departure((*path, station), time + rest_steps, excluded)
                    cost = least + timing
                if cost < below:
                    below, best = cost, (depart, (*path, station))

        ruled_out = problem.closed[start.base] | problem.spells.outside(self.wind)
        for job, lead in zip(jobs, self.leads):
            ruled_out |= problem.outside_window(job) >> lead
        legs, time, wh = self.onward.from_site(jobs[-1]), self.leaves_sites, self.out_wh
        if visits and samples > 1:
            legs = [leg for leg in legs if time + leg[2] <= self.due]
        extend((start.base,), legs, time, wh, start.first_wh - wh, start.missing_wh + wh, ruled_out >> ready)
        return None if best is None else Offer(below, Dispatch(best[0], self.drone, self._route(best[1])))

    def _route(self, stations: tuple[int, ...]) -> Route:
        return self.problem.route(self.jobs, stations, self.start.aircraft, self.wind, self.start.missing_wh)

    def _departure(self, stations: tuple[int, ...], duration: float, excluded: int) -> tuple[float, int]:
        """The best allowed departure on which the reserve holds, and its time cost; infinite if there is none."""
        problem, ready = self.problem, self.start.ready
        while first_gap(excluded) < NEVER - ready:
            timing, depart = self._on_target(duration, excluded)
            if len(problem.spells.met(depart, depart + int(duration))) <= 1:
                return timing, depart
            safe = problem.next_safe(self._route(stations), self.start, depart)
            if safe == depart:
                return timing, depart
            excluded |= span(depart, safe) >> ready
        return math.inf, NEVER

    def _on_target(self, duration: float, excluded: int) -> tuple[float, int]:
        """The allowed departure that best weighs the jobs' targets against finishing soon, and its time cost."""
        problem, ready, samples = self.problem, self.start.ready, len(self.jobs)
        aims = [
            (weight, problem.target.item(job) - lead)
            for job, lead in zip(self.jobs, self.leads)
            if (weight := problem.target_weight.item(job))
        ]
        waits: Sequence[int] = (first_gap(excluded),)
        if aims:
            weight = sum(own for own, _ in aims)
            on_target = sum(own / weight * aim for own, aim in aims)
            slope = samples * problem.step_cost(max(on_target, ready) + duration)
            ideal = min(max(0, math.ceil(on_target - slope / (2 * weight)) - ready), NEVER - 1)
            waits = (last_gap(excluded, ideal), ideal + first_gap(excluded >> ideal))
        departs = [ready + wait for wait in waits if 0 <= wait < NEVER - ready]
        return min(
            (samples * problem.finish_cost(step + duration) + sum(own * (step - aim) ** 2 for own, aim in aims), step)
            for step in departs
        )
