"""Moving drones between bases with no job."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterator

import numpy as np

from ffspt_ros.planning.problem import TRANSFER, Dispatch, Problem, Route, Start
from ffspt_ros.planning.steps import NEVER, first_gap
from ffspt_ros.planning.timetable import Timetable


class Transfers:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._routes: dict[int, list[Route]] = {}

    def routes_from(self, base: int) -> list[Route]:
        """Every transfer from the base that is in range."""
        if base not in self._routes:
            problem = self.problem
            near = np.flatnonzero(problem.hop_wh[base, : problem.base_count] <= problem.range_wh).tolist()
            self._routes[base] = [problem.route(TRANSFER, (base, other)) for other in near if other != base]
        return self._routes[base]

    def _ruled_out(self, timetable: Timetable, drone: int, route: Route) -> int:
        no_landing = timetable.no_landing(drone, route.stations[-1])
        return self.problem.closed[route.stations[0]] | no_landing >> route.arrivals[-1]

    def fits(self, timetable: Timetable, transfer: Dispatch) -> bool:
        return not self._ruled_out(timetable, transfer.drone, transfer.route) >> transfer.depart & 1

    def chains(self, timetable: Timetable, drone: int) -> Iterator[tuple[Start, tuple[Dispatch, ...]]]:
        """The soonest chain of transfers to each base that the drone can reach, the nearest first.

        A drone that starts part charged may come back to its own base, now with a full battery.
        """
        origin = timetable.drones[drone]
        heap: list[tuple[int, float, Start, tuple[Dispatch, ...]]] = [(origin.ready, 0.0, origin, ())]
        soonest = {origin.base: origin.ready} if origin.first_wh >= origin.full_wh else {}
        while heap:
            ready, wh, start, chain = heapq.heappop(heap)
            if chain:
                if ready > soonest[start.base]:
                    continue
                yield start, chain
            for route in self.routes_from(start.base):
                known = soonest.get(route.stations[-1], NEVER)
                if ready + route.duration >= known or not start.can_fly(route):
                    continue
                depart = ready + first_gap(self._ruled_out(timetable, drone, route) >> ready)
                if depart + route.duration < known:
                    after = start.after(route, depart)
                    soonest[after.base] = after.ready
                    longer = (*chain, Dispatch(depart, drone, route))
                    heapq.heappush(heap, (after.ready, wh + route.energy_wh, after, longer))

    def clear_pad(self, timetable: Timetable, base: int) -> Timetable | None:
        """A copy in which parked drones have shifted along, away from a full base, to the nearest free pad."""
        queue: deque[tuple[int, tuple[tuple[int, Route], ...]]] = deque([(base, ())])
        seen = {base}
        while queue:
            at, moves = queue.popleft()
            if timetable.full(at) >= 0:
                cleared = timetable.copy()
                for drone, route in reversed(moves):
                    if (depart := cleared.earliest(drone, route)) >= NEVER:
                        break
                    cleared.book(Dispatch(depart, drone, route))
                else:
                    return cleared
                continue
            parked = sorted((s.ready, d, s) for d, s in enumerate(timetable.drones) if s.base == at and s.ready < NEVER)
            for route in sorted(self.routes_from(at), key=lambda route: route.energy_wh):
                able = [drone for _, drone, start in parked if start.can_fly(route)]
                if able and route.stations[-1] not in seen:
                    seen.add(route.stations[-1])
                    queue.append((route.stations[-1], (*moves, (able[0], route))))
        return None
