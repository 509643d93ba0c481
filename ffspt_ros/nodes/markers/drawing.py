"""Draws the scheduler's stations, sites, drones, routes, zones and wind for RViz, in metres east and north."""

import math
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ffspt_ros import msg
from ffspt_ros.model.geometry import Chart
from ffspt_ros.nodes.common.conversions import from_time
from ffspt_ros.nodes.common.outlines import rings_of
from ffspt_ros.nodes.common.states import drone_state, is_usable, station_state


def _colour(code: int) -> ColorRGBA:
    return ColorRGBA(r=(code >> 16) / 255, g=(code >> 8 & 255) / 255, b=(code & 255) / 255, a=1.0)


_INK, _TROUBLE, _ROUTE = _colour(0x0F2A3D), _colour(0xD63B30), _colour(0x12618C)
_STAGES = [_colour(code) for code in (0x7A4FC0, 0xD9730D, 0x0E8F94, 0xB8467D, 0x6B7D1E)]
_METRES = Chart("local", (0.0, 0.0))
_JOBS = {
    msg.JobStatus.UNASSIGNED: _TROUBLE,
    msg.JobStatus.PLANNED: _colour(0x4F93C4),
    msg.JobStatus.ACTIVE: _colour(0xF2A20D),
    msg.JobStatus.DONE: _colour(0x1F9D68),
    msg.JobStatus.CANCELLED: _colour(0xDDE3E7),
}


def markers_of(status: msg.FleetStatus, plan: msg.Plan, sky: msg.Sky, frame_id: str) -> MarkerArray:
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
    spell, corner = _spell_now(status, sky), _north_west(status, plan)
    if spell:
        texts.append((corner, f"wind {spell.wind_mps:.0f} m/s from {spell.wind_from_deg:.0f}"))
    unused = range(len(texts), len(status.stations) + len(status.drones) + 1)
    return MarkerArray(
        markers=[
            dots(
                "stations", Marker.CUBE_LIST, 1.2, [(s.position, _station_colour(s, status)) for s in status.stations]
            ),
            dots("sites", Marker.SPHERE_LIST, 0.7, [(job.job.position, _JOBS[job.state]) for job in plan.jobs]),
            dots("drones", Marker.SPHERE_LIST, 1.4, [(drone.state.position, _drone_colour(drone)) for drone in drones]),
            marker("routes", Marker.LINE_LIST, 0.15, points=_route_segments(drones, plan), color=_ROUTE),
            marker("zones", Marker.LINE_LIST, 0.2, points=_zone_segments(sky), color=_TROUBLE),
            marker("wind", Marker.LINE_LIST, 0.3, points=_wind_arrow(spell, corner, 6 * size_m), color=_ROUTE),
            *(label(number, at, text) for number, (at, text) in enumerate(texts)),
            *(marker("labels", Marker.POINTS, 1.0, id=number) for number in unused),
        ]
    )


def _size_m(status: msg.FleetStatus, plan: msg.Plan) -> float:
    """A marker's size: a hundredth of the mission's width, so that it shows at any scale."""
    spans = (max(axis) - min(axis) for axis in zip(*((point.x, point.y) for point in _places(status, plan))))
    return max(1.0, max(spans, default=0.0) / 100)


def _north_west(status: msg.FleetStatus, plan: msg.Plan) -> Point:
    places = _places(status, plan) or [Point()]
    return Point(x=min(place.x for place in places), y=max(place.y for place in places))


def _places(status: msg.FleetStatus, plan: msg.Plan) -> list[Point]:
    return [station.position for station in status.stations] + [job.job.position for job in plan.jobs]


def _station_colour(station: msg.Station, status: msg.FleetStatus) -> ColorRGBA:
    if station_state(station) != "online":
        return _TROUBLE
    return _INK if station.kind == "base" else _STAGES[list(status.stages).index(station.kind) % len(_STAGES)]


def _drone_colour(drone: msg.DroneStatus) -> ColorRGBA:
    return _ROUTE if is_usable(drone) else _TROUBLE


def _drone_text(drone: msg.DroneStatus) -> str:
    battery = f"{drone.battery:.0%}" if math.isfinite(drone.battery) else ""
    return " ".join(filter(None, (drone.id, drone.type, battery, "" if is_usable(drone) else drone_state(drone))))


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


def _zone_segments(sky: msg.Sky) -> list[Point]:
    rings = [ring for zone in (*sky.no_fly, *sky.fly_within) for ring in rings_of(zone, _METRES)]
    return [Point(x=x, y=y) for ring in rings for edge in pairwise(ring + ring[:1]) for x, y in edge]


def _spell_now(status: msg.FleetStatus, sky: msg.Sky) -> msg.Spell | None:
    """None if there is no weather, or a gap in it. The first spell holds before its time too."""
    now_s = from_time(status.header.stamp)
    if any(g.cause == "unknown" and from_time(g.start) <= now_s < from_time(g.end) for g in sky.groundings):
        return None
    begun = (spell for spell in reversed(sky.weather) if from_time(spell.start) <= now_s)
    return next(begun, next(iter(sky.weather), None))


def _wind_arrow(spell: msg.Spell | None, tip: Point, length_m: float) -> list[Point]:
    """A shaft and two barbs, which point with the wind."""
    if spell is None or not spell.wind_mps:
        return []
    points = []
    for turn_deg, share in ((0, 1.0), (-25, 0.3), (25, 0.3)):
        upwind = math.radians(spell.wind_from_deg + turn_deg)
        points += [
            Point(x=tip.x + share * length_m * math.sin(upwind), y=tip.y + share * length_m * math.cos(upwind)),
            tip,
        ]
    return points
