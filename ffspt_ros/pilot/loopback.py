"""A vehicle with no physics: straight lines, and the mission's own energy model with noise on top."""

from __future__ import annotations

import math
from random import Random

from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.geometry import distance_m, towards
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.position import Point
from ffspt_ros.pilot.vehicle import INSTANT_S
from ffspt_ros.sim.scenario import Noise


class LoopbackVehicle:
    """A SimulatedVehicle that is exact at any length of tick.

    A plan rounds each flight up to whole steps, so the vehicle slows down by up to a step to arrive on time, which
    costs nothing. Any longer wait is spent hovering.
    """

    def __init__(self, mission: Mission, noise: Noise, random: Random, now_s: float) -> None:
        self.battery, self.used_wh, self.wear = 1.0, 0.0, 1.0
        self._mission, self._noise, self._random = mission, noise, random
        self._points = {station.id: station.point for station in mission.stations}
        self._now_s = self._left_s = self._due_s = now_s
        self._from = self._to = mission.bases[0].point
        self._leg_m = self._leg_wh = 0.0
        self._speed_factor = self._drain_factor = 1.0
        self._airborne = False
        self._charge_s: float | None = None

    @property
    def point(self) -> Point:
        if self.done:
            return self._to
        share = (self._now_s - self._left_s) / (self._due_s - self._left_s)
        return towards(self._mission.frame, self._from, self._to, share * self._leg_m)

    @property
    def done(self) -> bool:
        return self._now_s + INSTANT_S >= self._due_s

    @property
    def due_s(self) -> float:
        return math.inf if self.done else self._due_s

    def advance(self, now_s: float) -> None:
        flown_s = max(0.0, min(now_s, self._due_s) - self._now_s)
        rested_s = now_s - self._now_s - flown_s
        self._now_s = now_s
        if self._airborne:
            cruise_wh = self._leg_wh * flown_s / (self._due_s - self._left_s) if flown_s else 0.0
            used_wh = (cruise_wh + self._mission.aircraft.hover_w * rested_s / 3600) * self._drain_factor * self.wear
            self.used_wh += used_wh
            self.battery -= used_wh / self._mission.aircraft.battery_wh
        elif self._charge_s is not None:
            self.battery = min(1.0, max(0.0, self.battery) + (rested_s / self._charge_s if self._charge_s else 1.0))

    def fly_to(self, stop: StopOrder) -> None:
        aircraft, noise = self._mission.aircraft, self._noise
        if self.done:
            self._speed_factor = 1 + self._random.uniform(-noise.speed, noise.speed)
            self._drain_factor = 1 + self._random.uniform(-noise.drain, noise.drain)
        self._from, self._to = self.point, stop.point
        self._leg_m = distance_m(self._mission.frame, self._from, self._to)
        self._leg_wh = self._leg_m / 1000 * aircraft.cruise_wh_per_km
        fastest_s = self._leg_m / (aircraft.speed_mps * self._speed_factor)
        slowest_s = self._leg_m / aircraft.speed_mps + self._mission.time_step_s
        self._left_s = self._now_s
        self._due_s = self._now_s + max(fastest_s, min(stop.arrive_s - self._now_s, slowest_s))
        self._airborne, self._charge_s = True, None

    def sample(self) -> None:
        """It is hovering already."""

    def dock(self, station: str, slot: int, charge_s: float | None) -> None:
        self._stand_at(self._points[station])
        self._charge_s = charge_s
        if charge_s == 0:
            self.battery = 1.0

    def halt(self) -> None:
        self._stand_at(self.point)

    def drain(self, share: float) -> None:
        self.battery = max(0.0, self.battery - share)

    def carry_to(self, station: str, slot: int) -> None:
        self._stand_at(self._points[station])

    def _stand_at(self, point: Point) -> None:
        self._to, self._due_s, self._airborne, self._charge_s = point, self._now_s, False, None
