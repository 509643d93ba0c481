"""Finds good prices: climbs a smooth bound over the sorties known so far, then looks for sorties that undercut it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ffspt_ros.planning.budget import Budget
from ffspt_ros.planning.problem import Dispatch, last_ready, served_by
from ffspt_ros.planning.reach import Reach
from ffspt_ros.planning.tours.bound.columns import Columns, Flows, soft_paths
from ffspt_ros.planning.tours.bound.paths import Paths, good_columns
from ffspt_ros.planning.tours.bound.relaxation import Prices, Relaxation
from ffspt_ros.planning.tours.candidates import Worth
from ffspt_ros.planning.tours.tables import Layout
from ffspt_ros.planning.windowed.ascent import ascend

# Temperatures, and how far a job's price may first move in a round, as shares of what a job costs.
_HOT, _COLD, _REACH = 0.02, 0.001, 0.06
# A slot's price is for one tick, so it moves less than a job's.
_SLOT_REACH, _SLOT_SCALE = 0.15, 0.05
_EVALUATIONS = 40
# Until this share of the rounds, a run goes on only to so many of a site's nearest, and proves nothing.
_EXACT_FROM, _WIDTH = 0.6, 12
# Columns are kept for each job, and added if they are within so many temperatures of a shortest path.
_COLUMNS, _NEAR = 120, 20


class Pricing:
    def __init__(self, still: Reach, layout: Layout, plan: Sequence[Dispatch], random: np.random.Generator) -> None:
        """For the jobs of a plan, which also gives the first prices. `still` is the reach in still air."""
        problem, served = layout.problem, np.zeros(len(layout.tables.places), bool)
        served[[layout.site_of[job] for job in served_by(plan)]] = True
        self.relaxation = relaxation = Relaxation(still, layout, served, int(1.2 * last_ready(plan)) + 2)
        self._random, self._cost, jobs = random, float(problem.score(plan)[1]), np.count_nonzero(served)
        self._unit = max(self._cost / jobs - problem.finish_cost(0), 1e-9)
        # A slot that does not exist has a price that no plan would pay.
        barred = np.where(relaxation.free > 0, 0.0, self._cost)
        most = np.where(relaxation.limited[:, None] & (relaxation.free > 0), np.inf, barred)
        self._lower = np.concatenate([np.where(served, -np.inf, 0), barred.ravel()])
        self._upper = np.concatenate([np.where(served, relaxation.most_price, 0), most.ravel()])
        self._point = np.minimum(np.concatenate([self._first_prices(plan), barred.ravel()]), self._upper)
        is_job = np.arange(len(self._point)) < len(served)
        self._scale, self._weight = np.where(is_job, 1.0, _SLOT_SCALE), np.where(is_job, 1.0, _SLOT_REACH)
        self._radius, self._moved = _REACH * self._unit * self._weight, np.zeros(len(self._point))
        bottles = min(max(aircraft.bottles for aircraft in problem.aircraft), problem.job_count)
        self._columns = Columns.empty(0, bottles + 2 * len(problem.stage_machines) + 2)
        self._most_columns = int(_COLUMNS * 100 * max(jobs / 100, 1) ** 0.8)
        self._flow = np.cumsum(relaxation.supply, axis=0)
        self.bound, self.worth = 0.0, Worth.nothing(problem.job_count, layout.stations, len(problem.aircraft))

    def _first_prices(self, plan: Sequence[Dispatch]) -> np.ndarray:
        """One more job for a drone would finish about when its last does."""
        relaxation, problem = self.relaxation, self.relaxation.problem
        prices, ends = np.zeros(len(relaxation.served)), {each.drone: last_ready([each]) for each in plan}
        for _, drone, route in plan:
            finish_cost = problem.finish_cost(min(0.9 * ends[drone], relaxation.last * relaxation.tick))
            for job in route.jobs:
                prices[relaxation.layout.site_of[job]] = problem.alpha * route.energy_wh / len(route.jobs) + finish_cost
        return prices

    def _as_prices(self, point: np.ndarray) -> Prices:
        places = len(self.relaxation.served)
        return Prices(point[:places], point[places:].reshape(self.relaxation.free.shape))

    def improve(self, rounds: int, budget: Budget, counted: bool = False) -> None:
        """Cool over so many rounds or the budget. If `counted`, the clock has no say in the pace."""
        for number in range(rounds):
            progress = max(number / (rounds - 1), 0 if counted else budget.used_s / max(budget.limit_s, 1e-9))
            exact, prices = progress >= _EXACT_FROM, self._as_prices(self._point)
            runs = self.relaxation.runs(prices, 0 if exact else _WIDTH, self._random, budget)
            if runs is None:
                return
            bound, paths = self.relaxation.solve(prices, runs, self._cost)
            temperature = _HOT * (_COLD / _HOT) ** progress * self._unit
            detour = -temperature * np.log(np.clip(self._flow, 1e-30, 1))
            self.bound, self.worth = max(self.bound, bound * exact), self._worth(prices, paths, detour)
            if self.bound >= self._cost * (1 - 1e-9):
                return
            self._add_columns(paths, detour, temperature)
            self._climb(temperature, budget)

    def _worth(self, prices: Prices, paths: Paths, detour: np.ndarray) -> Worth:
        relaxation, layout, problem = self.relaxation, self.relaxation.layout, self.relaxation.problem
        jobs, tolls = np.zeros(problem.job_count), np.zeros((layout.stations + 1, relaxation.last + 1))
        jobs[layout.jobs], tolls[relaxation.priced] = prices.jobs[layout.stations :], paths.tolls[1:]
        shape = len(problem.aircraft), problem.base_count, -1
        behind = np.ascontiguousarray(detour.T - paths.at_port)
        return Worth(jobs, tolls, paths.at_port.reshape(shape), behind.reshape(shape), relaxation.tick)

    def _add_columns(self, paths: Paths, detour: np.ndarray, temperature: float) -> None:
        found = Columns.empty(len(paths.runs) + detour.size, self._columns.terms.shape[1])
        count = good_columns(paths, detour, float(_NEAR * temperature), len(self.relaxation.served), found)
        found = found.where(np.argsort(found.extra[:count], kind="stable")[: self._most_columns // 3])
        found.extra[:] = -np.inf
        self._columns = self._columns.joined(found, self._most_columns)

    def _climb(self, temperature: float, budget: Budget) -> None:
        """Each price stays within a radius, as the columns say little about prices far from the last. The radius
        grows while the price keeps going one way."""
        supply, start, radius = self.relaxation.supply.ravel(), self._point, self._radius
        first = np.searchsorted(self._columns.tail, np.arange(len(supply) + 1))
        flows = Flows(first, supply, np.zeros(len(supply)), np.zeros(len(supply)), self.relaxation.ports)
        self._point = ascend(
            self._smooth_bound(soft_paths.partial(self._columns, flows), float(temperature)),
            start,
            (np.maximum(start - radius, self._lower), np.minimum(start + radius, self._upper)),
            self._scale,
            grain=float(temperature),
            go_on=lambda evaluations: evaluations < _EVALUATIONS and not budget.spent,
        )
        self._flow, moved = flows.flow.reshape(self._flow.shape), self._point - start
        onward = (np.abs(moved) > 0.9 * radius) & (moved * self._moved >= 0)
        self._radius = np.maximum(radius * np.where(onward, 1.5, 0.75), 3 * temperature * self._weight)
        self._moved = moved

    def _smooth_bound(self, paths: Callable[..., float], temperature: float) -> Callable[..., float]:
        served, free = self.relaxation.served, self.relaxation.free
        places, (rows, ticks) = len(served), free.shape
        # A column pays less for each job, and the tolls up to where its work ends less those up to where it starts.
        charges = np.zeros(places + 2 * rows * (ticks + 1))
        ends, starts = charges[places:].reshape(2, rows, ticks + 1)

        def evaluate(point: np.ndarray, slope: np.ndarray) -> float:
            prices, use = self._as_prices(point), np.zeros_like(charges)
            charges[:places] = -prices.jobs
            np.cumsum(prices.slots, axis=1, out=ends[:, 1:])
            np.negative(ends, out=starts)
            value = paths(charges, temperature, use)
            ended, started = use[places:].reshape(2, rows, ticks + 1)
            slope[:places] = served * (1 - use[:places])
            slope[places:] = (np.cumsum(started - ended, axis=1)[:, :-1] - free).ravel()
            return value + prices.jobs.sum() - (prices.slots * free).sum()

        return evaluate
