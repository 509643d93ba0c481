"""What an aircraft needs before it may arm. No parameter is ever written."""

from __future__ import annotations

import math
from contextlib import suppress

from pymavlink.dialects.v20 import ardupilotmega as mav

from ffspt_ros.flight.commands import Command
from ffspt_ros.flight.fence import Area
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.autopilot import Autopilot
from ffspt_ros.pilot.mavlink.control import Control
from ffspt_ros.pilot.mavlink.procedure import Failure, Procedure

# Messages a second. The first three are sent always, so their silence shows that it has to be asked again.
_ALWAYS = {"SYSTEM_TIME": 1, "SYS_STATUS": 4, "EXTENDED_SYS_STATE": 4}
_RATES = {**_ALWAYS, "HEARTBEAT": 4, "GLOBAL_POSITION_INT": 4, "POSITION_TARGET_GLOBAL_INT": 2}
_RANGE_HZ, _ESTIMATOR_HZ = 4, 2
_SILENT_S = 8.0
_CHECK_EVERY_S = 30.0
_WORDS_S = 40.0
_COPTERS = (
    *(mav.MAV_TYPE_QUADROTOR, mav.MAV_TYPE_HEXAROTOR, mav.MAV_TYPE_OCTOROTOR, mav.MAV_TYPE_TRICOPTER),
    *(mav.MAV_TYPE_COAXIAL, mav.MAV_TYPE_DECAROTOR, mav.MAV_TYPE_DODECAROTOR, mav.MAV_TYPE_GENERIC_MULTIROTOR),
)


class Preflight:
    def __init__(self, control: Control, aircraft: Aircraft, keys: Autopilot) -> None:
        self.fence: list[Area] = []  # the one that it should have
        self._commands, self._telemetry, self._dialect = control.commands, control.telemetry, control.dialect
        self._aircraft, self._keys = aircraft, keys
        self._asked_boots = self._checked_boots = -1
        self._checked_s = -math.inf
        self._problems = ""
        self._uploaded: list[Area] | None = None
        self._fence_problem = ""

    @property
    def hindrance(self) -> str:
        """Why it cannot take off; empty if it can."""
        telemetry = self._telemetry
        if telemetry.heartbeat.type not in _COPTERS:
            return "it is not a multicopter"
        if self._checked_boots != telemetry.boots or not telemetry.fresh("EXTENDED_SYS_STATE"):
            return "its parameters and its state are being read"
        if self._problems:
            return self._problems
        if telemetry.in_failsafe or not telemetry.passes_checks:
            words = telemetry.words(telemetry.now_s - _WORDS_S)
            cause = "a failsafe is on" if telemetry.in_failsafe else "its pre-arm checks fail"
            return f"{cause}: {words}" if words else cause
        if not self._has_position():
            return "its estimator has no position yet"
        if self._keys.fence and self._uploaded != self.fence:
            return self._fence_problem or "its fence is being sent"
        return ""

    def ask_for_telemetry(self) -> Procedure:
        """An autopilot sends none unasked, and forgets when it starts again."""
        telemetry = self._telemetry
        if self._asked_boots == telemetry.boots and all(telemetry.fresh(kind, _SILENT_S) for kind in _ALWAYS):
            return
        boots, rates = telemetry.boots, {**_RATES, self._dialect.estimator: _ESTIMATOR_HZ}
        if self._keys.rangefinder:
            rates["DISTANCE_SENSOR"] = _RANGE_HZ
        for kind, hz in rates.items():
            interval = Command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, (getattr(mav, f"MAVLINK_MSG_ID_{kind}"), 1e6 / hz))
            with suppress(Failure):  # PX4 has one rate for its heartbeat. What else is missing shows as a hindrance.
                yield from self._commands.do(f"send {kind}", interval)
        self._asked_boots = boots

    def check(self) -> Procedure:
        """On the ground, and again and again, as the operator may be putting things right."""
        telemetry = self._telemetry
        due = self._checked_boots != telemetry.boots or telemetry.now_s - self._checked_s > _CHECK_EVERY_S
        if due and not telemetry.armed:
            boots = telemetry.boots
            yield from self._check_parameters()
            self._checked_boots, self._checked_s, self._fence_problem = boots, telemetry.now_s, ""
        if self._keys.fence and self._uploaded != self.fence and not telemetry.armed and not self._fence_problem:
            fence, self._uploaded = self.fence, None
            try:
                yield from self._commands.upload_fence([item for area in fence for item in _items(area)])
                self._uploaded = fence
            except Failure as failure:
                self._fence_problem = str(failure)

    def _check_parameters(self) -> Procedure:
        values = {}
        for name in self._dialect.parameters:
            parameter = yield from self._commands.parameter(name)
            if parameter is None:
                self._problems = f"it gives no parameter {name}, so its failsafes and limits cannot be checked"
                return
            values[name] = self._dialect.value(parameter)
        source = self._commands.link.source_system
        self._problems = "; ".join(self._dialect.problems(values, self._aircraft, self._keys, source))

    def _has_position(self) -> bool:
        """Both dialects' flags have the same bits."""
        estimator = self._telemetry.fresh(self._dialect.estimator, _SILENT_S)
        return bool(estimator and estimator.flags & mav.EKF_POS_HORIZ_ABS and self._telemetry.fix)


def _items(area: Area) -> list[Command]:
    if area.radius_m is not None:
        return [Command(mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION, (area.radius_m,), area.points[0])]
    number = mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
    if area.inclusion:
        number = mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION
    return [Command(number, (len(area.points),), point) for point in area.points]
