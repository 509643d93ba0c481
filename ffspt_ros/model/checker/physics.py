"""The checker's own seconds and Wh for a leg."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any

from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.conditions import Spell
from ffspt_ros.model.position import Frame, Point

Segment = tuple[float, float]  # metres, and the initial course in degrees


@cache
def ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def segments_of(frame: Frame, points: Sequence[Point]) -> list[Segment]:
    if frame == "local":
        return [(math.dist(a, b), math.degrees(math.atan2(b[0] - a[0], b[1] - a[1]))) for a, b in pairwise(points)]
    return [(metres, course) for course, _, metres in (ellipsoid().inv(*a, *b) for a, b in pairwise(points))]


def fly(aircraft: Aircraft, segments: list[Segment], weather: Spell | None) -> tuple[float, float]:
    """Seconds before rounding, and Wh. Both are infinite if the aircraft makes no way on some segment."""
    cruise_w = aircraft.cruise_wh_per_km * 3.6 * aircraft.speed_mps
    seconds = joules = 0.0
    for metres, course in segments:
        if metres > 0:
            ground_mps, watts = _in_wind(aircraft, course, weather) if weather else (aircraft.speed_mps, cruise_w)
            if ground_mps <= 0:
                return math.inf, math.inf
            seconds, joules = seconds + metres / ground_mps, joules + watts * metres / ground_mps
    if not seconds:
        return 0.0, 0.0
    vertical_s = aircraft.altitude_m * (1 / aircraft.climb_mps + 1 / aircraft.descent_mps) + aircraft.overhead_s
    return seconds + vertical_s, (joules + vertical_s * cruise_w) / 3600


def _in_wind(aircraft: Aircraft, course: float, weather: Spell) -> tuple[float, float]:
    """The ground speed and the power."""
    cruise_mps, cruise_w = aircraft.speed_mps, aircraft.cruise_wh_per_km * 3.6 * aircraft.speed_mps
    most_mps = aircraft.max_airspeed_mps or cruise_mps
    off_the_nose = math.radians(weather.wind_from_deg - course)
    head, cross = weather.wind_mps * math.cos(off_the_nose), weather.wind_mps * math.sin(off_the_nose)
    if abs(cross) > most_mps:
        return 0.0, math.inf
    ground_mps = min(cruise_mps, math.sqrt(most_mps**2 - cross**2) - head)
    air_mps = math.hypot(ground_mps + head, cross)
    if air_mps <= cruise_mps or most_mps == cruise_mps:
        return ground_mps, cruise_w
    most_w = cruise_w * (most_mps / cruise_mps) ** 3 if aircraft.max_power_w is None else aircraft.max_power_w
    share = (air_mps - cruise_mps) / (most_mps - cruise_mps)
    return ground_mps, (1 - share) * cruise_w + share * most_w
