"""The flight model. Its seconds are not yet rounded to steps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ffspt_ros.flight.airspace import Airspace
from ffspt_ros.flight.power import Wind, cruise_w, in_still_air, in_wind, one_in_wind, vertical_s
from ffspt_ros.flight.sky import Sky
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.geometry import distance_table_m, measure, measure_one
from ffspt_ros.model.mission import Mission, Station
from ffspt_ros.model.position import Point

_CACHED_CELLS = 4_000_000


class Leg(NamedTuple):
    via: tuple[Point, ...]
    metres: float
    seconds: float
    wh: float


class FlightModel:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.sky, self.airspace = Sky(mission), Airspace(mission)
        self.aircraft = mission.aircraft_by_drone()
        self._recharging = {machine.id for stage in mission.stages if stage.recharges for machine in stage.machines}
        self._recharging.update(base.id for base in mission.bases)
        self._paths: dict[tuple[bytes, bytes], Paths] = {}

    def leg(self, aircraft: Aircraft, a: Point, b: Point, wind: Wind) -> Leg | None:
        """By the shortest way round the zones; None if there is none, or the wind is too strong for it."""
        via = self.airspace.path(a, b)
        if via is None:
            return None
        leg = self.along(aircraft, (a, *via, b), wind)
        return leg if leg.seconds < math.inf else None

    def along(self, aircraft: Aircraft, points: Sequence[Point], wind: Wind) -> Leg:
        """A leg whose path is given. Its seconds and Wh are infinite if the wind is too strong for it."""
        metres = seconds = wh = 0.0
        for a, b in pairwise(points):
            part_m, course = measure_one(self.mission.frame, a, b)
            part_s, part_wh = one_in_wind(aircraft, part_m, course, wind)
            metres, seconds, wh = metres + part_m, seconds + part_s, wh + part_wh
        extra_s = vertical_s(aircraft) if metres > 0 else 0.0
        return Leg(tuple(points[1:-1]), metres, seconds + extra_s, wh + extra_s * cruise_w(aircraft) / 3600)

    def segments(self, aircraft: Aircraft, points: Sequence[Point], wind: Wind) -> tuple[np.ndarray, ...]:
        """The metres, seconds and Wh of each straight part of a path, without the climb and the descent."""
        where = np.array(points, float)
        metres, course = measure(self.mission.frame, where[:-1], where[1:])
        return metres, *in_wind(aircraft, metres, course, wind)

    def worst_wh(self, aircraft: Aircraft, a: Point, b: Point, wind: Wind, from_s: float, to_s: float) -> float:
        """What the reserve is charged for a leg flown over [from_s, to_s) of a sortie that left in `wind`."""
        via = self.airspace.path(a, b)
        if via is None:
            return math.inf
        winds = {wind, *self.sky.winds_between(from_s, to_s)}
        return max(self.along(aircraft, (a, *via, b), each).wh for each in winds)

    def table(
        self, aircraft: Aircraft, rows: Sequence[Point], columns: Sequence[Point], wind: Wind
    ) -> tuple[np.ndarray, np.ndarray]:
        """[row, column]: the seconds and Wh of each leg, infinite where it cannot be flown.

        Legs far beyond any battery are only about right.
        """
        return self.paths(rows, columns).flown(aircraft, wind)

    def paths(self, rows: Sequence[Point], columns: Sequence[Point]) -> Paths:
        a, b = (np.array(points, float).reshape(-1, 2) for points in (rows, columns))
        key = a.tobytes(), b.tobytes()
        paths = self._paths.get(key) or Paths(self.airspace, a, b)
        if sum(known.metres.size for known in list(self._paths.values())) + paths.metres.size <= _CACHED_CELLS:
            self._paths[key] = paths
        return paths

    @staticmethod
    def hover_wh(aircraft: Aircraft, seconds: float) -> float:
        return aircraft.hover_w * seconds / 3600

    def work_s(self, station: Station, samples: int, used_wh: float) -> float:
        """How long a station works on a drone that brings so many samples, and has used so much since it was full."""
        usual_extra_s = 0.0 if station.id in self._recharging else station.process_s
        extra_s = usual_extra_s if station.extra_s is None else station.extra_s
        charge_s = 3600 * used_wh / station.charge_w if station.charge_w else 0.0
        return station.process_s + extra_s * max(samples - 1, 0) + charge_s


class Paths:
    """The paths from some points to others, which are the same for every aircraft and wind."""

    def __init__(self, airspace: Airspace, rows: np.ndarray, columns: np.ndarray) -> None:
        self._frame, self._rows, self._columns = airspace.mission.frame, rows, columns
        self.metres = distance_table_m(self._frame, rows, columns, airspace.within_m)  # in a straight line
        self.barred, self.via = airspace.paths(rows, columns, self.metres <= airspace.within_m)
        # The paths that go round, as one list of segments.
        self._cells = tuple(np.array(list(self.via), int).reshape(-1, 2).T)
        sizes = np.array([len(via) + 1 for via in self.via.values()], int)
        self._firsts = np.cumsum(sizes) - sizes
        corners = np.array([corner for via in self.via.values() for corner in via]).reshape(-1, 2)
        before = self._firsts - np.arange(len(sizes))
        starts = np.insert(corners, before, rows[self._cells[0]], axis=0)
        ends = np.insert(corners, before + sizes - 1, columns[self._cells[1]], axis=0)
        self._segments = measure(self._frame, starts, ends) if self.via else None

    @cached_property
    def _courses(self) -> np.ndarray:
        return measure(self._frame, self._rows[:, None], self._columns[None])[1]

    def flown(self, aircraft: Aircraft, wind: Wind) -> tuple[np.ndarray, np.ndarray]:
        metres = self.metres
        seconds, wh = in_wind(aircraft, metres, self._courses, wind) if wind.mps else in_still_air(aircraft, metres)
        if self._segments:
            for table, parts in zip((seconds, wh), in_wind(aircraft, *self._segments, wind)):
                table[self._cells] = np.add.reduceat(parts, self._firsts)
        if extra_s := vertical_s(aircraft):
            seconds += extra_s * (metres > 0)
            wh += extra_s * cruise_w(aircraft) / 3600 * (metres > 0)
        seconds[self.barred] = wh[self.barred] = np.inf
        return seconds, wh
