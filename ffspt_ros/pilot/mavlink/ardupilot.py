"""ArduCopter, flown in GUIDED."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from ffspt_ros.flight.commands import Command, Firmware, change_speed
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.autopilot import Autopilot
from ffspt_ros.model.position import Point

# The actions of each failsafe that bring it home. The others do nothing, or land it in the sea.
_LINK_RETURNS, _BATTERY_RETURNS = (1, 2, 3, 4, 6), (2, 3, 4, 6)
_CEILING, _POLYGONS = 1, 4  # bits of FENCE_TYPE


class ArduPilot:
    firmware: Firmware = "ardupilot"
    estimator = "EKF_STATUS_REPORT"
    flying_modes: tuple[int, ...] = (mav.COPTER_MODE_GUIDED,)
    land_mode = mav.COPTER_MODE_LAND
    return_mode = mav.COPTER_MODE_RTL
    parameters: tuple[str, ...] = (
        *("FS_GCS_ENABLE", "SYSID_MYGCS", "WPNAV_SPEED"),
        *("BATT_FS_LOW_ACT", "BATT_LOW_VOLT", "BATT_LOW_MAH", "BATT_CAPACITY"),
        *("FENCE_ENABLE", "FENCE_TYPE", "FENCE_ALT_MAX"),
    )
    battery_reset: Command | None = Command(mav.MAV_CMD_BATTERY_RESET, (1, 100))

    def mode_name(self, mode: int) -> str:
        entry = mav.enums["COPTER_MODE"].get(mode)
        return entry.name.removeprefix("COPTER_MODE_") if entry else f"mode {mode}"

    def engage(self) -> Command:
        return Command(mav.MAV_CMD_DO_SET_MODE, (mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, mav.COPTER_MODE_GUIDED))

    def take_off(self, amsl_m: float, home_amsl_m: float) -> Command:
        return Command(mav.MAV_CMD_NAV_TAKEOFF, (0, 0, 0, 0, 0, 0, amsl_m - home_amsl_m))

    def go(self, point: Point, amsl_m: float, speed_mps: float) -> tuple[Command, ...]:
        """Without its flag to change mode, a target is refused once a pilot or a failsafe has the aircraft.

        The speed comes second, as the first target after a take-off resets it.
        """
        return Command(mav.MAV_CMD_DO_REPOSITION, (-1, 0, 0, math.nan), point, amsl_m), change_speed(speed_mps)

    def value(self, parameter: Any) -> float:
        return float(parameter.param_value)

    def problems(self, values: Mapping[str, float], aircraft: Aircraft, keys: Autopilot, source: int) -> Iterator[str]:
        if values["FS_GCS_ENABLE"] not in _LINK_RETURNS:
            yield f"FS_GCS_ENABLE is {values['FS_GCS_ENABLE']:g}, so a lost link does not bring it home: set it to 1"
        if values["SYSID_MYGCS"] != source:
            yield f"SYSID_MYGCS is {values['SYSID_MYGCS']:g}, so it would not miss this link: set it to {source}"
        if values["BATT_FS_LOW_ACT"] not in _BATTERY_RETURNS:
            action = values["BATT_FS_LOW_ACT"]
            yield f"BATT_FS_LOW_ACT is {action:g}, so a low battery does not bring it home: set it to 2"
        if values["BATT_LOW_VOLT"] <= 0 and values["BATT_LOW_MAH"] <= 0:
            yield "BATT_LOW_VOLT and BATT_LOW_MAH are 0, so no battery is ever low: set one"
        if values["BATT_LOW_MAH"] > (reserve_mah := aircraft.reserve * values["BATT_CAPACITY"]) + 0.5:
            yield f"BATT_LOW_MAH is {values['BATT_LOW_MAH']:g}, over the mission's reserve of {reserve_mah:.0f} mAh"
        if values["WPNAV_SPEED"] < 100 * aircraft.speed_mps - 0.5:
            yield f"WPNAV_SPEED is {values['WPNAV_SPEED']:g} cm/s, under the mission's {aircraft.speed_mps:g} m/s"
        fences = int(values["FENCE_TYPE"]) if values["FENCE_ENABLE"] else 0
        if keys.fence and not fences & _POLYGONS:
            yield "the mission asks for a fence, which is off: set FENCE_ENABLE to 1, and FENCE_TYPE to 4 or 5"
        if fences & _CEILING and values["FENCE_ALT_MAX"] <= aircraft.altitude_m:
            yield f"FENCE_ALT_MAX is {values['FENCE_ALT_MAX']:g}, and the mission flies at {aircraft.altitude_m:g} m"
