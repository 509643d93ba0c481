"""A PX4 multicopter, flown in Hold."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator, Mapping
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from ffspt_ros.flight.commands import Command, Firmware, px4_problem
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.autopilot import Autopilot
from ffspt_ros.model.position import Point

_AUTO, _TAKEOFF, _HOLD, _RETURN, _LAND = 4, 2, 3, 5, 6
_MAIN_NAMES = {1: "Manual", 2: "Altitude", 3: "Position", 5: "Acro", 6: "Offboard", 7: "Stabilized"}
_AUTO_NAMES = {_TAKEOFF: "Takeoff", _HOLD: "Hold", 4: "Mission", _RETURN: "Return", _LAND: "Land"}
_LINK_RETURNS, _BATTERY_RETURNS, _FENCE_ACTS = 2, 3, 2


def _auto(sub_mode: int) -> int:
    return _AUTO << 16 | sub_mode << 24


class Px4:
    firmware: Firmware = "px4"
    estimator = "ESTIMATOR_STATUS"
    flying_modes: tuple[int, ...] = (_auto(_HOLD), _auto(_TAKEOFF))
    land_mode = _auto(_LAND)
    return_mode = _auto(_RETURN)
    parameters: tuple[str, ...] = (
        *("NAV_DLL_ACT", "COM_LOW_BAT_ACT", "BAT_CRIT_THR"),
        *("MPC_XY_VEL_MAX", "COM_TAKEOFF_ACT", "GF_ACTION"),
    )
    battery_reset: Command | None = None  # its gauge goes by the voltage too

    def mode_name(self, mode: int) -> str:
        main, sub = mode >> 16 & 255, mode >> 24
        return (_AUTO_NAMES.get(sub) if main == _AUTO else _MAIN_NAMES.get(main)) or f"mode {main}.{sub}"

    def engage(self) -> Command:
        return Command(mav.MAV_CMD_DO_SET_MODE, (mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, _AUTO, _HOLD))

    def take_off(self, amsl_m: float, home_amsl_m: float) -> Command:
        return Command(mav.MAV_CMD_NAV_TAKEOFF, (*[math.nan] * 6, amsl_m))

    def go(self, point: Point, amsl_m: float, speed_mps: float) -> tuple[Command, ...]:
        """PX4 refuses a target without the flag to change mode. Only the heartbeat before it guards a take-over."""
        params = speed_mps, mav.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE, 0, math.nan
        return (Command(mav.MAV_CMD_DO_REPOSITION, params, point, amsl_m),)

    def value(self, parameter: Any) -> float:
        """An integer comes as its own four bytes."""
        if parameter.param_type == mav.MAV_PARAM_TYPE_REAL32:
            return float(parameter.param_value)
        return float(struct.unpack("<i", struct.pack("<f", parameter.param_value))[0])

    def problems(self, values: Mapping[str, float], aircraft: Aircraft, keys: Autopilot, source: int) -> Iterator[str]:
        if values["NAV_DLL_ACT"] != _LINK_RETURNS:
            yield f"NAV_DLL_ACT is {values['NAV_DLL_ACT']:g}, so a lost link does not bring it home: set it to 2"
        if values["COM_LOW_BAT_ACT"] != _BATTERY_RETURNS:
            action = values["COM_LOW_BAT_ACT"]
            yield f"COM_LOW_BAT_ACT is {action:g}, so a low battery does not bring it home: set it to 3"
        if values["BAT_CRIT_THR"] > aircraft.reserve + 1e-6:
            yield f"BAT_CRIT_THR is {values['BAT_CRIT_THR']:.3g}, over the mission's reserve of {aircraft.reserve:g}"
        if values["MPC_XY_VEL_MAX"] < aircraft.speed_mps - 0.005:
            yield f"MPC_XY_VEL_MAX is {values['MPC_XY_VEL_MAX']:g}, under the mission's {aircraft.speed_mps:g} m/s"
        if values["COM_TAKEOFF_ACT"]:
            yield "COM_TAKEOFF_ACT is 1, so it would fly a stored mission after take-off: set it to 0"
        if keys.fence and values["GF_ACTION"] < _FENCE_ACTS:
            yield f"the mission asks for a fence, and GF_ACTION is {values['GF_ACTION']:g}: set it to 3"
        if problem := px4_problem(keys):
            yield problem
