"""The problem with prices in place of the rules that tie drones together, and the bound that any prices give."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ffspt_ros.planning.budget import Budget
from ffspt_ros.planning.reach import Reach
from ffspt_ros.planning.steps import NEVER, as_flags
from ffspt_ros.planning.tours.bound.paths import Paths, shortest_paths
from ffspt_ros.planning.tours.bound.runs import LABEL, RUN, SITE, Search, list_runs
from ffspt_ros.planning.tours.bound.tails import TailBuilder
from ffspt_ros.planning.tours.records import LEG, Records, joined, records
from ffspt_ros.planning.tours.tables import Layout
from ffspt_ros.planning.tours.usage import can_run_out, capacities, in_use

_MOST_TICKS = 1_000
_MOST_NODE_TICKS = 12_000_000
# For one place and count of samples; fewer where one call of the kernel would try more than so many legs.
_MOST_LABELS, _MOST_LEGS = 48, 12_000_000


class Prices(NamedTuple):
    jobs: np.ndarray  # [place]
    slots: np.ndarray  # [row, tick]; row 0 is free, and the last is for being under way


class _Origin(NamedTuple):
    search: Search
    base: int
    port: int
    sites: np.ndarray  # in range


class Relaxation:
    """For the plans that serve just these sites. Time runs in ticks of one or more steps, up to tick `last`."""

    def __init__(self, still: Reach, layout: Layout, served: np.ndarray, end: int) -> None:
        self.still, self.layout, self.problem, self.served = still, layout, layout.problem, served
        problem, all_legs = self.problem, layout.tables.legs
        legs = all_legs[:, 0]
        if all_legs.shape[1] > 1:
            legs = np.rec.fromarrays([all_legs.wh.min(axis=1), all_legs.steps.min(axis=1)], dtype=LEG)
        shortest = self._shortest_run(legs)
        self.tick = max(min(math.ceil(end / _MOST_TICKS), shortest), 1)
        self.last = min(end // self.tick, 3 * _MOST_TICKS) if shortest and problem.beta else 0
        # A sortie in a wind that the tables lack leaves after their horizon, and no job's price may pay for that.
        self.most_price = (
            problem.finish_cost(layout.horizon) if all_legs.shape[1] < len(problem.spells.winds) else np.inf
        )
        limited = can_run_out(problem)
        self.priced = [*np.flatnonzero(limited[problem.base_count : -1]) + problem.base_count, layout.stations]
        rows = np.zeros(layout.stations + 1, int)
        rows[self.priced] = np.arange(len(self.priced)) + 1
        builder = TailBuilder(problem, legs, rows, self.tick)
        self._origins = list(self._list_origins(builder, np.ascontiguousarray(legs).view(np.recarray)))
        self._transfers = self._list_transfers(builder, legs)
        self._tails = builder.tails()
        self.last = min(self.last, _MOST_NODE_TICKS // max(len(self._tails.nodes), 1))
        self.ports = len(problem.aircraft) * problem.base_count
        self._read_time()
        self.limited = np.array([False, *limited[self.priced]])

    def _shortest_run(self, legs: Records) -> int:
        """The steps to the first station of any sortie."""
        bases, stations = self.problem.base_count, self.layout.stations
        by_site = legs.steps[:, :bases, stations:].min(axis=1) + legs.steps[:, stations:, :stations].min(axis=2)
        return int(min(by_site.min(), legs.steps[:, :bases, :bases][:, ~np.eye(bases, dtype=bool)].min(initial=NEVER)))

    def _read_time(self) -> None:
        """A tick is judged by its last step, which any span that holds the whole tick takes in."""
        problem, tick, last = self.problem, self.tick, self.last
        end, steps = (last + 1) * tick, slice(tick - 1, None, tick)
        free = (capacities(problem)[:, None] - in_use(problem, (), end, pads=False))[self.priced, steps].clip(0)
        for row, machine in enumerate(self.priced[:-1]):
            free[row, as_flags(problem.closed_for(machine, 1), end)[steps]] = 0
        self.free = np.vstack([np.ones(last + 1), free])[:, :last]
        self._grounded = np.array([as_flags(grounded, end)[steps][:last] for grounded in problem.spells.grounded])
        self.supply = np.zeros((last + 1, self.ports))
        for start in problem.starts:
            if start.ready < NEVER:
                self.supply[min(start.ready // tick, last), start.aircraft * problem.base_count + start.base] += 1
        shut = -1
        for job in self.layout.tables.places.job[self.served].tolist():
            shut &= problem.outside_window(job)
        is_open = ~as_flags(shut, end).reshape(-1, tick).all(axis=1)
        self._next_window = np.minimum.accumulate(np.where(is_open, np.arange(last + 1), last)[::-1])[::-1].copy()
        self._finish_cost = problem.finish_cost(np.arange(last + 1) * tick)

    def _list_origins(self, builder: TailBuilder, legs: Records) -> Iterator[_Origin]:
        problem, layout, tables = self.problem, self.layout, self.layout.tables
        bottles = min(max(aircraft.bottles for aircraft in problem.aircraft), problem.job_count)
        near = self.still.in_range[layout.jobs]
        crowd = int(near.sum(axis=0).max())
        slots = min(_MOST_LABELS, _MOST_LEGS // max(crowd**2, 6 * bottles * len(tables.places)) + 1)
        labels = records((bottles + 1, len(tables.places), slots), LABEL)
        runs = records(len(layout.jobs) + layout.stations * slots, RUN)
        scratch = labels, np.zeros(labels.shape[:2], np.int32), records(1, LABEL), runs
        for aircraft, own in enumerate(legs):
            sites, range_wh = self._sites(), problem.least_for(aircraft).range_wh
            longest_wh = (bottles + 1) * own.wh[:, layout.stations :][np.isfinite(own.wh[:, layout.stations :])].max(
                initial=0
            )
            timeless = not self.last and not tables.places.timed.any() and 2 * longest_wh < range_wh
            for number, visits in enumerate(layout.groups):
                ends = np.array(builder.stations(visits), np.int32), builder.entries(aircraft, visits)
                units: Any = problem.alpha, builder.class_wh(aircraft), range_wh, self.tick, not visits, bool(timeless)
                search = Search(own, sites, tables.neighbours, *ends, *scratch, *units)
                group = self.served & (tables.places.group == number)
                for base in builder.stations(()):
                    in_range = np.flatnonzero(near[:, base] & group[layout.stations :]) + layout.stations
                    if len(in_range):
                        yield _Origin(search, base, aircraft * problem.base_count + base, in_range.astype(np.int32))

    def _sites(self) -> Records:
        problem, jobs, reach = self.problem, self.layout.jobs, self.still
        places = records(len(self.served), SITE)
        sites = places[self.layout.stations :]
        for field in ("work", "earliest", "latest"):
            sites[field] = getattr(problem, field)[jobs]
        sites.max_hold = [problem.max_hold[job] if problem.visits[job] else NEVER for job in jobs.tolist()]
        sites.need_wh = reach.need_wh[jobs] - reach.flights.hover_wh[jobs]
        return places

    def _list_transfers(self, builder: TailBuilder, legs: Records) -> Records:
        problem, rows = self.problem, []
        for aircraft, own in enumerate(legs[:, : problem.base_count, : problem.base_count]):
            in_range = own.wh <= problem.least_for(aircraft).range_wh
            for base, to in np.argwhere(in_range & ~np.eye(problem.base_count, dtype=bool)).tolist():
                if problem.closed[base] != -1 and problem.closed[to] != -1:
                    wh, steps = own[base, to].item()
                    cost, node = problem.alpha * wh, builder.node(aircraft, (), to, 0, wh)
                    rows.append(
                        (cost, cost, aircraft * problem.base_count + base, node, steps // self.tick, 0, NEVER, 0, 0)
                    )
        return np.array(rows, RUN)

    def runs(self, prices: Prices, width: int, random: np.random.Generator, budget: Budget) -> Records | None:
        """Those that go on only to a site's `width` nearest; with 0, all that a proof needs. None if time runs out."""
        parts, step_cost = [self._transfers], float(self.layout.tables.rules.step_cost[0])
        step_cost *= 1.5 * np.count_nonzero(self.served) / max(self.supply.sum(), 1)
        for search, base, port, sites in self._origins:
            search.sites.price = -np.inf
            search.sites.price[sites] = prices.jobs[sites]
            list_own = list_runs.partial(search, base, port, sites)
            for samples in range(1, search.entries.shape[1]):
                if budget.spent:
                    return None
                count = list_own(samples, width, step_cost, int(random.integers(2**31)))
                parts.append(joined([search.runs[:count]]))
        return joined(parts)

    def solve(self, prices: Prices, runs: Records, barred: float) -> tuple[float, Paths]:
        """The bound, if the runs are all that a proof needs. `barred` is the toll on a grounded tick."""
        tolls = np.pad(np.cumsum(prices.slots, axis=1), ((0, 0), (1, 0)))
        aloft = tolls[-1] + np.pad(np.cumsum(self._grounded * barred, axis=1), ((0, 0), (1, 0)))
        at_node, at_port = (np.empty((count, self.last + 1)) for count in (len(self._tails.nodes), self.ports))
        results = at_node, at_port, np.empty(at_port.shape, np.int32)
        paths = Paths(self._tails, runs, self._finish_cost, self._next_window, tolls, aloft, *results)
        late = shortest_paths(paths) * np.count_nonzero(self.served)
        priced = prices.jobs[self.served].sum() - (prices.slots * self.free).sum()
        return float(priced + (self.supply.T * at_port).sum() + late), paths
