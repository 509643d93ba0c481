"""The parts of a leg: up, across and down."""

from __future__ import annotations

import math

from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.autopilot import Rangefinder
from ffspt_ros.model.geometry import distance_m, towards
from ffspt_ros.model.position import Point
from ffspt_ros.pilot.mavlink.control import Control
from ffspt_ros.pilot.mavlink.field import Field
from ffspt_ros.pilot.mavlink.home import Home
from ffspt_ros.pilot.mavlink.procedure import Asking, Failure, Procedure
from ffspt_ros.pilot.mavlink.telemetry import FRESH_S, Fix

_OVER_M, _AT_HEIGHT_M, _AT_WATER_M = 2.0, 1.5, 0.5
_STILL_MPS = 1.0
# It asks for a pad from this far out, and waits for one this far off.
_APPROACH_M, _HOLDING_M = 80.0, 30.0
# A corner is cut by this share of the clearance, and so passed without stopping.
_CUT, _MOST_CUT_M = 0.4, 30.0
_OFF_PAD_M, _OFF_LEVEL_M = 10.0, 5.0


class Manoeuvres:
    """Heights are above the stations, whose level is taken anew at each take-off, as a barometer drifts."""

    def __init__(self, drone: str, control: Control, field: Field, home: Home) -> None:
        self._drone, self._control, self._field, self._home = drone, control, field, home
        self._telemetry, self._keys = control.telemetry, field.keys
        self._level_m = math.nan

    def height_m(self, fix: Fix) -> float:
        return fix.amsl_m - self._level_m

    def take_off(self, height_m: float) -> Procedure:
        control, field = self._control, self._field
        try:
            yield from control.arm()
            fix = yield from control.fix()
            self._level_m = fix.amsl_m - field.height_m(field.station_at(fix.point))
            yield from self._home.pin(self._level_m)
            yield from control.take_off(self._level_m + height_m, self._home.amsl_m)
        except Failure:
            if not self._telemetry.airborne:
                yield from control.disarm()
            raise
        yield from control.close_in(lambda fix: height_m - self.height_m(fix) - _AT_HEIGHT_M)

    def climb(self, height_m: float) -> Procedure:
        """Straight up or down, unless it is about there."""
        fix = yield from self._control.fix()
        if abs(self.height_m(fix) - height_m) > 2 * _AT_HEIGHT_M:
            yield from self._control.aim(fix.point, self._level_m + height_m)
            yield from self._control.close_in(lambda fix: abs(self.height_m(fix) - height_m) - _AT_HEIGHT_M)

    def cross(self, point: Point, height_m: float, within_m: float = _OVER_M) -> Procedure:
        yield from self._control.aim(point, self._level_m + height_m)
        yield from self._control.close_in(lambda fix: distance_m("wgs84", fix.point, point) - within_m)

    def round_corner(self, point: Point, height_m: float) -> Procedure:
        return self.cross(point, height_m, min(max(_CUT * self._field.mission.clearance_m, _OVER_M), _MOST_CUT_M))

    def approach(self, stop: StopOrder, height_m: float) -> Asking[Point | None]:
        """Get over a pad, if one is free by the time that the station is near."""
        yield from self.cross(stop.point, height_m, _APPROACH_M)
        if (pad := self._field.claim(self._drone, stop.place)) is not None:
            yield from self.cross(pad, height_m)
        return pad

    def wait_for_pad(self, stop: StopOrder, height_m: float) -> Asking[Point]:
        """To one side, as the drone that has the pad will climb straight up."""
        here = (yield from self._control.fix()).point
        yield from self.cross(towards("wgs84", stop.point, here, _HOLDING_M), height_m)
        while (pad := self._field.claim(self._drone, stop.place)) is None:
            yield
        yield from self.cross(pad, height_m)
        return pad

    def land(self, station: str, pad: Point) -> Procedure:
        yield from self._control.close_in(lambda fix: fix.ground_mps - _STILL_MPS)
        yield from self._control.land()
        fix = yield from self._control.fix()
        if (off_m := distance_m("wgs84", fix.point, pad)) > _OFF_PAD_M:
            raise Failure(f"it came down {off_m:.0f} m from its pad at {station}")
        if abs(self.height_m(fix) - self._field.height_m(station)) > _OFF_LEVEL_M and not self._keys.rangefinder:
            raise Failure(
                f"it finds {station} at a height of {self.height_m(fix):.0f} m, so its heights over the water cannot "
                "be trusted: see to autopilot.station_heights_m"
            )

    def sink(self, point: Point, height_m: float) -> Procedure:
        yield from self._control.aim(point, self._level_m + height_m)
        yield from self._control.close_in(lambda fix: abs(self.height_m(fix) - height_m) - _AT_WATER_M)

    def sink_by_range(self, point: Point, above_m: float, limits: Rangefinder) -> Procedure:
        """Each reading moves the target. With none, it goes no lower than it was told to search."""
        telemetry = self._telemetry
        aim_m, blind_s = math.nan, telemetry.now_s
        until_s = telemetry.now_s + 60 + 2 * (self.height_m((yield from self._control.fix())) - limits.lowest_m)
        while telemetry.now_s < until_s:
            height_m, surface_m = self.height_m((yield from self._control.fix())), telemetry.surface_m
            if surface_m is not None:
                wanted_m, blind_s = surface_m - self._level_m + above_m, telemetry.now_s
                if abs(height_m - wanted_m) <= _AT_WATER_M and abs(aim_m - wanted_m) <= _AT_WATER_M:
                    return
                if wanted_m < limits.lowest_m and height_m <= limits.lowest_m + _AT_WATER_M:
                    raise Failure(f"the water is not within reach at rangefinder.lowest_m, {limits.lowest_m:g}")
            elif height_m > limits.search_m + _AT_WATER_M:
                wanted_m, blind_s = limits.search_m, telemetry.now_s
            elif telemetry.now_s - blind_s > FRESH_S:
                raise Failure(f"its rangefinder sees no water from a height of {height_m:.0f} m")
            else:
                wanted_m = height_m
            if not abs(aim_m - (wanted_m := max(wanted_m, limits.lowest_m))) <= _AT_WATER_M / 2:
                yield from self._control.aim(point, self._level_m + (aim_m := wanted_m))
            yield
        raise Failure("it did not settle over the water")
