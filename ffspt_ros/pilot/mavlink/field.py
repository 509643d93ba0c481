"""What the drones of one node know of the field: its sky, its pads, and who stands on them."""

from __future__ import annotations

import math
from itertools import product

from ffspt_ros.flight.fence import Area, fence_of
from ffspt_ros.flight.legs import FlightModel
from ffspt_ros.flight.power import Wind
from ffspt_ros.model.geometry import Chart, distance_m
from ffspt_ros.model.mission import Mission, Station
from ffspt_ros.model.position import Point

PADS_WITHIN_M = 25.0
_PAD_SPACING_M = 8.0
_TAKEN_WITHIN_M = 5.0
# Home stays where it is until another base is this much easier to reach.
_HOME_GAIN = 0.9


class Field:
    def __init__(self, mission: Mission) -> None:
        self.mission, self.keys = mission, mission.autopilot
        self.positions: dict[str, Point] = {}  # of every drone, whichever node flies it
        self.offline: frozenset[str] = frozenset()  # stations
        self.pads = {station.id: self._pads_of(station) for station in mission.stations}
        self._claims: dict[str, Point] = {}
        self._model, self._start_s = FlightModel(mission), 0.0
        self._fences: dict[str, list[Area]] = {}

    def set_sky(self, mission: Mission, start_s: float) -> None:
        """The mission with the weather and the zones in force, and the time of its second 0."""
        known = self._model.mission
        if any(getattr(mission, key) != getattr(known, key) for key in ("no_fly", "fly_within", "clearance_m")):
            self._fences = {}
        self._model, self._start_s = FlightModel(mission), start_s

    def wind_at(self, now_s: float) -> Wind:
        """As forecast. An autopilot's own estimate reads 0 in any wind unless it has been tuned, so it is not used."""
        return self._model.sky.wind_at(now_s - self._start_s)

    def height_m(self, station: str) -> float:
        return self.keys.station_heights_m.get(station, 0.0)

    def station_at(self, point: Point) -> str:
        """The nearest."""
        return min(self.mission.stations, key=lambda station: distance_m("wgs84", point, station.point)).id

    def fence(self, drone: str) -> list[Area]:
        """Of the zones that it could reach from a station and come back from."""
        if drone not in self._fences:
            aircraft = self._model.aircraft[drone]
            reach_m = min(500 * aircraft.battery_wh / max(aircraft.cruise_wh_per_km, 1e-6), 1e6)
            base = next(each.base for each in self.mission.drones if each.id == drone)
            stations = sorted(self.mission.stations, key=lambda station: station.id != base)
            self._fences[drone] = fence_of(self._model.mission, [station.point for station in stations], reach_m)
        return self._fences[drone]

    def is_free(self, drone: str, pad: Point) -> bool:
        taken = (point for held in (self.positions, self._claims) for other, point in held.items() if other != drone)
        return all(distance_m("wgs84", pad, point) > _TAKEN_WITHIN_M for point in taken)

    def free_pad(self, drone: str, station: str) -> Point | None:
        """Each drone has its own first choice, so that two on different nodes seldom want the same."""
        pads = self.pads[station]
        first = [each.id for each in self.mission.drones].index(drone) % len(pads)
        return next((pad for pad in pads[first:] + pads[:first] if self.is_free(drone, pad)), None)

    def claim(self, drone: str, station: str) -> Point | None:
        if (pad := self.free_pad(drone, station)) is not None:
            self._claims[drone] = pad
        return pad

    def release(self, drone: str) -> None:
        self._claims.pop(drone, None)

    def home(self, drone: str, point: Point, now_s: float, present: str, charge_wh: float) -> Station:
        """The base for a failsafe to fly to, which it does in a straight line.

        In order: one within the battery's reach, with no zone on the way, in service, and the cheapest to get to.
        """
        model, wind = self._model, self.wind_at(now_s)

        def rank(base: Station) -> tuple[bool, bool, bool, float]:
            wh = model.along(model.aircraft[drone], (point, base.point), wind).wh
            if wh > charge_wh or wh == math.inf:
                return True, False, False, wh
            barred = not model.airspace.is_clear([point, base.point])
            return False, barred, base.id in self.offline, wh * (_HOME_GAIN if base.id == present else 1)

        return min(self.mission.bases, key=rank)

    def _pads_of(self, station: Station) -> list[Point]:
        """As listed, or else the nearest points of a grid, one for each slot."""
        if listed := self.keys.pads.get(station.id):
            return [pad.point for pad in listed]
        grid = [(east * _PAD_SPACING_M, north * _PAD_SPACING_M) for north, east in product((0, 1, -1, 2, -2), repeat=2)]
        chart = Chart("wgs84", station.point)
        return [chart.from_metres(at) for at in sorted(grid, key=lambda at: math.hypot(*at))[: station.capacity]]
