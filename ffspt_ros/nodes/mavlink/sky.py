"""A Sky message as the keys of a mission whose second 0 is the message's stamp."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from ffspt_ros import msg
from ffspt_ros.nodes.common.conversions import from_time


def sky_keys(sky: msg.Sky) -> dict[str, Any]:
    stamp_s = from_time(sky.header.stamp)
    spells = {max(from_time(spell.start) - stamp_s, 0.0): spell for spell in sky.weather}
    return {
        "weather": [
            {"from_s": from_s, "wind_mps": spell.wind_mps, "wind_from_deg": spell.wind_from_deg}
            for from_s, spell in spells.items()
        ],
        "no_fly": list(map(_zone, sky.no_fly)),
        "fly_within": list(map(_zone, sky.fly_within)),
        "clearance_m": sky.clearance_m,
    }


def _zone(zone: msg.Zone) -> dict[str, Any]:
    if zone.radius_m:
        return {"id": zone.id, "lat": zone.latitude, "lon": zone.longitude, "radius_m": zone.radius_m}
    corners = [{"lat": lat, "lon": lon} for lat, lon in zip(zone.corner_latitudes, zone.corner_longitudes)]
    outline, *holes = (corners[first:end] for first, end in pairwise([0, *zone.hole_starts, len(corners)]))
    return {"id": zone.id, "corners": outline, "holes": holes}
