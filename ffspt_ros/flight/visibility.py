"""Shortest ways round obstacles, over the corners of their outlines: a visibility graph of tangents alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from shapely.geometry.base import BaseGeometry

from ffspt_ros.flight.outlines import Plane
from ffspt_ros.model.geometry import measure
from ffspt_ros.model.position import Point

_CHUNK_CELLS = 1_000_000
_CACHED_POINTS = 50_000


class Way(NamedTuple):
    metres: float
    via: tuple[Point, ...]


class _Sights(NamedTuple):
    """The corners that a taut line from one point can first touch."""

    corners: np.ndarray
    metres: np.ndarray


def crosses(forbidden: BaseGeometry, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Whether each line, from a point of `a` to its fellow in `b`, meets a prepared shape."""
    return np.asarray(shapely.intersects(forbidden, shapely.linestrings(np.stack([a, b], axis=1))))


class VisibilityGraph:
    """Its corners stand up to `margin_m` off the obstacles. A wider margin gives fewer corners, and longer ways."""

    def __init__(
        self,
        plane: Plane,
        obstacles: Sequence[BaseGeometry],
        forbidden: BaseGeometry,
        region: BaseGeometry,
        margin_m: float,
    ) -> None:
        """`forbidden` is the union of the obstacles, prepared. Corners outside `region` are left out."""
        self.plane, self.forbidden = plane, forbidden
        outlines = shapely.get_parts([shape.buffer(margin_m * 1.03).simplify(margin_m) for shape in obstacles])
        self._margins = shapely.STRtree(outlines)
        corners = np.concatenate([_convex_corners(outline) for outline in outlines])
        wanted = shapely.contains_xy(region, *corners[:, 0].T) & ~shapely.intersects_xy(forbidden, *corners[:, 0].T)
        self._xy, self._back, self._ahead = corners[wanted].transpose(1, 0, 2)
        self._points = plane.unproject(self._xy)
        self._via: list[Point] = [(east, north) for east, north in self._points.tolist()]
        # A toll on each corner, of no size that matters, settles ties the same way from either end.
        self._tolls = np.random.default_rng(0).uniform(1e-5, 1e-4, len(self._xy))
        self._edges = self._link_corners()
        self._sights: dict[Point, _Sights] = {}

    def _grazes(self, xy: np.ndarray) -> np.ndarray:
        """[point, corner]: whether the line between them leaves both of the corner's edges on one side."""
        east, north = xy[:, :1] - self._xy[:, 0], xy[:, 1:] - self._xy[:, 1]
        back, ahead = (east * edge[:, 1] - north * edge[:, 0] for edge in (self._back, self._ahead))
        return np.asarray(back * ahead >= -1e-9 * (east**2 + north**2))

    def _chunks(self, count: int) -> list[slice]:
        size = max(1, _CHUNK_CELLS // max(len(self._xy), 1))
        return [slice(first, first + size) for first in range(0, count, size)]

    def _link_corners(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        count = len(self._xy)
        found = [np.flatnonzero(self._grazes(self._xy[rows])) + rows.start * count for rows in self._chunks(count)]
        cells = np.concatenate([np.empty(0, int), *found])
        a, b = np.divmod(cells, max(count, 1))
        both = (a < b) & np.isin(b * count + a, cells)
        a, b = a[both], b[both]
        clear = ~crosses(self.forbidden, self._xy[a], self._xy[b])
        a, b = a[clear], b[clear]
        metres = measure(self.plane.frame, self._points[a], self._points[b])[0] + self._tolls[a] + self._tolls[b]
        return np.concatenate([a, b]), np.concatenate([b, a]), np.concatenate([metres, metres])

    def _look_from(self, points: Sequence[Point]) -> list[_Sights]:
        if len(self._sights) > _CACHED_POINTS:
            self._sights.clear()
        new = [point for point in points if point not in self._sights]
        for rows in self._chunks(len(new)):
            where = np.array(new[rows])
            xy = self.plane.project(where)
            grazes = self._grazes(xy)
            # From inside an outline nothing is a tangent.
            grazes[self._margins.query(shapely.points(xy), "intersects")[0]] = True
            point, corner = np.nonzero(grazes)
            clear = ~crosses(self.forbidden, xy[point], self._xy[corner])
            point, corner = point[clear], corner[clear]
            metres = measure(self.plane.frame, where[point], self._points[corner])[0] + self._tolls[corner]
            cuts = np.searchsorted(point, np.arange(1, len(xy)))
            self._sights.update(zip(new[rows], map(_Sights, np.split(corner, cuts), np.split(metres, cuts))))
        return [self._sights[point] for point in points]

    def ways(self, targets: dict[Point, list[Point]]) -> dict[tuple[Point, Point], Way]:
        """The shortest way from each point to each of its targets, where there is one."""
        count, starts = len(self._xy), list(targets)
        ends = list(dict.fromkeys(end for own in targets.values() for end in own))
        arrivals, sights = dict(zip(ends, self._look_from(ends))), self._look_from(starts)
        tails = [self._edges[0], *(np.full(len(own.corners), count + i) for i, own in enumerate(sights))]
        heads = [self._edges[1], *(own.corners for own in sights)]
        lengths = np.concatenate([self._edges[2], *(own.metres for own in sights)])
        graph = csr_matrix((lengths, (np.concatenate(tails), np.concatenate(heads))), (count + len(starts),) * 2)
        found = {}
        for rows in self._chunks(len(starts)):
            sources = np.arange(count, count + len(starts))[rows]
            for start, metres, before in zip(starts[rows], *dijkstra(graph, indices=sources, return_predecessors=True)):
                for end in targets[start]:
                    if way := self._trace(metres, before, arrivals[end]):
                        found[start, end] = way
        return found

    def _trace(self, metres: np.ndarray, before: np.ndarray, last: _Sights) -> Way | None:
        totals = metres[last.corners] + last.metres
        if not len(totals) or totals[best := totals.argmin()] == np.inf:
            return None
        via, corner = [], last.corners.item(best)
        while corner < len(self._via):
            via.append(self._via[corner])
            corner = before.item(corner)
        return Way(totals.item(best), tuple(reversed(via)))


def _convex_corners(outline: shapely.Polygon) -> np.ndarray:
    """[corner, 3, 2]: each corner that juts out, and the directions of its two edges."""
    found = [np.empty((0, 3, 2))]
    for ring in shapely.get_rings(shapely.geometry.polygon.orient(outline)):
        xy = shapely.get_coordinates(ring)[:-1]
        back, ahead = (np.roll(xy, shift, axis=0) - xy for shift in (1, -1))
        back, ahead = (edge / np.maximum(np.hypot(*edge.T), 1e-12)[:, None] for edge in (back, ahead))
        found.append(np.stack([xy, back, ahead], axis=1)[ahead[:, 0] * back[:, 1] > ahead[:, 1] * back[:, 0]])
    return np.concatenate(found)
