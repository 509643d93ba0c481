"""The flight model as rates, for a drone that is steered from moment to moment."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ffspt_ros.flight.power import Wind, in_wind
from ffspt_ros.model.aircraft import Aircraft


class Cruise(NamedTuple):
    ground_mps: float  # 0 in a wind that it cannot beat
    wh_per_m: float


def cruise(aircraft: Aircraft, course: float, wind: Wind) -> Cruise:
    """`course` is in radians from north."""
    seconds, wh = map(float, in_wind(aircraft, np.array(1.0), np.array(course), wind))
    return Cruise(1 / seconds, wh) if seconds < math.inf else Cruise(0.0, 0.0)


def full_power_w(aircraft: Aircraft) -> float:
    """Its power in the strongest head wind that does not slow it."""
    spare_mps = (aircraft.max_airspeed_mps or aircraft.speed_mps) - aircraft.speed_mps
    ground_mps, wh_per_m = cruise(aircraft, 0.0, Wind(spare_mps, 0.0))
    return 3600 * ground_mps * wh_per_m
