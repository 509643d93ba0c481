"""Chooses the zones of an airspace file that bear on a mission."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ffspt_ros.inputs.conditions.airspace.areas import WGS84, Area, Circle, Shape
from ffspt_ros.inputs.conditions.airspace.reader import load_areas
from ffspt_ros.inputs.conditions.options import NoFlyFile
from ffspt_ros.model import limits
from ffspt_ros.model.conditions import Zone
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.position import Position
from ffspt_ros.model.record import quoted

_LONGEST_DETOUR_M = 200_000.0  # beyond the mission's places, for an aircraft that its battery does not limit
_FAR_SIDE_M = 1.5e7  # where the chart turns outlines inside out
_HILLS_M = 600.0


def zone_keys(mission: Mission, options: NoFlyFile, altitude_m: float, notes: list[str]) -> dict[str, list[Zone]]:
    """The mission's `no_fly` and `fly_within`, with the file's. Raises InputError."""
    areas = load_areas(options.path, options.permitted, notes)
    reach = _Reach(mission)
    no_fly, fly_within = list(mission.no_fly), list(mission.fly_within)
    overhead: list[Area] = []
    near_count = 0
    for area in areas:
        if area.inclusion:
            fly_within += (_zone(area.name, shape) for shape in area.shapes)
        elif near := [shape for shape in area.shapes if reach.meets(shape)]:
            near_count += 1
            if area.floor.metres <= altitude_m + options.ground_m * area.floor.above_sea:
                no_fly += (_zone(area.name, shape) for shape in near)
            elif area.floor.above_sea:
                overhead.append(area)
    if max(len(no_fly), len(fly_within)) > limits.MAX_ZONES:
        raise InputError(f"{options.path}: more zones near the mission than the limit of {limits.MAX_ZONES:,}")
    if areas and not near_count and not fly_within:
        notes.append(f"none of its {len(areas):,} zones lies near the mission")
    if len(fly_within) > max(len(mission.fly_within), 1):
        notes.append("flights may use any of the inclusion areas; an autopilot may demand that they keep within all")
    lowest = min(overhead, key=lambda area: area.floor.metres, default=None)
    if lowest and "ground_m" not in options.model_fields_set and lowest.floor.metres < altitude_m + _HILLS_M:
        floor = f"{quoted(lowest.name)} begins {lowest.floor.metres:.0f} m above the sea"
        notes.append(f"{floor}, and was left out; if the ground is high, give its height as ground_m")
    return {"no_fly": no_fly, "fly_within": fly_within}


class _Reach:
    """Where a drone could get to: within one battery of a station, whatever jobs are added later."""

    def __init__(self, mission: Mission) -> None:
        self.origin = mission.bases[0].point
        range_m = max(
            1000 * each.battery_wh / each.cruise_wh_per_km if each.cruise_wh_per_km else math.inf
            for each in mission.aircraft_by_type().values()
        )
        self.places = shapely.multipoints(self._charted([station.point for station in mission.stations]))
        jobs = self._charted([job.point for job in mission.jobs] or [self.origin])
        farthest_m = float(np.hypot(*jobs.T).max())
        self.metres = 1.1 * min(range_m, farthest_m + _LONGEST_DETOUR_M) + mission.clearance_m + 1000

    def _charted(self, points: Sequence[tuple[float, float]] | np.ndarray) -> np.ndarray:
        lons, lats = np.array(points, float).T
        bearings, _, metres = WGS84.inv(
            np.full_like(lons, self.origin[0]), np.full_like(lats, self.origin[1]), lons, lats
        )
        return np.column_stack([metres * np.sin(np.radians(bearings)), metres * np.cos(np.radians(bearings))])

    def meets(self, shape: Shape) -> bool:
        if isinstance(shape, Circle):
            centre = shapely.points(self._charted([shape.centre])[0])
            return bool(self.places.distance(centre) <= self.metres + 1.1 * shape.radius_m)
        corners = self._charted(shape[0])
        if np.hypot(*corners.T).min() > _FAR_SIDE_M:
            return False
        return bool(self.places.distance(shapely.polygons(corners)) <= self.metres)


def _zone(name: str, shape: Shape) -> Zone:
    if isinstance(shape, Circle):
        return Zone(id=name, lon=shape.centre[0], lat=shape.centre[1], radius_m=shape.radius_m)
    outline, *holes = (tuple(Position(lon=lon, lat=lat) for lon, lat in each.tolist()) for each in shape)
    return Zone(id=name, corners=outline, holes=tuple(holes[: limits.MAX_ZONES]))
