"""A mission's zones as an autopilot's fence, which takes only circles and plain polygons of few corners.

The fence lies between each zone and the paths that keep their clearance from it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ffspt_ros.flight.outlines import Plane, shape_of
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.position import Point

# The share of the clearance by which an outline is widened, so that it still covers its zone with fewer corners.
_SLACK = 0.2


class Area(NamedTuple):
    """A polygon, or a circle round its one point."""

    points: tuple[Point, ...]
    radius_m: float | None = None
    inclusion: bool = False


def fence_of(mission: Mission, route: Sequence[Point], within_m: float) -> list[Area]:
    """The zones that come so near the route, which starts where the aircraft stands."""
    plane, slack_m = Plane(mission.frame, route[0]), _SLACK * mission.clearance_m
    points = shapely.MultiPoint(plane.project(np.array(route)))
    near = points.convex_hull.buffer(within_m)
    areas, barred = [], []
    for zone in mission.no_fly:
        if (shape := shape_of(plane, zone)).intersects(near):
            if zone.radius_m is None:
                barred.append(_coarse(shape, slack_m))
            else:
                areas.append(Area((zone.point,), zone.radius_m))
    if mission.fly_within:
        # Autopilots differ on what several inclusion areas mean, so there is only the one that it stands in.
        allowed = _coarse(shapely.union_all([shape_of(plane, zone) for zone in mission.fly_within]), -slack_m)
        if parts := _polygons(allowed):
            own = min(parts, key=points.geoms[0].distance)
            areas.append(Area(_corners(plane, own), inclusion=True))
            barred += map(shapely.Polygon, own.interiors)
    return areas + [Area(_corners(plane, piece)) for shape in barred for piece in _without_holes(shape)]


def _coarse(shape: BaseGeometry, outwards_m: float) -> BaseGeometry:
    return shape.buffer(outwards_m, join_style="mitre", mitre_limit=1.2).simplify(abs(outwards_m) / 2)


def _polygons(shape: BaseGeometry) -> list[shapely.Polygon]:
    return [part for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon) and not part.is_empty]


def _without_holes(shape: BaseGeometry) -> Iterator[shapely.Polygon]:
    """Each polygon is cut in two through a hole, until it has none."""
    for polygon in _polygons(shape):
        if not polygon.interiors:
            yield polygon
            continue
        west, south, east, north = polygon.bounds
        cut = shapely.Polygon(polygon.interiors[0]).centroid.x
        for half in (shapely.box(west, south, cut, north), shapely.box(cut, south, east, north)):
            yield from _without_holes(polygon.intersection(half))


def _corners(plane: Plane, polygon: shapely.Polygon) -> tuple[Point, ...]:
    """Clockwise, as QGroundControl has them."""
    ring = polygon.exterior.reverse() if polygon.exterior.is_ccw else polygon.exterior
    return tuple((x, y) for x, y in plane.unproject(np.array(ring.coords[:-1])).tolist())
