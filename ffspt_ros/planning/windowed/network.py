"""Every sortie as a path through a small layered graph, which is the same at every time step.

Whole paths are never listed. A node is a machine, the stages still to come, and a class of remaining energy that
fixes the onward choices. Jobs that reach the same node from the same base after the same time share one edge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ffspt_ros.planning.reach import Reach
from ffspt_ros.planning.steps import NEVER
from ffspt_ros.planning.transfers import Transfers

# A machine with more energy classes than this has some merged, each taking the wider choice: a relaxation.
_MOST_CLASSES = 12
_MOST_MEMBERS = 6_000_000
_FUZZ_WH = 1e-9


class Network(NamedTuple):
    """Flat arrays, for the kernels.

    Nodes: each base's ready drones; each base's landings; each base's landings that finish a job; the machines,
    later stages first; each base's launches. An edge taken at step t costs `cost + tolls[row, t + offset]`
    and reaches `to` at t + `delay`. Toll rows: see `Rows`.
    """

    bases: int
    stride: int  # no sortie with a job is shorter, so this many steps can be treated at once
    longest: int  # no sortie is longer
    shift: np.ndarray  # [node] fewest steps from a launch; -1 if never reached
    edges: np.ndarray  # [node + 1] where each node's edges begin
    to: np.ndarray
    delay: np.ndarray
    row: np.ndarray
    offset: np.ndarray
    opens: np.ndarray  # the edge is of use from this step
    closes: np.ndarray  # until this one
    wh: np.ndarray
    members: np.ndarray  # [edge + 1] where each edge's jobs begin; only launch edges have any
    member_job: np.ndarray
    member_wh: np.ndarray
    transfers: np.ndarray  # [base + 1] where each base's transfers begin
    transfer_to: np.ndarray
    transfer_flight: np.ndarray
    transfer_duration: np.ndarray
    transfer_wh: np.ndarray
    process: np.ndarray  # [station]
    fills: np.ndarray  # [station]


class Rows:
    """The toll table's rows: first an arrival at each station, then these."""

    def __init__(self, stations: int, bases: int) -> None:
        self.departure = stations  # one for each base
        self.free = stations + bases
        self.finish = self.free + 1
        self.timed = self.finish + 1  # one for each job with a window or a target, by arrival at its site


class TooLargeError(Exception):
    """The mission is too large to price."""


class _Classes(NamedTuple):
    least_wh: np.ndarray  # rising: the energy needed on arrival to be in each class
    first_node: int

    def node_for(self, left_wh: np.ndarray) -> np.ndarray:
        """-1 where the energy is too little."""
        index = np.searchsorted(self.least_wh, left_wh + _FUZZ_WH, side="right") - 1
        return np.where(index < 0, -1, self.first_node + index)


class Builder:
    def __init__(self, reach: Reach) -> None:
        self.reach, problem = reach, reach.problem
        self.flights = reach.flights
        self.problem, bases = problem, range(problem.base_count)
        self.rows = Rows(len(problem.stations), len(bases))
        is_timed = (problem.earliest > 0) | (problem.latest < NEVER) | (problem.target_weight > 0)
        self.timed = np.flatnonzero(is_timed & reach.possible)
        # Each node's edges, as (to, delay, row, offset, wh).
        self.nodes: list[list[tuple[int, int, int, int, float]]] = [[] for _ in bases]
        self.nodes += [[(b, problem.process[b], b, 0, 0.0)] for b in bases]
        self.nodes += [[(len(bases) + b, 0, self.rows.finish, problem.process[b], 0.0)] for b in bases]
        landings = {b: _Classes(np.zeros(1), 2 * len(bases) + b) for b in bases if problem.closed[b] != -1}
        self._layers: dict[tuple[int, ...], dict[int, _Classes]] = {(): landings}
        # False once a sortie that takes no time has been given one step, which the bound cannot allow for.
        self.is_relaxation = True
        self.network = self._build()

    def _layer(self, visits: tuple[int, ...]) -> dict[int, _Classes]:
        if visits not in self._layers:
            onward, layer = self._layer(visits[1:]), self.reach.layer(visits)
            usable = layer.stations[np.isfinite(layer.need_wh)].tolist()
            self._layers[visits] = {machine: self._add_machine(machine, onward) for machine in usable}
        return self._layers[visits]

    def _add_machine(self, machine: int, onward: dict[int, _Classes]) -> _Classes:
        problem, first_node = self.problem, len(self.nodes)
        wh, steps = self.flights.hop_wh[machine], self.flights.hop_steps[machine] + problem.stay[machine]
        near = {station: classes for station, classes in onward.items() if wh[station] <= self.flights.range_wh}
        if problem.fills[machine]:
            least_wh, most_wh = np.zeros(1), np.full(1, self.flights.range_wh)
        else:
            needs = np.unique(np.concatenate([wh[station] + classes.least_wh for station, classes in near.items()]))
            needs = needs[needs <= self.flights.range_wh + _FUZZ_WH]
            parts = np.array_split(needs, min(len(needs), _MOST_CLASSES))
            least_wh, most_wh = np.array([part[0] for part in parts]), np.array([part[-1] for part in parts])
        targets = {station: classes.node_for(most_wh - wh[station]).tolist() for station, classes in near.items()}
        before: set[tuple[int, int, int, int, float]] = set()
        for k in range(len(least_wh)):
            edges = {(to[k], steps.item(s), machine, 0, wh.item(s)) for s, to in targets.items() if to[k] >= 0}
            # A class that only adds choices to the one below it points there for the rest.
            inherits = [(len(self.nodes) - 1, 0, self.rows.free, 0, 0.0)] if k and before <= edges else []
            self.nodes.append(inherits + sorted(edges - before if inherits else edges))
            before = edges
        return _Classes(least_wh, first_node)

    def _launches(self, base: int, groups: dict[tuple[int, ...], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """A row of (timed job or -1, node, delay, job) for each way from the base to a first station, and its Wh."""
        problem = self.problem
        rows, energies = [np.empty((0, 4), np.int64)], [np.empty(0)]
        for visits, members in groups.items():
            jobs = members[self.reach.in_range[members, base]]
            out_wh = self.flights.out_wh[jobs, base] + self.flights.hover_wh[jobs]
            leaves_site = self.flights.out_steps[jobs, base] + problem.work[jobs]
            timed = np.where(np.isin(jobs, self.timed), jobs, -1)
            for station, classes in self._layer(visits).items():
                if problem.still.hop_wh[base, station] > self.flights.range_wh + _FUZZ_WH:
                    continue
                wh, steps = out_wh + self.flights.site_wh[jobs, station], self.flights.site_steps[jobs, station]
                node = classes.node_for(self.flights.range_wh - wh)
                fits = (node >= 0) & ((steps <= problem.max_hold[jobs]) | (not visits))
                rows.append(np.column_stack([timed, node, leaves_site + steps, jobs])[fits])
                energies.append(wh[fits])
        table = np.concatenate(rows)
        order = np.lexsort(table.T[2::-1])
        return table[order], np.concatenate(energies)[order]

    def _build(self) -> Network:
        problem, bases = self.problem, self.problem.base_count
        lists: dict[tuple[int, ...], list[int]] = {}
        for job in np.flatnonzero(self.reach.possible).tolist():
            lists.setdefault(problem.visits[job], []).append(job)
        groups = {visits: np.array(jobs) for visits, jobs in lists.items()}
        for visits in groups:
            self._layer(visits)
        inner = np.array([edge for edges in self.nodes for edge in edges])
        counts = [len(edges) for edges in self.nodes]
        always = np.tile([0, np.iinfo(np.int32).max], (len(inner), 1))
        tables = [np.column_stack([inner[:, :4].astype(np.int64), always, np.zeros(len(inner), np.int64)])]
        member_job, member_wh = [], []
        for base in range(bases):
            launches, wh = self._launches(base, groups)
            member_job.append(launches[:, 3])
            member_wh.append(wh)
            if sum(map(len, member_job)) > _MOST_MEMBERS:
                raise TooLargeError
            heads = np.flatnonzero(np.diff(launches[:, :3], axis=0, prepend=-2).any(axis=1))
            timed, node, delay, job = launches[heads].T
            lead = np.where(timed < 0, 0, self.flights.out_steps[job, base])
            row = np.where(timed < 0, self.rows.free, self.rows.timed + np.searchsorted(self.timed, job))
            window = (problem.earliest[job] - lead, problem.latest[job] - lead)
            tables.append(np.column_stack([node, delay, row, lead, *window, np.diff(heads, append=len(launches))]))
            counts.append(len(heads))
        to, delay, row, offset, opens, closes, sizes = np.concatenate(tables).T.copy()
        edges = np.cumsum([0, *counts])
        shift, latest = _steps_from_launch(edges, to, delay, bases)
        for base in np.flatnonzero(shift[:bases] == 0).tolist():
            self.is_relaxation = False
            delay[edges[bases + base]] = 1
        finder = Transfers(problem)
        moves = [[(b, end) for end in finder.ends_from(b) if problem.closed[end] != -1] for b in range(bases)]
        origin, end = np.array([hop for own in moves for hop in own], np.int64).reshape(-1, 2).T.copy()
        flight = self.flights.hop_steps[origin, end].astype(np.int64)
        duration = flight + np.array(problem.process)[end]
        self.is_relaxation &= bool(duration.all())
        return Network(
            bases=bases,
            stride=int(np.maximum(shift[:bases][shift[:bases] >= 0], 1).min(initial=16)),
            longest=1 + int(max(latest.max(), duration.max(initial=0))),
            shift=shift,
            edges=edges,
            to=to,
            delay=delay,
            row=row,
            offset=offset,
            opens=opens,
            closes=closes,
            wh=np.concatenate([inner[:, 4], np.zeros(len(to) - len(inner))]),
            members=np.concatenate([[0], np.cumsum(sizes)]),
            member_job=np.concatenate(member_job),
            member_wh=np.concatenate(member_wh),
            transfers=np.cumsum([0, *map(len, moves)]),
            transfer_to=end,
            transfer_flight=flight,
            transfer_duration=np.maximum(duration, 1),
            transfer_wh=self.flights.hop_wh[origin, end],
            process=np.array(problem.process, np.int64),
            fills=np.array(problem.fills),
        )


def _steps_from_launch(edges: np.ndarray, to: np.ndarray, delay: np.ndarray, bases: int) -> tuple[np.ndarray, ...]:
    """The fewest steps from a launch to each node (-1 if it is never reached), and the most."""
    nodes, never = len(edges) - 1, np.iinfo(np.int32).max
    fewest, most = np.full(nodes, never, np.int64), np.zeros(nodes, np.int64)
    fewest[-bases:] = 0
    for node in range(nodes - 1, bases - 1, -1):
        if fewest[node] < never:
            own = slice(edges[node], edges[node + 1])
            np.minimum.at(fewest, to[own], fewest[node] + delay[own])
            np.maximum.at(most, to[own], most[node] + delay[own])
    return np.where(fewest < never, fewest, -1), most
