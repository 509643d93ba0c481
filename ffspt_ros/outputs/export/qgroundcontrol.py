"""A sortie as QGroundControl plan files: one for each take-off, as an autopilot disarms when it lands."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ffspt_ros.flight.commands import Command, Firmware, actuate, change_speed
from ffspt_ros.flight.fence import Area, fence_of
from ffspt_ros.model.autopilot import Actuator
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.position import Point, Position, keys_of
from ffspt_ros.outputs.export.geojson import Locate
from ffspt_ros.outputs.flights import Flight, Visit

# MAVLink's numbers: MAV_CMD, MAV_FRAME, MAV_AUTOPILOT and MAV_TYPE.
_WAYPOINT, _LAND, _TAKEOFF = 16, 21, 22
_NO_POSITION, _ABOVE_HOME = 2, 3
_AUTOPILOTS = {"ardupilot": 3, "px4": 12}
_QUADROTOR = 2
# QGroundControl's own altitude mode for heights above home.
_RELATIVE = 1
# For a mission that gives no height.
USUAL_ALTITUDE_M = 50.0
# An item's fifth and sixth parameters travel as integers, so they can be neither fractions nor left unset.
FLOAT_PARAMS = 4
# A waypoint with no hold is passed at speed.
_SETTLE_S = 1
_FENCE_WITHIN_M = 2_000.0


@dataclass(frozen=True)
class QgcWriter:
    """Heights are above the stations."""

    mission: Mission
    locate: Locate
    firmware: Firmware = "px4"
    altitude_m: float | None = None  # None: each leg's own
    sample_height_m: float | None = None  # None: it does not go down

    def height_of(self, visit: Visit) -> float:
        return self.altitude_m or visit.altitude_m or USUAL_ALTITUDE_M

    def plans(self, flight: Flight) -> list[str]:
        visits = flight.visits
        grounds = [i for i, visit in enumerate(visits) if visit.kind == "base" or _stays(visit)]
        return [self._plan(flight, visits[first : last + 1]) for first, last in pairwise(grounds)]

    def _plan(self, flight: Flight, visits: Sequence[Visit]) -> str:
        home, speed_mps = visits[0].place, flight.aircraft.speed_mps
        route = [home.point, *(each.point for visit in visits[1:] for each in (*visit.via, visit.place))]
        document = {
            "fileType": "Plan",
            "version": 1,
            "groundStation": "QGroundControl",
            "mission": {
                "version": 2,
                "firmwareType": _AUTOPILOTS[self.firmware],
                "vehicleType": _QUADROTOR,
                "globalPlanAltitudeMode": _RELATIVE,
                "cruiseSpeed": speed_mps,
                "hoverSpeed": speed_mps,
                "plannedHomePosition": [*self._lat_lon(home.point), 0],
                "items": [
                    _item(number, command, self._ground_m(visits[0]))
                    for number, command in enumerate(self._commands(flight, visits), 1)
                ],
            },
            "geoFence": self._fence(fence_of(self.mission, route, _FENCE_WITHIN_M)),
            "rallyPoints": {"version": 2, "points": []},
        }
        return json.dumps(document, indent=2) + "\n"

    def _commands(self, flight: Flight, visits: Sequence[Visit]) -> Iterator[Command]:
        # ArduPilot takes the first item as home unless a ground station puts one before it, so that one can be spared.
        yield change_speed(flight.aircraft.speed_mps)
        height_m = self.height_of(visits[1])
        yield self._at(_TAKEOFF, visits[0].place, height_m)
        yield change_speed(flight.aircraft.speed_mps)
        for before, visit in pairwise(visits):
            if height_m != self.height_of(visit):
                yield self._at(_WAYPOINT, before.place, height_m := self.height_of(visit))
            for position in (*visit.via, visit.place):
                yield self._at(_WAYPOINT, position, height_m)
            if visit is visits[-1]:
                yield self._at(_LAND, visit.place, self._ground_m(visit))
            elif work := list(self._work(flight, visit)):
                yield from work
                height_m = work[-1].height_m

    def _work(self, flight: Flight, visit: Visit) -> Iterator[Command]:
        """What is done in the air at a stop. It ends with a waypoint."""
        keys, stay_s = self.mission.autopilot, visit.depart_s - visit.arrive_s
        if visit.bottle and self.sample_height_m is not None and keys.sampler:
            outputs = [keys.sampler.output_of(visit.bottle)]
            yield from self._cycle(visit, self.sample_height_m, keys.sampler, outputs, stay_s)
        elif visit.bottle:
            height_m = self.height_of(visit) if self.sample_height_m is None else self.sample_height_m
            yield self._at(_WAYPOINT, visit.place, height_m, stay_s)
        elif keys.drop_height_m is not None:
            height_m = self._ground_m(visit) + keys.drop_height_m
            if keys.release and visit is flight.machines[0]:
                yield from self._cycle(visit, height_m, keys.release, keys.release.outputs, 0.0)
            else:
                yield self._at(_WAYPOINT, visit.place, height_m, _SETTLE_S)

    def _cycle(
        self, visit: Visit, height_m: float, actuator: Actuator, outputs: Sequence[int], stay_s: float
    ) -> Iterator[Command]:
        closing_s = max(actuator.travel_s, _SETTLE_S)
        yield self._at(_WAYPOINT, visit.place, height_m, _SETTLE_S)
        for opens, hold_s in ((True, max(stay_s - closing_s, closing_s)), (False, closing_s)):
            yield from (actuate(self.firmware, actuator, output, opens=opens) for output in outputs)
            yield self._at(_WAYPOINT, visit.place, height_m, hold_s)

    def _at(self, number: int, position: Position, height_m: float, hold_s: float = 0) -> Command:
        return Command(number, (math.ceil(hold_s), 0, 0, math.nan), self.locate(position), height_m)

    def _ground_m(self, visit: Visit) -> float:
        return self.mission.autopilot.station_heights_m.get(visit.place.id, 0.0)

    def _lat_lon(self, point: Point) -> list[float]:
        lon, lat = self.locate(Position(**keys_of(self.mission.frame, point)))
        return [lat, lon]

    def _fence(self, areas: list[Area]) -> dict[str, Any]:
        fence: dict[str, Any] = {"version": 2, "circles": [], "polygons": []}
        for area in areas:
            points, entry = [self._lat_lon(point) for point in area.points], {"version": 1, "inclusion": area.inclusion}
            if area.radius_m is None:
                fence["polygons"].append({**entry, "polygon": points})
            else:
                fence["circles"].append({**entry, "circle": {"center": points[0], "radius": area.radius_m}})
        return fence


def _stays(visit: Visit) -> bool:
    """The plan spends no energy at a machine, so a drone that waits or charges there must be on the ground."""
    return visit.stage is not None and (visit.stage.attached or visit.stage.recharges)


def _item(number: int, command: Command, home_m: float) -> dict[str, Any]:
    item = {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, "command": command.number}
    if command.point is not None:
        command = command._replace(height_m=command.height_m - home_m)
        item |= {"Altitude": command.height_m, "AltitudeMode": _RELATIVE, "AMSLAltAboveTerrain": None}
    params = [
        (None if i < FLOAT_PARAMS else 0) if math.isnan(value) else value for i, value in enumerate(command.seven)
    ]
    return {**item, "frame": _NO_POSITION if command.point is None else _ABOVE_HOME, "params": params}
