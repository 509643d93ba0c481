"""ffspt zones"""

import argparse
import json
from typing import Any

import numpy as np
import shapely

from ffspt_ros.cli.arguments import emit, print_about
from ffspt_ros.inputs.conditions.airspace.areas import Area, rings_of
from ffspt_ros.inputs.conditions.airspace.reader import load_areas


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="OpenAir, GeoJSON, KML, KMZ, ED-269 or a QGroundControl plan with a fence")
    add("--output", "-o", metavar="FILE", help="write here (default: standard output)")
    add("--except", dest="permitted", action="append", default=[], metavar="NAME", help="leave out this zone")


def run(arguments: argparse.Namespace) -> int:
    notes: list[str] = []
    areas = load_areas(arguments.file, arguments.permitted, notes)
    features = ",\n".join(json.dumps(_feature(area), ensure_ascii=False) for area in areas)
    emit(f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n', arguments.output, inputs=[arguments.file])
    grounded = sum(not area.floor.metres for area in areas)
    print_about(arguments.file, *notes, f"zones: {len(areas):,}, of which {grounded:,} begin at the ground")
    return 0


def _feature(area: Area) -> dict[str, Any]:
    polygons = [[_closed(ring, is_hole=i > 0) for i, ring in enumerate(rings_of(shape))] for shape in area.shapes]
    kind, coordinates = ("Polygon", polygons[0]) if len(polygons) == 1 else ("MultiPolygon", polygons)
    properties = {
        "name": area.name,
        "floor_m": round(area.floor.metres, 2),
        "floor_above": "sea" if area.floor.above_sea else "ground",
        "inclusion": area.inclusion,
    }
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def _closed(ring: np.ndarray, *, is_hole: bool) -> Any:
    """GeoJSON's outlines run anticlockwise, and its holes clockwise."""
    closed = np.vstack([ring, ring[:1]]).round(7)
    return closed[:: -1 if shapely.linearrings(closed).is_ccw == is_hole else 1].tolist()
