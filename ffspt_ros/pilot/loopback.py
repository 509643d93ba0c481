"""A vehicle with no inertia: it climbs, flies straight lines through the wind, and comes down."""

from __future__ import annotations

import math
from collections.abc import Callable

from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.geometry import towards
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.position import Point
from ffspt_ros.pilot.airframe import Airframe, Line, Wind
from ffspt_ros.pilot.vehicle import INSTANT_S, Berth, Condition, Progress


class LoopbackVehicle:
    """A SimulatedVehicle that is exact at any length of tick.

    A plan rounds each flight up to whole steps, so the vehicle slows down by up to a step to arrive on time, which
    costs nothing. Any longer wait is spent hovering. `luck` draws the factors on a leg's speed and energy.
    """

    descent_s = 0.0  # `fly_to` ends down at the stop

    def __init__(
        self,
        mission: Mission,
        aircraft: Aircraft,
        now_s: float,
        wind_at: Callable[[float], Wind],
        luck: Callable[[], tuple[float, float]],
    ) -> None:
        self.battery, self.used_wh, self.wear = 1.0, 0.0, 1.0
        self.condition, self.progress, self.detail, self.sampler_works = Condition.READY, Progress.DONE, "", True
        self.landed, self.point, self.due_s = True, mission.bases[0].point, math.inf
        self._mission, self._airframe, self._wind_at, self._luck = mission, Airframe(aircraft), wind_at, luck
        self._points = {station.id: station.point for station in mission.stations}
        self._now_s = now_s
        self._from = self._to = self.point
        self._line, self._via = Line(0.0, 0.0, 0.0), False
        self._height = 0.0  # as a share of the cruising height
        self._climb_s = self._left_m = self._descent_s = 0.0  # what is left of each part of the flight
        self._speed_factor = self._drain_factor = self._pace = 1.0
        self._charge_s: float | None = None

    def advance(self, now_s: float) -> None:
        if self.progress is Progress.BUSY:
            self._fly_until(now_s)
        rested_s, self._now_s = now_s - self._now_s, now_s
        if not self.landed:
            self._use(self._airframe.aircraft.hover_w, rested_s)
        elif self._charge_s is not None and self.battery < 1:
            self.battery = min(1.0, max(0.0, self.battery) + (rested_s / self._charge_s if self._charge_s else 1.0))

    def fly_to(self, stop: StopOrder) -> None:
        airframe = self._airframe
        if self.landed or not (self.progress is Progress.BUSY or self._via):
            self._speed_factor, self._drain_factor = self._luck()
        self._via = stop.is_via
        self._from, self._to = self.point, stop.point
        self._line = Line.between(self._mission.frame, self._from, self._to)
        top = 1.0 if self._line.metres else self._height
        self._left_m, self._climb_s = self._line.metres, (top - self._height) * airframe.climb_s
        self._descent_s = 0.0 if stop.is_via else top * airframe.descent_s
        needed_s = self._climb_s + self._cruise_s(self._wind_at(self._now_s)) + self._descent_s
        allowed_s = 0.0 if stop.is_via else min(stop.arrive_s - self._now_s, needed_s + self._mission.time_step_s)
        early = 0 < needed_s < allowed_s * self._speed_factor
        self._pace = needed_s / allowed_s if early else self._speed_factor
        self.landed, self.progress, self._charge_s = False, Progress.BUSY, None
        self._fly_until(self._now_s)

    def descend(self, stop: StopOrder) -> None:
        """It is down already."""

    def sample(self, stop: StopOrder) -> None:
        if not self.sampler_works:
            self.progress, self.detail = Progress.FAILED, "the sampler is jammed"

    def dock(self, berth: Berth) -> None:
        self._stand_at(self._points[berth.station])
        self._charge_s = berth.charge_s
        if berth.charge_s == 0:
            self.battery = 1.0

    def halt(self) -> None:
        self._stand_at(self.point)

    def drain(self, share: float) -> None:
        self.battery = max(0.0, self.battery - share)

    def carry_to(self, station: str, slot: int) -> None:
        self._stand_at(self._points[station])

    def _fly_until(self, until_s: float) -> None:
        """Fly through each change of wind, and stop the clock on arrival."""
        while True:
            wind = self._wind_at(self._now_s)
            needed_s = (self._climb_s + self._cruise_s(wind) + self._descent_s) / self._pace
            if needed_s <= INSTANT_S:
                self._fly(math.inf, wind)
                self.point, self.progress, self.due_s = self._to, Progress.DONE, math.inf
                return
            self.due_s = min(self._now_s + needed_s, wind.until_s)
            if self._now_s >= until_s:
                self.point = towards(self._mission.frame, self._from, self._to, self._line.metres - self._left_m)
                return
            end_s = min(until_s, self.due_s)
            self._fly((end_s - self._now_s) * self._pace, wind)
            self._now_s = end_s

    def _fly(self, seconds: float, wind: Wind) -> None:
        """Spend so many seconds of flight at the model's own pace: on the climb, then the cruise, then the descent."""
        airframe = self._airframe
        climb_s = min(seconds, self._climb_s)
        self._climb_s -= climb_s
        self._height = self._height + climb_s / airframe.climb_s if self._climb_s else self._height
        if self._left_m and not self._climb_s:
            ground_mps, power_w = airframe.cruise(self._line, wind)
            cruise_s = min(seconds - climb_s, self._cruise_s(wind))
            self._left_m = 0.0 if cruise_s == self._cruise_s(wind) else self._left_m - ground_mps * cruise_s
            self._height, seconds = 1.0, seconds - cruise_s
            self._use(power_w, cruise_s)
        descent_s = 0.0 if self._left_m else min(seconds - climb_s, self._descent_s)
        if descent_s > 0:
            self._descent_s -= descent_s
            self._height = self._descent_s / airframe.descent_s
        self._use(airframe.cruise_w, climb_s + descent_s)

    def _cruise_s(self, wind: Wind) -> float:
        if not self._left_m:
            return 0.0
        ground_mps = self._airframe.cruise(self._line, wind)[0]
        return self._left_m / ground_mps if ground_mps else math.inf

    def _use(self, power_w: float, seconds: float) -> None:
        used_wh = power_w * seconds / 3600 * self._drain_factor * self.wear
        self.used_wh += used_wh
        self.battery -= used_wh / self._airframe.aircraft.battery_wh

    def _stand_at(self, point: Point) -> None:
        self.point, self.landed, self.progress, self.due_s = point, True, Progress.DONE, math.inf
        self._height, self._charge_s = 0.0, None
