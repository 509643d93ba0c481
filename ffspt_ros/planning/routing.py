"""The cheapest sortie for one drone and one job, around everything that is booked."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ffspt_ros.planning.problem import Dispatch, Start
from ffspt_ros.planning.reach import Reach
from ffspt_ros.planning.steps import NEVER, first_gap, last_gap
from ffspt_ros.planning.timetable import Timetable, outside_window

# station, flight Wh, flight steps; then from take-off, the least: Wh to the next fill, Wh and steps to the end.
Leg = tuple[int, float, int, float, float, float]
# A search looks at this many legs at most once it has found a route; deep lists of stages would take too long.
_PATIENCE = 400
_CACHED_SITES = 4096


class Offer(NamedTuple):
    cost: float
    dispatch: Dispatch


class Router:
    """A depth-first search through the stages. It carries the departures that the path so far rules out."""

    def __init__(self, reach: Reach) -> None:
        self.reach, self.problem = reach, reach.problem
        self._from_station: dict[tuple[int, tuple[int, ...]], list[Leg]] = {}
        self._from_site: dict[int, list[Leg]] = {}

    def _legs(self, wh: np.ndarray, steps: np.ndarray, visits: tuple[int, ...], most_steps: int) -> list[Leg]:
        problem, layer = self.problem, self.reach.layer(visits)
        wh, steps = wh[layer.stations], steps[layer.stations]
        usable = np.flatnonzero((wh + layer.need_wh <= problem.range_wh) & (steps <= most_steps))
        columns = (
            layer.stations,
            wh,
            steps,
            wh + layer.need_wh,
            wh + layer.rest_wh,
            steps + layer.rest_steps,
        )
        guide = problem.alpha * columns[4][usable] + problem.step_cost(0) * columns[5][usable]
        order = usable[np.argsort(guide, kind="stable")]
        return list(zip(*(column[order].tolist() for column in columns)))

    def from_station(self, station: int, visits: tuple[int, ...]) -> list[Leg]:
        legs = self._from_station.get((station, visits))
        if legs is None:
            legs = self._legs(self.problem.hop_wh[station], self.problem.hop_steps[station], visits, NEVER)
            self._from_station[station, visits] = legs
        return legs

    def from_site(self, job: int) -> list[Leg]:
        legs = self._from_site.get(job)
        if legs is None:
            problem, visits = self.problem, self.problem.visits[job]
            if len(self._from_site) >= _CACHED_SITES:
                self._from_site.clear()
            most_steps = problem.max_hold[job] if visits else NEVER
            legs = self._from_site[job] = self._legs(problem.site_wh[job], problem.site_steps[job], visits, most_steps)
        return legs

    def cheapest(
        self,
        timetable: Timetable,
        drone: int,
        job: int,
        *,
        start: Start | None = None,
        below: float = math.inf,
        leaves: int = NEVER,
    ) -> Offer | None:
        """The drone's cheapest sortie for the job that costs less than `below`, from `start` if that is given.

        The base that it lands at has a pad until `leaves`.
        """
        problem, start = self.problem, start or timetable.drones[drone]
        visits, ready, full_wh = problem.visits[job], start.ready, start.full_wh
        alpha, beta, exponent, minutes = problem.alpha, problem.beta, problem.exponent, problem.step_s / 60
        stay, fills, blocked, origin = problem.stay, problem.fills, timetable.blocked, problem.origin
        lead, weight = problem.site_steps.item(job, start.base), problem.target_weight.item(job)
        best: tuple[int, tuple[int, ...]] | None = None
        patience = _PATIENCE

        def extend(
            path: tuple[int, ...], legs: list[Leg], time: int, wh: float, left_wh: float, ruled_out: int
        ) -> None:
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
                taken = timetable.no_landing(drone, station, leaves) if last else blocked[station]
                excluded = ruled_out | taken >> (ready + time + steps)
                depart = ready + first_gap(excluded)
                cost = least + beta * ((origin + depart + time + rest_steps) * minutes) ** exponent
                if depart >= NEVER or cost >= below:
                    continue
                if not last:
                    extend(
                        (*path, station),
                        self.from_station(station, visits[len(path) :]),
                        time + steps + stay[station],
                        wh + leg_wh,
                        full_wh if fills[station] else left_wh - leg_wh,
                        excluded,
                    )
                    continue
                if weight:
                    timing, depart = self._on_target(job, lead, time + rest_steps, ready, excluded)
                    cost = least + timing
                if cost < below:
                    below, best = cost, (depart, (*path, station))

        out_wh = problem.site_wh.item(job, start.base) + problem.hover_wh.item(job)
        ruled_out = (problem.closed[start.base] | outside_window(problem, job) >> lead) >> ready
        leaves_site = lead + problem.work.item(job)
        extend((start.base,), self.from_site(job), leaves_site, out_wh, start.first_wh - out_wh, ruled_out)
        return None if best is None else Offer(below, Dispatch(best[0], drone, problem.route(job, best[1])))

    def _on_target(self, job: int, lead: int, duration: float, ready: int, excluded: int) -> tuple[float, int]:
        """The allowed departure that best weighs the job's target against finishing soon, and its time cost."""
        problem = self.problem
        weight, on_target = problem.target_weight.item(job), problem.target.item(job) - lead
        slope = problem.step_cost(max(on_target, ready) + duration)
        ideal = min(max(0, math.ceil(on_target - slope / (2 * weight)) - ready), NEVER - 1)
        waits = (last_gap(excluded, ideal), ideal + first_gap(excluded >> ideal))
        return min(
            (
                problem.finish_cost(ready + wait + duration) + weight * (ready + wait - on_target) ** 2,
                ready + wait,
            )
            for wait in waits
            if 0 <= wait < NEVER - ready
        )
