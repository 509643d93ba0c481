"""Distances and map positions in both frames. Points are (x, y) or (lon, lat)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ffspt_ros.model.mission import Mission
from ffspt_ros.model.position import Frame, Point

if TYPE_CHECKING:
    from pyproj import Geod

Points = Sequence[Point] | np.ndarray


@cache
def _wgs84() -> Geod:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def distance_m(frame: Frame, a: Point, b: Point) -> float:
    if frame == "local":
        return math.hypot(a[0] - b[0], a[1] - b[1])
    return float(_wgs84().inv(*a, *b)[2])


def distance_table_m(frame: Frame, rows: Points, columns: Points, within_m: float) -> np.ndarray:
    """The distance from each row to each column.

    Geodesics are slow, so pairs that are surely more than `within_m` apart get the distance on a sphere,
    which is right to 0.6%.
    """
    a, b = np.array(rows, float).reshape(-1, 1, 2), np.array(columns, float).reshape(1, -1, 2)
    if frame == "local":
        return np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1])
    ra, rb = np.radians(a), np.radians(b)
    haversine = np.sin((ra[..., 1] - rb[..., 1]) / 2) ** 2
    haversine += np.cos(ra[..., 1]) * np.cos(rb[..., 1]) * np.sin((ra[..., 0] - rb[..., 0]) / 2) ** 2
    table = 2 * 6_371_009 * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    i, j = np.nonzero(table <= 1.01 * within_m)
    if len(i):
        table[i, j] = _wgs84().inv(a[i, 0, 0], a[i, 0, 1], b[0, j, 0], b[0, j, 1])[2]
    return table


def towards(frame: Frame, a: Point, b: Point, metres: float) -> Point:
    """The point `metres` along the way from `a` to `b`, and no further than `b`."""
    whole_m = distance_m(frame, a, b)
    if metres >= whole_m:
        return b
    if frame == "local":
        share = metres / whole_m
        return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])
    lon, lat, _ = _wgs84().fwd(*a, _wgs84().inv(*a, *b)[0], metres)
    return lon, lat


class Chart:
    """Converts a mission's points to metres east and north, and back.

    A wgs84 mission is charted azimuthal equidistant around its first base.
    """

    def __init__(self, frame: Frame, origin: Point) -> None:
        self.frame, self.origin = frame, origin

    @classmethod
    def of(cls, mission: Mission) -> Chart:
        return cls(mission.frame, mission.bases[0].point if mission.frame == "wgs84" else (0.0, 0.0))

    def to_metres(self, point: Point) -> Point:
        if self.frame == "local":
            return point
        azimuth, _, metres = _wgs84().inv(*self.origin, *point)
        return metres * math.sin(math.radians(azimuth)), metres * math.cos(math.radians(azimuth))

    def from_metres(self, position: Point) -> Point:
        if self.frame == "local":
            return position
        lon, lat, _ = _wgs84().fwd(*self.origin, math.degrees(math.atan2(*position)), math.hypot(*position))
        return lon, lat


def measure(frame: Frame, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The metres from each point of `a` to its fellow in `b`, and the initial course in radians from north."""
    a, b = np.broadcast_arrays(np.asarray(a, float), np.asarray(b, float))
    if frame == "local":
        east, north = b[..., 0] - a[..., 0], b[..., 1] - a[..., 1]
        return np.hypot(east, north), np.arctan2(east, north)
    azimuth, _, metres = _wgs84().inv(a[..., 0], a[..., 1], b[..., 0], b[..., 1])
    return np.asarray(metres), np.radians(azimuth)


def measure_one(frame: Frame, a: Point, b: Point) -> tuple[float, float]:
    """`measure` for one pair of points."""
    if frame == "local":
        east, north = b[0] - a[0], b[1] - a[1]
        return math.hypot(east, north), math.atan2(east, north)
    azimuth, _, metres = _wgs84().inv(*a, *b)
    return metres, math.radians(azimuth)


def reckon(frame: Frame, start: np.ndarray, metres: np.ndarray, course: np.ndarray) -> np.ndarray:
    """The points so far from `start` on these initial courses: the inverse of `measure`."""
    east, north, metres, course = np.broadcast_arrays(start[..., 0], start[..., 1], metres, course)
    if frame == "local":
        return np.stack([east + metres * np.sin(course), north + metres * np.cos(course)], axis=-1)
    return np.stack(_wgs84().fwd(east, north, np.degrees(course), metres)[:2], axis=-1)
