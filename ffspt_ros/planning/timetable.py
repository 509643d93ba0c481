"""Who uses each slot and pad, step by step, as sorties are booked one after another."""

from __future__ import annotations

import copy
from collections.abc import Iterable

from ffspt_ros.planning.problem import TRANSFER, Dispatch, Problem, Route
from ffspt_ros.planning.steps import NEVER, first_gap, span, starts_touching


class Timetable:
    """Each drone keeps the pad that it last landed on for good, unless told when it will leave.

    So the sorties booked are a feasible plan at every moment, as long as each was given an allowed departure
    and `overbooked` is false. A drone's sorties are booked in the order that it flies them.
    """

    def __init__(self, problem: Problem, dispatches: Iterable[Dispatch] = ()) -> None:
        self.problem = problem
        self.drones = list(problem.starts)
        self.dispatches: list[Dispatch] = []
        # Whether a drone has stayed on a pad past the time that it gave, and another needed that pad.
        self.overbooked = False
        # levels[station][k]: the steps at which more than k slots are in use.
        self.levels: list[list[int]] = [[] for _ in problem.stations]
        # The steps at which each machine cannot begin new work.
        self.blocked = list(problem.closed)
        self._leaves = [NEVER] * len(self.drones)
        for station, start, end, slots in problem.holds:
            for _ in range(min(slots, problem.capacity[station])):
                self._take(station, span(start, end))
        for drone in self.drones:
            self._take(drone.base, span(drone.arrive))
        for dispatch in dispatches:
            self.book(dispatch)

    def copy(self) -> Timetable:
        twin = copy.copy(self)
        twin.drones, twin.dispatches = list(self.drones), list(self.dispatches)
        twin.levels, twin.blocked = [list(levels) for levels in self.levels], list(self.blocked)
        twin._leaves = list(self._leaves)
        return twin

    def full(self, station: int, spare: int = 0) -> int:
        """The steps at which the station has no free slot, even with `spare` more."""
        levels, top = self.levels[station], self.problem.capacity[station] - 1 + spare
        return levels[top] if top < len(levels) else 0

    def no_landing(self, drone: int, base: int, leaves: int = NEVER) -> int:
        """The steps at which the drone, on its next sortie, cannot land at a base and stay until `leaves`."""
        full = self.full(base)
        if self.drones[drone].base == base:  # it will have left its own pad
            own = span(self.drones[drone].arrive, self._leaves[drone])
            full = (full & ~own) | self.full(base, spare=1)
        if leaves < NEVER:
            taken = starts_touching(full, self.problem.process[base]) | span(0, (full & span(0, leaves)).bit_length())
        else:
            taken = -1 if full < 0 else (1 << full.bit_length()) - 1
        return taken | self.problem.closed[base]

    def no_departure(self, route: Route) -> int:
        """The steps at which the route cannot leave, for its machines, its job's window or a closed base."""
        problem = self.problem
        steps = problem.closed[route.stations[0]] | problem.closed[route.stations[-1]] >> route.arrivals[-1]
        for machine, arrival in zip(route.stations[1:-1], route.arrivals[1:-1]):
            steps |= self.blocked[machine] >> arrival
        if route.job != TRANSFER:
            steps |= outside_window(problem, route.job) >> route.lead
        return steps

    def earliest(self, drone: int, route: Route, not_before: int = 0, leaves: int = NEVER) -> int:
        """The first step at which the drone can leave on the route; NEVER if it cannot fly it."""
        start = self.drones[drone]
        if route.stations[0] != start.base or not start.can_fly(route):
            return NEVER
        steps = self.no_departure(route) | self.no_landing(drone, route.stations[-1], leaves) >> route.arrivals[-1]
        ready = max(start.ready, not_before)
        return min(ready + first_gap(steps >> ready), NEVER)

    def book(self, dispatch: Dispatch, leaves: int = NEVER) -> None:
        """Add a sortie. `leaves` is when the drone is expected to leave the base that it lands at."""
        depart, drone, route = dispatch
        self.expect(drone, depart)
        for machine, arrival in zip(route.stations[1:-1], route.arrivals[1:-1]):
            self._take(machine, span(depart + arrival, depart + arrival + self.problem.process[machine]))
        start = self.drones[drone] = self.drones[drone].after(route, depart)
        self._leaves[drone] = max(leaves, start.ready)
        self._take(start.base, span(start.arrive, self._leaves[drone]))
        self.dispatches.append(dispatch)

    def expect(self, drone: int, leaves: int) -> None:
        """Change until when the drone keeps its present pad."""
        start, before = self.drones[drone], self._leaves[drone]
        leaves = self._leaves[drone] = max(leaves, start.arrive)
        if leaves > before:
            self.overbooked |= bool(self.full(start.base) & span(before, leaves))
            self._take(start.base, span(before, leaves))
        elif leaves < before:
            self._free(start.base, span(leaves, before))

    def _take(self, station: int, steps: int) -> None:
        levels = self.levels[station]
        for k, level in enumerate(levels):
            if not steps:
                break
            levels[k], steps = level | steps, level & steps
        if steps:
            levels.append(steps)
        if station >= self.problem.base_count:
            taken = starts_touching(self.full(station), self.problem.process[station])
            self.blocked[station] = self.problem.closed[station] | taken

    def _free(self, base: int, steps: int) -> None:
        levels = self.levels[base]
        for k, above in enumerate([*levels[1:], 0][: len(levels)]):
            levels[k] = (levels[k] & ~steps) | (above & steps)


def outside_window(problem: Problem, job: int) -> int:
    """The steps at which no drone may arrive at the job's site."""
    earliest = problem.earliest.item(job)
    return span(0, earliest) | span(problem.latest.item(job) + 1)
