"""Flies one Gazebo model by velocity commands, from the odometry and battery that Gazebo reports."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto

from ffspt_ros.gazebo.battery import BatterySwitches
from ffspt_ros.gazebo.layout import LANDED_M, Layout, Position
from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.position import Point
from ffspt_ros.pilot.vehicle import Berth, Condition, Progress

_CLIMB_MPS = 4.0
# A plan allows no time to climb and slow down, so the top speed is above the mission's.
_TOP_SPEED = 1.3
_GAIN_PER_S = 1.0
# The last metres take this much longer than they would at full speed.
_BRAKING_S = 2.0
_CLEAR_OF_DECK_M = LANDED_M + 1.5
_SAMPLING_M, _FLOATING_M = 1.0, 0.3
_OVERHEAD_M, _DOWN_M = 2.0, 0.3
_STALE_S = 2.0


class _Task(Enum):
    CRUISE = auto()
    SAMPLE = auto()
    LAND = auto()
    CARRIED = auto()


@dataclass(frozen=True)
class Command:
    velocity_mps: Position  # in the model's own frame
    draining: bool
    charging: bool


class GazeboVehicle:
    """A SimulatedVehicle. Feed it `sense_pose` and `switches.sense`, and send on its `command`."""

    due_s = math.inf
    descent_s = 0.0  # it comes down in the time of the work

    def __init__(self, aircraft: Aircraft, layout: Layout, cruise_m: float) -> None:
        self.used_wh, self.wear, self.progress = 0.0, 1.0, Progress.BUSY
        self.condition, self.detail, self.sampler_works = Condition.READY, "", True
        self.switches = BatterySwitches()
        self._aircraft, self._layout, self._cruise_m = aircraft, layout, cruise_m
        self._position: Position | None = None
        self._yaw = 0.0
        self._now_s = self._sensed_s = 0.0
        self._task, self._goal, self._arrive_s = _Task.LAND, (0.0, 0.0, 0.0), 0.0

    @property
    def point(self) -> Point | None:
        return self._position and self._layout.chart.from_metres(self._position[:2])

    @property
    def battery(self) -> float:
        return self.switches.level

    @property
    def landed(self) -> bool:
        return self._task in (_Task.LAND, _Task.CARRIED)

    def sense_pose(self, position: Position, yaw: float) -> None:
        if self._position and self._task is _Task.CRUISE:
            self._use(math.dist(position[:2], self._position[:2]) / 1000 * self._aircraft.cruise_wh_per_km)
        self._position, self._yaw, self._sensed_s = position, yaw, self._now_s

    def advance(self, now_s: float) -> None:
        passed_s, self._now_s = now_s - self._now_s, now_s
        self.switches.advance(passed_s)
        waiting = self._task is _Task.CRUISE and self.progress is Progress.DONE and now_s > self._arrive_s
        if self._task is _Task.SAMPLE or waiting:
            self._use(self._aircraft.hover_w * passed_s / 3600)
        if self.progress is Progress.BUSY and self._overhead and (self._task is _Task.CRUISE or self._down):
            self.progress = Progress.DONE

    def command(self) -> Command:
        east, north, up = self._velocity_mps()
        cos, sin = math.cos(self._yaw), math.sin(self._yaw)
        velocity = (cos * east + sin * north, cos * north - sin * east, up)
        return Command(velocity, self.switches.draining, self.switches.may_charge and self._down)

    def fly_to(self, stop: StopOrder) -> None:
        self._begin(_Task.CRUISE, (*self._layout.chart.to_metres(stop.point), self._cruise_m))
        self._arrive_s = stop.arrive_s

    def descend(self, stop: StopOrder) -> None:
        """It lets its samples down to a machine from where it hovers."""
        if stop.is_site:
            self._begin(_Task.SAMPLE, (*self._goal[:2], _SAMPLING_M))

    def sample(self, stop: StopOrder) -> None:
        self.progress = Progress.DONE if self.sampler_works else Progress.FAILED

    def dock(self, berth: Berth) -> None:
        self._begin(_Task.LAND, self._layout.pad(berth.station, berth.slot), berth.charge_s)

    def halt(self) -> None:
        self._begin(_Task.LAND, (*(self._position or self._goal)[:2], _FLOATING_M))

    def drain(self, share: float) -> None:
        self.switches.lose(share)

    def carry_to(self, station: str, slot: int) -> None:
        self._begin(_Task.CARRIED, self._layout.pad(station, slot))

    def _begin(self, task: _Task, goal: Position, charge_s: float | None = None) -> None:
        self._task, self._goal, self._arrive_s, self.progress = task, goal, -math.inf, Progress.BUSY
        self.switches.plug_in(charge_s)

    def _use(self, model_wh: float) -> None:
        self.used_wh += model_wh * self.wear
        self.switches.use(model_wh * self.wear / self._aircraft.battery_wh)

    @property
    def _overhead(self) -> bool:
        return self._position is not None and math.dist(self._position[:2], self._goal[:2]) <= _OVERHEAD_M

    @property
    def _down(self) -> bool:
        return self._position is not None and math.dist(self._position, self._goal) <= _DOWN_M

    def _velocity_mps(self) -> Position:
        """Up until clear of the deck, across just in time, and down once overhead. With no odometry, it holds still."""
        if self._position is None or self._now_s - self._sensed_s > _STALE_S:
            return 0.0, 0.0, 0.0
        east, north, up = (goal - here for goal, here in zip(self._goal, self._position))
        away_m, height_m = math.hypot(east, north), self._position[2]
        speed_mps = min(_TOP_SPEED * self._aircraft.speed_mps, _GAIN_PER_S * away_m)
        if (left_s := self._arrive_s - self._now_s - _BRAKING_S) > 0:
            speed_mps = min(speed_mps, away_m / left_s)
        if not self._overhead:
            up = max(up, _CLEAR_OF_DECK_M + 1 - height_m)
            speed_mps *= height_m >= _CLEAR_OF_DECK_M
        share = speed_mps / away_m if away_m else 0.0
        return east * share, north * share, max(-_CLIMB_MPS, min(_CLIMB_MPS, 1.5 * _GAIN_PER_S * up))
