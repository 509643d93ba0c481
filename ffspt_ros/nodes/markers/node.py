"""Draws the scheduler's stations, sites, drones and routes for RViz, in metres east and north."""

import math
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point, Vector3
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ffspt_ros import msg
from ffspt_ros.nodes.common import qos
from ffspt_ros.nodes.common.newest import Newest


def _colour(code: int) -> ColorRGBA:
    return ColorRGBA(r=(code >> 16) / 255, g=(code >> 8 & 255) / 255, b=(code & 255) / 255, a=1.0)


_INK, _TROUBLE, _ROUTE = _colour(0x0F2A3D), _colour(0xD63B30), _colour(0x12618C)
_STAGES = [_colour(code) for code in (0x7A4FC0, 0xD9730D, 0x0E8F94, 0xB8467D, 0x6B7D1E)]
_JOBS = {
    msg.JobStatus.UNASSIGNED: _TROUBLE,
    msg.JobStatus.PLANNED: _colour(0x4F93C4),
    msg.JobStatus.ACTIVE: _colour(0xF2A20D),
    msg.JobStatus.DONE: _colour(0x1F9D68),
    msg.JobStatus.CANCELLED: _colour(0xDDE3E7),
}


def markers_of(status: msg.FleetStatus, plan: msg.Plan, frame_id: str) -> MarkerArray:
    """Every call fills the same few markers, so none is left behind by a job or a route that has gone."""
    size_m = _size_m(status, plan)

    def marker(namespace: str, kind: int, scale: float, *, id: int = 0, **fields: Any) -> Marker:
        result = Marker(ns=namespace, id=id, type=kind, **{"color": _INK, **fields})
        result.header.frame_id = frame_id  # the stamp stays 0, which RViz reads as "now" on any clock
        result.scale = Vector3(x=scale * size_m, y=scale * size_m, z=scale * size_m)
        if kind != Marker.TEXT_VIEW_FACING and not result.points:
            result.action = Marker.DELETE
        return result

    def dots(namespace: str, kind: int, scale: float, items: list[tuple[Point, ColorRGBA]]) -> Marker:
        return marker(namespace, kind, scale, points=[item[0] for item in items], colors=[item[1] for item in items])

    def label(number: int, at: Point, text: str) -> Marker:
        result = marker("labels", Marker.TEXT_VIEW_FACING, 1.0, id=number, text=text)
        result.pose.position = Point(x=at.x, y=at.y + 1.4 * size_m, z=size_m)
        return result

    drones = [drone for drone in status.drones if drone.heard and math.isfinite(drone.state.position.x)]
    texts = [(place.position, f"{place.id} {place.occupied}/{place.capacity}") for place in status.stations]
    texts += [(drone.state.position, _drone_text(drone)) for drone in drones]
    unused = range(len(texts), len(status.stations) + len(status.drones))
    return MarkerArray(
        markers=[
            dots(
                "stations", Marker.CUBE_LIST, 1.2, [(s.position, _station_colour(s, status)) for s in status.stations]
            ),
            dots("sites", Marker.SPHERE_LIST, 0.7, [(job.job.position, _JOBS[job.state]) for job in plan.jobs]),
            dots("drones", Marker.SPHERE_LIST, 1.4, [(drone.state.position, _drone_colour(drone)) for drone in drones]),
            marker("routes", Marker.LINE_LIST, 0.15, points=_route_segments(drones, plan), color=_ROUTE),
            *(label(number, at, text) for number, (at, text) in enumerate(texts)),
            *(marker("labels", Marker.POINTS, 1.0, id=number) for number in unused),
        ]
    )


def _size_m(status: msg.FleetStatus, plan: msg.Plan) -> float:
    """A marker's size: a hundredth of the mission's width, so that it shows at any scale."""
    points = [station.position for station in status.stations] + [job.job.position for job in plan.jobs]
    spans = (max(axis) - min(axis) for axis in zip(*((point.x, point.y) for point in points)))
    return max(1.0, max(spans, default=0.0) / 100)


def _station_colour(station: msg.Station, status: msg.FleetStatus) -> ColorRGBA:
    if not (station.online and station.in_service):
        return _TROUBLE
    return _INK if station.kind == "base" else _STAGES[list(status.stages).index(station.kind) % len(_STAGES)]


def _drone_colour(drone: msg.DroneStatus) -> ColorRGBA:
    return _TROUBLE if drone.silent or not drone.in_service or drone.state.mode == msg.DroneState.FAULT else _ROUTE


def _drone_text(drone: msg.DroneStatus) -> str:
    return f"{drone.id} {drone.battery:.0%}" if math.isfinite(drone.battery) else drone.id


def _route_segments(drones: list[msg.DroneStatus], plan: msg.Plan) -> list[Point]:
    """From each drone along what is left of its sortie, or along its next one: two points for each leg."""
    itineraries = {itinerary.drone_id: itinerary.sorties for itinerary in plan.itineraries}
    points: list[Point] = []
    for drone in drones:
        for sortie in itineraries.get(drone.id, ())[:1]:
            done = drone.state.stops_done if sortie.id == drone.state.sortie_id else 0
            path = [drone.state.position, *(stop.position for stop in sortie.stops[done:])]
            points += (end for leg in pairwise(path) for end in leg)
    return points


class Markers(Node):
    def __init__(self) -> None:
        super().__init__("markers")
        descriptor = ParameterDescriptor(description="The frame of the mission's metres east and north.")
        self.declare_parameter("frame_id", "map", descriptor)
        self._plan = msg.Plan()
        self._plans = Newest(self, msg.Plan, "plan")
        self._publisher = self.create_publisher(MarkerArray, "markers", qos.LATCHED)
        self.create_subscription(msg.FleetStatus, "status", self._on_status, qos.LATCHED)

    def _on_status(self, status: msg.FleetStatus) -> None:
        self._plan = self._plans.take() or self._plan
        self._publisher.publish(markers_of(status, self._plan, self.get_parameter("frame_id").value))
