"""The flight model's answers as tables of steps and Wh, by the planners' numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ffspt_ros.flight.legs import FlightModel
from ffspt_ros.flight.power import CALM, Wind
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.position import Point
from ffspt_ros.planning.steps import NEVER

_ROWS_AT_ONCE = 2048


class Places(NamedTuple):
    """What the tables of every aircraft and wind have in common."""

    model: FlightModel
    step_s: float
    stations: list[Point]
    base_count: int
    sites: list[Point]
    hover_s: list[float]


class Flights:
    """Every leg for one aircraft type in one wind. Given several types, each leg takes the least of them.

    A leg that cannot be flown takes NEVER steps and infinite Wh. Each table is built when it is first read.
    """

    def __init__(self, places: Places, aircraft: Sequence[Aircraft], wind: Wind, range_wh: float) -> None:
        self._places, self._aircraft, self._wind = places, aircraft, wind
        self.range_wh = range_wh  # no drone can use more than this between two fills
        thriftiest = min(aircraft, key=lambda each: each.hover_w)
        self.hover_wh = np.array([places.model.hover_wh(thriftiest, seconds) for seconds in places.hover_s])  # [job]
        self._between: dict[tuple[int, int], tuple[int, float]] = {}

    def _table(self, rows: Sequence[Point], columns: Sequence[Point]) -> tuple[np.ndarray, np.ndarray]:
        model, step_s = self._places.model, self._places.step_s
        steps, wh = np.empty((len(rows), len(columns)), np.int32), np.empty((len(rows), len(columns)))
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            tables = [model.table(each, rows[part], columns, self._wind) for each in self._aircraft]
            seconds, wh[part] = (reduce(np.minimum, own) for own in zip(*tables))
            steps[part] = np.minimum(np.ceil(seconds / step_s - 1e-9), NEVER)
        return steps, wh

    @cached_property
    def _hops(self) -> tuple[np.ndarray, np.ndarray]:
        return self._table(self._places.stations, self._places.stations)

    @cached_property
    def _from_sites(self) -> tuple[np.ndarray, np.ndarray]:
        return self._table(self._places.sites, self._places.stations)

    @cached_property
    def _to_sites(self) -> tuple[np.ndarray, np.ndarray]:
        places = self._places
        if self._wind == CALM:
            return self.site_steps[:, : places.base_count], self.site_wh[:, : places.base_count]
        steps, wh = self._table(places.stations[: places.base_count], places.sites)
        return steps.T, wh.T

    @cached_property
    def hop_steps(self) -> np.ndarray:
        """[station, station]"""
        return self._hops[0]

    @cached_property
    def hop_wh(self) -> np.ndarray:
        return self._hops[1]

    @cached_property
    def out_steps(self) -> np.ndarray:
        """[job, base], from the base to the site."""
        return self._to_sites[0]

    @cached_property
    def out_wh(self) -> np.ndarray:
        return self._to_sites[1]

    @cached_property
    def site_steps(self) -> np.ndarray:
        """[job, station], from the site to the station."""
        return self._from_sites[0]

    @cached_property
    def site_wh(self) -> np.ndarray:
        return self._from_sites[1]

    def among(self, jobs: Sequence[int], others: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The steps and the Wh from each job's site to each other's."""
        sites = self._places.sites
        return self._table([sites[job] for job in jobs], [sites[job] for job in others])

    def between(self, job: int, other: int) -> tuple[int, float]:
        """The steps and the Wh from one job's site to another's."""
        if (job, other) not in self._between:
            model, sites = self._places.model, self._places.sites
            legs = [leg for each in self._aircraft if (leg := model.leg(each, sites[job], sites[other], self._wind))]
            seconds, wh = min([math.inf, *(leg.seconds for leg in legs)]), min([math.inf, *(leg.wh for leg in legs)])
            self._between[job, other] = math.ceil(min(seconds / self._places.step_s - 1e-9, NEVER)), wh
        return self._between[job, other]

    def legs(self, jobs: Sequence[int], stations: Sequence[int]) -> list[tuple[int, float]]:
        """The steps and the Wh of each leg of a sortie."""
        legs = []
        if jobs:
            out, back = (jobs[0], stations[0]), (jobs[-1], stations[1])
            legs.append((self.out_steps.item(out), self.out_wh.item(out)))
            legs += [self.between(*pair) for pair in pairwise(jobs)]
            legs.append((self.site_steps.item(back), self.site_wh.item(back)))
            stations = stations[1:]
        return legs + [(self.hop_steps.item(hop), self.hop_wh.item(hop)) for hop in pairwise(stations)]
