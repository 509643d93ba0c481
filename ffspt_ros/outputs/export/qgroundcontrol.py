"""A sortie as a QGroundControl plan file."""

import json
from collections.abc import Iterator
from typing import Any

from ffspt_ros.outputs.export.geojson import Locate
from ffspt_ros.outputs.flights import Flight

# MAVLink's numbers: MAV_CMD, MAV_FRAME, MAV_AUTOPILOT and MAV_TYPE.
_WAYPOINT, _LAND, _TAKEOFF, _DELAY, _CHANGE_SPEED = 16, 21, 22, 93, 178
_NO_POSITION, _ABOVE_HOME = 2, 3
_PX4 = 12
_QUADROTOR = 2
# QGroundControl's own altitude mode for heights above home.
_RELATIVE = 1


def qgc_plan(flight: Flight, locate: Locate, speed_mps: float, altitude_m: float) -> str:
    items = _items(flight, locate, speed_mps, altitude_m)
    home_lon, home_lat = locate(flight.visits[0].place)
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": _PX4,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": _RELATIVE,
            "cruiseSpeed": speed_mps,
            "hoverSpeed": speed_mps,
            "plannedHomePosition": [home_lat, home_lon, 0],
            "items": [
                {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **item}
                for number, item in enumerate(items, 1)
            ],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2) + "\n"


def _items(flight: Flight, locate: Locate, speed_mps: float, altitude_m: float) -> Iterator[dict[str, Any]]:
    def at(command: int, index: int, hold_s: float = 0) -> dict[str, Any]:
        lon, lat = locate(flight.visits[index].place)
        height_m = 0 if command == _LAND else altitude_m
        position = {"Altitude": height_m, "AltitudeMode": _RELATIVE, "AMSLAltAboveTerrain": None}
        return {
            "command": command,
            "frame": _ABOVE_HOME,
            "params": [hold_s, 0, 0, None, lat, lon, height_m],
            **position,
        }

    def do(command: int, *params: float) -> dict[str, Any]:
        return {"command": command, "frame": _NO_POSITION, "params": [*params, *[0] * (7 - len(params))]}

    last = len(flight.visits) - 1
    for index, visit in enumerate(flight.visits):
        stay_s = visit.depart_s - visit.arrive_s
        # The plan spends no energy at a machine, so a drone that waits or charges there must be on the ground.
        lands = index == last or (visit.stage is not None and (visit.stage.attached or visit.stage.recharges))
        if index > 0:
            yield at(_WAYPOINT, index, 0 if lands else stay_s)
        if lands:
            yield at(_LAND, index)
        if lands and index < last:
            yield do(_DELAY, stay_s, -1, -1, -1)
        if index == 0 or (lands and index < last):
            yield at(_TAKEOFF, index)
            yield do(_CHANGE_SPEED, 1, speed_mps, -1)  # ground speed, with the throttle unchanged
