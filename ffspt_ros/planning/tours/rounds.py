"""The search once its kernels are loaded: rounds of annealing and of windows on every core, and the bound."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import numpy as np

from ffspt_ros.model.settings import PlannerSettings
from ffspt_ros.planning.budget import Budget
from ffspt_ros.planning.problem import Dispatch, last_ready
from ffspt_ros.planning.replay import replay
from ffspt_ros.planning.steps import NEVER
from ffspt_ros.planning.tours.annealer import Annealer
from ffspt_ros.planning.tours.bound.pricing import Pricing
from ffspt_ros.planning.tours.candidates import Worth
from ffspt_ros.planning.tours.exact import solve_exactly
from ffspt_ros.planning.tours.incumbent import BestTours
from ffspt_ros.planning.tours.parts import Part, split, whole
from ffspt_ros.planning.tours.recombine import recombine
from ffspt_ros.planning.tours.records import joined
from ffspt_ros.planning.tours.tables import MOST_CELLS, Layout, cells

_MOST_WORKERS = 8
_TINY_JOBS = 7
# A mission with so many jobs and so many drones for each of two parts or more is searched in parts.
_PART_JOBS, _PART_DRONES = 160, 8
_PASSES = 8
# In the annealer's units of cost.
_HOT, _WARM, _COLD = 0.4, 0.15, 0.02
# Moves for each job: in the first round, in a round under a work limit, and in any round at the most.
_FIRST_MOVES, _COUNTED_MOVES, _MOST_MOVES = 200, 500, 8_000
_PRICE_ROUNDS = 60


class Rounds:
    def __init__(self, best: BestTours, settings: PlannerSettings, budget: Budget, greedy_s: float) -> None:
        self.best, self.problem, self.settings, self.whole_budget = best, best.problem, settings, budget
        self.over, self.merging, self.greedy_s = threading.Event(), threading.Lock(), greedy_s
        # Time is kept back to read out and replay the last plan.
        self.budget = Budget(budget.left_s - min(0.3 * greedy_s + 0.01, 0.2 * budget.left_s), self)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.workers = 1 if settings.work_limit else min(cores, settings.workers or _MOST_WORKERS)
        self.random, self.everything = np.random.default_rng(settings.seed), whole(best.reach)
        self.horizon = self._horizon()
        self.worth = Worth.nothing(self.problem.job_count, len(self.problem.stations), len(self.problem.aircraft))
        self.annealers: list[Annealer] = []
        self.draft = best.dispatches

    def _horizon(self) -> int:
        """Well past the first plan, and past all that a job which it lacks may be waiting for."""
        problem, reach, (drones, jobs) = self.problem, self.best.reach, self.everything
        longest = max((dispatch.route.duration for dispatch in self.best.dispatches), default=0)
        waits = [*problem.earliest[jobs], *problem.target[jobs], *(problem.starts[drone].ready for drone in drones)]
        end = max(last_ready(self.best.dispatches), *(reach.first_arrival[jobs] + reach.rest_steps[jobs]), *waits)
        return int(min(1.5 * end + 3 * longest + 32, NEVER // 2))

    def is_set(self) -> bool:
        """Whether to stop, as a Budget asks it."""
        if self.best.is_optimal:
            self.over.set()
        return self.over.is_set() or self.whole_budget.spent

    def run(self) -> None:
        drones, jobs = self.everything
        too_large = cells(self.problem, len(jobs), self.horizon) / MOST_CELLS
        parts = min(len(jobs) // _PART_JOBS, len(drones) // _PART_DRONES)
        if too_large > 1 or parts > 1:
            self._in_parts(max(parts, math.ceil(2 * too_large**0.5) if too_large > 1 else 0), fits=too_large <= 1)
        else:
            self._as_a_whole(Layout(self.problem, drones, jobs, self.horizon))

    @contextmanager
    def _pool(self) -> Iterator[Executor]:
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                yield pool
            finally:
                self.over.set()

    def _together(self, pool: Executor, tasks: Sequence[Callable[[np.random.Generator], object]]) -> None:
        for task in [pool.submit(task, random) for task, random in zip(tasks, self.random.spawn(len(tasks)))]:
            task.result()

    def _offer(self, dispatches: list[Dispatch]) -> None:
        self.best.offer(replay(self.best.router, dispatches))
        self.whole_budget.report(str(self.best))

    def _prove(self, layout: Layout, random: np.random.Generator, budget: Budget) -> None:
        """Price the jobs that the best plan serves, for its bound and for the windows."""
        plan, served = self.best.dispatches, self.best.served
        if served.any() and not budget.spent:
            pricing = Pricing(self.best.still, layout, plan, random)
            pricing.improve(
                _PRICE_ROUNDS // (2 if self.settings.work_limit else 1), budget, self.settings.work_limit > 0
            )
            self.best.add_bound(served, pricing.bound)
            self.worth = pricing.worth

    def _as_a_whole(self, layout: Layout) -> None:
        """Each worker anneals the whole plan by itself, and the windows draw on the routes that any has found."""
        self.annealers = [Annealer(layout, self.best.dispatches) for _ in range(self.workers)]
        if len(layout.jobs) <= _TINY_JOBS:
            self._anneal(self.annealers[0], 10 * _HOT, 5 * _FIRST_MOVES, self.random, self.budget.share(0.2))
            if not self.budget.spent and solve_exactly(self.best, layout, self.budget.share(0.7)):
                if not self.best.is_optimal:
                    self._prove(layout, self.random, self.budget)
                return
        with self._pool() as pool:
            self._together(pool, [partial(self._work, annealer) for annealer in self.annealers])

    def _work(self, annealer: Annealer, random: np.random.Generator) -> None:
        best, budget, layout, counted = self.best, self.budget, annealer.layout, self.settings.work_limit
        proves = annealer is self.annealers[0]
        if proves:
            self._anneal(annealer, _WARM, _FIRST_MOVES, random, budget.share(0.08))
        for number in range(counted or 10**9):
            # The bound is for the jobs served, so it waits while that choice is likely to change.
            due = best.serves_all or number == counted - 1 or (not counted and budget.left_s < 0.35 * budget.limit_s)
            if proves and due:
                self._prove(layout, random, budget.share(0.3 if best.serves_all else 0.6))
                proves = False
            if budget.spent:
                break
            share = 0.85 if budget.left_s < 0.2 * budget.limit_s or not proves else 0.35
            heat = _HOT if number < 2 or random.random() < 0.5 else _WARM
            self._anneal(annealer, heat, _COUNTED_MOVES if counted else _MOST_MOVES, random, budget.share(share))
            self._windows(layout, random, budget.part(math.inf if counted else 0.12 * budget.limit_s))

    def _anneal(self, annealer: Annealer, heat: float, moves: int, random: np.random.Generator, budget: Budget) -> None:
        annealer.load(self.best.dispatches)
        annealer.cool(heat, _COLD, moves * len(annealer.layout.jobs), random, budget, self.settings.work_limit > 0)
        self._offer(annealer.best)

    def _windows(self, layout: Layout, random: np.random.Generator, budget: Budget) -> None:
        """One window after another, until two in a row gain nothing."""
        pool, failures = joined([annealer.routes for annealer in self.annealers]), 0
        while failures < 2 and not budget.spent:
            before = self.best.score
            if draft := recombine(layout, self.best.dispatches, pool, self.worth, random, budget):
                self._offer(draft)
            failures = 0 if self.best.score < before else failures + 1

    def _in_parts(self, count: int, *, fits: bool) -> None:
        """One slow cooling, in passes. Each pass cuts the fleet anew, and the workers share its parts."""
        passes, proof = min(self.settings.work_limit or _PASSES, _PASSES), None
        heats = np.geomspace(_WARM, _COLD, passes + 1)
        with self._pool() as pool:
            for number in range(passes):
                if fits and number == passes // 4:
                    proof = pool.submit(
                        self._prove_whole, self.random.spawn(1)[0], self.budget.share(0.6 if self.workers > 1 else 0.3)
                    )
                workers = max(self.workers - bool(proof and not proof.done()), 1)
                parts = split(self.best.reach, self.draft, count, self.random)
                each_s = self.budget.left_s / (passes - number) * min(workers, len(parts)) / len(self.everything.jobs)
                self._together(
                    pool, [partial(self._improve, part, heats[number], heats[number + 1], each_s) for part in parts]
                )
            if proof:
                proof.result()

    def _prove_whole(self, random: np.random.Generator, budget: Budget) -> None:
        # Its tables take a few times as long as a first plan, and cannot be cut short.
        if budget.left_s > 3 * self.greedy_s:
            self._prove(Layout(self.problem, *self.everything, self.horizon), random, budget)

    def _improve(self, part: Part, hot: float, cold: float, each_s: float, random: np.random.Generator) -> None:
        budget, counted = self.budget.part(each_s * len(part.jobs)), self.settings.work_limit > 0
        if budget.spent or cells(self.problem, len(part.jobs), self.horizon) > MOST_CELLS:
            return
        annealer = Annealer(Layout(self.problem, *part, self.horizon), self.draft)
        annealer.cool(hot, cold, (_FIRST_MOVES if counted else _MOST_MOVES) * len(part.jobs), random, budget, counted)
        found = [dispatch for dispatch in annealer.current if dispatch.drone in part.drones]
        with self.merging:
            merged = replay(self.best.router, [each for each in self.draft if each.drone not in part.drones] + found)
            if self.problem.score(merged)[0] <= self.problem.score(self.draft)[0]:
                self.draft = merged
                self.best.offer(merged)
        self.whole_budget.report(str(self.best))
