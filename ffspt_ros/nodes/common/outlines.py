"""The outline of a zone, for drawing."""

import math
from itertools import pairwise

from ffspt_ros import msg
from ffspt_ros.model.geometry import Chart
from ffspt_ros.model.position import Point
from ffspt_ros.nodes.common.conversions import get_where

_CIRCLE_CORNERS = 120


def rings_of(zone: msg.Zone, chart: Chart) -> list[list[Point]]:
    """Its outline and then its holes, in the chart's frame."""
    if zone.radius_m:
        east, north = centre = get_where(zone, chart)
        angles = (math.tau * n / _CIRCLE_CORNERS for n in range(_CIRCLE_CORNERS))
        offsets = [(zone.radius_m * math.sin(angle), zone.radius_m * math.cos(angle)) for angle in angles]
        if chart.frame == "local":
            return [[(east + x, north + y) for x, y in offsets]]
        return [list(map(Chart("wgs84", centre).from_metres, offsets))]
    if chart.frame == "local":
        corners = [(corner.x, corner.y) for corner in zone.corners]
    else:
        corners = list(zip(zone.corner_longitudes, zone.corner_latitudes))
    return [corners[first:end] for first, end in pairwise([0, *zone.hole_starts, len(corners)])]
