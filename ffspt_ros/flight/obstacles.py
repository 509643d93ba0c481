"""A mission's zones, widened by their clearance, and the ways round them."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
import shapely

from ffspt_ros.flight.outlines import Plane, shape_of, widened
from ffspt_ros.flight.visibility import VisibilityGraph, crosses
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.position import Point

# Each corner is a stop for the drone, so the way with the fewest is taken that is this near to the closest one.
_MARGINS_M = (8.0, 0.25)
_LONGER = 1.003
_CACHED_WAYS = 500_000
_CACHED_ANSWERS = 50_000


class Obstacles:
    def __init__(self, mission: Mission, within_m: float) -> None:
        """No way leads further than `within_m` from the stations."""
        self.plane = plane = Plane(mission.frame, mission.bases[0].point)
        self.names = [zone.id for zone in mission.no_fly]
        shapes = [shape_of(plane, zone) for zone in mission.no_fly]
        stretches = [plane.stretch(shape) for shape in shapes]
        if mission.fly_within:
            allowed = shapely.union_all([shape_of(plane, zone) for zone in mission.fly_within])
            self.names.append(f"the outside of {', '.join(zone.id for zone in mission.fly_within[:3])}")
            shapes.append(shapely.box(-1e8, -1e8, 1e8, 1e8).difference(allowed))
            stretches.append(plane.stretch(allowed))
        self.shapes = np.array([widened(s, mission.clearance_m * stretch) for s, stretch in zip(shapes, stretches)])
        self.forbidden = shapely.union_all(self.shapes)
        shapely.prepare([self.forbidden, *self.shapes])
        stations = shapely.multipoints(plane.project(np.array([station.point for station in mission.stations])))
        self._region = stations.convex_hull.buffer(min(1.2 * within_m, 5e7))
        self._ways: dict[tuple[Point, Point], tuple[Point, ...] | None] = {}
        self.zone_at, self.path = lru_cache(_CACHED_ANSWERS)(self._zone_at), lru_cache(_CACHED_ANSWERS)(self._path)
        # GEOS builds a prepared shape's index on first use, so one thread at a time may ask.
        self.lock = threading.RLock()

    @cached_property
    def _graphs(self) -> list[VisibilityGraph]:
        near = self.shapes[shapely.intersects(self.shapes, self._region)].tolist() or self.shapes[:1].tolist()
        return [VisibilityGraph(self.plane, near, self.forbidden, self._region, margin_m) for margin_m in _MARGINS_M]

    def _zone_at(self, point: Point) -> str | None:
        inside = np.flatnonzero(shapely.intersects_xy(self.shapes, *self.plane.project(np.array(point))))
        return self.names[inside[0]] if len(inside) else None

    def _path(self, a: Point, b: Point) -> tuple[Point, ...] | None:
        ends = np.array([a, b])
        if not shapely.intersects(self.forbidden, shapely.linestrings(self.plane.project(ends))):
            return ()
        return None if self.contain(ends).any() else self.ways_round([(a, b)])[0]

    def contain(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(shapely.intersects_xy(self.forbidden, *self.plane.project(points).T))

    def block(self, a: np.ndarray, b: np.ndarray, pairs: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """Whether the straight way is barred, for each pair of a row of `a` and a row of `b`."""
        return crosses(self.forbidden, self.plane.project(a)[pairs[0]], self.plane.project(b)[pairs[1]])

    def ways_round(self, pairs: Sequence[tuple[Point, Point]]) -> list[tuple[Point, ...] | None]:
        """The corners between each pair of free points that cannot see each other; None where one is walled in."""
        if len(self._ways) > _CACHED_WAYS:
            self._ways.clear()
        new = [(a, b) for a, b in pairs if (a, b) not in self._ways and (b, a) not in self._ways]
        if len({a for a, _ in new}) > len({b for _, b in new}):
            new = [(b, a) for a, b in new]
        if new:
            self._find(new)
        return [self._known(a, b) for a, b in pairs]

    def _known(self, a: Point, b: Point) -> tuple[Point, ...] | None:
        if (a, b) in self._ways:
            return self._ways[a, b]
        back = self._ways[b, a]
        return back and back[::-1]

    def _find(self, pairs: list[tuple[Point, Point]]) -> None:
        targets: dict[Point, list[Point]] = {}
        for a, b in pairs:
            targets.setdefault(a, []).append(b)
        found = [graph.ways(targets) for graph in self._graphs]
        for pair in pairs:
            ways = [own[pair] for own in found if pair in own]
            longest_m = _LONGER * min((way.metres for way in ways), default=0)
            self._ways[pair] = next((way.via for way in ways if way.metres <= longest_m), None)

    def wall_between(self, a: Point, b: Point) -> str | None:
        ends = self.plane.project(np.array([a, b]))
        for part in shapely.get_parts(self.forbidden):
            for hole in part.interiors:
                if shapely.contains_xy(shapely.Polygon(hole), *ends.T).sum() == 1:
                    return self.names[int(shapely.distance(self.shapes, hole).argmin())]
        return None

    def way_out(self, point: Point) -> Point:
        edge = self.forbidden.buffer(_MARGINS_M[0] * 1.5).boundary
        line = shapely.shortest_line(shapely.Point(self.plane.project(np.array(point))), edge)
        east, north = self.plane.unproject(shapely.get_coordinates(line)[1]).tolist()
        return east, north
