"""What differs between autopilots."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

from ffspt_ros.flight.commands import Command, Firmware
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.autopilot import Autopilot
from ffspt_ros.model.position import Point


class Dialect(Protocol):
    firmware: Firmware
    estimator: str  # the message with its estimator's flags
    flying_modes: tuple[int, ...]  # those in which it obeys; it is armed in the first
    land_mode: int
    return_mode: int
    parameters: tuple[str, ...]  # that `problems` reads
    battery_reset: Command | None  # tells a gauge that only counts that its battery is full

    def mode_name(self, mode: int) -> str: ...

    def engage(self) -> Command:
        """Go into the first of `flying_modes`."""

    def take_off(self, amsl_m: float, home_amsl_m: float) -> Command: ...

    def go(self, point: Point, amsl_m: float, speed_mps: float) -> tuple[Command, ...]: ...

    def value(self, parameter: Any) -> float:
        """Of a PARAM_VALUE."""

    def problems(self, values: Mapping[str, float], aircraft: Aircraft, keys: Autopilot, source: int) -> Iterator[str]:
        """What in its parameters keeps it from flying the mission, for a ground station with this system id."""
