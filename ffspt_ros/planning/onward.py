"""The legs that lead on from each site and station, the most promising first."""

from __future__ import annotations

import numpy as np

from ffspt_ros.planning.flights import Flights
from ffspt_ros.planning.reach import Reach
from ffspt_ros.planning.steps import NEVER

# station, flight Wh, flight steps; then from take-off, the least: Wh to the next fill, Wh and steps to the end.
Leg = tuple[int, float, int, float, float, float]
_CACHED_SITES = 4096


class Onward:
    """The legs are those of `flights`. What is left after each is as `reach` has it, which may be too little."""

    def __init__(self, reach: Reach, flights: Flights | None = None) -> None:
        self.reach, self.problem, self.flights = reach, reach.problem, flights or reach.flights
        self._from_station: dict[tuple[int, tuple[int, ...]], list[Leg]] = {}
        self._from_site: dict[int, list[Leg]] = {}

    def _legs(self, wh: np.ndarray, steps: np.ndarray, visits: tuple[int, ...], most_steps: int) -> list[Leg]:
        problem, layer = self.problem, self.reach.layer(visits)
        wh, steps = wh[layer.stations], steps[layer.stations]
        usable = np.flatnonzero((wh + layer.need_wh <= self.flights.range_wh) & (steps <= most_steps))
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
            legs = self._legs(self.flights.hop_wh[station], self.flights.hop_steps[station], visits, NEVER)
            self._from_station[station, visits] = legs
        return legs

    def from_site(self, job: int) -> list[Leg]:
        legs = self._from_site.get(job)
        if legs is None:
            problem, visits = self.problem, self.problem.visits[job]
            if len(self._from_site) >= _CACHED_SITES:
                self._from_site.clear()
            most_steps = problem.max_hold[job] if visits else NEVER
            legs = self._legs(self.flights.site_wh[job], self.flights.site_steps[job], visits, most_steps)
            self._from_site[job] = legs
        return legs
