"""Algorithm 3, the candidate generator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ffspt_ros.planning.paper.schedule import Kind, Resource, Schedule, turnaround
from ffspt_ros.planning.problem import TRANSFER, Route
from ffspt_ros.planning.steps import NEVER, span, starts_touching
from ffspt_ros.planning.timetable import outside_window

# A finer grid, a wider window or more bases than these allow get evenly spaced departures.
_MOST_FOR_A_PATH = 128
_MOST_TRANSFERS = 4096


class Candidates(NamedTuple):
    """One candidate for each departure of a route."""

    kind: Kind
    route: Route
    departs: np.ndarray


def generate_candidates(schedule: Schedule, routes: Sequence[Route], window: range) -> list[Candidates]:
    """Each route at each departure in the window, less those that no solution could use."""
    problem = schedule.problem

    @cache
    def blocked(station: int) -> int:
        """The steps at which nothing can arrive."""
        if station < problem.base_count:
            return problem.closed[station] | span(0, schedule.lands_from[station])
        return problem.closed[station] | starts_touching(_used_up(schedule, (station, None)), problem.process[station])

    allowed = []
    for route in routes:
        ruled_out = problem.closed[route.stations[0]]
        for station, arrival in zip(route.stations[1:], route.arrivals[1:]):
            ruled_out |= blocked(station) >> arrival
        if route.job != TRANSFER:
            ruled_out |= outside_window(problem, route.job) >> route.lead
        steps = span(window.start, window.stop) & span(0, NEVER - 1) & ~ruled_out
        allowed += [(kind, route, steps) for kind in schedule.kinds if kind.can_fly(route)]

    usable = _with_a_drone(schedule, allowed)
    transfers = sum(route.job == TRANSFER for _, route, _ in usable)
    for_a_transfer = min(_MOST_FOR_A_PATH, max(4, _MOST_TRANSFERS // max(transfers, 1)))
    return [
        Candidates(kind, route, _spaced(steps, window, for_a_transfer if route.job == TRANSFER else _MOST_FOR_A_PATH))
        for kind, route, steps in usable
    ]


def _used_up(schedule: Schedule, resource: Resource) -> int:
    steps, room = schedule.room(resource)
    ends = np.append(steps[1:], NEVER)
    return sum(span(start, end) for start, end in zip(steps[room <= 0].tolist(), ends[room <= 0].tolist()))


def _with_a_drone(schedule: Schedule, allowed: list[tuple[Kind, Route, int]]) -> list[tuple[Kind, Route, int]]:
    """Only the departures for which a drone is ready, or could be brought by another candidate."""
    origins = {(route.stations[0], kind) for kind, route, _ in allowed}
    ready = {origin: ~_used_up(schedule, origin) for origin in origins}
    before = None
    while ready != before:
        before = dict(ready)
        for kind, route, steps in allowed:
            steps &= ready[route.stations[0], kind]
            if steps and (end := (route.stations[-1], kind.charged)) in ready:
                ready[end] |= span((steps & -steps).bit_length() - 1 + turnaround(route))
    return [(kind, route, left) for kind, route, steps in allowed if (left := steps & ready[route.stations[0], kind])]


def _spaced(steps: int, window: range, most: int) -> np.ndarray:
    bits = np.frombuffer((steps >> window.start).to_bytes(len(window) // 8 + 1, "little"), np.uint8)
    departs = window.start + np.flatnonzero(np.unpackbits(bits, bitorder="little"))
    stride = math.ceil((departs[-1] + 1 - departs[0]) / most)
    return departs[np.diff(departs // stride, prepend=-1) > 0]
