"""How a simulated multicopter flies in wind.

This is the simulator's own arithmetic, by vectors. It shares nothing with `flight`, so that it can prove that wrong.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.geometry import Chart
from ffspt_ros.model.position import Frame, Point


class Wind(NamedTuple):
    """The air's velocity."""

    east_mps: float = 0.0
    north_mps: float = 0.0
    until_s: float = math.inf  # when it next changes


class Line(NamedTuple):
    """A straight track: its length, and the unit vector that it starts along."""

    metres: float
    east: float
    north: float

    @classmethod
    def between(cls, frame: Frame, a: Point, b: Point) -> Line:
        east, north = (b[0] - a[0], b[1] - a[1]) if frame == "local" else Chart(frame, a).to_metres(b)
        metres = math.hypot(east, north)
        return cls(metres, east / metres, north / metres) if metres else cls(0.0, 0.0, 0.0)


class Airframe:
    def __init__(self, aircraft: Aircraft) -> None:
        self.aircraft = aircraft
        self.cruise_w = aircraft.cruise_wh_per_km * aircraft.speed_mps * 3.6
        self.climb_s = aircraft.altitude_m / aircraft.climb_mps
        self.descent_s = aircraft.altitude_m / aircraft.descent_mps + aircraft.overhead_s
        self._top_mps = aircraft.max_airspeed_mps or aircraft.speed_mps
        by_cube_w = self.cruise_w * (self._top_mps / aircraft.speed_mps) ** 3
        self._top_w = by_cube_w if aircraft.max_power_w is None else aircraft.max_power_w

    def cruise(self, line: Line, wind: Wind) -> tuple[float, float]:
        """Its ground speed and power. In a wind that it cannot beat, it stands still at full power."""
        wanted_mps, top_mps = self.aircraft.speed_mps, self._top_mps
        air_mps = math.hypot(wanted_mps * line.east - wind.east_mps, wanted_mps * line.north - wind.north_mps)
        if air_mps <= wanted_mps + 1e-9:
            return wanted_mps, self.cruise_w
        if air_mps <= top_mps:
            share = (air_mps - wanted_mps) / (top_mps - wanted_mps)
            return wanted_mps, self.cruise_w + share * (self._top_w - self.cruise_w)
        # The ground speed at which the air passes at the top airspeed: a root of |speed * line - wind| = top.
        along_mps = line.east * wind.east_mps + line.north * wind.north_mps
        square = along_mps**2 + top_mps**2 - wind.east_mps**2 - wind.north_mps**2
        ground_mps = along_mps + math.sqrt(square) if square > 0 else 0.0
        return min(max(ground_mps, 0.0), wanted_mps), self._top_w
