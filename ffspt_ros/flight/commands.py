"""The MAVLink commands that a live autopilot and an exported file have in common. It needs no MAVLink library."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

from ffspt_ros.model.autopilot import Actuator, Autopilot
from ffspt_ros.model.position import Point

Firmware = Literal["ardupilot", "px4"]
# MAV_CMD
_CHANGE_SPEED, _SET_SERVO, _SET_ACTUATOR, _GRIPPER, _WINCH = 178, 183, 187, 211, 42_600
_GROUND_SPEED, _BY_LENGTH = 1, 1
_PX4_ACTUATORS = 6


class Command(NamedTuple):
    number: int
    params: tuple[float, ...] = ()
    point: Point | None = None  # with `height_m`, the last three of its seven parameters
    height_m: float = 0.0

    @property
    def seven(self) -> tuple[float, ...]:
        where = () if self.point is None else (self.point[1], self.point[0], self.height_m)
        return *self.params, *[0] * (7 - len(self.params) - len(where)), *where


def change_speed(mps: float) -> Command:
    return Command(_CHANGE_SPEED, (_GROUND_SPEED, mps, -1))  # with the throttle unchanged


def actuate(firmware: Firmware, actuator: Actuator, output: int, *, opens: bool) -> Command:
    if actuator.line_m is not None:
        return Command(_WINCH, (output, _BY_LENGTH, actuator.line_m * (1 if opens else -1), actuator.line_mps))
    if actuator.kind == "gripper":
        return Command(_GRIPPER, (output, 0 if opens else 1))
    pwm = actuator.open_pwm if opens else actuator.closed_pwm
    if firmware == "ardupilot":
        return Command(_SET_SERVO, (output, pwm))
    # PX4 has no servo command. Its actuators go from -1 to 1, and NaN leaves one as it is.
    value = min(max((pwm - 1_500) / 500, -1.0), 1.0)
    return Command(_SET_ACTUATOR, tuple(value if each == output else math.nan for each in range(1, _PX4_ACTUATORS + 1)))


def px4_problem(keys: Autopilot, most: int = _PX4_ACTUATORS) -> str:
    """Why PX4 could not work the mission's actuators; empty if it could."""
    servos = (each for each in (keys.sampler, keys.release) if each and each.kind == "servo")
    highest = max((output for servo in servos for output in servo.outputs), default=0)
    return f"PX4 can set actuators 1 to {most} here, and not output {highest}" if highest > most else ""
