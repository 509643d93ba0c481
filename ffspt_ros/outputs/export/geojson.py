"""A plan as GeoJSON (RFC 7946): a point for each place and a line for each sortie."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from ffspt_ros.model.mission import Mission, Place
from ffspt_ros.model.plan import Plan
from ffspt_ros.model.position import Point
from ffspt_ros.outputs.flights import Flight

# Gives a place's longitude and latitude.
Locate = Callable[[Place], Point]


def geojson_text(mission: Mission, plan: Plan, flights: Sequence[Flight], locate: Locate) -> str:
    features = (
        json.dumps({"type": "Feature", "geometry": geometry, "properties": properties}, ensure_ascii=False)
        for geometry, properties in _features(mission, plan, flights, locate)
    )
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def _features(mission: Mission, plan: Plan, flights: Sequence[Flight], locate: Locate) -> Iterator[tuple[Any, Any]]:
    def point(place: Place) -> dict[str, Any]:
        return {"type": "Point", "coordinates": locate(place)}

    for kind, stations in (("base", mission.bases), *((stage.name, stage.machines) for stage in mission.stages)):
        for station in stations:
            yield point(station), {"id": station.id, "kind": kind, "capacity": station.capacity}
    outcomes: dict[str | None, dict[str, Any]] = {
        **{flight.job: {"drone": flight.drone, "arrive_s": flight.visits[1].arrive_s} for flight in flights},
        **{entry.job: {"reason": entry.reason, "detail": entry.detail} for entry in plan.unassigned},
    }
    for job in mission.jobs:
        yield point(job), {"id": job.id, "kind": "site", "served": "drone" in outcomes[job.id], **outcomes[job.id]}
    for flight in flights:
        properties = {
            "kind": "transfer" if flight.job is None else "sortie",
            "drone": flight.drone,
            "sortie": flight.number,
            "job": flight.job,
            "depart_s": flight.visits[0].depart_s,
            "arrive_s": flight.visits[-1].arrive_s,
            "distance_m": round(flight.distance_m),
        }
        yield _line([locate(visit.place) for visit in flight.visits]), properties


def _line(points: list[Point]) -> dict[str, Any]:
    """Cut where it crosses the date line, or maps would draw it round the world."""
    parts = [[points[0]]]
    for (lon, lat), end in pairwise(points):
        if abs(end[0] - lon) > 180:
            edge = math.copysign(180, lon)
            whole = end[0] + 2 * edge - lon
            edge_lat = lat + (end[1] - lat) * ((edge - lon) / whole if whole else 0)
            parts[-1].append((edge, edge_lat))
            parts.append([(-edge, edge_lat)])
        parts[-1].append(end)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
