"""Times each leg, for `ffspt calibrate`. Only a leg that is flown whole, from the bottom to the bottom, is kept."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import median

import numpy as np

from ffspt_ros.model.geometry import measure
from ffspt_ros.model.movement import Kind, Movement
from ffspt_ros.model.position import Point
from ffspt_ros.pilot.mavlink.field import Field
from ffspt_ros.pilot.mavlink.procedure import Procedure
from ffspt_ros.pilot.mavlink.telemetry import Telemetry

Keep = Callable[[list[Movement]], None]
# A shorter cruise is mostly speeding up and slowing down.
_STEADY_AFTER_S = 25.0


class Logbook:
    def __init__(self, drone: str, telemetry: Telemetry, field: Field, keep: Keep) -> None:
        self._drone, self._telemetry, self._field, self._keep = drone, telemetry, field, keep
        self._leg: list[Movement] | None = None
        self._leg_s = 0.0

    def begin(self) -> None:
        self._leg, self._leg_s = [], self._telemetry.now_s

    def spoil(self) -> None:
        self._leg = None

    def end(self, place: str) -> None:
        if self._leg:
            self._keep([movement.model_copy(update={"to": place}) for movement in self._leg])
        self._leg = None

    def cruise(self, procedure: Procedure, start: Point, end: Point) -> Procedure:
        metres, course = measure("wgs84", np.array(start), np.array(end))
        return self.timed(procedure, "cruise", float(metres), math.degrees(course) % 360)

    def timed(self, procedure: Procedure, kind: Kind, metres: float = 0.0, course_deg: float = 0.0) -> Procedure:
        telemetry, speeds_mps = self._telemetry, []
        began_s, began_wh = telemetry.now_s, telemetry.used_wh
        for _ in procedure:
            if fix := telemetry.fix:
                speeds_mps.append(fix.ground_mps)
            else:
                self.spoil()
            yield
        seconds, wh, wind = telemetry.now_s - began_s, telemetry.used_wh - began_wh, self._field.wind_at(began_s)
        if self._leg is None or seconds <= 0:
            return
        middle = speeds_mps[len(speeds_mps) // 3 : -len(speeds_mps) // 3]
        steady = kind == "cruise" and seconds >= _STEADY_AFTER_S and middle
        movement = Movement(
            drone=self._drone,
            leg_s=round(self._leg_s, 1),
            to="?",
            kind=kind,
            metres=round(metres, 1),
            seconds=round(max(seconds, 0.01), 2),
            wh=round(wh, 4) if telemetry.unmetered_s < began_s else None,
            steady_mps=round(median(middle), 2) or None if steady else None,
            course_deg=round(course_deg, 1),
            wind_mps=wind.mps,
            wind_from_deg=wind.from_deg,
        )
        self._leg.append(movement)
