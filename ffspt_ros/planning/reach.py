"""What can be flown at all, whatever else is in the air: least times and energies, stage by stage."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ffspt_ros.planning.problem import Problem
from ffspt_ros.planning.steps import NEVER


class Layer(NamedTuple):
    """The stations of one stage, or the bases, with what is needed at the least from arrival at each."""

    stations: np.ndarray
    need_wh: np.ndarray  # until the battery is next filled; infinite at a dead end
    rest_wh: np.ndarray  # until the sortie ends
    rest_steps: np.ndarray  # until the drone is ready again


class Reach:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._layers: dict[tuple[int, ...], Layer] = {}
        # The same three least values for each job, from arrival at its site.
        self.need_wh, self.rest_wh, self.rest_steps = (np.empty(problem.job_count) for _ in range(3))
        groups: dict[tuple[int, ...], list[int]] = {}
        for job, visits in enumerate(problem.visits):
            groups.setdefault(visits, []).append(job)
        for visits, members in groups.items():
            for jobs in np.array_split(np.array(members), len(members) // 4096 + 1):
                layer = self.layer(visits)
                wh = problem.site_wh[np.ix_(jobs, layer.stations)] + problem.hover_wh[jobs, None]
                steps = problem.site_steps[np.ix_(jobs, layer.stations)]
                if visits:
                    wh[steps > problem.max_hold[jobs, None]] = np.inf
                self.need_wh[jobs], self.rest_wh[jobs], rest = self._least(wh, steps, layer)
                self.rest_steps[jobs] = rest + problem.work[jobs]
        bases = slice(problem.base_count)
        usable = np.isfinite(self.layer(()).need_wh)
        # [job, base]: whether some route that leaves the base can serve the job.
        self.in_range = (problem.site_wh[:, bases] + self.need_wh[:, None] <= problem.range_wh) & usable

    def layer(self, visits: tuple[int, ...]) -> Layer:
        """The first layer of a sortie that has yet to visit these stages."""
        if visits not in self._layers:
            problem = self.problem
            stations = np.array(problem.stage_machines[visits[0]] if visits else range(problem.base_count))
            need_wh, rest_wh, rest_steps = np.zeros((3, len(stations)))
            if visits:
                onward = self.layer(visits[1:])
                hops = np.ix_(stations, onward.stations)
                need_wh, rest_wh, rest_steps = self._least(problem.hop_wh[hops], problem.hop_steps[hops], onward)
                if problem.fills[stations[0]]:
                    need_wh[np.isfinite(need_wh)] = 0
            need_wh[[problem.closed[station] == -1 for station in stations]] = np.inf
            self._layers[visits] = Layer(stations, need_wh, rest_wh, rest_steps + np.array(problem.stay)[stations])
        return self._layers[visits]

    def _least(self, wh: np.ndarray, steps: np.ndarray, onward: Layer) -> tuple[np.ndarray, ...]:
        too_far = np.where(wh + onward.need_wh <= self.problem.range_wh, 0, np.inf)
        totals = (wh + onward.need_wh, wh + onward.rest_wh, steps + onward.rest_steps)
        return tuple((total + too_far).min(axis=1) for total in totals)

    @cached_property
    def first_ready(self) -> np.ndarray:
        """No drone can be ready at each base before this step; infinite where none can ever be."""
        problem, count = self.problem, self.problem.base_count
        usable = np.isfinite(self.layer(()).need_wh)
        # No sortie is faster than the direct flight. With a recharge on the way it may go further, though.
        linked = problem.hop_wh[:count, :count] <= problem.range_wh
        for visits in set(problem.visits):
            if any(problem.mission.stages[stage].recharges for stage in visits):
                linked |= self._linked_through(visits)
        steps = np.where(linked & usable, problem.hop_steps[:count, :count] + problem.stay[:count], np.inf)
        ready = np.full(count, np.inf)
        for start in problem.starts:
            if start.ready < NEVER and start.first_wh >= 0:
                ready[start.base] = min(ready[start.base], start.ready)
        while ((sooner := np.minimum(ready, (ready[:, None] + steps).min(axis=0))) < ready).any():
            ready = sooner
        return ready

    def _linked_through(self, visits: tuple[int, ...]) -> np.ndarray:
        """[base, base]: false where no sortie through these stages can lead from one to the other."""
        problem = self.problem
        bases = np.arange(problem.base_count)
        jobs = np.array([job for job, own in enumerate(problem.visits) if own == visits])
        stations = self.layer(visits).stations
        # [base, station]: the least energy used since the last fill.
        used = np.full((len(bases), len(stations)), np.inf)
        for base in bases:
            near = jobs[self.in_range[jobs, base]]
            out = problem.site_wh[near, base] + problem.hover_wh[near]
            used[base] = (out[:, None] + problem.site_wh[np.ix_(near, stations)]).min(axis=0, initial=np.inf)
        for i in range(len(visits)):
            used[used + self.layer(visits[i:]).need_wh > problem.range_wh] = np.inf
            if problem.fills[stations[0]]:
                used[np.isfinite(used)] = 0
            onward = self.layer(visits[i + 1 :]).stations
            hops = problem.hop_wh[np.ix_(stations, onward)]
            used, stations = np.array([(row[:, None] + hops).min(axis=0) for row in used]), onward
        return used <= problem.range_wh

    @cached_property
    def first_arrival(self) -> np.ndarray:
        """No drone can reach each job's site before this step; infinite where none ever can."""
        leads = self.problem.site_steps[:, : self.problem.base_count]
        return np.where(self.in_range, self.first_ready + leads, np.inf).min(axis=1)

    @cached_property
    def possible(self) -> np.ndarray:
        """False for each job that surely no plan can serve."""
        problem = self.problem
        arrival = np.maximum(self.first_arrival, problem.earliest)
        return (arrival <= problem.latest) & (arrival < NEVER)

    @cached_property
    def least_wh(self) -> np.ndarray:
        """No sortie for each job uses less energy."""
        out_wh = np.where(self.in_range, self.problem.site_wh[:, : self.problem.base_count], np.inf)
        return out_wh.min(axis=1) + self.rest_wh

    def least_cost(self, jobs: np.ndarray, not_before: int = 0) -> np.ndarray:
        """No sortie for these possible jobs that leaves at `not_before` or later costs less.

        Infinite where that is too late for the job.
        """
        problem = self.problem
        lead = np.where(self.in_range[jobs], problem.site_steps[jobs, : problem.base_count], NEVER).min(axis=1)
        first = np.maximum(np.maximum(self.first_arrival[jobs], not_before + lead), problem.earliest[jobs])
        latest, target = problem.latest[jobs], problem.target[jobs]
        error = np.maximum(first - target, 0) + np.maximum(target - latest, 0)
        cost = problem.alpha * self.least_wh[jobs] + problem.target_weight[jobs] * error**2
        return np.where(first <= latest, cost + problem.finish_cost(first + self.rest_steps[jobs]), np.inf)
